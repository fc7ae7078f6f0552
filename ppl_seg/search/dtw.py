"""Subsequence dynamic time warping: where in a long sequence a short one fits."""

from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.ndimage import minimum_filter1d

BARRIER = -1
_ECHOES = 3  # best matches that become queries in their turn
_WORST_ECHO = 0.3  # by which an echo's cost may exceed the query's
_SLACK = 3  # frames by which their ends may differ


class Matches(NamedTuple):
    """Frames `first:end` fit the query at a mean `cost` for each of its frames. Best first."""

    first: np.ndarray
    end: np.ndarray
    cost: np.ndarray


def warp(costs: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each frame, the least mean cost of a match that ends with it, and its first frame.

    Query frame i costs `costs[i, column[j]]` at frame j. No match holds a frame whose column is
    `BARRIER`. A match is from half as long as the query to twice as long.
    """
    barred = np.hstack([costs, np.full((len(costs), 1), np.inf)], dtype=np.float32)
    total, first = _warp(np.ascontiguousarray(barred), (column % barred.shape[1]).astype(np.int32))
    return total / len(costs), first


def best_matches(costs: np.ndarray, column: np.ndarray, count: int) -> Matches:
    """Up to `count` matches, none of which has more than a quarter of itself in better ones."""
    total, first = warp(costs, column)
    before, after = np.append(np.inf, total[:-1]), np.append(total[1:], np.inf)
    dips = np.flatnonzero((total < before) & (total <= after))
    taken, kept = np.zeros(len(column), bool), list[int]()
    for last in dips[total[dips].argsort(kind="stable")]:
        if len(kept) == count:
            break
        frames = taken[first[last] : last + 1]
        if 4 * np.count_nonzero(frames) <= len(frames):
            frames[:] = True
            kept.append(last)
    return Matches(first[kept].astype(int), np.array(kept, int) + 1, total[kept])


def rank_matches(query: np.ndarray, vectors: np.ndarray, column: np.ndarray, count: int) -> Matches:
    """`best_matches` by cosine distance, ranked again with the help of the best few.

    Frame j is `vectors[column[j]]`. Half of the final cost is a match's distance from those few,
    which evens out what is peculiar to the query.
    """
    first, end, cost = best_matches(1 - query @ vectors.T, column, count)
    if not len(cost):
        return Matches(first, end, cost)
    echoes = []
    for i, (a, b) in enumerate(zip(first[:_ECHOES], end, strict=False)):
        total, _ = warp(1 - vectors[column[a:b]] @ vectors.T, column)
        echo = minimum_filter1d(total, 2 * _SLACK + 1)[end - 1]
        echo[i] = cost[i]  # no match vouches for itself
        echoes.append(np.minimum(echo, cost + _WORST_ECHO))
    cost = (cost + np.mean(echoes, axis=0)) / 2
    order = cost.argsort(kind="stable")
    return Matches(first[order], end[order], cost[order])


@njit(cache=True, nogil=True)
def _warp(costs: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least cost D of the whole query if it ends at each frame, and where it then starts.

    D(i, j) = c(i, j) + min of D(i-1, j-1), D(i-2, j-1) + c(i-1, j), and
    D(i-1, j-2) + (c(i, j-1) - c(i, j)) / 2. Every query frame thus has a weight of one.
    """
    size = len(column)
    total, first = np.empty((3, size), np.float32), np.empty((3, size), np.int32)
    for j in range(size):
        total[0, j], first[0, j] = costs[0, column[j]], j
        total[2, j], first[2, j] = 0.0, j + 1  # before the query's first frame
    for i in range(1, len(costs)):
        now, one, two = i % 3, (i - 1) % 3, (i + 1) % 3
        total[now, 0], first[now, 0], left = np.inf, 0, costs[i, column[0]]
        for j in range(1, size):
            here, back = costs[i, column[j]], max(j - 2, 0)
            even = total[one, j - 1] + here
            fast = total[two, j - 1] + costs[i - 1, column[j]] + here
            slow = total[one, back] + np.float32(0.5) * (left + here) if j > 1 else even
            start = first[two, j - 1] if fast < even else first[one, j - 1]
            first[now, j] = first[one, back] if slow < min(even, fast) else start
            total[now, j], left = min(even, fast, slow), here
    return total[(len(costs) - 1) % 3], first[(len(costs) - 1) % 3]
