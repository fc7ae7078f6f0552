"""Grouping tokens into entries by average linkage, over a graph of nearest neighbours.

The mean cosine between two groups is the dot product of their mean vectors, so no matrix of all
pairs is needed. It is never above the best cosine between their parts, so a heap of the graph's
edges holds upper bounds: the top edge is scored again, and merged if it is still the best.
"""

import heapq

import numpy as np

from acoustic.compiled import allocating, dot, inner
from ppl_seg.words.neighbours import Index

_LINKS = 12  # neighbours of each token


def group(
    vectors: np.ndarray, entries_per_token: float, reach: int = 3000, hubs: float = 0.25
) -> np.ndarray:
    """(tokens,) each one's group, numbered from 0.

    Args:
        vectors: (tokens, dimensions) of unit length.
        entries_per_token: Merging stops at this many groups.
        reach: How many tokens each is compared with.
        hubs: This share of each token's mean cosine to its neighbours is taken from a pair's
            cosine, which holds back tokens that are like everything.
    """
    tokens = np.arange(len(vectors))
    if len(tokens) < 2:
        return tokens
    near = Index(vectors, tokens, reach).nearest(vectors, tokens, min(_LINKS, len(tokens) - 1))
    penalty = hubs * near.mean_similarity().astype(np.float64)
    one, other = np.nonzero(near.keys >= 0)[0], near.keys[near.keys >= 0]
    bound = near.similarity[near.keys >= 0] - penalty[one] - penalty[other]
    merges = len(tokens) - max(round(entries_per_token * len(tokens)), 1)
    roots, sizes = np.arange(len(tokens)), np.ones(len(tokens))
    _merge(roots, sizes, vectors.astype(np.float32), penalty, one, other, bound, merges)
    return np.unique(roots, return_inverse=True)[1]


@allocating
def _merge(
    parent: np.ndarray,
    size: np.ndarray,
    sums: np.ndarray,
    penalty: np.ndarray,
    one: np.ndarray,
    other: np.ndarray,
    bound: np.ndarray,
    merges: int,
) -> None:
    """Make that many merges. `parent` becomes each token's root, and the rest totals by root."""
    heap = [(-bound[edge], edge) for edge in range(len(bound))]
    heapq.heapify(heap)
    while merges and heap:
        _, edge = heapq.heappop(heap)
        a, b = _root(parent, one[edge]), _root(parent, other[edge])
        if a == b:
            continue
        linkage = dot(sums[a], sums[b]) / (size[a] * size[b])
        linkage -= penalty[a] / size[a] + penalty[b] / size[b]
        if heap and linkage < -heap[0][0] - 1e-6:
            heapq.heappush(heap, (-linkage, edge))
            continue
        parent[b] = a
        for k in range(sums.shape[1]):
            sums[a, k] += sums[b, k]
        size[a] += size[b]
        penalty[a] += penalty[b]
        merges -= 1
    for token in range(len(parent)):
        parent[token] = _root(parent, token)


@inner
def _root(parent: np.ndarray, token: int) -> int:
    while parent[token] != token:
        parent[token] = parent[parent[token]]
        token = parent[token]
    return token
