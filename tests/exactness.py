"""Statistical checks of samplers. Errors come from batch means, so draws may be correlated."""

import math
from collections import Counter

import numpy as np
import pyro
from scipy.special import logsumexp

LIMIT = 4.5  # standard errors
BATCHES = 50


def trace_log_joint(model, sites, *arguments):
    """The log probability of the run of `model` that has these values at all of its sites."""
    trace = pyro.poutine.trace(pyro.condition(model, sites)).get_trace(*arguments)
    trace = pyro.poutine.util.prune_subsample_sites(trace)
    assert not trace.stochastic_nodes, f"not conditioned: {trace.stochastic_nodes}"
    return float(trace.log_prob_sum())


def sampled_sites(model, *arguments):
    """Run `model` forward. Returns each site's value, and the model's result."""
    nodes = pyro.poutine.trace(model).get_trace(*arguments).nodes
    sites = {name: node["value"] for name, node in nodes.items() if node["type"] == "sample"}
    return sites, nodes["_RETURN"]["value"]


def normalised(log_weights):
    """State to probability, from state to log weight."""
    total = logsumexp(list(log_weights.values()))
    return {state: math.exp(weight - total) for state, weight in log_weights.items()}


def mean_and_error(draws):
    """The mean of each column of a chain's draws, and its standard error."""
    draws = np.asarray(draws, float)
    batches = np.array([batch.mean(0) for batch in np.array_split(draws, BATCHES)])
    return draws.mean(0), batches.std(0, ddof=1) / math.sqrt(BATCHES)


def assert_frequencies(states, exact, bins=40):
    """A chain visits `states` as often as the `exact` probabilities say.

    Rare states are pooled with others of like probability, into about `bins` bins.
    """
    visits = Counter(states)
    assert visits.keys() <= exact.keys(), f"impossible: {visits.keys() - exact.keys()}"
    missed = [state for state, p in exact.items() if p * len(states) > 60 and not visits[state]]
    assert not missed, f"never reached: {missed}"
    bin_of, expected = {}, [0.0]
    for state in sorted(exact, key=exact.get):
        if expected[-1] >= 1 / bins:
            expected.append(0.0)
        bin_of[state] = len(expected) - 1
        expected[-1] += exact[state]
    expected = np.array(expected)
    assert len(expected) > 1, "one state has all the probability, so this shows nothing"
    found, error = mean_and_error(np.eye(len(expected))[[bin_of[state] for state in states]])
    error = np.maximum(error, np.sqrt(expected * (1 - expected) / len(states)))
    too_slow = f"the chain is too short, or mixes too slowly: errors reach {error.max():.3f}"
    assert error.max() < 0.03, too_slow
    scores = (found - expected) / error
    wrong = np.abs(scores).max() > LIMIT or np.mean(scores**2) > 1 + 8 / math.sqrt(len(scores))
    assert not wrong, f"frequencies differ: {found.round(3)}, not {expected.round(3)}"


def assert_same_means(forward, chained):
    """Geweke's test. Each draw is a dict of statistics, from the prior or from the chain."""
    names = list(forward[0])
    (one, one_error), (other, other_error) = (
        mean_and_error([[draw[name] for name in names] for draw in draws])
        for draws in (forward, chained)
    )
    error = np.hypot(one_error, other_error)
    assert error.all(), "a statistic is constant, so it shows nothing"
    scores = dict(zip(names, ((other - one) / error).round(1).tolist(), strict=True))
    assert max(map(abs, scores.values())) < LIMIT, f"means differ, in standard errors: {scores}"
