"""Each Gibbs draw of parameters, against draws from the prior weighed by their likelihood."""

import numpy as np
import pytest
from scipy import stats

from acoustic.hmm.parameters import Statistics, draw_parameters
from acoustic.phone_loop.learning import PhoneLoop, _draw_order
from tests.acoustic.tiny import PRIOR

COUNTS = np.array([[2, 0, 0], [1, 0, 1], [0, 0, 0], [0, 1, 0]])  # of three units' bigrams


def assert_is_posterior(drawn, prior, log_likelihood):
    """`drawn` and `prior` have a row for each draw. Compare the first two moments."""
    weights = np.exp(log_likelihood - log_likelihood.max())
    size = 1 / (1 / len(drawn) + np.sum(weights**2) / weights.sum() ** 2)
    assert size > 1000
    for power in 1, 2:
        shift = np.mean(drawn**power, 0) - np.average(prior**power, 0, weights)
        assert np.all(np.abs(shift) <= 4.5 * np.std(drawn**power, 0) / size**0.5 + 1e-9)


def drawn_from(statistics, power):
    return draw_parameters(PRIOR, statistics, power, np.random.default_rng(0))


def test_mixture_weights_follow_their_components_counts():
    statistics, counts = Statistics.zeros(5000, 3, 1), np.array([4, 0, 1])
    statistics.counts[:, 0] = counts
    prior = np.random.default_rng(1).dirichlet([PRIOR.weight] * 3, 50_000)
    assert_is_posterior(drawn_from(statistics, 0.5)["weights"][:, 0], prior, np.log(prior) @ counts)


def test_transitions_follow_their_counts():
    statistics, counts = Statistics.zeros(5000, 1, 1), np.array([3, 0, 1])
    statistics.transitions[:, 1, 1:] = counts
    prior = np.random.default_rng(1).dirichlet([PRIOR.transition] * 3, 50_000)
    drawn = drawn_from(statistics, 0.5)["transitions"][:, 1, 1:]
    assert_is_posterior(drawn, prior, np.log(prior) @ counts)


@pytest.mark.parametrize("power", [1.0, 0.4])
def test_a_gaussian_follows_its_frames(power):
    statistics, frames = Statistics.zeros(5000, 1, 1), np.array([1.5, 0.2, 2.0, -0.4])
    statistics.counts[:], statistics.sums[:] = len(frames), frames.sum()
    statistics.squares[:] = frames @ frames
    rng = np.random.default_rng(1)
    precision = rng.gamma(PRIOR.shape, 1 / PRIOR.rate, 50_000)
    mean = rng.normal(0, (PRIOR.kappa * precision) ** -0.5)
    log_likelihood = power * stats.norm.logpdf(frames[:, None], mean, precision**-0.5).sum(0)
    drawn = drawn_from(statistics, power)
    drawn = np.stack([drawn[name][:, 0, 0, 0] for name in ("means", "precisions")], 1)
    assert_is_posterior(drawn, np.stack([mean, precision], 1), log_likelihood)


def orders(order):
    settings, rng = PhoneLoop(units=3, order=order, concentration=2.0), np.random.default_rng(0)
    return np.array([_draw_order(COUNTS, settings, rng) for _ in range(4000)])


def test_the_bigram_follows_its_counts():
    prior = np.random.default_rng(1).dirichlet([2.0] * 3, (50_000, 4))
    assert_is_posterior(orders("bigram"), prior, (COUNTS * np.log(prior)).sum((1, 2)))


def test_the_stick_breaking_weights_follow_their_units_uses():
    first, second = np.random.default_rng(1).beta(1, 2.0, (2, 50_000))
    prior = np.stack([first, (1 - first) * second, (1 - first) * (1 - second)], 1)
    assert_is_posterior(orders("dirichlet-process")[:, 0], prior, np.log(prior) @ COUNTS.sum(0))
