"""The inside chart of the approximating PCFG, and paths drawn from it.

beta[i, s] is the weight of all ways to get from state s at position i to the end. A row is stored
divided by 2^(256 · exponent), so that no length of line underflows.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from grammars.adaptor.automaton import Automaton
from grammars.adaptor.network import CALL, OPEN, REUSE, RULE
from grammars.adaptor.restaurant import Restaurant, open_probability, rule_probability
from grammars.compiled import Rng, inner, int64, record, uint64
from grammars.jit.references import by_reference

SPAN = record(weight="f8", exponent="i4", tag="u4", end="u4", value="i4", next="i4")
STEP = record(kind="i4", value="i4", first="i4", last="i4")
WALK = record(first="u4", last="u4", place="i4")
_MATCHES = 128
_BITS = 256
_LOW, _HIGH = 2.0**-_BITS, 2.0**_BITS
_DEAD = -(2**20)


@by_reference
class Chart(NamedTuple):
    """The spans that start at each position, and the messages over them."""

    spans: np.ndarray
    heads: np.ndarray  # (positions,) each one's first span, or -1
    used: np.ndarray  # spans
    beta: np.ndarray  # (positions, columns)
    exponent: np.ndarray  # (positions,)
    weights: np.ndarray  # (arcs,)
    walks: np.ndarray  # a circular queue of stretches, each with its prefix in the lexicon
    matches: np.ndarray  # stretches that are cached yields, each with its first entry


def empty_chart(automaton: Automaton, positions: int, most_spans: int = sys.maxsize) -> Chart:
    """A chart for any line of this many positions. Memory is touched only as it is used."""
    per_pair = np.count_nonzero(automaton.label_machine >= 0) + len(automaton.callees)
    per_position = 3 * automaton.hop_starts.shape[1] + np.diff(automaton.lexical_starts).max()
    return Chart(
        np.empty(min(positions * (per_position + per_pair * positions), most_spans), SPAN),
        np.empty(positions, np.int32),
        np.zeros(1, np.int64),
        np.empty((positions, automaton.machines["columns"].max())),
        np.empty(positions, np.int64),
        np.ones(len(automaton.arcs)),
        np.empty(1 << int(positions).bit_length(), WALK),
        np.empty(_MATCHES, WALK),
    )


@inner
def clear(chart: Chart, positions: int) -> None:
    """Forget all spans."""
    chart.used[0] = 0
    for position in range(positions):
        chart.heads[position] = -1


@inner
def add_span(
    chart: Chart, first: int, last: int, tag: int, value: int, weight: float, exponent: int
) -> None:
    """Offer the arcs of `tag` a way from `first` to `last`; `value` is for whoever reads paths."""
    index, start = uint64(chart.used[0]), uint64(first)
    span = chart.spans[index]
    span.weight, span.exponent, span.tag, span.end, span.value = weight, exponent, tag, last, value
    span.next, chart.heads[start] = chart.heads[start], index
    chart.used[0] = int64(index) + 1


@inner
def tempered(weight: float, power: float) -> float:
    """A weight of the proposal, while annealing."""
    return weight if power == 1.0 else weight**power


@inner
def weigh(
    automaton: Automaton, restaurant: Restaurant, chart: Chart, machine: int, power: float
) -> None:
    """Fix the weights of a machine's arcs at the probabilities that the counts now give."""
    row = automaton.machines[machine]
    for link in automaton.links[row.first_link : row.last_link]:
        kind, value = automaton.arcs[link.arc].kind, int64(automaton.arcs[link.arc].value)
        if kind == RULE:
            chart.weights[link.arc] = tempered(rule_probability(restaurant, value), power)
        elif kind == OPEN:
            chart.weights[link.arc] = tempered(open_probability(restaurant, value), power)
        elif kind == CALL:
            chart.weights[link.arc] = 0.0


@inner
def raised(weight: float, shift: int) -> float:
    """`weight` as it reads under a scaling exponent that is this much lower."""
    return weight if shift == 0 else math.ldexp(weight, _BITS * max(shift, -8))


@inner
def _raise_row(row: np.ndarray, shift: int) -> None:
    for column in range(len(row)):
        row[column] = raised(row[column], shift)


@inner
def backward(
    automaton: Automaton, chart: Chart, machine: int, first: int, final: int, last: int
) -> None:
    """Fill beta for `first` to `last`, where a path may end anywhere from `final` to `last`."""
    bounds = automaton.machines[machine]
    links = automaton.links[bounds.first_link : bounds.last_link]
    hop_starts = automaton.hop_starts[machine]
    for column in range(bounds.columns):  # row by row, each would be a call to memset
        for position in range(first, last + 1):
            chart.beta[uint64(position), column] = 0.0
    for position in range(last, first - 1, -1):
        row = chart.beta[uint64(position), : bounds.columns]
        row[0], exponent = (1.0, 0) if position >= final else (0.0, _DEAD)
        index, largest = chart.heads[position], row[0]
        while index >= 0:
            span = chart.spans[uint64(index)]
            index = span.next
            first_hop, last_hop = hop_starts[span.tag], hop_starts[uint64(span.tag + 1)]
            if span.end > last or first_hop == last_hop or chart.exponent[span.end] == _DEAD:
                continue
            its_exponent = chart.exponent[span.end] + span.exponent
            if its_exponent > exponent:
                if exponent != _DEAD:
                    _raise_row(row, exponent - its_exponent)
                    largest = raised(largest, exponent - its_exponent)
                exponent = its_exponent
            weight, after = raised(span.weight, its_exponent - exponent), chart.beta[span.end]
            for number in range(first_hop, last_hop):
                hop = automaton.hops[uint64(number)]
                row[hop.source] = total = row[hop.source] + weight * after[hop.target]
                largest = total if total > largest else largest
        for link in links:
            row[link.source] += chart.weights[link.arc] * row[link.target]
        if largest == 0.0:
            exponent = _DEAD
        elif not _LOW < largest < _HIGH:
            shift = int(math.log2(largest) / _BITS)
            _raise_row(row, -shift)
            exponent += shift
        chart.exponent[position] = exponent


@inner
def message(automaton: Automaton, chart: Chart, state: int, position: int) -> float:
    """beta[position, state], under that position's exponent."""
    return chart.beta[position, automaton.states[state].column]


@inner
def add_called_spans(automaton: Automaton, chart: Chart, machine: int, length: int) -> None:
    """Add the inside weight of each called category over every span, by ascending end.

    A call that reaches the end being worked on has no span yet. A link stands in for it.
    """
    bounds = automaton.machines[machine]
    links = automaton.links[bounds.first_link : bounds.last_link]
    backward(automaton, chart, machine, length, length, length)
    for link in links:
        arc = automaton.arcs[link.arc]
        if arc.kind == CALL:
            chart.weights[link.arc] = message(automaton, chart, int64(arc.target), length)
    for last in range(1, length + 1):
        backward(automaton, chart, machine, int64(0), last, last)
        for callee in automaton.callees[bounds.first_callee : bounds.last_callee]:
            state, tag = int64(callee.state), int64(callee.tag)
            for first in range(last):
                inside = message(automaton, chart, state, first)
                if inside > 0:
                    add_span(chart, first, last, tag, state, inside, chart.exponent[first])
    for link in links:
        if automaton.arcs[link.arc].kind == CALL:
            chart.weights[link.arc] = 0.0


@inner
def sample_path(
    automaton: Automaton,
    chart: Chart,
    state: int,
    position: int,
    last: int,
    path: np.ndarray,
    rng: Rng,
) -> int:
    """Draw the steps from `state` at `position` to the end of the last `backward`.

    A step that consumes a span has the span's value. Returns the number of steps.
    """
    steps = 0
    while True:
        row = automaton.states[uint64(state)]
        if row.first_arc == row.last_arc:
            return steps
        chosen, span = int64(row.first_arc), -1
        if row.last_arc - row.first_arc > 1 or automaton.arcs[row.first_arc].kind >= REUSE:
            chosen, span = _sample_arc(automaton, chart, state, position, last, rng)
        arc, step = automaton.arcs[uint64(chosen)], path[uint64(steps)]
        step.kind, step.value, step.first = arc.kind, arc.value, position
        if span >= 0:
            step.value, position = chart.spans[span].value, int64(chart.spans[span].end)
        step.last, state = position, int64(arc.target)
        steps += 1


@inner
def _sample_arc(
    automaton: Automaton, chart: Chart, state: int, position: int, last: int, rng: Rng
) -> tuple[int, int]:
    left = rng.random() * message(automaton, chart, state, position)
    chosen = -1, -1
    for index in range(automaton.states[state].first_arc, automaton.states[state].last_arc):
        arc = automaton.arcs[index]
        column = automaton.states[arc.target].column
        if arc.kind < REUSE:
            weight = chart.weights[index] * chart.beta[position, column]
            if weight > 0:
                chosen, left = (int64(index), -1), left - weight
        else:
            offer = int64(chart.heads[position])
            while offer >= 0 and left >= 0:
                span = chart.spans[offer]
                if span.tag == arc.tag and span.end <= last:
                    shift = chart.exponent[span.end] + span.exponent - chart.exponent[position]
                    weight = raised(span.weight * chart.beta[span.end, column], shift)
                    if weight > 0:
                        chosen, left = (int64(index), offer), left - weight
                offer = int64(span.next)
        if left < 0:
            break
    return chosen


@inner
def expand_calls(
    automaton: Automaton, chart: Chart, machine: int, path: np.ndarray, steps: int, rng: Rng
) -> int:
    """Replace each CALL step by a path through its callee. Returns the number of steps."""
    waiting = len(path)  # steps yet to be looked at are stacked at the far end of `path`
    done = 0
    while True:
        for i in range(steps - 1, done - 1, -1):
            waiting -= 1
            path[waiting] = path[i]
        while waiting < len(path) and path[waiting].kind != CALL:
            path[done] = path[waiting]
            done, waiting = done + 1, waiting + 1
        if waiting == len(path):
            return done
        call = path[waiting]
        state, first, last = int64(call.value), int64(call.first), int64(call.last)
        waiting += 1
        backward(automaton, chart, machine, first, last, last)
        steps = done + sample_path(automaton, chart, state, first, last, path[done:], rng)
