"""Nearest neighbours among unit vectors, in time that grows linearly with the corpus.

The keys are parted into cells by spherical k-means, and a query is compared only with the keys of
its nearest cells (an inverted-file index). With few keys, the search is exact.
"""

from typing import NamedTuple

import numpy as np
import torch

from acoustic.compiled import in_place

_CELL = 200  # keys, on average: enough for a matrix product to run at full speed
_ITERATIONS = 4
_BLOCK = 2048  # queries whose similarities are held at once


class Neighbours(NamedTuple):
    """(queries, count) each, the nearest first. Both are -1 where the keys ran out."""

    keys: np.ndarray
    similarity: np.ndarray

    def mean_similarity(self) -> np.ndarray:
        """(queries,) the mean cosine, in which one that is negative or missing counts as 0."""
        return self.similarity.clip(min=0).mean(axis=1)


class Index:
    """Unit vectors, each of a group whose own queries never find it."""

    def __init__(self, keys: np.ndarray, groups: np.ndarray, reach: int) -> None:
        """A query will be compared with about `reach` of the (keys, dimensions) `keys`."""
        vectors = torch.from_numpy(keys).float()
        cells = len(keys) // _CELL if len(keys) > max(1.5 * reach, _CELL) else 1
        self._centres, cell = _spherical_k_means(vectors, cells)
        self._probes = min(max(reach // _CELL, 1), cells)
        self._order = np.argsort(cell, kind="stable")
        self._bounds = np.searchsorted(cell[self._order], np.arange(cells + 1))
        self._keys, self._groups = vectors[self._order], groups[self._order].astype(np.int64)

    def nearest(self, queries: np.ndarray, groups: np.ndarray, count: int) -> Neighbours:
        """The `count` keys of other groups that are most like each query, by cosine."""
        vectors, groups = torch.from_numpy(queries).float(), groups.astype(np.int64)
        found = Neighbours(
            np.full((len(queries), count), -1), np.full((len(queries), count), -1, np.float32)
        )
        if not len(queries):
            return found
        probed = (vectors @ self._centres.T).topk(self._probes, sorted=False).indices.numpy()
        order = np.argsort(probed.ravel().astype(np.int32), kind="stable")
        askers = np.split(order // self._probes, np.cumsum(np.bincount(probed.ravel()))[:-1])
        for cell, own in enumerate(askers):
            keys = slice(self._bounds[cell], self._bounds[cell + 1])
            for first in range(0, len(own), _BLOCK):
                rows = own[first : first + _BLOCK]
                block = vectors.index_select(0, torch.from_numpy(rows)) @ self._keys[keys].T
                _keep_best(
                    block.numpy(), rows, self._order[keys], groups, self._groups[keys], found
                )
        return found


def _spherical_k_means(vectors: torch.Tensor, cells: int) -> tuple[torch.Tensor, np.ndarray]:
    """Centres of unit length, and each vector's cell. They start evenly spread over the corpus."""
    if cells == 1:
        return torch.ones(1, vectors.shape[1]), np.zeros(len(vectors), np.int64)
    centres = vectors[np.linspace(0, len(vectors) - 1, cells).astype(int)]
    for _ in range(_ITERATIONS):
        cell = (vectors @ centres.T).argmax(dim=1)
        centres = torch.nn.functional.normalize(centres.index_add(0, cell, vectors))
    return centres, (vectors @ centres.T).argmax(dim=1).numpy()


@in_place
def _keep_best(
    similarities: np.ndarray,
    queries: np.ndarray,
    keys: np.ndarray,
    query_groups: np.ndarray,
    key_groups: np.ndarray,
    found: Neighbours,
) -> None:
    """Insert a block's (queries, keys) similarities into the sorted rows of `found`."""
    index, best = found
    last = best.shape[1] - 1
    for row in range(len(queries)):
        query = queries[row]
        worst = best[query, last]
        for column in range(len(keys)):
            similarity = similarities[row, column]
            if similarity > worst and key_groups[column] != query_groups[query]:
                place = last
                while place and best[query, place - 1] < similarity:
                    best[query, place] = best[query, place - 1]
                    index[query, place] = index[query, place - 1]
                    place -= 1
                best[query, place], index[query, place] = similarity, keys[column]
                worst = best[query, last]
