"""Landmarks: the frames at which a unit may start. They depend on the features alone."""

from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

from acoustic.compiled import in_place

NEAREST = 3
"""The fewest frames between two dense landmarks. The most is 2 × NEAREST - 1."""


def dense_landmarks(evidence: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Take frames in order of evidence, unless one already taken is too near.

    So the peaks are placed exactly, and the steady stretches between them are filled.
    """
    landmark = np.zeros(len(evidence), bool)
    landmark[starts] = True
    crowded = maximum_filter1d(landmark, 2 * NEAREST - 1)
    _take(np.argsort(-evidence, kind="stable"), crowded, landmark)
    return landmark


def peak_landmarks(change: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Landmarks on the peaks of spectral change alone, so that no unit starts in a steady sound."""
    landmark = np.zeros(len(change), bool)
    landmark[starts] = True
    for start, end in pairwise(starts):
        landmark[start + find_peaks(change[start:end])[0]] = True
    return landmark


@in_place
def _take(order: np.ndarray, crowded: np.ndarray, landmark: np.ndarray) -> None:
    for frame in order:
        if not crowded[frame]:
            landmark[frame] = True
            for near in range(frame - NEAREST + 1, frame + NEAREST):
                crowded[near] = True
