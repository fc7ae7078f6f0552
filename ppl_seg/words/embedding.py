"""Acoustic word embeddings: a span of any length as one unit vector.

Frames are projected, the span is cut into equal parts, and the parts' means stand side by side.
The cosine of two such vectors is high if the spans have the same sounds in the same order.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from acoustic.compiled import allocating
from ppl_seg.words.sounds import Sounds

_COMPONENTS = 128
_WHITENING = 0.5  # the power of each component's deviation by which it is divided
_CEPSTRA_AND_DELTAS = 26
_SAMPLE = 30_000  # frames
_CHUNK = 30_000  # frames


@dataclass(frozen=True)
class Embedder:
    """A frame x of `Sounds.standardised` becomes (x − `mean`) · `projection`."""

    mean: np.ndarray
    projection: np.ndarray
    parts: int

    @classmethod
    def fit(cls, sounds: Sounds, tokens: np.ndarray, parts: int) -> "Embedder":
        """Whiten the frames that lie within the (tokens, 2) spans."""
        inside = (tokens[:, :1] + np.diff(tokens) * np.array([0.17, 0.5, 0.83])).astype(int).ravel()
        sample = sounds.standardised(inside[:: len(inside) // _SAMPLE + 1]).astype(np.float64)
        mean, own = sample.mean(axis=0), sounds.mfcc.shape[1]
        scale, power = np.zeros(sounds.width), 1.0
        if sounds.encoded is None:
            scale[: _CEPSTRA_AND_DELTAS if sounds.quiet is not None else own] = 1
        else:
            scale[own:], power = sounds.encoded.deviation, _WHITENING
        centred = (sample - mean) * scale
        variances, axes = np.linalg.eigh(centred.T @ centred / len(centred))
        kept = slice(-min(_COMPONENTS, np.count_nonzero(scale)), None)
        damped = variances[kept].clip(min=0) + 1e-3 * variances.max() + 1e-12
        projection = scale[:, None] * axes[:, kept] / damped ** (power / 2)
        return cls(mean.astype(np.float32), projection.astype(np.float32), parts)

    @property
    def dimensions(self) -> int:
        """Those of an embedding."""
        return self.parts * self.projection.shape[1]

    def frames(self, sounds: Sounds, frames: np.ndarray) -> np.ndarray:
        """What is pooled, for each of `frames`."""
        return (sounds.standardised(frames) - self.mean) @ self.projection

    def embed(self, sounds: Sounds, spans: np.ndarray) -> np.ndarray:
        """(spans, dimensions) float32, for (spans, 2) in any order. None may be empty."""
        vectors = np.empty((len(spans), self.dimensions), np.float32)
        for rows, block in self.blocks(sounds, spans):
            vectors[rows] = block
        return vectors

    def blocks(self, sounds: Sounds, spans: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Some rows of `spans` and their embeddings, a few minutes of speech at a time."""
        chunk = spans[:, 0] // _CHUNK
        order = np.argsort(chunk, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(chunk[order])) + 1):
            if len(rows):
                first, end = spans[rows, 0].min(), spans[rows, 1].max()
                frames = self.frames(sounds, np.arange(first, end))
                yield rows, _pool(frames, spans[rows] - first, self.parts)


@allocating
def _pool(frames: np.ndarray, spans: np.ndarray, parts: int) -> np.ndarray:
    """A part's edge may fall within a frame, which both parts then share."""
    width = frames.shape[1]
    sums = np.zeros((len(frames) + 2, width), np.float32)
    for frame in range(len(frames)):
        for k in range(width):
            sums[frame + 1, k] = sums[frame, k] + frames[frame, k]
    vectors = np.empty((len(spans), parts * width), np.float32)
    for span in range(len(spans)):
        step, norm = (spans[span, 1] - spans[span, 0]) / parts, np.float32(1e-12)
        for part in range(parts):
            first, end = spans[span, 0] + part * step, spans[span, 0] + (part + 1) * step
            i, j = int(first), int(end)
            p, q = np.float32(first - i), np.float32(end - j)
            row = vectors[span, part * width : (part + 1) * width]
            for k in range(width):
                before = sums[i, k] + p * (sums[i + 1, k] - sums[i, k])
                row[k] = sums[j, k] + q * (sums[j + 1, k] - sums[j, k]) - before
                norm += row[k] * row[k]
        vectors[span] *= 1 / np.sqrt(norm)
    return vectors
