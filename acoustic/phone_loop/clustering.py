"""Where the phone loop starts: stretches between landmarks, clustered by k-means."""

import numpy as np

from acoustic.frames import Frames
from acoustic.segments import SILENCE, Factors, Segments, among, landmarks, log_starts, split_long

_LENGTH = 6
"""Frames of a first segment, roughly, when the frames have no cue to go by."""
_SAMPLE = 30_000


def first_segments(
    frames: Frames, pauses: np.ndarray, units: int, factors: Factors, rng: np.random.Generator
) -> Segments:
    """Segments of about a phone's length: silence in the pauses, and clusters elsewhere."""
    marks = landmarks(frames, factors)
    evidence = log_starts(frames, marks)
    likely = evidence > 0 if evidence.any() else np.diff(marks // _LENGTH, prepend=-1) > 0
    edges = split_long(marks[likely | among(marks, frames.starts)], 4 * _LENGTH)
    edges = np.unique(marks[np.searchsorted(marks, edges)])
    lengths = np.diff(edges)
    means = np.add.reduceat(np.asarray(frames.features), edges[:-1]) / lengths[:, None].astype(
        np.float32
    )
    speech = np.add.reduceat(pauses, edges[:-1], dtype=np.int64) * 2 <= lengths
    unit = np.full(len(lengths), SILENCE, np.int32)
    if speech.any():
        unit[speech] = 1 + k_means(means[speech], units - 1, rng)
    return Segments(unit, edges)


def k_means(points: np.ndarray, clusters: int, rng: np.random.Generator) -> np.ndarray:
    """Each point's cluster, by Lloyd's algorithm on a sample."""
    sample = points[rng.permutation(len(points))[:_SAMPLE]]
    centres = _spread_out(sample, clusters, rng)
    for _ in range(15):
        members = np.eye(len(centres), dtype=np.float32)[_nearest(sample, centres)]
        counts = members.sum(axis=0)[:, None]
        centres = np.where(counts > 0, members.T @ sample / np.maximum(counts, 1), centres)
    return _nearest(points, centres)


def _spread_out(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """k-means++: each next centre is drawn in proportion to its squared distance from the rest."""
    chosen, distance = [0], np.full(len(points), np.inf)
    while len(chosen) < count:
        distance = np.minimum(distance, np.square(points - points[chosen[-1]]).sum(axis=1))
        if not distance.any():
            break
        chosen.append(rng.choice(len(points), p=distance / distance.sum()))
    return points[chosen]


def _nearest(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return np.argmax(points @ centres.T - (centres**2).sum(axis=1) / 2, axis=1)
