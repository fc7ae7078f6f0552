"""How alike two frames are, as a run's units and its channel tell."""

import numpy as np

from acoustic.hmm.gmm import coefficients, emissions
from acoustic.hmm.parameters import STATES, UnitHMMs
from acoustic.phone_loop.decoding import FLOOR
from grammars.channel.edits import Channel

_SAMPLE = 30_000  # frames from which the corpus's statistics are taken
_OTHER_STATE = 0.1  # the weight of a third of a unit that is not the one expected
_LEAST_RATIO = 0.01  # no single frame rules a match out
_CONFUSED = 0.3  # the share of a posterior that is passed through the channel
_RIDGE = 1e-3


def confusions(channel: Channel) -> np.ndarray:
    """(K, K): P(w | v) = Σᵤ P(u | v) P(w | u), that a top unit said as v is said again as w.

    Each unit of a split counts a half.
    """
    units = len(channel.totals)
    splits = channel.weights[1 + units :].reshape(units, units, units)
    counts = channel.weights[1 : 1 + units] + (splits.sum(0) + splits.sum(1)) / 2  # [bottom, top]
    together = counts @ (counts / counts.sum(0)).T
    return together / together.sum(1, keepdims=True)


class Likeness:
    """Learnt from a corpus's `features` and their `labels`: third of the unit × K + unit."""

    def __init__(
        self, hmms: UnitHMMs, channel: Channel, features: np.ndarray, labels: np.ndarray
    ) -> None:
        self._matrix, self._units = coefficients(hmms).cpu().numpy(), hmms.units
        confused, same = confusions(channel), np.eye(STATES)
        self._expected = np.kron(_OTHER_STATE + (1 - STATES * _OTHER_STATE) * same, confused)
        blurred = (1 - _CONFUSED) * np.eye(hmms.units) + _CONFUSED * confused
        self._blur = np.kron(same, blurred).astype(np.float32)
        sample = slice(None, None, 1 + len(labels) // _SAMPLE)
        self._prior = self._posteriors(features[sample]).mean(0) + 1e-6
        self._whiten = _whitening(features[sample], labels[sample])

    def label_costs(self, query: np.ndarray) -> np.ndarray:
        """(frames, labels): −log of how much likelier a frame is where the corpus has a label."""
        return -np.log((self._posteriors(query) / self._prior) @ self._expected.T + _LEAST_RATIO)

    def embed(self, features: np.ndarray) -> np.ndarray:
        """Vectors of length one. The dot product of two is the mean of two likenesses.

        One is the Bhattacharyya coefficient of the frames' posteriors over states. The other is
        their cosine, once the ways in which one unit varies have been scaled down.
        """
        posteriors = np.sqrt(self._posteriors(features) @ self._blur)
        return directions(np.hstack([posteriors, directions(features @ self._whiten)]))

    def _posteriors(self, features: np.ndarray) -> np.ndarray:
        states = emissions(features, self._matrix, self._units, FLOOR)[0].reshape(len(features), -1)
        return (states / states.sum(1, keepdims=True)).astype(np.float32)


def directions(vectors: np.ndarray) -> np.ndarray:
    """Each row over its length."""
    return (vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-20)).astype(np.float32)


def _whitening(features: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The matrix that makes the covariance within labels the identity."""
    sums = np.stack([np.bincount(labels, dimension) for dimension in features.T], axis=1)
    residuals = features - sums[labels] / np.bincount(labels)[labels, None]
    variances, axes = np.linalg.eigh(residuals.T @ residuals / len(labels))
    return (axes / np.sqrt(variances + _RIDGE)).astype(np.float32)
