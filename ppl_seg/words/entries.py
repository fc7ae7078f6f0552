"""What embeddings say of a lexicon: how well each token fits, and which entries are alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit

from ppl_seg.words.neighbours import Index

_REACH = 2000  # entries with which a token is compared
_RIVALS = 8
_SIMILAR = 6
# A logistic regression, on Mboshi and one lecture, of whether a token says what its entry does.
_SLOPE, _EVEN_ODDS = 4.5, 0.6


@dataclass(frozen=True)
class Entries:
    """Each entry's tokens, summed. A dot product with their mean is the mean cosine to them.

    Attributes:
        names: In order of the rows.
        sums: (entries, dimensions).
        counts: (entries,) tokens.
    """

    names: Sequence[str]
    sums: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, vectors: np.ndarray, labels: Sequence[str]) -> "Entries":
        """From the (tokens, dimensions) embeddings, and each token's entry."""
        names, rows = np.unique(np.array(labels, str), return_inverse=True)
        ones, tokens = np.ones(len(rows), np.float32), np.arange(len(rows))
        members = csr_array((ones, (rows, tokens)), (len(names), len(rows)))
        return cls(names.tolist(), members @ vectors, np.bincount(rows, minlength=len(names)))

    def rows(self, labels: Sequence[str]) -> np.ndarray:
        """Each label's row."""
        row = {name: number for number, name in enumerate(self.names)}
        return np.array([row[label] for label in labels], np.int64)

    def nearest(self, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each new token, the row of the entry that it is most like, and the mean cosine."""
        near = self._index.nearest(vectors, np.full(len(vectors), -1), 1)
        return near.keys[:, 0], near.similarity[:, 0]

    def similarity_to_own(
        self, vectors: np.ndarray, rows: np.ndarray, members: bool = True
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each token's mean cosine to the other tokens of its row, and whether there are any."""
        others = self.counts[rows] - members
        total = np.einsum("td,td->t", vectors, self.sums[rows]) - members
        return total / others.clip(min=1), others > 0

    def fit(self, vectors: np.ndarray, labels: Sequence[str], members: bool = True) -> np.ndarray:
        """(tokens,) from 0 to 1: how far each is more like its own entry than like its rivals.

        `members` says that the tokens are among those summed. One that is alone has 0.
        """
        rows = self.rows(labels)
        own, has_others = self.similarity_to_own(vectors, rows, members)
        rivals = self._index.nearest(vectors, rows, _RIVALS).mean_similarity()
        margin = (own - rivals) / (1 - rivals).clip(min=0.05)
        return np.where(has_others, expit(_SLOPE * (margin - _EVEN_ODDS)), 0.0)

    def similar(self) -> list[tuple[str, str, float]]:
        """(entry, other, mean cosine between their tokens), the most similar first for each."""
        near = self._index.nearest(self._means(), np.arange(len(self.names)), _SIMILAR)
        return [
            (name, self.names[other], round(similarity, 3))
            for name, others, values in zip(self.names, *(a.tolist() for a in near), strict=True)
            for other, similarity in zip(others, values, strict=True)
            if other >= 0
        ]

    def _means(self) -> np.ndarray:
        return (self.sums / self.counts[:, None]).astype(np.float32)

    @cached_property
    def _index(self) -> Index:
        return Index(self._means(), np.arange(len(self.names)), _REACH)
