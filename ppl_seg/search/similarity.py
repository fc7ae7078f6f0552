"""Frame embeddings: vectors of length one, whose dot product says how alike two frames sound."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

DIMENSIONS = 128
"""Of an embedding, at most. An hour of speech then takes about 90 MB."""

_SAMPLE = 30_000  # frames from which a corpus's statistics are taken
_ACOUSTIC_SCALE = 0.3  # of the log likelihoods, so that similar units share a frame's posterior
_RIDGE = 1e-3  # of the mean variance; keeps a constant feature from being blown up


class Embedding(Protocol):
    """(frames, features) in, (frames, at most `DIMENSIONS`) out."""

    def __call__(self, features: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class HalfWhitened:
    """For an encoder's principal components, each divided by the root of its deviation.

    Unscaled, the first few would decide alone. Fully whitened, the noisy last would count as much.
    """

    deviation: np.ndarray

    def __call__(self, features: np.ndarray) -> np.ndarray:
        return unit_length(features / np.sqrt(self.deviation[: features.shape[1]]))


class Posteriorgram:
    """For MFCCs and arrays, learnt from the thirds of the units that a run found.

    The dot product is about the mean of two similarities: the Bhattacharyya coefficient of the
    frames' posteriors over those thirds, and the cosine of their features once the variation
    within a third has been whitened. Each third is a Gaussian, and all share one covariance.
    """

    def __init__(self, features: np.ndarray, labels: np.ndarray) -> None:
        sample = slice(None, None, 1 + len(labels) // _SAMPLE)
        features, labels = features[sample], np.unique(labels[sample], return_inverse=True)[1]
        sums = np.stack([np.bincount(labels, column) for column in features.T], axis=1)
        means = sums / np.bincount(labels)[:, None]
        residuals = features - means[labels]
        variances, axes = np.linalg.eigh(residuals.T @ residuals / len(labels))
        floor = _RIDGE * features.var(axis=0).mean() + 1e-12
        self._whiten = (axes / np.sqrt(variances.clip(0) + floor)).astype(np.float32)
        self._means = (means @ self._whiten).astype(np.float32)
        both = self._both(features)
        self._principal_axes = np.linalg.eigh(both.T @ both)[1][:, -DIMENSIONS:]

    def __call__(self, features: np.ndarray) -> np.ndarray:
        return unit_length(self._both(features) @ self._principal_axes)

    def _both(self, features: np.ndarray) -> np.ndarray:
        white = features @ self._whiten
        scores = _ACOUSTIC_SCALE * (white @ self._means.T - (self._means**2).sum(axis=1) / 2)
        root_posteriors = np.exp((scores - scores.max(axis=1, keepdims=True)) / 2)
        return np.hstack([unit_length(root_posteriors), unit_length(white)])


def unit_length(features: np.ndarray) -> np.ndarray:
    """Each row over its length: the embedding whose dot product is the cosine."""
    lengths = np.sqrt(np.einsum("ij,ij->i", features, features))[:, None]
    return (features / (lengths + 1e-20)).astype(np.float32, copy=False)
