"""A linear map of spliced frames that separates the discovered states: LDA, then MLLT."""

import numpy as np
from scipy.linalg import eigh

from acoustic.frames import Frames

CONTEXT = np.array([-3, 0, 3])
WIDTH = 39
"""The most dimensions that the map gives."""
_SAMPLE = 150_000
_CHUNK = 8192


def project(frames: Frames, matrix: np.ndarray) -> np.ndarray:
    """[the frames around each frame, 1] @ matrix."""
    features = np.empty((len(frames.features), matrix.shape[1]), np.float32)
    for start in range(0, len(features), _CHUNK):
        index = np.arange(start, min(start + _CHUNK, len(features)))
        features[index] = splice(frames, index) @ matrix[:-1] + matrix[-1]
    return features


def splice(frames: Frames, index: np.ndarray) -> np.ndarray:
    """The frames around each of `index`, side by side. An utterance's end frames repeat."""
    utterance = np.searchsorted(frames.starts, index, "right")[:, None]
    first, last = frames.starts[utterance - 1], frames.starts[utterance] - 1
    around = np.clip(index[:, None] + CONTEXT, first, last)
    return frames.features.take(around, axis=0).reshape(len(index), -1)


def learn_lda(frames: Frames, index: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """The matrix for `project`, from the class of each frame of `index`.

    Those frames come out with zero mean and unit variance, as the HMMs' prior expects.
    """
    stride = -(-len(index) * frames.dimensions // (_SAMPLE * WIDTH))
    order = stride * np.argsort(classes[::stride], kind="stable")
    x = splice(frames, index[order])
    x -= (centre := x.mean(axis=0, dtype=np.float64).astype(np.float32))
    members = np.split(x, np.flatnonzero(np.diff(classes[order])) + 1)
    counts = np.array([len(own) for own in members])
    means = np.array([own.mean(axis=0) for own in members], np.float64)
    total = x.T @ x / len(x) + 1e-3 * np.eye(len(centre))
    between = (means.T * counts) @ means / len(x)
    directions = eigh(between, total - between)[1][:, ::-1][:, : min(WIDTH, frames.dimensions)]

    # A class's covariance leans on 20 frames of the pooled one, which is now the identity.
    centred = ((own - mean) @ directions for own, mean in zip(members, means, strict=True))
    scatters = np.array([y.T @ y + 20 * np.eye(y.shape[1]) for y in centred])
    directions = directions @ _diagonalise(scatters / (counts + 20)[:, None, None], counts).T
    directions /= np.sqrt(((total @ directions) * directions).sum(axis=0))
    return np.vstack([directions, -centre @ directions]).astype(np.float32)


def _diagonalise(covariances: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The square map under which diagonal Gaussians fit the classes best, a row at a time."""
    rows = np.eye(covariances.shape[1])
    for _ in range(8):
        variances = ((rows @ covariances) * rows).sum(axis=-1)
        inverses = np.linalg.inv(np.tensordot(counts / variances.T, covariances, 1))
        for i, inverse in enumerate(inverses):
            cofactor = np.linalg.inv(rows)[:, i]
            row = inverse @ cofactor
            rows[i] = row * np.sqrt(counts.sum() / (cofactor @ row))
    return rows
