import numpy as np
import pyro
import pytest
import torch
from pyro import poutine

from acoustic.segments import Factors, Segments
from ppl_seg.distributions.acoustic import UnitFrames, acoustic_factor, hmm_sites, sample_hmms
from tests.acoustic.tiny import PRIOR, WEIGHTED, fit, own_scores, paths, tiny_frames, tiny_hmms


def test_the_density_sums_over_every_path():
    hmms, features = tiny_hmms(factors=Factors()), tiny_frames([4]).features
    exact = np.log(sum(paths(hmms, 1, features).values()))
    assert UnitFrames(hmms, 1).log_prob(torch.tensor(features)).item() == pytest.approx(exact)


def test_draws_follow_the_density():
    """Draws of one or two frames are binned by sign, and the density is integrated on a grid."""
    segment = UnitFrames(tiny_hmms(factors=Factors(), dimensions=1), 0)
    grid, weights = torch.arange(-5.75, 6, 0.5), dict.fromkeys([(0,), (1,)], 0.0)
    for value in [*grid[:, None], *torch.cartesian_prod(grid, grid)]:
        key, mass = tuple((value > 0).tolist()), segment.log_prob(value[:, None]).exp().item()
        weights[key] = weights.get(key, 0) + mass * 0.5 ** len(value)
    weights["longer"] = 1 - sum(weights.values())
    pyro.set_rng_seed(0)
    draws = [tuple((segment.sample()[:, 0] > 0).tolist()) for _ in range(3000)]
    assert fit([draw if len(draw) < 3 else "longer" for draw in draws], weights) > 0.001


@pytest.mark.parametrize("components", [1, 3])
@pytest.mark.parametrize("factors", [Factors(), WEIGHTED])
def test_the_trace_equals_the_kernels_log_joint(components, factors):
    hmms, frames = tiny_hmms(3, components, factors), tiny_frames([9, 3])
    segments = Segments(np.array([0, 2, 0, 1, 0], np.int32), np.array([0, 2, 3, 5, 9, 12]))

    def program():
        drawn = sample_hmms(PRIOR, 3, components, 2, factors)
        for unit, start, end in zip(*segments, segments.edges[1:], strict=False):
            value = torch.tensor(frames.features[start:end])
            pyro.sample(f"frames_{start}", UnitFrames(drawn, unit), obs=value)
            pyro.factor(f"weight_{start}", acoustic_factor(drawn, frames, unit, start, end))

    trace = poutine.trace(pyro.condition(program, hmm_sites(hmms))).get_trace()
    expected = hmms.log_prior(PRIOR) + own_scores(hmms, frames, segments).sum()
    assert trace.log_prob_sum().item() == pytest.approx(expected)


def test_a_segment_off_the_landmarks_or_too_long_is_impossible():
    hmms, frames = tiny_hmms(factors=Factors(longest=4)), tiny_frames([8], unmarked=[3], cued=False)
    factors = [acoustic_factor(hmms, frames, 1, 0, end).item() for end in (2, 3, 4, 5)]
    assert factors == [0, -np.inf, 0, -np.inf]


def test_the_program_and_the_kernels_draw_from_one_prior():
    pyro.set_rng_seed(0)
    ours, theirs = sample_hmms(PRIOR, 4000, 2, 2, Factors()), tiny_hmms(4000)
    for a, b in zip(ours.arrays().values(), theirs.arrays().values(), strict=True):
        np.testing.assert_allclose([a.mean(0), a.std(0)], [b.mean(0), b.std(0)], atol=0.07)
