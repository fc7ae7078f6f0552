"""Where to cut long arrays of features, which have no loudness to show their pauses."""

import numpy as np
from scipy import ndimage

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
