"""The alignment kernel's forward sampling from the messages, and its acceptance of each block."""

from typing import NamedTuple

import numpy as np

from acoustic.alignment.blocks import (
    DELETED,
    SPLIT,
    BlockPlan,
    EditProbabilities,
    SpanWeights,
    first_segment,
    last_segment,
    onward,
)
from acoustic.compiled import allocating, choose, clear, dot, inner


class Draw(NamedTuple):
    """A new alignment of some blocks. A segment's scores are log(weights) + log_scale."""

    width: np.ndarray  # (J,) int8
    unit: np.ndarray  # (n,) int32
    length: np.ndarray  # (n,) int64 frames
    weights: np.ndarray  # (n, K)
    log_scale: np.ndarray  # (n,)
    accepted: np.ndarray  # (blocks,) bool


class _Path(NamedTuple):
    """An alignment, laid out as the plan's present one."""

    owned: np.ndarray
    bottom: np.ndarray
    edge: np.ndarray


def sample_blocks(
    plan: BlockPlan,
    spans: SpanWeights,
    channel: EditProbabilities,
    messages: np.ndarray,
    marks: np.ndarray,
    log_duration: np.ndarray,
) -> Draw:
    """Propose an alignment for each block, and keep it or the present one."""
    tops = len(plan.unit)
    path = _Path(
        np.zeros(tops + 1, np.int64), np.zeros(2 * tops, np.int32), np.zeros(2 * tops + 1, np.int64)
    )
    accepted = np.zeros(len(plan.cuts) - 1, bool)
    _sample(plan, spans, channel, messages, marks, log_duration, path, accepted)
    edge = path.edge[: path.owned[-1] + 1]
    start, end = edge[:-1], edge[1:]
    weights = spans.weights[spans.row[start] + np.minimum(end, spans.last[start])]
    weights[end > spans.last[start]] = 0
    width, log_scale = np.diff(path.owned).astype(np.int8), -np.diff(spans.potential[edge])
    return Draw(width, path.bottom[: len(end)], np.diff(marks[edge]), weights, log_scale, accepted)


@allocating
def _sample(
    plan: BlockPlan,
    spans: SpanWeights,
    channel: EditProbabilities,
    messages: np.ndarray,
    marks: np.ndarray,
    log_duration: np.ndarray,
    path: _Path,
    accepted: np.ndarray,
) -> None:
    scratch = np.empty((3, max(len(channel.delete), len(marks), 3)))
    present = _Path(plan.owned, plan.bottom, plan.edge)
    for block in range(len(accepted)):
        first, last = plan.cuts[block], plan.cuts[block + 1]
        if _representable(plan, spans, messages, first, last):
            for j in range(first, last):
                _draw_edit(plan, spans, channel, messages, j, path, scratch)
            new = _log_durations(plan, path, first, last, marks, log_duration)
            old = _log_durations(plan, present, first, last, marks, log_duration)
            accepted[block] = new >= old or plan.uniforms[first, 5] < np.exp(new - old)
        if not accepted[block]:
            _copy(present, path, first, last)


@inner
def _representable(
    plan: BlockPlan, spans: SpanWeights, messages: np.ndarray, first: int, last: int
) -> bool:
    """Whether the messages hold the present alignment. If not, no move could return to it."""
    for j in range(first, last):
        start, width = plan.edge[plan.owned[j]], plan.owned[j + 1] - plan.owned[j]
        if not messages[j, start - plan.low[j], width] > 0:
            return False
    for s in range(plan.owned[first], plan.owned[last]):
        i, n = plan.edge[s], plan.edge[s + 1]
        if n > spans.last[i] or not spans.weights[spans.row[i] + n, plan.bottom[s]] > 0:
            return False
    return True


@inner
def _draw_edit(
    plan: BlockPlan,
    spans: SpanWeights,
    channel: EditProbabilities,
    messages: np.ndarray,
    j: int,
    path: _Path,
    scratch: np.ndarray,
) -> None:
    """Append top unit j's segments to the path."""
    s, unit, uniforms, units = path.owned[j], plan.unit[j], plan.uniforms[j], len(channel.delete)
    i, first, second, weights = path.edge[s], scratch[0, :units], scratch[1, :units], scratch[2]
    for edit in range(3):
        weights[edit] = messages[j, i - plan.low[j], edit]
    if not plan.opens[j] and path.owned[j - 1] == s:
        weights[DELETED] = 0.0
    width = choose(weights[:3], uniforms[0])
    path.owned[j + 1] = s + width
    if width == DELETED:
        return

    last_unit = channel.substitute[unit]
    if width == SPLIT:
        middles = weights[: min(spans.last[i], plan.high[j + 1] - 1) - i]
        for m in range(i + 1, i + 1 + len(middles)):
            last_segment(plan, spans, messages, j, m, second)
            first_segment(channel.split[unit], second, first)
            middles[m - i - 1] = dot(spans.weights[spans.row[i] + m], first)
        m = i + 1 + choose(middles, uniforms[1])
        last_segment(plan, spans, messages, j, m, second)
        first_segment(channel.split[unit], second, first)
        a = _choose_product(first, spans.weights[spans.row[i] + m], weights, uniforms[2])
        for b in range(units):
            first[b] = channel.split[unit, b, a]
        path.bottom[s], path.edge[s + 1] = a, m
        s, i, last_unit = s + 1, m, first

    ends = weights[: min(spans.last[i], plan.high[j + 1]) - i]
    clear(ends)
    for n in range(max(i + 1, plan.low[j + 1]), i + 1 + len(ends)):
        span = spans.weights[spans.row[i] + n]
        ends[n - i - 1] = dot(last_unit, span) * onward(plan, messages, j + 1, n)
    n = i + 1 + choose(ends, uniforms[3])
    span = spans.weights[spans.row[i] + n]
    path.bottom[s], path.edge[s + 1] = _choose_product(last_unit, span, weights, uniforms[4]), n


@inner
def _choose_product(x: np.ndarray, y: np.ndarray, scratch: np.ndarray, uniform: float) -> int:
    for k in range(len(x)):
        scratch[k] = x[k] * y[k]
    return choose(scratch[: len(x)], uniform)


@inner
def _log_durations(
    plan: BlockPlan, path: _Path, first: int, last: int, marks: np.ndarray, log_duration: np.ndarray
) -> float:
    """The log duration factor of the block's timed tokens."""
    result, end = 0.0, marks[plan.low[last]]
    for j in range(last - 1, first - 1, -1):
        if plan.opens[j]:
            start = marks[path.edge[path.owned[j]]]
            if plan.timed[j]:
                result += log_duration[min(end - start, len(log_duration) - 1)]
            end = start
    return result


@inner
def _copy(source: _Path, path: _Path, first: int, last: int) -> None:
    shift = path.owned[first] - source.owned[first]
    for j in range(first, last):
        path.owned[j + 1] = source.owned[j + 1] + shift
    for s in range(source.owned[first], source.owned[last]):
        path.bottom[s + shift], path.edge[s + shift + 1] = source.bottom[s], source.edge[s + 1]
