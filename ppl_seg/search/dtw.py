"""Subsequence dynamic time warping (DTW): where in a long sequence a short one fits.

The long sequence is a `path`: indices into an array of frames, in rising order, with `BARRIER`
wherever no match may cross.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

BARRIER = -1
CELLS = 10_000_000
"""Pairs of frames that are compared at once, which take 40 MB."""

_FEEDBACK = 3  # best matches that become queries in their turn
_WORST_VOTE = 0.3  # by which another query's cost may exceed the first's, so that none has a veto
_SLACK = 2  # frames by which the ends of two queries' matches may differ


class Matches(NamedTuple):
    """Steps `first:end` of a path fit a query at a mean `cost` for each of its frames."""

    first: np.ndarray
    end: np.ndarray
    cost: np.ndarray


def subsequence_dtw(costs: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each step, the least mean cost of a match that ends with it, and its first step.

    Query frame i costs `costs[i, column[j]]` at step j. No match holds a step whose column is
    `BARRIER`. A match is from half as long as the query to twice as long.
    """
    barred = np.hstack([costs, np.full((len(costs), 1), np.inf)], dtype=np.float32)
    total, first = _warp(barred, column % barred.shape[1])
    return total / len(costs), first


def cosine_dtw(
    query: np.ndarray, vectors: np.ndarray, path: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`subsequence_dtw` by the cosine distance of unit vectors, a block of the path at a time."""
    total, first = np.full(len(path), np.inf, np.float32), np.zeros(len(path), int)
    for block in _blocks(path, CELLS // len(query)):
        is_frame = path[block] != BARRIER
        if not is_frame.any():
            continue
        frames = path[block][is_frame]
        span = slice(frames[0], frames[-1] + 1)
        if 2 * len(frames) > span.stop - span.start:  # cheaper than gathering the rows
            rows, column = vectors[span], path[block] - span.start
        else:
            rows, column = vectors[frames], np.cumsum(is_frame) - 1
        costs = 1 - query @ rows.T
        total[block], first[block] = subsequence_dtw(costs, np.where(is_frame, column, BARRIER))
        first[block] += block.start
    return total, first


def best_matches(total: np.ndarray, first: np.ndarray, count: int) -> Matches:
    """From the result of DTW, the best matches, none with over a quarter of it in better ones."""
    before, after = np.append(np.inf, total[:-1]), np.append(total[1:], np.inf)
    dips = np.flatnonzero((total < before) & (total <= after))
    taken, kept = np.zeros(len(total), bool), list[int]()
    for last in dips[total[dips].argsort(kind="stable")]:
        if len(kept) == count:
            break
        steps = taken[first[last] : last + 1]
        if 4 * np.count_nonzero(steps) <= len(steps):
            steps[:] = True
            kept.append(last)
    return Matches(first[kept].astype(int), np.array(kept, int) + 1, total[kept])


def rank_matches(
    queries: Sequence[np.ndarray], vectors: np.ndarray, path: np.ndarray, count: int
) -> Matches:
    """The best matches of the first query, ranked with the other queries and relevance feedback.

    Half of a match's cost is its mean distance from the `queries`. The other half is its distance
    from the best few matches, which evens out what is peculiar to the queries.
    """
    first, end, cost = best_matches(*cosine_dtw(queries[0], vectors, path), count)
    if not len(cost):
        return Matches(first, end, cost)

    def votes(query: np.ndarray) -> np.ndarray:
        total, _ = cosine_dtw(query, vectors, path)
        ends = (end[:, None] - 1 + np.arange(-_SLACK, _SLACK + 1)).clip(0, len(total) - 1)
        return np.minimum(total[ends].min(axis=1), cost + _WORST_VOTE)

    cost = np.mean([cost, *map(votes, queries[1:])], axis=0)
    feedback = []
    for best in cost.argsort(kind="stable")[:_FEEDBACK]:
        feedback.append(votes(vectors[path[first[best] : end[best]]]))
        feedback[-1][best] = cost[best]  # no match vouches for itself
    cost = (cost + np.mean(feedback, axis=0)) / 2
    order = cost.argsort(kind="stable")
    return Matches(first[order], end[order], cost[order])


def _blocks(path: np.ndarray, size: int) -> Iterator[slice]:
    """Parts of `path` of at least `size` steps, each after the first starting with a barrier."""
    ends, start = np.append(np.flatnonzero(path == BARRIER), len(path)), 0
    while start < len(path):
        end = int(ends[min(int(np.searchsorted(ends, start + max(size, 1))), len(ends) - 1)])
        yield slice(start, end)
        start = end


def _warp(costs: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least cost D of the whole query if it ends at each frame, and where it then starts.

    D(i, j) = c(i, j) + min of D(i-1, j-1), D(i-2, j-1) + c(i-1, j), and
    D(i-1, j-2) + (c(i, j-1) - c(i, j)) / 2. Every query frame thus has a weight of one.

    A row depends only on earlier rows, so NumPy computes it at once. Compiled code would take
    longer to load than a search takes.
    """
    size = len(column)
    above = costs[0].take(column)
    one, one_first = above, np.arange(size, dtype=np.int32)  # D(i-1, :), and its starts
    two, two_first = np.zeros(size, np.float32), one_first + 1  # before the query's first frame
    for row in costs[1:]:
        here = row.take(column)
        total, first = np.full(size, np.inf, np.float32), np.zeros(size, np.int32)
        even, fast = one[:-1] + here[1:], two[:-1] + above[1:] + here[1:]
        slow = one[:-2] + np.float32(0.5) * (here[1:-1] + here[2:])
        np.minimum(even, fast, out=total[1:])
        first[1:] = one_first[:-1] + (fast < even) * (two_first[:-1] - one_first[:-1])
        first[2:] += (slow < total[2:]) * (one_first[:-2] - first[2:])
        np.minimum(total[2:], slow, out=total[2:])
        two, two_first, one, one_first, above = one, one_first, total, first, here
    return one, one_first
