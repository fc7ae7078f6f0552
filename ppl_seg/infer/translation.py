"""The fast estimator of `models.translation`: EM for the mode of its posterior."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

NULL = ""
"""The stem that every translation has, for words that translate nothing."""


@dataclass(frozen=True)
class TranslationTable:
    """P(word | stem) = own[stem, word] + rest[stem] · base[word].

    Attributes:
        stems: The row of each.
        base: (words,) each word's share of all tokens.
    """

    stems: Mapping[str, int]
    words: Sequence[str]
    base: np.ndarray
    own: sparse.csr_array
    rest: np.ndarray

    @classmethod
    def fit(
        cls,
        said: Sequence[Mapping[str, float]],
        translations: Sequence[Sequence[str]],
        concentration: float,
        rounds: int = 8,
    ) -> "TranslationTable":
        """Learn from each utterance's counts of words, and the stems of its translation."""
        totals = Counter[str]()
        for counts in said:
            totals.update(counts)
        words = {word: number for number, word in enumerate(totals)}
        stems, base = {NULL: 0}, np.array(list(totals.values()), float) / totals.total()
        rows = [[0, *(stems.setdefault(s, len(stems)) for s in own)] for own in translations]
        tokens = [(row, w, n) for row, own in zip(rows, said, strict=True) for w, n in own.items()]
        token = np.repeat(np.arange(len(tokens)), [len(row) for row, _, _ in tokens])
        word = np.array([words[w] for _, w, _ in tokens], np.int64)[token]
        count = np.array([n for _, _, n in tokens], float)[token]
        stem = np.array([s for row, _, _ in tokens for s in row], np.int64)
        cells, cell = np.unique(stem * len(words) + word, return_inverse=True)
        row, column = np.divmod(cells, max(len(words), 1))

        own, rest = np.zeros(len(cells)), np.ones(len(stems))
        for _ in range(rounds):
            weight = own[cell] + rest[stem] * base[word]
            expected = np.bincount(cell, count * weight / np.bincount(token, weight)[token])
            total = np.bincount(row, expected, len(stems)) + concentration
            own, rest = expected / total[row], concentration / total
        table = sparse.csr_array((own, (row, column)), shape=(len(stems), len(words)))
        return cls(stems, list(words), base, table, rest)

    def probabilities(self, translation: Sequence[str]) -> np.ndarray:
        """(words,) that of each word, given these stems. One that is new says nothing."""
        rows = [0, *(self.stems[stem] for stem in translation if stem in self.stems)]
        total = (self.rest[rows].sum() + 1 + len(translation) - len(rows)) * self.base
        for row in rows:
            cells = slice(*self.own.indptr[row : row + 2])
            total[self.own.indices[cells]] += self.own.data[cells]
        return total / (1 + len(translation))
