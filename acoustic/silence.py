"""The pauses that start the silence unit."""

import numpy as np
from scipy.ndimage import binary_opening, uniform_filter1d

from acoustic.frames import Frames

_SHORTEST = 15
"""Frames. The closure of a stop is shorter."""
_RIM = 3
"""Frames at each end of an utterance."""


def find_pauses(frames: Frames) -> np.ndarray:
    """(frames,) bool: quiet stretches that are long or that touch an utterance's edge."""
    quiet = _sounds_like_rims(frames) if frames.quiet is None else np.asarray(frames.quiet)
    outer = np.zeros(len(quiet) + 1, bool)
    outer[frames.starts] = True
    edges = np.flatnonzero(outer | np.diff(quiet, prepend=False, append=False))
    lengths = np.diff(edges)
    kept = (lengths >= _SHORTEST) | outer[edges[:-1]] | outer[edges[1:]]
    return np.repeat(quiet[edges[:-1]] & kept, lengths)


def _sounds_like_rims(frames: Frames) -> np.ndarray:
    """Without audio, quiet is what the ends of utterances sound like, where that lasts."""
    rims = np.concatenate(
        [frames.starts[:-1, None] + np.arange(_RIM), frames.starts[1:, None] - 1 - np.arange(_RIM)]
    ).clip(0, frames.starts[-1] - 1)
    sample = frames.features[np.unique(rims)]
    mean, variance = sample.mean(0), sample.var(0) + 0.01
    parts = np.array_split(frames.features, len(frames.features) // 65536 + 1)
    odds = np.concatenate([(x**2 - (x - mean) ** 2 / variance).sum(1) for x in parts])
    odds = uniform_filter1d((odds - np.log(variance).sum()) / 2, 5)
    return binary_opening(odds > 0, np.ones(_SHORTEST, bool))
