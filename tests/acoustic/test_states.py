from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from acoustic.hmm.parameters import EXIT, Statistics, UnitHMMs, draw_parameters, unit_distances
from acoustic.hmm.states import resample_parameters, sample_states
from acoustic.segments import Factors, Segments
from tests.acoustic.tiny import PRIOR, fit, own_scores, paths, repeated, tiny_frames, tiny_hmms

COPIES = 10_000


def copies_of(hmms):
    """The first unit many times over, each with one segment, so one call runs many chains."""
    arrays = {name: np.repeat(a[:1], COPIES, axis=0) for name, a in hmms.arrays().items()}
    return UnitHMMs.from_arrays(arrays, hmms.factors)


def each_its_own(frames):
    return Segments(np.arange(frames.utterances, dtype=np.int32), frames.starts)


def test_states_and_components_follow_the_exact_posterior():
    hmms, one = tiny_hmms(), tiny_frames([3])
    frames = repeated(one, COPIES)
    given = copies_of(hmms), frames, each_its_own(frames), np.random.default_rng(0)
    statistics, states = sample_states(*given)
    exact, draws = paths(hmms, 0, one.features), []
    by_sums = {}
    for route, parts in exact:
        expected = Statistics.zeros(1, 2, 2)
        np.add.at(expected.transitions[0], (route, (*route[1:], EXIT)), 1)
        for field, power in zip(expected[1:], (1, one.features, one.features**2), strict=True):
            np.add.at(field[0], (route, parts), power)
        by_sums[expected.sums.round(4).tobytes()] = (route, parts), expected
    for chain, route in enumerate(states.reshape(COPIES, 3).tolist()):
        path, expected = by_sums[statistics.sums[chain].round(4).tobytes()]
        assert path[0] == tuple(route)
        assert all(
            np.abs(a[chain] - b).max() < 1e-5 for a, b in zip(statistics, expected, strict=True)
        )
        draws.append(path)
    assert fit(draws, exact) > 0.001


@pytest.mark.parametrize(("power", "sound"), [(0.6, True), (1.0, False)])
def test_chains_reach_the_posterior_of_importance_sampling(power, sound):
    """Draws from the prior, weighted by the likelihood at a power of 0.6, are the reference."""
    one = tiny_frames([3], cued=False, dimensions=1)
    one.features[:, 0] = 2.0, 1.5, -1.5
    reference = tiny_hmms(10 * COPIES, factors=Factors(power=0.6), dimensions=1)
    frames = repeated(one, 10 * COPIES)
    weights = np.exp(own_scores(reference, frames, each_its_own(frames)))

    hmms, frames, rng = copies_of(reference), repeated(one, COPIES), np.random.default_rng(0)
    hmms.factors = replace(hmms.factors, power=power)
    for _ in range(20):
        resample_parameters(hmms, PRIOR, frames, each_its_own(frames), rng)
    errors = []
    for ours, theirs in zip(hmms.arrays().values(), reference.arrays().values(), strict=True):
        for moment in 1, 2:
            expected = np.average(theirs**moment, axis=0, weights=weights)
            error = np.abs((ours**moment).mean(axis=0) - expected)
            errors.append((error / ((ours**moment).std(axis=0) / COPIES**0.5 + 1e-12)).max())
    assert (max(errors) < 4.5) == sound


def test_the_log_prior_is_scipys():
    hmms = tiny_hmms()
    transitions, weights, means, precisions = hmms.arrays().values()
    rows = [row[s:] for unit in transitions for s, row in enumerate(unit)]
    expected = sum(stats.dirichlet([3] * len(row)).logpdf(row) for row in rows)
    expected += sum(stats.dirichlet([3, 3]).logpdf(row) for row in weights.reshape(-1, 2))
    expected += stats.gamma(PRIOR.shape, scale=1 / PRIOR.rate).logpdf(precisions).sum()
    expected += stats.norm(0, (PRIOR.kappa * precisions) ** -0.5).logpdf(means).sum()
    assert hmms.log_prior(PRIOR) == pytest.approx(expected)


def test_identical_frames_leave_the_precision_finite():
    statistics = Statistics.zeros(1, 1, 1)
    statistics.counts[:] = 1e6
    drawn = draw_parameters(PRIOR, statistics, 1.0, np.random.default_rng(0))
    np.testing.assert_allclose(drawn["precisions"], 5e5 / PRIOR.rate, rtol=0.01)


def test_distances_grow_as_units_move_apart():
    hmms = tiny_hmms(3, components=1)
    hmms.precisions.fill_(1)
    hmms.means.zero_()
    hmms.means[:, :, :, 0] += hmms.means.new_tensor([0, 2, 4])[:, None, None]
    np.testing.assert_allclose(unit_distances(hmms), [[0, 0.5, 2], [0.5, 0, 0.5], [2, 0.5, 0]])
