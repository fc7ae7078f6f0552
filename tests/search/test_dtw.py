import numpy as np
import pytest

from ppl_seg.search import dtw
from ppl_seg.search.dtw import BARRIER, best_matches, cosine_dtw, rank_matches, subsequence_dtw
from ppl_seg.search.similarity import unit_length


def paths(costs, i, j):
    """The cost and first frame of every way in which query frame i can end at frame j."""
    if j < 0:
        return
    if i == 0:
        yield costs[0, j], j
        return
    yield from ((c + costs[i, j], first) for c, first in paths(costs, i - 1, j - 1))
    slow = (costs[i, j - 1] + costs[i, j]) / 2
    yield from ((c + slow, first) for c, first in paths(costs, i - 1, j - 2))
    earlier = paths(costs, i - 2, j - 1) if i > 1 else [(0.0, j)] * (j > 0)
    yield from ((c + costs[i - 1, j] + costs[i, j], first) for c, first in earlier)


@pytest.mark.parametrize("frames", [1, 2, 3, 6])
def test_the_warp_is_the_cheapest_of_all_paths(frames):
    rng = np.random.default_rng(frames)
    costs, column = rng.normal(size=(frames, 20)), rng.permutation(20)
    column[11] = BARRIER
    total, first = subsequence_dtw(costs, column)
    plain = np.where(column == BARRIER, np.inf, costs[:, column])
    for j in range(20):
        cost, start = min(paths(plain, frames - 1, j), default=(np.inf, None))
        assert total[j] == pytest.approx(cost / frames, abs=1e-5)
        assert np.isinf(cost) or first[j] == start


def test_copies_at_any_pace_are_found_once_each_but_not_across_a_barrier():
    query, other = np.arange(8), np.full(5, 9)
    slow, broken = np.repeat(query, 2)[1:], np.insert(query, 4, BARRIER)
    column = np.concatenate([other, query, other, slow, other, broken, other])
    costs = 1.0 * (query[:, None] != np.arange(10))
    first, end, cost = best_matches(*subsequence_dtw(costs, column), 3)
    assert list(zip(first, end, cost, strict=True))[:2] == [(5, 13, 0), (18, 32, 0)]
    assert cost[2] > 0


@pytest.mark.parametrize("share", [0.9, 0.3])
def test_blocks_give_what_the_whole_path_would(monkeypatch, share):
    rng = np.random.default_rng(0)
    vectors, query = unit_length(rng.normal(size=(400, 5))), unit_length(rng.normal(size=(4, 5)))
    path = np.flatnonzero(rng.random(400) < share)
    path = np.insert(path, [0, 30, 30, 31, 70], BARRIER)
    total, first = subsequence_dtw(1 - query @ vectors.T, path)
    monkeypatch.setattr(dtw, "CELLS", 4)
    in_blocks = cosine_dtw(query, vectors, path)
    np.testing.assert_allclose(in_blocks[0], total, atol=1e-6)
    assert (in_blocks[1] == first)[np.isfinite(total)].all()


def ranked(angles, *queries):
    """The order in which steady sounds at these angles match queries at others."""

    def steady(angles):
        return np.repeat(np.column_stack([np.cos(angles), np.sin(angles)]), 4, axis=0)

    vectors = steady(angles)
    path = np.insert(np.arange(len(vectors)), np.repeat(np.arange(4, len(vectors), 4), 8), BARRIER)
    matches = rank_matches([steady([angle]) for angle in queries], vectors, path, len(angles))
    return list(path[matches.first] // 4)


def test_a_match_falls_by_being_unlike_the_best_ones():
    assert ranked([0.30, 0.31, 0.32, -0.33, 0.36], 0.0)[-1] == 3


def test_every_query_has_a_say():
    assert ranked([0.2, -0.3], 0.0) == [0, 1]
    assert ranked([0.2, -0.3], 0.0, -0.3) == [1, 0]
