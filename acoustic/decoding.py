"""Segments under a phone loop: units follow each other by a bigram, and end on landmarks."""

from typing import NamedTuple

import numpy as np

from acoustic.compiled import add_scaled, allocating, choose, in_place, map_chunks, multiply, total
from acoustic.frames import Frames
from acoustic.hmm import STATES, UnitHMMs
from acoustic.segments import SILENCE, Segments, among, landmarks
from acoustic.trellis import Scorer, Trellis, advance, close

FLOOR = -60.0
"""No Gaussian is taken to be more nats below a frame's best, so no outlier ends every path."""
BEAM = 25.0
"""Compiled code stops lengthening a segment once it is this many nats below a shorter one."""
PAUSE_BONUS = 5.0
"""Nats a frame in favour of silence, within a known pause."""


class Messages(NamedTuple):
    """The weight of an utterance's rest from each landmark, up to exp(log_scale)."""

    starting: np.ndarray  # (landmarks, K) if this unit starts here; rows sum to one
    ended: np.ndarray  # (landmarks, K) if this unit has just ended
    log_scale: np.ndarray  # (landmarks,) of both; an utterance's end has its own scale of zero


def decode(
    hmms: UnitHMMs,
    frames: Frames,
    bigram: np.ndarray | None = None,
    rng: np.random.Generator | None = None,
    pauses: np.ndarray | None = None,
) -> Segments:
    """Cut frames into units with frozen HMMs.

    Args:
        bigram: (K + 1, K): P(unit | the unit before), with an utterance's first unit in the
            last row, as from `estimate_bigram`. Uniform by default.
        rng: Draws the segments from their posterior. Without it, each unit and then its end
            is the most probable one given those before it.
        pauses: (frames,) bool: frames that are known to be silence.
    """
    if bigram is None:
        bigram = np.full((hmms.units + 1, hmms.units), 1 / hmms.units)
    bigram = np.require(bigram, np.float64, "CW")
    into = np.ascontiguousarray(bigram[:-1].T)
    marks = landmarks(frames, hmms.factors)
    uniforms = np.full((len(marks), 2), -1.0) if rng is None else rng.random((len(marks), 2))
    scorer, starts = Scorer(hmms, frames, marks), np.searchsorted(marks, frames.starts)
    unit = np.full(len(marks), -1, np.int32)

    def work(first: int, last: int) -> None:
        a, b = starts[first], starts[last]
        trellis = scorer.trellis(a, b, FLOOR)
        if pauses is not None:
            trellis.emission[pauses[marks[a] : marks[b]], :, SILENCE] *= np.exp(PAUSE_BONUS)
        messages = loop_messages(trellis, into, BEAM)
        _sample(trellis, messages, bigram, uniforms[a:b], unit[a:b])

    list(map_chunks(work, frames.starts))
    return Segments(unit[unit >= 0], np.append(marks[unit >= 0], marks[-1]))


def count_bigrams(segments: Segments, frames: Frames, units: int) -> np.ndarray:
    """(K + 1, K): how often each unit follows each, or starts an utterance (the last row)."""
    opening = among(segments.edges[:-1], frames.starts)
    before = np.where(opening, units, np.roll(segments.unit, 1)).astype(np.int64)
    counts = np.bincount(before * units + segments.unit, minlength=(units + 1) * units)
    return counts.reshape(units + 1, units)


def estimate_bigram(segments: Segments, frames: Frames, units: int) -> np.ndarray:
    """The smoothed bigram of `segments`, to store with the HMMs for `decode`."""
    counts = count_bigrams(segments, frames, units) + 1.0
    return counts / counts.sum(axis=1, keepdims=True)


@allocating
def loop_messages(trellis: Trellis, into: np.ndarray, beam: float) -> Messages:
    """Pass backwards over whole utterances. into[next, unit] = P(next | unit)."""
    size, units = len(trellis.marks), len(into)
    messages = Messages(np.zeros((size, units)), np.zeros((size, units)), np.zeros(size))
    alpha, span = np.empty((STATES, units)), np.empty(units)
    for i in range(size - 2, -1, -1):
        starting, log_scale, best = messages.starting[i], 0.0, -np.inf
        for n in range(i + 1, _furthest(trellis, i) + 1):
            log_scale += advance(trellis, i, n, alpha)
            scale = log_scale + _close_onward(trellis, messages, i, n, alpha, span)
            mass = total(span) + 1e-300
            weight = scale + np.log(mass)
            if weight < best - beam:
                break
            if weight > best:
                multiply(starting, np.exp(best - weight))
                best = weight
            add_scaled(starting, np.exp(weight - best) / mass, span)
        mass = total(starting) + 1e-300
        multiply(starting, 1 / mass)
        messages.log_scale[i] = best + np.log(mass)
        for k in range(units):
            if starting[k] > 1e-30:
                add_scaled(messages.ended[i], starting[k], into[k])
    return messages


@in_place
def _furthest(trellis: Trellis, i: int) -> int:
    """The last landmark at which a segment from landmark i may end."""
    n, limit = i + 1, trellis.marks[i] + len(trellis.log_length)
    while not trellis.outer[n] and trellis.marks[n + 1] < limit:
        n += 1
    return n


@in_place
def _close_onward(
    trellis: Trellis, messages: Messages, i: int, n: int, alpha: np.ndarray, span: np.ndarray
) -> float:
    """`close`, times the weight of what follows the segment in its utterance."""
    log_factor = close(trellis, i, n, alpha, span)
    if trellis.outer[n]:
        return log_factor
    ended = messages.ended[n]
    for k in range(len(span)):
        span[k] *= ended[k]
    return log_factor + messages.log_scale[n]


@allocating
def _sample(
    trellis: Trellis, messages: Messages, bigram: np.ndarray, uniforms: np.ndarray, unit: np.ndarray
) -> None:
    """Write each segment's unit at the landmark where it starts."""
    units = bigram.shape[1]
    alpha, span = np.empty((STATES, units)), np.empty(units)
    ends = np.empty(len(trellis.log_length))
    i, k = 0, units
    while i < len(unit):
        before = bigram[units if trellis.outer[i] else k]
        for k in range(units):
            span[k] = before[k] * messages.starting[i, k]
        unit[i] = k = choose(span, uniforms[i, 0])
        log_scale, found, count = -messages.log_scale[i], 0.0, 0
        for n in range(i + 1, _furthest(trellis, i) + 1):
            log_scale += advance(trellis, i, n, alpha)
            scale = log_scale + _close_onward(trellis, messages, i, n, alpha, span)
            ends[count] = np.exp(scale + np.log(span[k] / messages.starting[i, k]))
            found, count = found + ends[count], count + 1
            if found > 1 - 1e-7:
                break
        i += 1 + choose(ends[:count], uniforms[i, 1])
