"""Successor counts, typicality and the hybrid in plain Python: the compiled ones' oracle."""

from collections import Counter, defaultdict
from itertools import pairwise


class PlainVarieties:
    def __init__(self):
        self.successors, self.predecessors = defaultdict(set), defaultdict(set)

    def add(self, chunk):
        for i in range(len(chunk)):
            for j in range(i, len(chunk)):
                self.successors[chunk[i:j]].add(chunk[j])
                self.predecessors[chunk[i + 1 : j + 1]].add(chunk[i])

    def peaks(self, chunk):
        forward = [len(self.successors.get(chunk[:i], ())) for i in range(len(chunk) + 1)]
        backward = [len(self.predecessors.get(chunk[i:], ())) for i in range(len(chunk) + 1)]
        return [
            i
            for i in range(1, len(chunk))
            if any(d[i] > max(d[i - 1], d[i + 1]) for d in (forward, backward))
        ]


class PlainTypicality:
    def __init__(self, order=3, threshold=1, reinforce=True):
        self.order, self.threshold, self.reinforce = order, threshold, reinforce
        self.counts, self.totals = Counter(), Counter()

    def count(self, place, string):
        self.counts[place, string] += 1
        self.totals[place, len(string)] += 1

    def frequency(self, place, string):
        return self.counts[place, string] / self.totals[place, len(string)]

    def typicality(self, place, string):
        return self.frequency(place, string) / self.frequency("anywhere", string)

    def learn_one(self, utterance):
        for n in range(1, min(self.order, len(utterance)) + 1):
            self.count("initial", utterance[:n])
            self.count("final", utterance[-n:])
            for i in range(len(utterance) - n + 1):
                self.count("anywhere", utterance[i : i + n])
        found = []
        for i in range(1, len(utterance)):
            left, right = utterance[max(i - self.order, 0) : i], utterance[i : i + self.order]
            total = len(left) * self.typicality("final", left)
            total += len(right) * self.typicality("initial", right)
            if total / (len(left) + len(right)) > self.threshold + 1e-9:
                found.append(i)
                if self.reinforce:
                    self.count("final", left)
                    self.count("initial", right)
        return found


def plain_xanthos(model, utterances, **settings):
    typicality, varieties, result = PlainTypicality(**settings), PlainVarieties(), []
    for utterance in utterances:
        found = [] if model == "successor-count" else typicality.learn_one(utterance)
        if model != "typicality":
            spans = list(pairwise([0, *found, len(utterance)]))
            for start, end in spans:
                varieties.add(utterance[start:end])
            found += [a + i for a, b in spans for i in varieties.peaks(utterance[a:b])]
        result.append(tuple(sorted(found)))
    return result
