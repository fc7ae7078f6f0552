"""Where the speech is, and how it falls into utterances.

Every threshold is relative to the noise and the speech of the few seconds around, so gain does
not matter, and a recording is cut alike on its own and joined to others. Times are in frames.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

# Five broad bands. The weights undo most of the pre-emphasis, so that vowels outweigh clicks.
_WEIGHTS = np.array([30, 6, 2, 1, 1], np.float32)

_NOISE_WINDOW = 500
_PEAK_WINDOW = 600
_STEADY = 7  # frames over which noise and peaks are averaged
_DIGITAL_SILENCE = -75.0  # dB below the peak
_NUCLEUS_FRAMES = 5
_REACH = 18  # how far from a nucleus weaker sound still belongs to its word
_CLOSURE = 9  # a shorter gap is part of a consonant
_PADDING = 2
_CLIP = 30  # a recording this short has no noise to compare with, and is taken whole
_LEVEL_CONTEXT = 100


class _Threshold(NamedTuple):
    """In dB: how far above the noise a frame must be, and how far below the peak it may be."""

    above_noise: float
    below_peak: float


_NUCLEUS = _Threshold(9.0, 25.0)
_AUDIBLE = _Threshold(5.0, 37.0)


class VoiceActivity(NamedTuple):
    """A recording's utterances as (first frame, end frame), and its frames that are not speech."""

    spans: np.ndarray
    quiet: np.ndarray


def broad_bands(powers: np.ndarray) -> np.ndarray:
    """(frames, mel bands) powers, summed to the (frames, 5) that the detector hears."""
    return powers.reshape(len(powers), len(_WEIGHTS), -1).sum(axis=2) * _WEIGHTS


def loudness(bands: np.ndarray) -> np.ndarray:
    """The smoothed power of each frame, in dB."""
    return _decibels(_smooth(bands.sum(axis=1)))


def detect_voice_activity(bands: np.ndarray, pause: int, longest: int) -> VoiceActivity:
    """Cut at each gap of `pause` frames or more, and into pieces of at most `longest`.

    Speech is a nucleus, loud for long enough to be a vowel, with the audible sound around it.
    """
    level = loudness(bands)
    if len(level) <= _CLIP:
        speech = np.full(len(level), bool(bands.any()))
        return VoiceActivity(_runs(speech), ~speech)
    relative = level - ndimage.maximum_filter1d(_average(level), _PEAK_WINDOW)
    dead = (relative < _DIGITAL_SILENCE) | ~bands.any(axis=1)
    contrast = _above_noise(bands, ~ndimage.maximum_filter1d(dead, _STEADY + 2))

    def exceeds(threshold: _Threshold) -> np.ndarray:
        return (contrast > threshold.above_noise) & (relative > -threshold.below_peak)

    nucleus = ndimage.grey_opening(exceeds(_NUCLEUS), _NUCLEUS_FRAMES, mode="constant")
    audible = exceeds(_AUDIBLE) & ndimage.maximum_filter1d(nucleus, 2 * _REACH + 1)
    runs = _runs(audible)
    spans = _bridged(runs, pause)
    nuclei = np.concatenate([[0], np.cumsum(nucleus, dtype=np.int32)])
    spans = spans[nuclei[spans[:, 1]] > nuclei[spans[:, 0]]]
    padded = np.clip(spans + np.array([-_PADDING, _PADDING]), 0, len(level))
    quiet = ~_covered(_bridged(runs, _CLOSURE), len(level))
    return VoiceActivity(cut_long(padded, _average(level), longest), quiet)


def speech_level(level: np.ndarray, quiet: np.ndarray, first: int, end: int) -> float:
    """The loudness of the vowels in and around an utterance, in dB."""
    near = slice(max(0, first - _LEVEL_CONTEXT), end + _LEVEL_CONTEXT)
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


def _above_noise(bands: np.ndarray, live: np.ndarray) -> np.ndarray:
    """Signal-to-noise ratio in dB, averaged over bands, so that a hum masks only its own.

    The noise is the floor that a band keeps for `_NOISE_WINDOW` frames. Digital silence is left
    out, or the hiss beside it would pass for speech.
    """
    ratio = np.zeros(len(bands), np.float32)
    if live.any():
        nearest_live = np.maximum(np.cumsum(live, dtype=np.int32) - 1, 0)
        for band in bands.T:
            floor = ndimage.minimum_filter1d(_average(band)[live], _NOISE_WINDOW)
            noise = ndimage.maximum_filter1d(floor, _NOISE_WINDOW, origin=-1)  # an opening
            ratio += _smooth(band) / (noise[nearest_live] + 1e-24 + 1e-12 * band)
    return _decibels(ratio / bands.shape[1])


def _runs(mask: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def _bridged(runs: np.ndarray, gap: int) -> np.ndarray:
    """Join runs that are less than `gap` apart."""
    apart = np.ones(len(runs) + 1, bool)
    apart[1:-1] = runs[1:, 0] - runs[:-1, 1] >= gap
    return np.column_stack([runs[apart[:-1], 0], runs[apart[1:], 1]])


def _covered(runs: np.ndarray, frames: int) -> np.ndarray:
    edges = np.zeros(frames + 1, bool)
    edges[runs.ravel()] = True
    return np.logical_xor.accumulate(edges)[:-1]


def _smooth(values: np.ndarray) -> np.ndarray:
    return ndimage.convolve1d(values, [0.25, 0.5, 0.25], mode="nearest")


def _average(values: np.ndarray) -> np.ndarray:
    # Not a running sum, whose rounding after a loud passage would swamp a quiet one.
    return ndimage.convolve1d(values, np.full(_STEADY, 1 / _STEADY))


def _decibels(powers: np.ndarray) -> np.ndarray:
    return 10 * np.log10(powers + 1e-24)
