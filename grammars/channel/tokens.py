"""The weight of a token that is new to the lexicon, over every stretch of segments.

It is the inside weight of the token's label, times a factor for its place in time. One backward
pass over the inner chart gives that for one end and all starts. Here a pass carries a vector of
messages, with a *lane* for each of several neighbouring ends, so each span is visited far less.
"""

from typing import NamedTuple

import numpy as np

from grammars.adaptor.automaton import Automaton
from grammars.adaptor.chart import Chart, add_span, raised
from grammars.compiled import inlined, inner, int64

LANES = 16  # ends in a pass; they share a scaling exponent, so they must lie close together
_LOW, _HIGH = 2.0**-256, 2.0**256  # messages are rescaled to keep the largest between these
_UNREACHED = -(2**20)  # the scaling exponent of a position from which no end can be reached


class Timing(NamedTuple):
    """A token over segments i to k weighs onset[i] · duration[edges[k] - edges[i]]."""

    edges: np.ndarray  # (segments + 1,) frames
    onset: np.ndarray  # (segments,)
    duration: np.ndarray  # by frames; its last value goes on for ever


@inlined
def token_weight(timing: Timing, first: int, last: int) -> float:
    """The factor of a token from the start of segment `first` to the start of `last`."""
    frames = timing.edges[last] - timing.edges[first]
    return timing.onset[first] * timing.duration[min(frames, len(timing.duration) - 1)]


@inner
def add_new_tokens(
    automaton: Automaton,
    chart: Chart,
    outer: Chart,
    beta: np.ndarray,
    timing: Timing,
    adaptor: int,
    opens: float,
) -> None:
    """Offer `outer` a new table of `adaptor` wherever a token may lie, with the value ~adaptor.

    `chart` is the inner one, with its arcs weighed, and `opens` is P(a new table). `beta` is
    (positions, columns × LANES).
    """
    machine = int64(automaton.label_machine[adaptor])
    column = int64(automaton.states[automaton.machines[machine].start].column)
    edges, bounded, earliest = timing.edges, timing.duration[-1] == 0, int64(0)
    for first_end in range(1, len(edges), LANES):
        last_end = min(first_end + LANES, len(edges)) - 1
        while bounded and edges[first_end] - edges[earliest] >= len(timing.duration):
            earliest += 1
        _backward(automaton, chart, beta, machine, 2 * earliest, first_end, last_end)
        for first in range(earliest, last_end):
            for last in range(max(first + 1, first_end), last_end + 1):
                weight = opens * beta[2 * first, LANES * column + last - first_end]
                weight *= token_weight(timing, first, last)
                if weight > 0:
                    add_span(
                        outer, first, last, adaptor, ~adaptor, weight, chart.exponent[2 * first]
                    )


@inlined
def _backward(
    automaton: Automaton,
    chart: Chart,
    beta: np.ndarray,
    machine: int,
    first: int,
    first_end: int,
    last_end: int,
) -> None:
    """`chart.backward`, where a path in lane k ends just before segment `first_end` + k."""
    bounds, hop_starts = automaton.machines[machine], automaton.hop_starts[machine]
    last = 2 * last_end + 1
    for position in range(last, first - 1, -1):
        row, exponent = beta[position, : LANES * bounds.columns], _UNREACHED
        for k in range(len(row)):
            row[k] = 0.0
        if position // 2 >= first_end:
            row[position // 2 - first_end], exponent = 1.0, 0
        index = chart.heads[position]
        while index >= 0:
            span = chart.spans[index]
            index = span.next
            if span.end > last or chart.exponent[span.end] == _UNREACHED:
                continue
            for hop in automaton.hops[hop_starts[span.tag] : hop_starts[span.tag + 1]]:
                its_exponent = chart.exponent[span.end] + span.exponent
                if its_exponent > exponent:
                    if exponent != _UNREACHED:
                        _rescale(row, exponent - its_exponent)
                    exponent = its_exponent
                weight = raised(span.weight, its_exponent - exponent)
                _add_lanes(row, hop.source, weight, beta[span.end], hop.target)
        largest = 0.0
        for k in range(len(row)):
            if row[k] > largest:
                largest = row[k]
        for link in automaton.links[bounds.first_link : bounds.last_link]:
            _add_lanes(row, link.source, chart.weights[link.arc], row, link.target)
        if largest == 0.0:
            exponent = _UNREACHED
        elif not _LOW < largest < _HIGH:
            steps = int(np.log2(largest) / np.log2(_HIGH))
            _rescale(row, -steps)
            exponent += steps
        chart.exponent[position] = exponent


@inlined
def _add_lanes(row: np.ndarray, source: int, weight: float, after: np.ndarray, target: int) -> None:
    """Add `weight` times column `target` of `after` to column `source` of `row`."""
    into, out_of = np.uint64(LANES * source), np.uint64(LANES * target)
    for lane in range(np.uint64(LANES)):
        row[into + lane] += weight * after[out_of + lane]


@inner
def _rescale(row: np.ndarray, steps: int) -> None:
    for k in range(len(row)):
        row[k] = raised(row[k], steps)
