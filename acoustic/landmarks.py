"""Landmarks: the frames at which a unit may start."""

import numpy as np

WIDEST_GAP = 25


def spectral_change(features: np.ndarray) -> np.ndarray:
    padded = np.pad(features[:, :13], ((1, 1), (0, 0)), "edge")
    return np.linalg.norm(padded[2:] - padded[:-2], axis=1)


def find_landmarks(features: np.ndarray) -> np.ndarray:
    change = spectral_change(features)
    marks = np.zeros(len(features), bool)
    marks[1:-1] = (change[1:-1] > change[:-2]) & (change[1:-1] >= change[2:])
    marks[::WIDEST_GAP] = True
    return marks
