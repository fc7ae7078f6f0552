"""Where the speech is, and how it falls into utterances."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

GROUPS = 5
"""The detector hears this many broad bands."""


class Regions(NamedTuple):
    """A recording's utterances as (first frame, end frame), and its frames that are not speech."""

    spans: np.ndarray
    quiet: np.ndarray


def broad_bands(powers: np.ndarray) -> np.ndarray:
    """(frames, mel bands) powers, summed to (frames, GROUPS)."""
    return powers.reshape(len(powers), GROUPS, -1).sum(axis=2)


def decibels(powers: np.ndarray) -> np.ndarray:
    return 10 * np.log10(powers + 1e-24)


def loudness(bands: np.ndarray) -> np.ndarray:
    return decibels(ndimage.convolve1d(bands.sum(axis=1), [0.25, 0.5, 0.25], mode="nearest"))


def find_regions(bands: np.ndarray, pause: int, longest: int) -> Regions:
    level = loudness(bands)
    floor = ndimage.grey_opening(level, 300)
    speech = (level > floor + 8) & (level > ndimage.maximum_filter1d(level, 400) - 40)
    joined = ndimage.grey_closing(ndimage.maximum_filter1d(speech, 3), pause)
    runs = np.flatnonzero(np.diff(joined, prepend=False, append=False)).reshape(-1, 2)
    return Regions(cut_long(runs[runs[:, 1] - runs[:, 0] > 8], level, longest), ~speech)


def speech_level(level: np.ndarray, quiet: np.ndarray, first: int, end: int) -> float:
    """The loudness of the vowels in and around an utterance, in dB."""
    near = slice(max(0, first - 100), end + 100)
    heard = level[near][~quiet[near]]
    return float(np.quantile(heard if len(heard) else level[first:end], 0.8))


def cut_long(spans: np.ndarray, cost: np.ndarray, longest: int) -> np.ndarray:
    """Cut spans until none exceeds `longest` frames, each where `cost` is least.

    No cut leaves a piece shorter than an eighth of `longest`.
    """
    margin = max(1, longest // 8)
    pieces, stack = [], spans[::-1].tolist()
    while stack:
        first, end = stack.pop()
        if end - first <= longest:
            pieces.append((first, end))
            continue
        # A bounded search keeps the time linear when the cost rises or falls for hours.
        stop = min(end - margin + 1, first + 4 * longest)
        cut = first + margin + int(cost[first + margin : stop].argmin())
        stack += [[cut, end], [first, cut]]
    return np.array(pieces, np.int64).reshape(-1, 2)
