"""Evidence in the sound that a word starts at a frame. No label is used.

A lexicon alone cuts where the next unit is hardest to foresee, which is often between a consonant
and its vowel. Words start before the consonant: where loudness falls into a dip, and where speech
sounds as it does after a pause.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from acoustic.frames import Frames
from acoustic.segments import SILENCE, Segments, among, log_starts

# Nats for each standard deviation of each signal. Features that came without audio have only a
# rough loudness, so they lean on the other signals.
_LOUD_AROUND = {"loud before": 0.9, "loud after": 1.2}
_WITH_AUDIO = {
    "dip": 1.2,
    "fall": 1.5,
    "opening": 1.0,
    "closing": -1.3,
    "tempo": 0.5,
} | _LOUD_AROUND
_WITHOUT = {"dip": 0.8, "opening": 2.5, "closing": -0.6, "change": 1.2, "tempo": 1.1} | _LOUD_AROUND
_AFTER, _BEFORE = np.array([1, 3, 5]), np.array([-1, -3, -5])
_CLIP = 2.5  # standard deviations
_SAMPLE = 30_000


@dataclass(frozen=True)
class OnsetCue:
    """A weighted sum of signals, each standardised over the edges of a corpus's first units.

    Attributes:
        loudness: The direction from pauses to speech, in the features.
        opening: The direction towards the frames just after a pause.
        closing: The direction towards the frames just before one.
        signals: The names of the signals in use, to which the other fields refer.
    """

    loudness: tuple[float, ...]
    opening: tuple[float, ...]
    closing: tuple[float, ...]
    signals: tuple[str, ...]
    weights: tuple[float, ...]
    means: tuple[float, ...] = ()
    deviations: tuple[float, ...] = ()

    @classmethod
    def learn(cls, frames: Frames, segments: Segments) -> "OnsetCue | None":
        """None if there is too little speech to learn from."""
        unit, edges = segments
        spoken, outer = unit != SILENCE, among(edges, frames.starts)
        opens = spoken & (outer[:-1] | ~np.roll(spoken, 1))
        closes = spoken & (outer[1:] | ~np.roll(spoken, -1))
        inner = edges[:-1][spoken & ~opens]
        if len(inner) < 100:
            return None
        middles = (edges[:-1] + edges[1:]) // 2
        weights = _WITHOUT if frames.kind == "arrays" else _WITH_AUDIO
        cue = cls(
            _direction(frames, middles[~spoken], inner, np.zeros(1, int), -1),
            _direction(frames, edges[:-1][opens], inner, _AFTER),
            _direction(frames, edges[1:][closes], inner, _BEFORE),
            tuple(weights),
            tuple(weights.values()),
        )
        values = [cue._signal(name, frames)[inner] for name in cue.signals]
        means, deviations = (tuple(float(f(v)) for v in values) for f in (np.mean, np.std))
        return replace(cue, means=means, deviations=deviations)

    def evidence(self, frames: Frames) -> np.ndarray:
        """(frames + 1,) in nats. It is 0 where an utterance starts."""
        total = np.zeros(len(frames.landmark))
        parts = zip(self.signals, self.weights, self.means, self.deviations, strict=True)
        for name, weight, mean, deviation in parts:
            standard = (self._signal(name, frames) - mean) / (deviation + 1e-9)
            total[:-1] += weight * standard.clip(-_CLIP, _CLIP)
        total[frames.starts] = 0
        return total

    def _signal(self, name: str, frames: Frames) -> np.ndarray:
        if name in ("opening", "closing"):
            return _project(frames, getattr(self, name), _AFTER if name == "opening" else _BEFORE)
        if name in ("change", "tempo"):  # words are short where the spectrum changes often
            change = log_starts(frames, np.arange(len(frames.features)))
            if name == "change":
                return change
            return gaussian_filter1d(np.maximum(change - np.median(change), 0), 8)
        if frames.level is None:
            level = _project(frames, self.loudness, np.zeros(1, int))
        else:
            level = np.maximum(frames.level, -40)
        if name == "fall":
            return -gaussian_filter1d(level, 2, order=1)
        near = gaussian_filter1d(level, 2)
        if name == "dip":
            return np.roll(gaussian_filter1d(level, 8) - near, -1)
        return np.roll(near, {"loud before": 5, "loud after": -9}[name])


def _direction(
    frames: Frames, examples: np.ndarray, others: np.ndarray, context: np.ndarray, sign: int = 1
) -> tuple[float, ...]:
    """A well-damped linear discriminant of the frames around `examples` from those of `others`."""

    def around(index: np.ndarray) -> np.ndarray:
        index = index[:: len(index) // _SAMPLE + 1, None] + context
        return frames.features[index.clip(0, len(frames.features) - 1)].reshape(len(index), -1)

    if not len(examples):
        return (0.0,) * (len(context) * frames.dimensions)
    background = around(others).astype(np.float64)
    background -= (centre := background.mean(0))
    damped = background.T @ background / len(background) + np.eye(len(centre))
    return tuple(np.linalg.solve(damped, sign * (around(examples).mean(0) - centre)).tolist())


def _project(frames: Frames, direction: tuple[float, ...], context: np.ndarray) -> np.ndarray:
    parts = frames.features @ np.array(direction, np.float32).reshape(len(context), -1).T
    return sum((np.roll(parts[:, i], -shift) for i, shift in enumerate(context)), np.zeros(1))
