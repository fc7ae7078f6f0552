"""The probability of a seating, and slice sampling of the discount and concentration behind it."""

import math
from dataclasses import astuple

import numpy as np
from scipy.special import betaln, gammaln, xlog1py, xlogy

from grammars.compiled import Rng, compiled, inner
from grammars.rules import Hyperprior

_ROUNDS = 3  # a and b are correlated
_WIDTH = 10.0  # of the first interval around log b
_TINY = 1e-300


@compiled
def log_seating(sizes: np.ndarray, tables: np.ndarray, a: float, b: float) -> float:
    """log P(a given partition with `tables[i]` tables of `sizes[i]` customers) under Pitman-Yor.

    With m tables and n customers, that is Π_{k<m} (b + k a) · Π_tables (1 - a)_{size-1} / (b)_n.
    """
    m = n = 0
    total = 0.0
    for i in range(len(sizes)):
        m, n = m + tables[i], n + tables[i] * sizes[i]
        total += tables[i] * (math.lgamma(sizes[i] - a) - math.lgamma(1 - a))
    if n == 0:
        return 0.0
    if b < 1e6 * a:
        total += (m - 1) * math.log(a) + math.lgamma(b / a + m) - math.lgamma(b / a + 1)
    else:  # that difference would lose its digits
        for k in range(1, m):
            total += math.log(b + k * a)
    return total - math.lgamma(b + n) + math.lgamma(b + 1)


def log_hyperprior(prior: Hyperprior, a: float, b: float) -> float:
    """log Beta(a) + log Gamma(b)."""
    return float(
        xlogy(prior.alpha - 1, a)
        + xlog1py(prior.beta - 1, -a)
        - betaln(prior.alpha, prior.beta)
        + (prior.shape - 1) * math.log(b)
        - b / prior.scale
        - gammaln(prior.shape)
        - prior.shape * math.log(prior.scale)
    )


def resample_hyperparameters(
    customers: np.ndarray, prior: Hyperprior, a: float, b: float, rng: Rng
) -> tuple[float, float]:
    """New a and b, given the number of customers at each table."""
    sizes, tables = table_sizes(customers)
    return _slice_both(sizes, tables, np.array(astuple(prior), float), a, b, rng)


def table_sizes(customers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The sizes that occupied tables have, and how many have each."""
    histogram = np.bincount(customers)
    sizes = np.flatnonzero(histogram[1:]) + 1
    return sizes, histogram[sizes]


@inner
def _log_posterior(
    sizes: np.ndarray, tables: np.ndarray, prior: np.ndarray, a: float, log_b: float
) -> float:
    """The density of a and log b."""
    alpha, beta, shape, scale = prior[0], prior[1], prior[2], prior[3]
    b = math.exp(log_b)
    if not (0 < a < 1 and b > _TINY):
        return -math.inf
    log_prior = (alpha - 1) * math.log(a) + (beta - 1) * math.log1p(-a) + shape * log_b - b / scale
    return log_prior + log_seating(sizes, tables, a, b)


@compiled
def _slice_both(
    sizes: np.ndarray, tables: np.ndarray, prior: np.ndarray, a: float, b: float, rng: Rng
) -> tuple[float, float]:
    log_b = math.log(b)
    for turn in range(2 * _ROUNDS):
        moves_a = turn % 2 == 0
        level = _log_posterior(sizes, tables, prior, a, log_b) + math.log(1 - rng.random())
        low = 0.0 if moves_a else log_b - _WIDTH * rng.random()
        high = 1.0 if moves_a else low + _WIDTH
        while True:
            point = low + (high - low) * rng.random()
            new_a, new_log_b = (point, log_b) if moves_a else (a, point)
            if _log_posterior(sizes, tables, prior, new_a, new_log_b) >= level:
                break
            low, high = (point, high) if point < (a if moves_a else log_b) else (low, point)
        a, log_b = new_a, new_log_b
    return a, math.exp(log_b)
