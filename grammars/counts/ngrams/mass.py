"""The sum of the spelling probabilities of the lexicon's entries, which MBDP-1 needs.

Every term changes whenever a spelling is counted, so an exact sum costs quadratic time. Here new
entries are added to a running sum, which is made exact again each time the spelling's counts have
grown by a fixed share. The cost of that is a geometric series, and so linear.
"""

from math import exp
from typing import NamedTuple

import numpy as np

from grammars.counts.ngrams.spelling import SpellingCounts, log_spelling
from grammars.counts.stream import EDGE
from grammars.counts.trie import extended, in_place

GROWTH = 1.02


class LexiconMass(NamedTuple):
    """Σ P(spelling of entry)."""

    total: np.ndarray  # [1]
    date: np.ndarray  # [1] the spelling's total count when the sum was last exact
    entries: np.ndarray  # their symbols, with EDGE after each
    used: np.ndarray  # [1] how much of `entries` is filled

    @classmethod
    def empty(cls) -> "LexiconMass":
        """Of an empty lexicon."""
        date, used = np.zeros((2, 1), np.int64)
        return cls(np.zeros(1), date, np.zeros(0, np.int64), used)

    def reserve(self, symbols: int) -> "LexiconMass":
        """With room for entries of that many symbols in all."""
        needed = int(self.used[0]) + 2 * symbols
        return self._replace(entries=extended(self.entries, 1 << needed.bit_length()))


@in_place
def add_entry(mass: LexiconMass, spelling: SpellingCounts, word: np.ndarray) -> None:
    """Add a new entry, at its present probability."""
    mass.total[0] += exp(log_spelling(spelling, word))
    for position in range(len(word) + 1):
        mass.entries[mass.used[0]] = word[position] if position < len(word) else EDGE
        mass.used[0] += 1


@in_place
def refresh(mass: LexiconMass, spelling: SpellingCounts) -> None:
    """Sum afresh, if the spelling's counts have grown enough."""
    if spelling.total[0] < GROWTH * mass.date[0]:
        return
    mass.total[0], mass.date[0], start = 0.0, spelling.total[0], 0
    for position in range(mass.used[0]):
        if mass.entries[position] == EDGE:
            mass.total[0] += exp(log_spelling(spelling, mass.entries[start:position]))
            start = position + 1
