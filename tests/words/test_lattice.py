from itertools import combinations, pairwise, product

import numpy as np
import pytest

from ppl_seg.words.lattice import SpanLattice, stretches

TOKENS = np.array([[0, 12], [12, 30], [30, 41], [50, 53], [53, 80]])
STARTS = np.array([0, 30, 80])
LATTICE = SpanLattice.of(TOKENS, np.array([6, 9, 20, 35, 45, 60, 70]), STARTS, longest=22)


def all_paths():
    """Every tiling of each stretch by the lattice's spans, as their numbers."""
    number = {span: n for n, span in enumerate(map(tuple, LATTICE.spans.tolist()))}
    ways = []
    for first, end in stretches(TOKENS, STARTS).tolist():
        inner = [node for node in LATTICE.nodes.tolist() if first < node < end]
        cuts = (c for size in range(len(inner) + 1) for c in combinations(inner, size))
        tilings = (list(pairwise([first, *chosen, end])) for chosen in cuts)
        ways.append([[number[s] for s in t] for t in tilings if all(s in number for s in t)])
    return [np.concatenate(parts) for parts in product(*ways)]


def test_spans_cross_no_pause_or_utterance_and_the_first_tokens_are_among_them():
    assert stretches(TOKENS, STARTS).tolist() == [[0, 30], [30, 41], [50, 80]]
    own = LATTICE.among(TOKENS)
    assert own.sum() == len(TOKENS)
    assert LATTICE.lengths[~own].max() <= 22
    assert not any(a < edge < b for a, b in LATTICE.spans for edge in (30, 41, 45, 50))


@pytest.mark.parametrize("seed", range(5))
def test_the_best_path_and_the_posteriors_are_those_of_enumeration(seed):
    gains, paths = 2 * np.random.default_rng(seed).normal(size=len(LATTICE.spans)), all_paths()
    weights = np.exp([gains[path].sum() for path in paths])
    assert np.array_equal(LATTICE.best_path(gains), paths[weights.argmax()])
    shares = np.zeros(len(gains))
    for path, weight in zip(paths, weights / weights.sum(), strict=True):
        shares[path] += weight
    assert LATTICE.posteriors(gains) == pytest.approx(shares)


@pytest.mark.parametrize("mean", [15, 30, 50])
def test_the_penalty_gives_tokens_of_the_length_asked_for(mean):
    whole = np.array([[0, 6000]])
    lattice = SpanLattice.of(whole, np.arange(0, 6000, 5), whole[0], longest=90)
    gains = np.random.default_rng(0).normal(size=len(lattice.spans)) * lattice.lengths**0.5 / 4
    gains[lattice.among(whole)] = -1e6
    path = lattice.best_path(gains - lattice.penalty_for(gains, mean))
    assert lattice.lengths[path].mean() == pytest.approx(mean, rel=0.03)
