"""Evidence in the sound that a word starts at a frame. No label is used.

A lexicon alone cuts where the next unit is hardest to foresee, which is often between a consonant
and its vowel. Words start before the consonant: where loudness falls into a dip, and where speech
sounds as it does after a pause.
"""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize
from scipy.special import expit

from acoustic.frames import Frames
from acoustic.segments import SILENCE, Segments, among, log_starts

_AFTER, _BEFORE = np.array([1, 3, 5]), np.array([-1, -3, -5])
_CLIP = 2.5  # standard deviations
_SAMPLE = 30_000
_FEWEST = 100  # edges to learn from


@dataclass(frozen=True)
class OnsetWeights:
    """The nats for each standard deviation of each sign that a word starts. 0 leaves one out.

    Attributes:
        dip: The frame is quieter than the 200 ms around it.
        fall: Loudness is falling.
        opening: What follows sounds as this corpus does after a pause.
        closing: What precedes sounds as this corpus does before a pause.
        change: The spectrum changes here.
        tempo: The spectrum changes often nearby, so words are short.
        loud_before: Loudness 50 ms earlier.
        loud_after: Loudness 90 ms later.
    """

    dip: float = 1.2
    fall: float = 1.5
    opening: float = 1.0
    closing: float = -1.3
    change: float = 0.0
    tempo: float = 0.5
    loud_before: float = 0.9
    loud_after: float = 1.2


WITHOUT_AUDIO = OnsetWeights(dip=0.8, fall=0.0, opening=2.5, closing=-0.6, change=1.2, tempo=1.1)
"""Features that came without audio have only a rough loudness, so they lean on the other signs."""


@dataclass(frozen=True)
class OnsetCue:
    """A weighted sum of signals, each standardised over the edges of a corpus's first units.

    It reads `Frames.spectral`: an encoder smears each event over its context.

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
    def learn(cls, frames: Frames, segments: Segments, weights: OnsetWeights) -> "OnsetCue | None":
        """None if there is too little speech to learn from."""
        frames, (unit, edges) = frames.spectral(), segments
        spoken, outer = unit != SILENCE, among(edges, frames.starts)
        opens = spoken & (outer[:-1] | ~np.roll(spoken, 1))
        closes = spoken & (outer[1:] | ~np.roll(spoken, -1))
        inner = _inner_edges(frames, segments)
        if len(inner) < _FEWEST:
            return None
        middles = (edges[:-1] + edges[1:]) // 2
        used = {name.replace("_", " "): w for name, w in asdict(weights).items() if w}
        cue = cls(
            _direction(frames, middles[~spoken], inner, np.zeros(1, int), -1),
            _direction(frames, edges[:-1][opens], inner, _AFTER),
            _direction(frames, edges[1:][closes], inner, _BEFORE),
            tuple(used),
            tuple(used.values()),
        )
        values = [cue._signal(name, frames)[inner] for name in cue.signals]
        means, deviations = (tuple(float(f(v)) for v in values) for f in (np.mean, np.std))
        return replace(cue, means=means, deviations=deviations)

    def refitted(self, frames: Frames, segments: Segments, onsets: np.ndarray) -> "OnsetCue":
        """The cue with the weights that best predict which edges are among these tokens' `onsets`.

        They are a logistic regression's, scaled so that the evidence varies as much as before:
        tokens that were cut with the cue cannot say how much to trust it.
        """
        inner = _inner_edges(frames, segments)
        is_onset = np.isin(inner, onsets)
        if min(is_onset.sum(), (~is_onset).sum()) < _FEWEST:
            return self
        signals = np.stack([signal[inner] for signal in self._standardised(frames)], axis=1)
        weights = _logistic_regression(signals, is_onset)
        weights *= (signals @ self.weights).std() / ((signals @ weights).std() + 1e-9)
        return replace(self, weights=tuple(weights.tolist()))

    def evidence(self, frames: Frames) -> np.ndarray:
        """(frames + 1,) in nats. It is 0 where an utterance starts."""
        total = np.zeros(len(frames.landmark))
        for weight, signal in zip(self.weights, self._standardised(frames), strict=True):
            total[:-1] += weight * signal
        total[frames.starts] = 0
        return total

    def _standardised(self, frames: Frames) -> Iterator[np.ndarray]:
        for name, mean, deviation in zip(self.signals, self.means, self.deviations, strict=True):
            signal = self._signal(name, frames.spectral())
            yield ((signal - mean) / (deviation + 1e-9)).clip(-_CLIP, _CLIP)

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


def _inner_edges(frames: Frames, segments: Segments) -> np.ndarray:
    """The frames where one unit of speech follows another."""
    spoken, starts = segments.unit != SILENCE, segments.edges[:-1]
    return starts[spoken & np.roll(spoken, 1) & ~among(starts, frames.starts)]


def _logistic_regression(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The weights of the columns of `x`, under a standard normal prior. The bias is left out."""
    x = np.column_stack([x, np.ones(len(x))])

    def loss(w: np.ndarray) -> tuple[float, np.ndarray]:
        logits = x @ w
        total = np.logaddexp(0, logits).sum() - logits @ y + w @ w / 2
        return total / len(x), ((expit(logits) - y) @ x + w) / len(x)

    return minimize(loss, np.zeros(x.shape[1]), jac=True).x[:-1]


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
