"""Evidence from spectral change that a unit starts at a frame."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import correlate1d, uniform_filter1d
from scipy.signal import find_peaks, peak_prominences

from acoustic.frames import Frames
from acoustic.frontend.bands import CEPSTRA

_SAMPLE = 400_000
_WITHIN = np.array([0, 1, 1, 0, 0, 1, 1]) / 4  # the steps inside the two sides


def change_weights(frames: Frames) -> tuple[np.ndarray, np.ndarray]:
    """How much each dimension counts, and the corpus's usual step and usual change.

    Our own cepstra get back about the scales that normalising took from them, so that distances
    are between log spectra. Other features count by how slowly they move, as articulators do.
    """
    x = np.asarray(frames.features[:_SAMPLE])
    power = np.einsum("td,td->d", x, x) / len(x) + 1e-10
    if frames.kind == "mfcc":
        weights = np.zeros(frames.dimensions)
        weights[:CEPSTRA] = np.arange(1, CEPSTRA + 1) ** -0.9
        weights[0] = 0.65
    else:
        weights = np.maximum(np.einsum("td,td->d", x[2:], x[:-2]) / len(x) / power, 0.05) ** 4
    weights = weights / np.sqrt(power @ weights**2)
    step = _steps(x * weights.astype(np.float32)).mean() + 1e-10
    change = _change(x, weights, step)
    return weights, np.array([step, np.median(change) + 1e-10])


def relative_change(frames: Frames, weights: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """(frames + 1,): the change around each frame, as a multiple of the usual one."""
    change = np.zeros(len(frames.landmark), np.float32)
    for start, end in pairwise(frames.starts):
        change[start:end] = _change(frames.features[start:end], weights, usual[0]) / usual[1]
    return change


def start_evidence(change: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """(frames + 1,) in nats, up to a constant: high change counts, and a prominent peak more."""
    evidence = 4.5 * np.log(change + 1e-3).clip(-1.5, 1.5)
    for start, end in pairwise(starts):
        own = change[start:end]
        peaks, _ = find_peaks(own)
        peaks = peaks[own[peaks] > np.maximum(own[peaks - 1], own[peaks + 1])]
        evidence[start + peaks] += 1.5 + 9 * np.sqrt(peak_prominences(own, peaks, wlen=15)[0])
    evidence[starts] = 0
    return evidence


def _steps(y: np.ndarray) -> np.ndarray:
    return _squared_norms(np.diff(y, axis=0, prepend=y[:1]))


def _squared_norms(y: np.ndarray) -> np.ndarray:
    return np.einsum("td,td->t", y, y)


def _change(features: np.ndarray, weights: np.ndarray, usual_step: float) -> np.ndarray:
    """The distance from the 30 ms before a frame to the 30 ms after.

    It counts for less between extreme sounds, when the two sides are themselves moving, and
    when there is much change nearby.
    """
    y = features.compress(weights > 0, axis=1) * weights[weights > 0].astype(np.float32)
    padded = y.take(np.arange(-3, len(y) + 3), axis=0, mode="clip")
    means = (padded[:-2] + padded[1:-1] + padded[2:]) / 3
    before, after, energy = means[:-4], means[4:], _squared_norms(means)
    size = 3 + energy[:-4] + energy[4:]
    moving = 2 + correlate1d(_steps(y), _WITHIN, mode="nearest") / usual_step
    change = np.sqrt(_squared_norms(after - before) / (size * moving))
    return change / np.maximum(uniform_filter1d(change, 13), 1e-10) ** 0.3
