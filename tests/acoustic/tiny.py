"""Tiny acoustic models, and their probabilities by brute force."""

from collections import Counter
from itertools import combinations, pairwise, product

import numpy as np
from scipy import stats

from acoustic.alignment.sampler import EditProbabilities
from acoustic.hmm.parameters import EXIT, AcousticPrior, UnitHMMs
from acoustic.hmm.states import log_likelihoods
from acoustic.segments import CuedFrames, Factors, log_factors

PRIOR = AcousticPrior(kappa=2, shape=4, rate=4)
WEIGHTED = Factors(longest=4, shortest=2, shortest_pause=3, shortfall=0.6, power=0.7)


def tiny_hmms(units=2, components=2, factors=WEIGHTED, seed=0, dimensions=2):
    rng = np.random.default_rng(seed)
    return UnitHMMs.from_prior(PRIOR, units, components, dimensions, rng, factors)


def tiny_frames(lengths, unmarked=(), seed=1, dimensions=2, cued=True):
    starts = np.concatenate([[0], np.cumsum(lengths)])
    features = np.random.default_rng(seed).normal(size=(starts[-1], dimensions))
    landmark = np.ones(starts[-1] + 1, bool)
    landmark[list(unmarked)] = False
    cue = np.random.default_rng(seed).uniform(-1, 1, len(landmark)) * cued
    return CuedFrames(features.astype(np.float32), starts, landmark, log_start=cue)


def random_channel(units):
    rows = np.random.default_rng(3).dirichlet(np.full(1 + units + units**2, 3.0), units)
    split = rows[:, 1 + units :].reshape(units, units, units)
    split[0, 1, 0] = 0
    return EditProbabilities(3 * rows[:, 0], rows[:, 1 : 1 + units].copy(), split)


def repeated(frames, copies):
    """One utterance many times over, so that one call runs many chains."""
    size = len(frames.features)
    landmark = np.append(np.tile(frames.landmark[:-1], copies), True)
    features, starts = np.tile(frames.features, (copies, 1)), size * np.arange(copies + 1)
    cue = np.append(np.tile(frames.log_start[:-1], copies), 0)
    return CuedFrames(features, starts, landmark, log_start=cue)


def paths(hmms, unit, features):
    """{(states, components): weight} for one segment."""
    moves, weights, means, precisions = (array[unit] for array in hmms.arrays().values())
    densities = stats.norm.pdf(features[:, None, None], means, precisions**-0.5).prod(-1)
    emission = weights * densities**hmms.factors.power
    times, result = range(len(features)), {}
    for states in product([0], *[range(3)] * (len(features) - 1)):
        if route := moves[states, (*states[1:], EXIT)].prod():
            for parts in product(range(hmms.components), repeat=len(features)):
                result[states, parts] = route * emission[times, states, parts].prod()
    return result


def span_table(hmms, frames):
    """{(start, end, unit): exp(score)} for every segment of one utterance that is allowed."""
    table = {}
    for start, end in combinations(range(len(frames.features) + 1), 2):
        factors = np.exp(log_factors(hmms.factors, frames, np.array([start, end]), hmms.units)[0])
        for unit in np.flatnonzero(factors).tolist():
            likelihood = sum(paths(hmms, unit, frames.features[start:end]).values())
            table[start, end, unit] = factors[unit] * likelihood
    return table


def segmentations(table, start, end):
    """Every (units, edges, weight) from `start` to `end`."""
    if start == end:
        yield (), (end,), 1.0
    for (first, last, unit), weight in table.items():
        if first == start and last <= end:
            for units, edges, rest in segmentations(table, last, end):
                yield (unit, *units), (start, *edges), weight * rest


def by_utterance(frames, segments):
    """Each utterance's (units, edges), counted from its own start."""
    unit, cuts = segments.unit.tolist(), np.searchsorted(segments.edges, frames.starts)
    return [
        (tuple(unit[a:b]), tuple((segments.edges[a : b + 1] - segments.edges[a]).tolist()))
        for a, b in pairwise(cuts.tolist())
    ]


def fit(draws, weights):
    """The p-value of independent `draws` under `weights`, with rare outcomes pooled."""
    counts = Counter(draws)
    assert set(counts) <= set(weights), "drew an outcome of probability zero"
    expected = np.array(list(weights.values())) * len(draws) / sum(weights.values())
    observed, rare = np.array([counts[key] for key in weights]), expected < 8
    pooled = [np.append(x[~rare], x[rare].sum()) if rare.any() else x for x in (observed, expected)]
    return stats.chisquare(*pooled).pvalue


def own_scores(hmms, frames, segments):
    """Each segment's score under its own unit, in float64."""
    unit, edges = segments
    factors = log_factors(hmms.factors, frames, edges, 2)[np.arange(len(unit)), np.minimum(unit, 1)]
    return log_likelihoods(hmms, frames, unit, edges[:-1], edges[1:]) + factors
