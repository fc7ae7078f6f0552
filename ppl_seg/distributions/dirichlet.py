"""The next word under a Dirichlet process (Goldwater, Griffiths and Johnson 2009)."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ppl_seg.distributions.spelling import Word, WordDistribution, pick

UTTERANCE_END: Word = ()


class GeometricSpelling(WordDistribution):
    """P0: each symbol is uniform over `alphabet`, and is the last with probability `stop`.

    With probability `end`, the draw is not a word but the end of the utterance, `()`.
    """

    def __init__(self, alphabet: Sequence[str], stop: float, end: float = 0.0) -> None:
        self.alphabet, self.stop, self.end = alphabet, stop, end

    def log_probability(self, word: Word) -> float:
        if word == UTTERANCE_END:
            return math.log(self.end) if self.end else -math.inf
        if not set(word) <= set(self.alphabet):
            return -math.inf
        length = math.log(self.stop) + (len(word) - 1) * math.log(1 - self.stop)
        return math.log(1 - self.end) + length - len(word) * math.log(len(self.alphabet))

    def draw(self) -> Word:
        word, stop = UTTERANCE_END, self.end
        while pick([stop, 1 - stop]):
            word, stop = (*word, self.alphabet[pick([1.0] * len(self.alphabet))]), self.stop
        return word


class ChineseRestaurant(WordDistribution):
    """P(word) = (n_word + α P0(word)) / (n + α), after the draws that `counts` holds."""

    def __init__(self, counts: Counter[Word], concentration: float, base: WordDistribution) -> None:
        self.counts, self.concentration, self.base = counts.copy(), concentration, base

    def log_probability(self, word: Word) -> float:
        new = math.log(self.concentration) + self.base.log_probability(word)
        either = np.logaddexp(math.log(self.counts[word]), new) if self.counts[word] else new
        return float(either) - math.log(self.counts.total() + self.concentration)

    def draw(self) -> Word:
        words = list(self.counts)
        choice = pick([*self.counts.values(), self.concentration])
        return words[choice] if choice < len(words) else self.base.draw()
