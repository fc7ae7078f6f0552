"""Witten-Bell word n-grams (Venkataraman 2001, Equations 22 to 24) as proper distributions.

A word that has been seen after the history has the paper's probability. All the mass that those
words leave goes to the other words, in proportion to their probability under the next shorter
history (Katz's exclusion). The paper spreads it over seen words too, and so loses some.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from math import exp, fsum, log

from ppl_seg.distributions.spelling import Word, WordDistribution, pick

__all__ = ["NGramCounts", "WittenBellBigram", "WittenBellTrigram", "WittenBellUnigram"]


class NGramCounts:
    """The words, bigrams and trigrams of segmented utterances. None crosses an utterance's edge."""

    def __init__(self, utterances: Iterable[Sequence[Sequence[str]]]) -> None:
        self.utterances = 0
        self._after: defaultdict[tuple[Word, ...], Counter[Word]] = defaultdict(Counter)
        self._types, self._tokens = [0, 0, 0], [0, 0, 0]
        for utterance in filter(len, utterances):
            self.utterances += 1
            words = tuple(map(tuple, utterance))
            for position, word in enumerate(words):
                for width in range(min(3, position + 1)):
                    counts = self._after[words[position - width : position]]
                    self._types[width] += word not in counts
                    self._tokens[width] += 1
                    counts[word] += 1

    @property
    def lexicon(self) -> Counter[Word]:
        """How often each word occurs."""
        return self._after[()]

    def seen(self, *history: Word) -> dict[Word, float]:
        """S/(N + S) · C(history, word)/C(history) for each word that has followed `history`.

        N and S are the types and tokens of all n-grams of that length.
        """
        if not (counts := self._after.get(history)):
            return {}
        types, tokens = self._types[len(history)], self._tokens[len(history)]
        occurrences = self._after[history[:-1]][history[-1]] if history else tokens
        share = tokens / (types + tokens) / occurrences
        return {word: share * count for word, count in counts.items()}


class BackOff(WordDistribution):
    """The `seen` words have their own probabilities, and `lower` shares out what is left."""

    def __init__(self, seen: Mapping[Word, float], lower: WordDistribution) -> None:
        self.seen, self.lower = seen, lower
        self._escape = 1 - fsum(seen.values())

    @cached_property
    def _log_weight(self) -> float:
        excluded = fsum(exp(self.lower.log_probability(word)) for word in self.seen)
        return log(self._escape) - log(1 - excluded)

    def log_probability(self, word: Word) -> float:
        if word in self.seen:
            return log(self.seen[word])
        return self._log_weight + self.lower.log_probability(word)

    def draw(self) -> Word:
        index = pick([*self.seen.values(), self._escape])
        if index < len(self.seen):
            return list(self.seen)[index]
        while (word := self.lower.draw()) in self.seen:
            pass
        return word


class WittenBellUnigram(BackOff):
    """P(word), which backs off to a spelling.

    Args:
        counts: Of segmented utterances. `NGramModel.estimate(...).unigram` builds all this.
        spelling: The distribution of a word that has not been seen.
    """

    def __init__(self, counts: NGramCounts, spelling: WordDistribution) -> None:
        super().__init__(counts.seen(), spelling)
        self.counts = counts


class WittenBellBigram(BackOff):
    """P(word | previous), which backs off to P(word).

    Args:
        unigram: P(word). Its counts are used here too.
        previous: The word before, as a sequence of symbols.
    """

    def __init__(self, unigram: WittenBellUnigram, previous: Sequence[str]) -> None:
        self.counts, self.previous = unigram.counts, tuple(previous)
        super().__init__(self.counts.seen(self.previous), unigram)


class WittenBellTrigram(BackOff):
    """P(word | earlier, previous), which backs off to P(word | previous).

    Args:
        bigram: P(word | previous).
        earlier: The word before the previous one, as a sequence of symbols.
    """

    def __init__(self, bigram: WittenBellBigram, earlier: Sequence[str]) -> None:
        super().__init__(bigram.counts.seen(tuple(earlier), bigram.previous), bigram)
