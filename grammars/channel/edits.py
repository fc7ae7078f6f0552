"""The noisy channel: each top unit is deleted, substituted by one bottom unit, or split in two.

With K units, edit 0 deletes, edit 1 + v gives v, and edit 1 + K + v·K + w gives v and then w.
Each top unit has a Dirichlet prior over its edits. Arrays are indexed [edit, top unit].
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from grammars.compiled import Rng, inner, times

SILENCE = 0  # the unit that a pause is made of; as a top unit it is never edited
DELETE = 0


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
        split = near[:, :, None] * beside[:, None, :]
        split = (split + split.transpose(0, 2, 1)).reshape(units, -1) / 2
        identity = 1 - self.substitute - self.split - self.delete
        shares = np.hstack(
            [
                np.full((units, 1), self.delete),
                identity * same + self.substitute * other,
                self.split * split,
            ]
        )
        shares[SILENCE] = np.arange(shares.shape[1]) == 1 + SILENCE
        return np.ascontiguousarray(self.strength * shares.T)


IDENTITY = EditPrior(substitute=0.0, split=0.0, delete=0.0)


class Channel(NamedTuple):
    """Pseudo-counts plus counts, and their sum for each top unit."""

    weights: np.ndarray
    totals: np.ndarray


def edit_numbers(width: np.ndarray, bottom: np.ndarray, units: int) -> np.ndarray:
    """The edit of each top unit, if each owns the next `width` of the `bottom` units."""
    starts = np.cumsum(width) - width
    padded = np.append(bottom, [0, 0]).astype(np.int64)
    first, second = padded[starts], padded[starts + 1]
    return np.choose(width, [DELETE, 1 + first, 1 + units + first * units + second])


def edit_layers(edits: np.ndarray, units: int) -> tuple[np.ndarray, np.ndarray]:
    """The width of each edit, and the bottom units that all of them give."""
    width = (edits > DELETE).astype(np.int8) + (edits > units)
    first, second = np.divmod(edits - 1 - units, units)
    outputs = np.stack([np.where(width == 1, edits - 1, first), second], axis=1)
    return width, outputs[np.arange(2) < width[:, None]].astype(np.int32)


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
    """Each top unit's edit probabilities, drawn from their Dirichlet posterior."""
    gammas = rng.standard_gamma(channel.weights)
    return gammas / gammas.sum(0)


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
