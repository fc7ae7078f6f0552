"""The phone loop's backward messages over landmarks, and forward sampling from them."""

from typing import NamedTuple

import numpy as np

from acoustic.compiled import add_scaled, allocating, choose, inner, multiply, total
from acoustic.hmm.trellis import Trellis, advance, close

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


@allocating
def loop_messages(trellis: Trellis, into: np.ndarray, beam: float) -> Messages:
    """Pass backwards over whole utterances. into[next, unit] = P(next | unit)."""
    size, units = len(trellis.marks), len(into)
    messages = Messages(np.zeros((size, units)), np.zeros((size, units)), np.zeros(size))
    alpha, span = trellis.alpha, np.empty(units)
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


@inner
def _furthest(trellis: Trellis, i: int) -> int:
    """The last landmark at which a segment from landmark i may end."""
    n, limit = i + 1, trellis.marks[i] + len(trellis.log_length)
    while not trellis.outer[n] and trellis.marks[n + 1] < limit:
        n += 1
    return n


@inner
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
def sample_loop(
    trellis: Trellis, messages: Messages, bigram: np.ndarray, uniforms: np.ndarray, unit: np.ndarray
) -> None:
    """Write each segment's unit at the landmark where it starts."""
    units = bigram.shape[1]
    alpha, span = trellis.alpha, np.empty(units)
    ends = np.empty(len(trellis.log_length))
    i, k = int(np.int64(0)), units  # a literal would have each callee compiled twice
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
