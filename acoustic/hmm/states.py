"""The HMM kernel (section 4.3): each frame's state and component, then the parameters.

Each segment meets only its own unit here, so the arithmetic can afford to be in logs.
"""

from typing import NamedTuple

import numpy as np

from acoustic.compiled import allocating, choose, inlined, inner, map_chunks
from acoustic.frames import Frames
from acoustic.gpu.batches import fetch, map_batches
from acoustic.gpu.states import frame_bytes, sample_paths
from acoustic.hmm.gmm import log_constants
from acoustic.hmm.parameters import (
    EXIT,
    STATES,
    AcousticPrior,
    Statistics,
    UnitHMMs,
    draw_parameters,
)
from acoustic.segments import Segments

_CHUNK = 16384


class _Model(NamedTuple):
    log_transitions: np.ndarray  # (units, 3, 4)
    log_constants: np.ndarray  # (units, 3, components)
    means: np.ndarray  # (units, 3, components, dimensions)
    sharpness: np.ndarray  # power × precision / 2


def resample_parameters(
    hmms: UnitHMMs,
    prior: AcousticPrior,
    frames: Frames,
    segments: Segments,
    rng: np.random.Generator,
) -> None:
    """One Gibbs step on the parameters of `hmms`, in place, given the bottom layer."""
    statistics, _ = sample_states(hmms, frames, segments, rng)
    hmms.assign(draw_parameters(prior, statistics, hmms.factors.power, rng))


def sample_states(
    hmms: UnitHMMs, frames: Frames, segments: Segments, rng: np.random.Generator
) -> tuple[Statistics, np.ndarray]:
    """Draw each frame's state and component. Returns their statistics and the (frames,) states."""
    hmms.check(frames)
    uniforms = rng.random((segments.edges[-1], 2), np.float32)
    model, states = _model(hmms), np.empty(len(uniforms), np.int8)
    shape = hmms.units, hmms.components, hmms.dimensions

    def work(first: int, last: int) -> Statistics:
        own = slice(segments.edges[first], segments.edges[last])
        local = Segments(segments.unit[first:last], segments.edges[first : last + 1] - own.start)
        given = _read_only(frames.features[own]), local, uniforms[own]
        if hmms.uses_tensors:
            *fields, states[own] = fetch(*sample_paths(hmms, *given))
            return Statistics(*fields)
        part = Statistics.zeros(*shape)
        _sample_paths(model, *given, part, states[own])
        return part

    if hmms.uses_tensors:
        parts = map_batches(work, frame_bytes(hmms) * np.diff(segments.edges))
    else:
        parts = map_chunks(work, segments.edges, _CHUNK)
    statistics = Statistics.zeros(*shape)
    for part in parts:
        for whole, addend in zip(statistics, part, strict=True):
            whole += addend
    return statistics, states


def log_likelihoods(
    hmms: UnitHMMs, frames: Frames, unit: np.ndarray, start: np.ndarray, end: np.ndarray
) -> np.ndarray:
    """log p(frames start[i] to end[i] | unit[i]), with the power, however small it is."""
    features = _read_only(frames.features)
    return _log_likelihoods(_model(hmms), features, unit.astype(np.int32), start.copy(), end.copy())


def _model(hmms: UnitHMMs) -> _Model:
    sharpness = hmms.factors.power * hmms.precisions / 2
    parts = hmms.transitions.log(), log_constants(hmms), hmms.means, sharpness
    return _Model(*(part.cpu().numpy() for part in parts))


def _read_only(features: np.ndarray) -> np.ndarray:
    """Memory maps and plain arrays then share one compiled signature."""
    view = np.ascontiguousarray(features, np.float32).view()
    view.flags.writeable = False
    return view


@inlined
def _log_add(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    return high + np.log(1 + np.exp(low - high)) if low > high - 40 else high


@inlined
def _choose_log(log_weights: np.ndarray, uniform: float) -> int:
    """Overwrites `log_weights`."""
    best = -np.inf
    for k in range(len(log_weights)):
        best = max(best, log_weights[k])
    for k in range(len(log_weights)):
        log_weights[k] = np.exp(log_weights[k] - best)
    return choose(log_weights, uniform)


@inner
def _forward(
    model: _Model, unit: int, features: np.ndarray, logits: np.ndarray, alpha: np.ndarray
) -> float:
    """Fill logits[t, s, c] and log α[t, s], and return log p(features | unit)."""
    moves = model.log_transitions[unit]
    for t in range(len(features)):
        x = features[t]
        for s in range(STATES):
            emission = -np.inf
            for c in range(logits.shape[2]):
                mean, sharpness = model.means[unit, s, c], model.sharpness[unit, s, c]
                distance = 0.0
                for d in range(len(x)):
                    distance += sharpness[d] * (x[d] - mean[d]) ** 2
                logits[t, s, c] = model.log_constants[unit, s, c] - distance
                emission = _log_add(emission, logits[t, s, c])
            arrival = 0.0 if t == 0 and s == 0 else -np.inf
            for r in range(s + 1 if t else 0):
                arrival = _log_add(arrival, alpha[t - 1, r] + moves[r, s])
            alpha[t, s] = arrival + emission
    result = -np.inf
    for s in range(STATES):
        result = _log_add(result, alpha[len(features) - 1, s] + moves[s, EXIT])
    return result


@allocating
def _log_likelihoods(
    model: _Model, features: np.ndarray, unit: np.ndarray, start: np.ndarray, end: np.ndarray
) -> np.ndarray:
    result = np.empty(len(unit))
    for i in range(len(unit)):
        logits = np.empty((end[i] - start[i], STATES, model.means.shape[2]))
        alpha = np.empty((end[i] - start[i], STATES))
        result[i] = _forward(model, unit[i], features[start[i] : end[i]], logits, alpha)
    return result


@allocating
def _sample_paths(
    model: _Model,
    features: np.ndarray,
    segments: Segments,
    uniforms: np.ndarray,
    statistics: Statistics,
    states: np.ndarray,
) -> None:
    """Forward filtering and backward sampling within each segment."""
    logits = np.empty((len(features), STATES, model.means.shape[2]))
    alpha = np.empty((len(features), STATES))
    for i in range(len(segments.unit)):
        unit, start, end = segments.unit[i], segments.edges[i], segments.edges[i + 1]
        _forward(model, unit, features[start:end], logits, alpha)
        following = EXIT
        for t in range(end - 1, start - 1, -1):
            for s in range(STATES):
                alpha[t - start, s] += model.log_transitions[unit, s, following]
            s = _choose_log(alpha[t - start], uniforms[t, 0])
            c = _choose_log(logits[t - start, s], uniforms[t, 1])
            statistics.transitions[unit, s, following] += 1
            statistics.counts[unit, s, c] += 1
            for d in range(features.shape[1]):
                x = np.float64(features[t, d])
                statistics.sums[unit, s, c, d] += x
                statistics.squares[unit, s, c, d] += x * x
            states[t] = following = s
