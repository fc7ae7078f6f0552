"""The alignment kernel's backward messages over (top unit, landmark), in scaled linear space.

β(j, i) is the weight of top unit j and the rest of its block, if j starts at landmark i. With
w(i → n, v) the weight of a segment of bottom unit v from landmark i to n, it has a term for each
kind of edit:

    deleted        P(delete) β(j + 1, i)
    substituted    Σ_v P(v) Σₙ w(i → n, v) β(j + 1, n)
    split          Σₘ Σ_a w(i → m, a) Σ_b P(a, b) Σₙ w(m → n, b) β(j + 1, n)

Say a block has two top units and landmarks 0, 1 and 2. Then β(1, 1) can only substitute over 1 → 2.
β(0, 0) may substitute over 0 → 1 and go on with β(1, 1), split at 1 and leave the second unit to be
deleted, and so on. The innermost sum is `last_segment`, and the sum over b is `first_segment`.
"""

from typing import NamedTuple

import numpy as np

from acoustic.compiled import (
    add_scaled,
    aligned,
    allocating,
    clear,
    dot,
    inlined,
    inner,
    multiply,
    total,
)
from acoustic.hmm.trellis import Trellis, advance, close

DELETED, SUBSTITUTED, SPLIT = 0, 1, 2


class EditProbabilities(NamedTuple):
    """P(edit | top unit), indexed by the top unit first. Zeros are allowed.

    Compiled code takes `split` with its last two axes swapped.
    """

    delete: np.ndarray  # (K,)
    substitute: np.ndarray  # (K, K)
    split: np.ndarray  # (K, K, K): top unit, first bottom unit, second bottom unit


class BlockPlan(NamedTuple):
    """Blocks of top units, their present alignment, and where each may start. By landmark."""

    cuts: np.ndarray  # (blocks + 1,) into the top units
    unit: np.ndarray  # (J,)
    opens: np.ndarray  # (J + 1,) bool: the first of a token
    timed: np.ndarray  # (J + 1,) bool: the first of a timed token
    low: np.ndarray  # (J + 1,) its earliest start. At a cut, low = high.
    high: np.ndarray  # (J + 1,) its latest start
    owned: np.ndarray  # (J + 1,) its first segment now
    bottom: np.ndarray  # (n,) the segments' units now
    edge: np.ndarray  # (n + 1,) their edges now
    log_onset: np.ndarray  # (landmarks,)
    splitting: np.ndarray  # (J,) what weighs its splits: 0 if it may not split in this move
    uniforms: np.ndarray  # (J, 6): five to draw its edit, and one to accept the block it starts

    def part(self, first: int, last: int) -> "BlockPlan":
        """Blocks `first` to `last`, with every index counted from their start."""
        a, b = self.cuts[first], self.cuts[last]
        tops, mark, segment = slice(a, b + 1), self.low[a], self.owned[a]
        return BlockPlan(
            self.cuts[first : last + 1] - a,
            self.unit[a:b],
            self.opens[tops],
            self.timed[tops],
            self.low[tops] - mark,
            self.high[tops] - mark,
            self.owned[tops] - segment,
            self.bottom[segment : self.owned[b]],
            self.edge[segment : self.owned[b] + 1] - mark,
            self.log_onset[mark : self.low[b] + 1],
            self.splitting[a:b],
            self.uniforms[a:b],
        )


class SpanWeights(NamedTuple):
    """exp(score) of each possible segment from landmark i to n, times exp(φ[n] - φ[i]).

    φ[i] is the log weight of the best way on from i with any units. It cancels along a path,
    and keeps the weights of all likely segments near one.
    """

    last: np.ndarray  # (landmarks,) the furthest end of a segment that starts here
    row: np.ndarray  # (landmarks,) the segment from i to n is weights[row[i] + n]
    weights: np.ndarray  # (spans, K)
    potential: np.ndarray  # (landmarks,) φ


def last_ends(plan: BlockPlan, marks: np.ndarray, longest: int) -> np.ndarray:
    """The furthest end that the plan allows to a segment from each landmark."""
    last = np.arange(len(marks))
    np.maximum.at(last, plan.low[:-1], plan.high[1:])
    furthest = np.searchsorted(marks, marks + longest, "right") - 1
    return np.minimum(np.maximum.accumulate(last), furthest)


def lay_out(plan: BlockPlan, marks: np.ndarray, longest: int, units: int) -> SpanWeights:
    """An empty table with a row for every segment that the plan allows."""
    last = last_ends(plan, marks, longest)
    stop = np.cumsum(last - np.arange(len(marks)))
    return SpanWeights(last, stop - last - 1, aligned(stop[-1], units), np.zeros(len(marks)))


@allocating
def span_weights(trellis: Trellis, spans: SpanWeights) -> None:
    """Fill the weights and the potential."""
    alpha, marks = trellis.alpha, trellis.marks
    log_scales, potential = np.empty(len(marks)), spans.potential
    for i in range(len(marks) - 2, -1, -1):
        log_scale, best = 0.0, -np.inf
        for n in range(i + 1, spans.last[i] + 1):
            span = spans.weights[spans.row[i] + n]
            log_scale += advance(trellis, i, n, alpha)
            log_scales[n] = log_scale + close(trellis, i, n, alpha, span) + potential[n]
            best = max(best, log_scales[n] + np.log(total(span) + 1e-300))
        potential[i] = best if best > -np.inf else potential[i + 1]
        for n in range(i + 1, spans.last[i] + 1):
            multiply(spans.weights[spans.row[i] + n], np.exp(log_scales[n] - potential[i]))
    for i in range(len(marks)):
        potential[i] -= trellis.log_offset[marks[i]]


@inlined
def onward(plan: BlockPlan, messages: np.ndarray, j: int, n: int) -> float:
    """β: the weight of top unit j and all after it in the block, if it starts at landmark n."""
    if plan.low[j] == plan.high[j] and plan.opens[j]:
        return 1.0
    ways = messages[j, n - plan.low[j]]
    return ways[DELETED] + ways[SUBSTITUTED] + ways[SPLIT]


@inner
def last_segment(
    plan: BlockPlan, spans: SpanWeights, messages: np.ndarray, j: int, m: int, out: np.ndarray
) -> None:
    """out[b] = Σₙ weight(m → n, b) β(j + 1, n): top unit j ends in a segment b that starts at m."""
    clear(out)
    for n in range(max(m + 1, plan.low[j + 1]), min(spans.last[m], plan.high[j + 1]) + 1):
        add_scaled(out, onward(plan, messages, j + 1, n), spans.weights[spans.row[m] + n])


@inner
def first_segment(split: np.ndarray, second: np.ndarray, out: np.ndarray) -> None:
    """out[a] = Σ_b P(split into a, b) second[b], four rows a pass to spare stores."""
    clear(out)
    whole = len(second) // 4 * 4
    for b in range(0, whole, 4):
        w0, w1, w2, w3 = second[b], second[b + 1], second[b + 2], second[b + 3]
        p0, p1, p2, p3 = split[b], split[b + 1], split[b + 2], split[b + 3]
        for a in range(len(out)):
            out[a] += w0 * p0[a] + w1 * p1[a] + w2 * p2[a] + w3 * p3[a]
    for b in range(whole, len(second)):
        add_scaled(out, second[b], split[b])


@inner
def _delete(plan: BlockPlan, messages: np.ndarray, j: int, probability: float) -> None:
    """Within a token, the next unit must then be kept. A token's only unit cannot go."""
    if plan.opens[j] and plan.opens[j + 1]:
        return
    for i in range(max(plan.low[j], plan.low[j + 1]), min(plan.high[j], plan.high[j + 1]) + 1):
        if plan.opens[j + 1]:
            rest = onward(plan, messages, j + 1, i)
        else:
            ways = messages[j + 1, i - plan.low[j + 1]]
            rest = ways[SUBSTITUTED] + ways[SPLIT]
        messages[j, i - plan.low[j], DELETED] = probability * rest


@inner
def _normalise(plan: BlockPlan, messages: np.ndarray, j: int) -> None:
    """Weigh a token's possible starts by the onset factor, and scale the row to a sum of one."""
    low, size, mass, best = plan.low[j], plan.high[j] - plan.low[j] + 1, 0.0, -1e300
    for w in range(size):
        best = max(best, plan.log_onset[low + w])
    for w in range(size):
        if plan.timed[j] and size > 1:
            multiply(messages[j, w], np.exp(plan.log_onset[low + w] - best))
        mass += total(messages[j, w])
    for w in range(size):
        multiply(messages[j, w], 1 / mass if mass > 1e-300 else 0.0)


@allocating
def pass_messages(plan: BlockPlan, spans: SpanWeights, channel: EditProbabilities) -> np.ndarray:
    """[j, i - low[j], edit] ∝ the weight of the block's rest, if unit j takes it at landmark i."""
    band = 1
    for j in range(len(plan.unit)):
        band = max(band, plan.high[j] - plan.low[j] + 1)
    messages = np.zeros((len(plan.unit), band, 3))
    first, second = np.empty(len(channel.delete)), np.empty(len(channel.delete))
    for j in range(len(plan.unit) - 1, -1, -1):
        unit, low, high = plan.unit[j], plan.low[j], plan.high[j]
        splitting = plan.splitting[j]
        for m in range(low, plan.high[j + 1] if splitting else high + 1):
            last_segment(plan, spans, messages, j, m, second)
            if m <= high:
                messages[j, m - low, SUBSTITUTED] = dot(channel.substitute[unit], second)
            if m == low or not splitting:
                continue
            first_segment(channel.split[unit], second, first)
            multiply(first, splitting)
            for i in range(low, min(high + 1, m)):
                if m <= spans.last[i]:
                    messages[j, i - low, SPLIT] += dot(spans.weights[spans.row[i] + m], first)
        _delete(plan, messages, j, channel.delete[unit])
        _normalise(plan, messages, j)
    return messages
