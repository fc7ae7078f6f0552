"""Landmarks: the frames at which a unit may start. They depend on the features alone."""

import numpy as np
from scipy import ndimage

NEAREST = 3
"""The fewest frames between two landmarks. The most is 2 × NEAREST - 1."""

_STEP = np.array([-1.0, -1.0, 0.0, 1.0, 1.0])
_SLOWNESS_POWER = 8


def spectral_change(features: np.ndarray) -> np.ndarray:
    """The distance between the two frames before each frame and the two after.

    A dimension is weighted by a power of its autocorrelation over 20 ms. The slow ones follow the
    articulators and the quick ones are mostly noise, whatever kind of features these are.
    """
    if len(features) < len(_STEP):
        return np.zeros(len(features))
    centred = features - features.mean(axis=0, dtype=np.float64)
    lagged, power = (centred[2:] * centred[:-2]).sum(axis=0), np.square(centred).sum(axis=0)
    weights = np.maximum(lagged / (power + 1e-30), 0.05) ** _SLOWNESS_POWER
    steps = ndimage.correlate1d(centred, _STEP, axis=0, mode="nearest")
    return np.sqrt(np.square(steps) @ weights)


def find_landmarks(features: np.ndarray) -> np.ndarray:
    """(frames,) bool for one utterance, true at its first frame.

    Frames are taken in order of spectral change, unless one already taken is too near. So the
    peaks are placed exactly, and the flat stretches between them are filled.
    """
    frames = len(features)
    landmark = np.zeros(frames, bool)
    landmark[0] = True
    free = bytearray(NEAREST <= frame <= frames - NEAREST for frame in range(frames))
    for frame in np.argsort(-spectral_change(features), kind="stable").tolist():
        if free[frame]:
            landmark[frame] = True
            free[frame - NEAREST + 1 : frame + NEAREST] = bytes(2 * NEAREST - 1)
    return landmark
