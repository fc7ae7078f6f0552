"""Where the phone loop starts: stretches between landmarks, clustered by k-means."""

import numpy as np
from scipy.cluster.vq import kmeans, vq

from acoustic.frames import Frames
from acoustic.segments import SILENCE, Factors, Segments, among, landmarks, log_starts, split_long

_LENGTH = 6
"""Frames of a first segment, roughly, when the frames have no cue to go by."""
_SAMPLE = 10_000
"""Points that place the centres: a hundred for each of the default's units."""
_SETTLED = 1e-3
"""k-means stops when the mean distance to a centre falls by less than this."""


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
    """Each point's cluster. Some numbers below `clusters` may go unused."""
    sample = points[rng.permutation(len(points))[:_SAMPLE]]
    seeds = _spread_out(sample, clusters, rng)
    if len(seeds) == 1:  # SciPy would take a lone number for the number of clusters
        return np.zeros(len(points), np.int32)
    return vq(points, kmeans(sample, seeds, thresh=_SETTLED)[0])[0]


def _spread_out(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """k-means++: each next centre is drawn in proportion to its squared distance from the rest.

    SciPy's own is quadratic in `count`, and fails when there are fewer different points.
    """
    chosen, distance = [0], np.full(len(points), np.inf)
    while len(chosen) < count:
        offsets = points - points[chosen[-1]]
        distance = np.minimum(distance, np.einsum("nd,nd->n", offsets, offsets))
        if not distance.any():
            break
        chosen.append(rng.choice(len(points), p=distance / distance.sum()))
    return points[chosen]
