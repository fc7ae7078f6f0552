"""Stretches of speech that are repeated elsewhere in the corpus. No label is used.

A long word of clear syllables is easily learnt as its syllables, and a chain seldom joins them
later. Comparing the frames themselves finds such a word before any lexicon does.
"""

import math

import numpy as np

from acoustic.compiled import allocating, chunks, map_chunks
from acoustic.frames import FRAME_RATE, Frames
from acoustic.segments import SILENCE, Segments

_SEGMENTS = 8  # in a stretch: about 600 ms
_SLICES = 10  # of a stretch, whose mean frames stand for it in the search
_FRAME_WIDTH, _EMBEDDING_WIDTH = 39, 96
_CANDIDATES = 3
_MARGIN = 4  # frames at each end of a stretch, where a word may still start
_CHANCE = 0.8  # at this share of the median distance, about half of matches are of one word
_MOST = 0.2  # of stretches; with more, whole phrases become tokens
_STEP = 0.2  # of the median distance, for each unit of clarity
_FEWEST = 200  # stretches; fewer do not show what a usual match is
_BLOCK = 3600 * FRAME_RATE  # the search is quadratic, so it stays within an hour
_ROWS = 256
_STALL = 0.1  # the extra cost of a step of DTW that holds one side still


def find_repeats(frames: Frames, segments: Segments) -> np.ndarray:
    """(frames + 1,): how clearly each frame lies within a repeat, less the mean over the edges.

    A stretch's clarity rises from 0 to 2 as the distance to its best match falls further below
    what chance would give.
    """
    firsts, ends = _stretches(frames, segments)

    def work(first: int, last: int) -> np.ndarray:
        start, end = frames.starts[[first, last]]
        own = (start <= firsts) & (firsts < end)
        return _clarity(frames.features[start:end], firsts[own] - start, ends[own] - start)

    total = int(frames.starts[-1])
    blocks = chunks(frames.starts, math.ceil(total / math.ceil(total / _BLOCK)))
    clarity = np.concatenate([*(work(*block) for block in blocks), [0]], dtype=np.float32)
    return clarity - clarity[segments.edges].mean()


def _stretches(frames: Frames, segments: Segments) -> tuple[np.ndarray, np.ndarray]:
    """The first frame and the end of each run of segments with no pause and in one utterance."""
    unit, edges = segments
    pauses = np.append(0, np.cumsum(unit == SILENCE))
    firsts, ends = edges[:-_SEGMENTS], edges[_SEGMENTS:]
    limits = frames.starts[np.searchsorted(frames.starts, firsts, "right")]
    kept = (pauses[:-_SEGMENTS] == pauses[_SEGMENTS:]) & (ends <= limits)
    return firsts[kept], ends[kept]


def _clarity(features: np.ndarray, firsts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    clarity = np.zeros(len(features), np.float32)
    if len(firsts) < _FEWEST:
        return clarity
    if features.shape[1] > _FRAME_WIDTH:
        features = _principal(features, _FRAME_WIDTH)
    embeddings, directions = _embeddings(features, firsts, ends), _directions(features)

    def work(first: int, last: int) -> np.ndarray:
        return _least_dtw(directions, firsts, ends, first, _neighbours(embeddings, first, last))

    costs = np.concatenate(list(map_chunks(work, np.arange(len(firsts) + 1), _ROWS)))
    costs /= np.median(costs) + 1e-3
    beyond = ((min(_CHANCE, float(np.quantile(costs, _MOST))) - costs) / _STEP).clip(0, 2)
    for i in np.argsort(beyond, kind="stable"):
        clarity[firsts[i] + _MARGIN : ends[i] - _MARGIN + 1] = beyond[i]
    return clarity


def _embeddings(features: np.ndarray, firsts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """A unit vector for each stretch, alike where the stretches are."""
    cuts = np.linspace(firsts, ends, _SLICES + 1, axis=1).round().astype(int)
    sums = np.pad(features, ((1, 0), (0, 0))).cumsum(axis=0, dtype=np.float64)
    means = np.diff(sums[cuts], axis=1) / np.maximum(np.diff(cuts), 1)[..., None]
    embeddings = _principal(means.reshape(len(firsts), -1).astype(np.float32), _EMBEDDING_WIDTH)
    return _directions(embeddings / np.sqrt(embeddings.std(axis=0) + 1e-3))  # half whitened


def _principal(x: np.ndarray, width: int) -> np.ndarray:
    x = x - x.mean(axis=0)
    return x @ np.linalg.eigh(x.T @ x)[1][:, -width:]


def _directions(x: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(x / (np.linalg.norm(x, axis=1, keepdims=True) + 1e-6), np.float32)


def _neighbours(embeddings: np.ndarray, first: int, last: int) -> np.ndarray:
    """For stretches `first:last`, the most similar others, of which none overlap."""
    similarity, taken = embeddings[first:last] @ embeddings.T, np.arange(first, last)
    rows, overlapping = np.arange(last - first)[:, None], np.arange(-_SEGMENTS, _SEGMENTS + 1)
    found = np.empty((last - first, _CANDIDATES), np.int64)
    for k in range(_CANDIDATES):
        similarity[rows, (taken[:, None] + overlapping).clip(0, len(embeddings) - 1)] = -2
        found[:, k] = taken = similarity.argmax(axis=1)
    return found


@allocating
def _least_dtw(
    x: np.ndarray, firsts: np.ndarray, ends: np.ndarray, first: int, candidates: np.ndarray
) -> np.ndarray:
    """The distance of each stretch from `first` on to the nearest of its `candidates`."""
    costs = np.empty(len(candidates))
    for row in range(len(candidates)):
        own, costs[row] = x[firsts[first + row] : ends[first + row]], np.inf
        for j in candidates[row]:
            costs[row] = min(costs[row], _dtw(own @ x[firsts[j] : ends[j]].T))
    return costs


@allocating
def _dtw(cosines: np.ndarray) -> float:
    """The mean cosine distance along the best monotonic path from corner to corner."""
    rows, columns = cosines.shape
    total = np.full(columns + 1, np.inf)
    for i in range(rows):
        diagonal = np.inf if i else 0.0
        for j in range(columns):
            here = 1.0 - cosines[i, j]
            best = min(diagonal + 2 * here, min(total[j], total[j + 1]) + here + _STALL)
            diagonal, total[j + 1] = total[j + 1], best
    return total[columns] / (rows + columns)
