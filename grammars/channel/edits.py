"""The noisy channel: each top unit is deleted, substituted by one bottom unit, or split in two.

Each top unit has a Dirichlet prior over its edits. Arrays are indexed [edit, top unit], with edits
in the order of `EditNumbering`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from grammars.channel.numbering import EditNumbering
from grammars.compiled import Rng, inner, times
from grammars.jit.references import by_reference

SILENCE = 0  # the unit that a pause is made of; as a top unit it is never edited
_VANISHES = 700.0  # exp(-700) is as small as float64 holds with all of its digits


@dataclass(frozen=True)
class EditPrior:
    """A top unit's pseudo-counts sum to `strength`. These shares of them are not the identity.

    A weak prior on the identity lets a few entries explain everything through edits.
    """

    strength: float = 1000.0
    substitute: float = 0.08
    split: float = 0.025
    delete: float = 0.025

    def __post_init__(self) -> None:
        shares = self.substitute, self.split, self.delete
        if not (self.strength > 0 and min(shares) >= 0 and sum(shares) < 1):
            raise ValueError("an edit prior needs a strength above 0, and shares that sum below 1")

    def pseudo_counts(self, similarity: np.ndarray) -> np.ndarray:
        """Spread the shares over bottom units v in proportion to `similarity[top, v]`.

        A split keeps the top unit or a similar one on one side, and has a similar one on the other.
        """
        units = len(similarity)
        same = np.eye(units)
        other = similarity * (1 - same)
        other /= other.sum(1, keepdims=True)
        near = (1 - self.substitute) * same + self.substitute * other
        beside = 0.2 * same + 0.5 * other + 0.3 / units
        pairs = near.T[:, None] * beside.T  # [first, second, top]
        identity = 1 - self.substitute - self.split - self.delete
        numbering = EditNumbering(units)
        shares = np.empty((numbering.size, units))
        delete, substitute, split = numbering.by_width(shares)
        delete[:] = self.delete
        substitute[:] = (identity * same + self.substitute * other).T
        split[:] = self.split * ((pairs + pairs.transpose(1, 0, 2)) / 2)
        shares[:, SILENCE] = 0
        substitute[SILENCE, SILENCE] = 1
        return self.strength * shares


IDENTITY = EditPrior(substitute=0.0, split=0.0, delete=0.0)


@by_reference
class Channel(NamedTuple):
    """Pseudo-counts plus counts, and their sum for each top unit."""

    weights: np.ndarray
    totals: np.ndarray


def count_edits(prior: np.ndarray, top: np.ndarray, edits: np.ndarray) -> Channel:
    """The channel after these edits of these top units."""
    weights = prior.copy()
    np.add.at(weights, (edits, top), 1.0)
    return Channel(weights, weights.sum(0))


def log_edits(prior: np.ndarray, top: np.ndarray, edits: np.ndarray) -> float:
    """log P(edits | top units), with the channel's probabilities integrated out."""
    cells, counts = np.unique(edits * prior.shape[1] + top, return_counts=True)
    weights, totals = prior.ravel()[cells], prior.sum(0)
    uses = np.bincount(top, minlength=len(totals))
    return float(
        np.sum(gammaln(weights + counts) - gammaln(weights))
        - np.sum(gammaln(totals + uses) - gammaln(totals))
    )


def draw_probabilities(channel: Channel, rng: Rng) -> np.ndarray:
    """Each top unit's edit probabilities, drawn from their Dirichlet posterior.

    A Gamma(a) variate is Gamma(a + 1) × exp(-E / a), with E exponential. Most splits have so small
    an a that the second factor underflows, and then the first need not be drawn.
    """
    shapes = channel.weights.ravel()
    exponentials = rng.standard_exponential(len(shapes))
    drawn = np.flatnonzero(exponentials < _VANISHES * shapes)
    shapes, gammas = shapes[drawn], np.zeros(channel.weights.shape)
    gammas.ravel()[drawn] = rng.standard_gamma(shapes + 1) * np.exp(-exponentials[drawn] / shapes)
    gammas /= gammas.sum(0)
    return gammas


@inner
def _log_proposal(channel: Channel, top: np.ndarray, edits: np.ndarray) -> float:
    """The log weight of edits in the chart, which does not count them as it goes."""
    product, logged = 1.0, 0.0
    for j in range(len(top)):
        probability = channel.weights[edits[j], top[j]] / channel.totals[top[j]]
        product, logged = times(product, logged, probability)
    return logged + math.log(product)


@inner
def add_edits(channel: Channel, top: np.ndarray, edits: np.ndarray) -> float:
    """Count edits. Returns their exact log probability given what was counted before."""
    product, logged = 1.0, 0.0
    for j in range(len(top)):
        probability = channel.weights[edits[j], top[j]] / channel.totals[top[j]]
        product, logged = times(product, logged, probability)
        channel.weights[edits[j], top[j]] += 1
        channel.totals[top[j]] += 1
    return logged + math.log(product)


@inner
def remove_edits(channel: Channel, top: np.ndarray, edits: np.ndarray) -> None:
    """Undo `add_edits`."""
    for j in range(len(top)):
        channel.weights[edits[j], top[j]] -= 1
        channel.totals[top[j]] -= 1


@inner
def log_correction(channel: Channel, top: np.ndarray, edits: np.ndarray) -> float:
    """log(the exact probability of edits not yet counted ÷ their weight in the chart)."""
    exact = add_edits(channel, top, edits)
    remove_edits(channel, top, edits)
    return exact - _log_proposal(channel, top, edits)
