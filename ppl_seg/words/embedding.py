"""Acoustic word embeddings: a span of any length as one unit vector.

Frames are projected, the span is cut into equal parts, and the parts' means stand side by side.
The cosine of two such vectors is high if the spans have the same sounds in the same order.
"""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.linalg import block_diag, eigh

from acoustic.compiled import allocating, multiply
from acoustic.parallel import map_pieces
from ppl_seg.corpus.speech.sounds import Sounds

Embed = Callable[[np.ndarray], np.ndarray]
"""From (spans, 2) frames of one corpus to (spans, dimensions) unit vectors."""

_LETTER_PARTS = 4
_PROJECTION = 192  # random dimensions that stand for a vocabulary
_COMPONENTS, _COARSE = 128, 64  # of an encoder's, to group tokens and to score the many spans
_WHITENING = 0.6  # the power of each component's deviation by which it is divided
_ACROSS_PARTS = 0.4  # the same for whole embeddings
_CEPSTRA_AND_DELTAS = 26
_CONTEXT = np.array([-3, 0, 3])  # frames of MFCCs that are projected together
_DISCRIMINANTS = 32
_BESIDE_ENCODER = 0.5  # the weight of the MFCCs' discriminants
_SAMPLE = 60_000  # frames
_CHUNK = 20_000  # frames


@dataclass(frozen=True)
class Embedder:
    """A frame x becomes (x − `mean`) · `projection`.

    x is three frames of MFCCs side by side, after an encoder's first components if there are any.
    """

    mean: np.ndarray
    projection: np.ndarray
    parts: int

    @classmethod
    def fit(
        cls, sounds: Sounds, tokens: np.ndarray, parts: int, states: np.ndarray | None = None
    ) -> "Embedder":
        """Whiten the frames that lie within the (tokens, 2) spans.

        Args:
            states: (frames,) a class for each, such as its unit's state. Its linear discriminants
                tell words apart better than whitened MFCCs do.
        """
        inside = (tokens[:, :1] + np.diff(tokens) * np.linspace(0.05, 0.95, 10)).astype(int).ravel()
        inside = inside[:: len(inside) // _SAMPLE + 1]
        sample = _inputs(sounds, inside).astype(np.float64)
        sample -= (mean := sample.mean(axis=0))
        covariance = sample.T @ sample / len(sample) + 1e-9 * np.eye(len(mean))
        own = len(mean) - len(_CONTEXT) * sounds.mfcc.shape[1]  # the encoder's components
        of_mfccs = covariance[own:, own:]
        blocks = [] if own and states is not None else [_whitening(of_mfccs, sounds)]
        if states is not None:
            blocks.insert(0, _discriminants(sample[:, own:], of_mfccs, states[inside]))
        projection = np.hstack(blocks)
        if own:
            scales = np.diag(covariance.diagonal()[:own] ** (-_WHITENING / 2))
            whitening = _of_unit_variance(scales, covariance[:own, :own])
            projection = block_diag(whitening, _BESIDE_ENCODER * projection)
        return cls(mean.astype(np.float32), projection.astype(np.float32), parts)

    @property
    def dimensions(self) -> int:
        """Those of an embedding."""
        return self.parts * self.projection.shape[1]

    def coarse(self) -> "Embedder":
        """One with fewer dimensions, which cuts as well and is faster."""
        return replace(self, projection=np.ascontiguousarray(self.projection[:, :_COARSE]))

    def coarsened(self, vectors: np.ndarray) -> np.ndarray:
        """This embedder's vectors as `coarse` would give them."""
        kept = vectors.reshape(len(vectors), self.parts, -1)[..., :_COARSE].reshape(
            len(vectors), -1
        )
        return kept / (np.linalg.norm(kept, axis=1, keepdims=True) + np.float32(1e-12))

    def frames(self, sounds: Sounds, frames: np.ndarray) -> np.ndarray:
        """What is pooled, for each of `frames`."""
        return (_inputs(sounds, frames) - self.mean) @ self.projection

    def embed(self, sounds: Sounds, spans: np.ndarray) -> np.ndarray:
        """(spans, dimensions) float32, for (spans, 2) in any order. None may be empty."""
        vectors = np.empty((len(spans), self.dimensions), np.float32)
        self.map_blocks(lambda _, block: block, sounds, spans, vectors)
        return vectors

    def map_blocks(
        self,
        function: Callable[[np.ndarray, np.ndarray], np.ndarray],
        sounds: Sounds,
        spans: np.ndarray,
        out: np.ndarray,
    ) -> None:
        """Set `out[rows] = function(rows, embeddings)`, a few minutes of speech on each thread."""

        def work(rows: np.ndarray) -> np.ndarray:
            first, end = spans[rows, 0].min(), spans[rows, 1].max()
            frames = self.frames(sounds, np.arange(first, end))
            return function(rows, _pool(frames, spans[rows] - first, self.parts))

        chunk = spans[:, 0] // _CHUNK
        order = np.argsort(chunk, kind="stable")
        blocks = np.split(order, np.flatnonzero(np.diff(chunk[order])) + 1) if len(spans) else []
        for rows, result in zip(blocks, map_pieces(work, blocks), strict=True):
            out[rows] = result


class _LetterEmbedder(Embedder):
    """Pools the letters' probabilities, which stand in place of MFCCs, less their means."""

    def frames(self, sounds: Sounds, frames: np.ndarray) -> np.ndarray:
        return sounds.mfcc[frames] - self.mean


def letter_embedding(letters: np.ndarray, mean: np.ndarray, starts: np.ndarray) -> Embed:
    """Embeds spans by the roots of their frames' probabilities of each letter, less the `mean`."""
    pooling = _LetterEmbedder(mean, np.eye(len(mean), dtype=np.float32), _LETTER_PARTS)
    return lambda spans: pooling.embed(Sounds(letters, starts), spans)


def side_by_side(vectors: np.ndarray, others: np.ndarray, share: float) -> np.ndarray:
    """Unit vectors in whose cosine the `others` have this share."""
    return np.hstack([(1 - share) ** 0.5 * vectors, share**0.5 * others])


@lru_cache(maxsize=20_000)
def direction(word: str) -> np.ndarray:
    """A unit vector that is nearly orthogonal to any other word's."""
    rng = np.random.default_rng(zlib.crc32(word.encode()))
    return rng.choice(np.array([-1, 1], np.float32), _PROJECTION) / np.float32(_PROJECTION**0.5)


def whitened(vectors: np.ndarray) -> np.ndarray:
    """The embeddings, with less weight on what their parts share, such as the voice."""
    centred = vectors - vectors.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred)
    floored = variances.clip(min=0) + 0.02 * variances.max() + 1e-12
    centred = centred @ (axes * floored ** (-_ACROSS_PARTS / 2))
    return centred / (np.linalg.norm(centred, axis=1, keepdims=True) + np.float32(1e-12))


def _inputs(sounds: Sounds, frames: np.ndarray) -> np.ndarray:
    around = (frames[:, None] + _CONTEXT).clip(0, len(sounds.mfcc) - 1)
    mfccs = np.asarray(sounds.mfcc[around], np.float32).reshape(len(frames), -1)
    return np.hstack([sounds.encoded.at(frames, _COMPONENTS), mfccs]) if sounds.encoded else mfccs


def _whitening(covariance: np.ndarray, sounds: Sounds) -> np.ndarray:
    """Of the middle frame: its cepstra and deltas, or all of a user's own features."""
    width = sounds.mfcc.shape[1]
    used = slice(width, width + (width if sounds.quiet is None else _CEPSTRA_AND_DELTAS))
    variances, axes = np.linalg.eigh(covariance[used, used])
    whitening = (axes / np.sqrt(variances + 1e-3 * variances.max()))[:, ::-1][:, :_COMPONENTS]
    projection = np.zeros((len(covariance), whitening.shape[1]))
    projection[used] = whitening
    return _of_unit_variance(projection, covariance)


def _discriminants(sample: np.ndarray, covariance: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """LDA, with each direction weighed by the root of the share of its variance between classes."""
    _, classes, counts = np.unique(classes, return_inverse=True, return_counts=True)
    sums = np.stack([np.bincount(classes, column) for column in sample.T], axis=1)
    between = sums.T @ (sums / counts[:, None]) / len(sample)
    shares, axes = eigh(between, covariance + 0.02 * np.diag(covariance.diagonal()))
    weighed = (axes * np.sqrt(shares.clip(min=1e-6)))[:, ::-1][:, :_DISCRIMINANTS]
    return _of_unit_variance(weighed, covariance)


def _of_unit_variance(projection: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    return projection / np.sqrt(np.trace(projection.T @ covariance @ projection))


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
        multiply(vectors[span], 1 / np.sqrt(norm))
    return vectors
