"""The pauses that start the silence unit. No label is used."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from acoustic.frames import Frames
from acoustic.phone_loop.clustering import k_means

_SHORTEST = 15
"""Frames. The closure of a stop is shorter."""
_LONG = 25
"""Frames. Few sounds of speech hold still for so long."""
_ODDS = 5.0
"""Nats a frame by which a pause fits the model of silence better than that of all frames."""
_SAMPLE = 400_000


def find_pauses(frames: Frames) -> np.ndarray:
    """(frames,) bool: stretches that sound like silence, and are long or at an utterance's edge.

    The sound of silence is taken from `frames.quiet`, or else from the steadiest stretches.
    """
    if frames.quiet is None:
        quiet, examples = np.zeros(len(frames.features), bool), _steady_sound(frames)
    else:
        quiet = np.asarray(frames.quiet)
        examples = frames.features[np.flatnonzero(quiet)[:_SAMPLE]]
    if len(examples) >= _LONG:
        quiet = quiet | _sounds_like(examples, frames.features)
    return _lasting(quiet, frames.starts, _SHORTEST)


def _lasting(mask: np.ndarray, starts: np.ndarray, shortest: int) -> np.ndarray:
    """The runs of `mask` that last `shortest` frames or touch one of `starts`."""
    outer = np.zeros(len(mask) + 1, bool)
    outer[starts] = True
    edges = np.union1d(np.flatnonzero(outer[:-1] | np.diff(mask, prepend=~mask[0])), len(mask))
    lengths = np.diff(edges)
    kept = (lengths >= shortest) | outer[edges[:-1]] | outer[edges[1:]]
    return np.repeat(mask[edges[:-1]] & kept, lengths)


def _sounds_like(examples: np.ndarray, features: np.ndarray) -> np.ndarray:
    """Where a Gaussian of the examples beats that of all frames, which is standard."""
    mean, variance = examples.mean(axis=0), examples.var(axis=0) + 0.01
    parts = np.array_split(features, len(features) // 65536 + 1)
    odds = np.concatenate([(x**2 - (x - mean) ** 2 / variance).sum(axis=1) for x in parts])
    return uniform_filter1d((odds - np.log(variance).sum()) / 2, 5) > _ODDS


def _steady_sound(frames: Frames) -> np.ndarray:
    """Examples of the steady sound that most often lasts long or ends utterances, if any does."""
    x = np.asarray(frames.features[:_SAMPLE])
    if len(x) < 10 * _LONG:
        return x[:0]
    slow = x * ((x[4:] * x[:-4]).sum(axis=0) / ((x * x).sum(axis=0) + 1e-30)).clip(min=0) ** 2
    centre = uniform_filter1d(slow, 21, axis=0)
    spread = uniform_filter1d((slow**2).sum(axis=1), 21) - (centre**2).sum(axis=1)
    steady = np.argsort(spread, kind="stable")[: len(x) // 25]
    sound = k_means(centre[steady], 5, np.random.default_rng(0))
    starts = frames.starts[frames.starts <= len(x)]
    rims = np.concatenate([starts[:-1], starts[1:] - 1]) if len(starts) > 20 else starts[:0]

    def evidence(examples: np.ndarray) -> float:
        alike = _sounds_like(examples, x)
        at_rims = alike[rims].sum() / max(len(rims), 1)
        return _lasting(alike, starts[:0], _LONG).mean() + max(at_rims - alike.mean(), 0) / 4

    candidates = [x[steady[sound == k]] for k in np.unique(sound)]
    weights = [evidence(examples) for examples in candidates]
    return candidates[np.argmax(weights)] if max(weights) > 0.015 else x[:0]
