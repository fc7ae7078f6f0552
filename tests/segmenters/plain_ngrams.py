"""Venkataraman's learners and MBDP-1 in plain Python: the oracle of the compiled ones.

Utterances and words are strings.
"""

from collections import Counter
from itertools import accumulate, takewhile
from math import exp, log, pi

TIE = 1e-9


class PlainLearner:
    def __init__(self, alphabet, order=1, phonemes="lexicon", prior=None, **more):
        self.order, self.source, self.prior = order, phonemes, prior
        self.exact, self.cap = more.get("search") == "exact", more.get("max_word_length", 100)
        self.vowels, self.clusters = more.get("vowels", ""), more.get("clusters", False)
        self.phones = Counter([*{*alphabet, *self.vowels}, None])
        self.phone_total = len(self.phones)
        self.grams, self.tokens = [Counter(), Counter(), Counter()], [0, 0, 0]
        self.onsets, self.codas = {""}, {""}
        self.mass = self.mass_date = 0

    def log_spelling(self, word):
        end = self.phones[None] / self.phone_total
        return log(end / (1 - end)) + sum(log(self.phones[s] / self.phone_total) for s in word)

    def log_brent(self, word):
        def ratio(i):
            return 1 if i == 1 else 0.5 if self.prior == "geometric" else ((i - 1) / i) ** 2

        f, k, n = self.grams[0][word,] + 1, self.tokens[0] + 1, len(self.grams[0]) + 1
        if f > 1:
            return log(f / k * ratio(f))
        spelling = self.log_spelling(word)
        unspelt = 1 - (n - 1) / n * min(self.mass + exp(spelling), 1)
        hapax = 0.5 if self.prior == "geometric" else 6 / pi**2
        return spelling + log(hapax * n / k * ratio(n) / unspelt)

    def log_score(self, history, word):
        if self.prior:
            return self.log_brent(word)
        table, tokens = self.grams[len(history)], self.tokens[len(history)]
        if count := table[*history, word]:
            occurrences = self.grams[len(history) - 1][history] if history else tokens
            return log(tokens / (len(table) + tokens) * count / occurrences)
        escape = log(len(table) / (len(table) + tokens)) if table else 0
        return escape + (self.log_score(history[1:], word) if history else self.log_spelling(word))

    def consonants(self, word):
        return "".join(takewhile(lambda symbol: symbol not in self.vowels, word))

    def violations(self, word):
        onset, coda = self.consonants(word), self.consonants(word[::-1])
        return (onset == word) + self.clusters * (
            (onset not in self.onsets) + (coda not in self.codas)
        )

    def search(self, utterance):
        """The best words. Each position keeps a path for each history, or else only one."""
        paths = [{} for _ in range(len(utterance) + 1)]
        paths[0][()] = (0.0, (), None)
        for start in range(len(utterance)):
            for path in paths[start].values():
                for end in range(start + 1, min(start + self.cap, len(utterance)) + 1):
                    word = utterance[start:end]
                    score = path[0] + self.log_score(path[1], word)
                    if self.vowels:
                        score -= 1e5 * self.violations(word)
                    history = (*path[1], word)[1 - self.order :] if self.order > 1 else ()
                    key = history if self.exact else ()
                    if key not in paths[end] or score > paths[end][key][0] + TIE:
                        paths[end][key] = (score, history, (word, path))
        path, words = max(paths[-1].values(), key=lambda path: path[0]), []
        while path[2]:
            word, path = path[2]
            words.append(word)
        return words[::-1]

    def total_score(self, words):
        histories = (tuple(words[max(i + 1 - self.order, 0) : i]) for i in range(len(words)))
        return sum(map(self.log_score, histories, words))

    def commit(self, words):
        for i, word in enumerate(words):
            novel = (word,) not in self.grams[0]
            if self.source == "speech" or (novel and self.source == "lexicon"):
                self.phones.update([*word, None])
                self.phone_total += len(word) + 1
            if novel and self.prior:
                self.mass += exp(self.log_spelling(word))
            for width in range(min(self.order, i + 1)):
                self.grams[width][tuple(words[i - width : i + 1])] += 1
                self.tokens[width] += 1
        if self.prior and self.phone_total >= 1.02 * self.mass_date:
            self.mass = sum(exp(self.log_spelling(word)) for (word,) in self.grams[0])
            self.mass_date = self.phone_total

    def learn_one(self, utterance):
        if self.clusters and self.consonants(utterance) != utterance:
            self.onsets.add(self.consonants(utterance))
            self.codas.add(self.consonants(utterance[::-1]))
        words = self.search(utterance)
        self.commit(words)
        return tuple(accumulate(map(len, words[:-1])))


def plain_ngrams(model, utterances, **settings):
    if model == "mbdp1":
        settings.setdefault("prior", "inverse-square")
    order = {"bigram": 2, "trigram": 3}.get(model, 1)
    learner = PlainLearner("".join(utterances), order, **settings)
    return [learner.learn_one(utterance) for utterance in utterances]
