"""The spans of a grammar composed with the channel.

*Tokens*, the outermost adapted constituents, are spans of an outer chart over segments, where each
is weighed by its place in time. All that lies within a new token is in an inner chart over the
lattice's positions.
"""

import math
from typing import NamedTuple

import numpy as np

from grammars.automaton import SENTENCE, Automaton
from grammars.channel import SILENCE
from grammars.chart import Chart, add_span, backward, empty_chart, message, weigh
from grammars.compiled import Rng, inner, record
from grammars.lexicon import ROOT
from grammars.noisy_lattice import Lattice, begin_yield, extend_yield, extended_weight
from grammars.restaurant import Restaurant, open_probability, reuse_probability, rule_probability

_SURE = 3.0  # a prefix whose promise is this many thresholds is always kept
_AFTER_DELETION = 0.1  # how much less promising a yield is if it can only follow a deletion

LEVEL = record(child="i8", current="?", plain="?")


class Timing(NamedTuple):
    """A token over segments i to k weighs onset[i] · duration[edges[k] - edges[i]]."""

    edges: np.ndarray  # (segments + 1,) frames
    onset: np.ndarray  # (segments,)
    duration: np.ndarray  # by frames; its last value goes on for ever


class Charts(NamedTuple):
    """Both charts, and what the search for cached yields works with."""

    outer: Chart
    inner: Chart
    cells: np.ndarray  # (tags, positions) the span that last ended there
    levels: np.ndarray  # the search's stack
    scans: np.ndarray  # (tags, 3)


def empty_charts(automaton: Automaton, segments: int) -> Charts:
    """Charts for any utterance of this many segments."""
    positions, tags = 2 * segments + 2, automaton.hop_starts.shape[1] - 1
    return Charts(
        empty_chart(automaton, positions),
        empty_chart(automaton, positions),
        np.zeros((tags, positions), np.int64),
        np.empty(positions + 1, LEVEL),
        np.empty((tags, 3)),
    )


@inner
def _token_weight(timing: Timing, first: int, last: int) -> float:
    frames = timing.edges[last] - timing.edges[first]
    return timing.onset[first] * timing.duration[min(frames, len(timing.duration) - 1)]


@inner
def is_outer(automaton: Automaton, tag: int) -> bool:
    """Whether the outer chart consumes spans of this tag."""
    return automaton.hop_starts[SENTENCE, tag] < automaton.hop_starts[SENTENCE, tag + 1]


@inner
def reading_weight(restaurant: Restaurant, rule: int) -> float:
    """P(a rule of one symbol); 1 for a symbol that stands in a longer rule."""
    return rule_probability(restaurant, rule) if rule >= 0 else 1.0


@inner
def add_single_units(
    automaton: Automaton, restaurant: Restaurant, charts: Charts, lattice: Lattice, i: int, n: int
) -> None:
    """Offer one top unit at segment `i` of `n`, summed over the units. A span's value is its tag."""
    scans, zero = charts.scans, np.int64(0)
    for tag in range(len(scans)):
        scans[tag, 0] = scans[tag, 1] = scans[tag, 2] = 0.0
    for reading in automaton.lexical:
        probability = reading_weight(restaurant, np.int64(reading.rule))
        for width in range(3):
            scans[reading.tag, width] += probability * lattice.weights[reading.symbol, i, width]
        if reading.symbol == SILENCE and i < n and lattice.weights[SILENCE, i, 1] > 0:
            tag, weight = np.int64(reading.tag), probability * lattice.weights[SILENCE, i, 1]
            add_span(charts.outer, i, i + 1, tag, np.int64(reading.rule), weight, zero)
    for tag in range(len(scans)):
        if scans[tag, 0] > 0:
            add_span(charts.inner, 2 * i, 2 * i + 1, tag, tag, scans[tag, 0], zero)
        for width in range(1, 3):
            for first in range(2 * i, 2 * i + 2 if scans[tag, width] > 0 else 0):
                add_span(charts.inner, first, 2 * (i + width), tag, tag, scans[tag, width], zero)


@inner
def add_cached_yields(
    automaton: Automaton,
    restaurant: Restaurant,
    charts: Charts,
    lattice: Lattice,
    timing: Timing,
    start: int,
    current: np.ndarray,
    threshold: float,
    rng: Rng,
) -> None:
    """Offer the entries that may begin at position `start`, by a depth-first search of the trie.

    A prefix's promise is its share of all customers times its fit, and it survives the roulette
    with probability 1 - exp(-promise / threshold). The `current` yield is always kept, and so is
    the one that needs no edit. A first unit is offered before its roulette, since a token may end
    with one deleted unit at the very position where the next begins.
    """
    prefixes, levels, n = restaurant.lexicon.prefixes, charts.levels, len(timing.onset)
    scale = (_AFTER_DELETION if start % 2 else 1.0) / (threshold * max(prefixes[ROOT].customers, 1))
    first_spans = charts.outer.used[0], charts.inner.used[0]
    begin_yield(lattice, start)
    levels[0].child, levels[0].current, levels[0].plain = prefixes[ROOT].child, True, True
    depth = 0
    clock = rng.standard_exponential()  # having no memory, it plays every roulette in turn
    while depth >= 0:
        level = levels[depth]
        prefix = level.child
        if prefix == ROOT:
            depth -= 1
            continue
        row = prefixes[prefix]
        level.child, unit = row.sibling, np.int64(row.symbol)
        promise = scale * row.customers * extended_weight(lattice, depth, unit)
        if promise == 0:
            continue
        if depth == 0:
            extend_yield(lattice, depth, unit, n, 1.0)
            _offer(
                automaton, restaurant, charts, lattice, timing, start, 1, prefix, first_spans, rng
            )
        i = start // 2 + depth
        plain = level.plain and i < n and unit == lattice.candidates[i, 0]
        is_current = level.current and max(depth, 1) < len(current) and unit == current[depth]
        boost = 1.0
        if not plain and promise < _SURE:
            if not is_current:
                clock -= promise
                if clock > 0:
                    continue
                clock = rng.standard_exponential()
            boost = -1 / math.expm1(-promise)
        extend_yield(lattice, depth, unit, n, boost)
        depth += 1
        if depth > 1:
            _offer(
                automaton,
                restaurant,
                charts,
                lattice,
                timing,
                start,
                depth,
                prefix,
                first_spans,
                rng,
            )
        levels[depth].child, levels[depth].current, levels[depth].plain = (
            row.child,
            is_current,
            plain,
        )


@inner
def _offer(
    automaton: Automaton,
    restaurant: Restaurant,
    charts: Charts,
    lattice: Lattice,
    timing: Timing,
    start: int,
    depth: int,
    prefix: int,
    first_spans: tuple[int, int],
    rng: Rng,
) -> None:
    """Offer the entries whose yield is `prefix`, at each place where alpha[depth] ends."""
    alpha, first, last = lattice.alpha[depth], lattice.bands[depth, 0], lattice.bands[depth, 1]
    entry = np.int64(restaurant.lexicon.prefixes[prefix].entry)
    while entry >= 0:
        row = restaurant.lexicon.entries[entry]
        tag = np.int64(row.adaptor)
        if row.customers > 0:
            reuse = reuse_probability(restaurant, entry)
            if not is_outer(automaton, tag):
                for end in range(2 * first, 2 * last + 2):
                    weight = reuse * alpha[end]
                    _pool(
                        charts.inner,
                        charts.cells,
                        first_spans[1],
                        start,
                        end,
                        tag,
                        entry,
                        weight,
                        rng,
                    )
            elif start % 2 == 0:
                i = start // 2
                for end in range(max(first, i + 1), last + 1):
                    weight = (
                        reuse
                        * (alpha[2 * end] + alpha[2 * end + 1])
                        * _token_weight(timing, i, end)
                    )
                    _pool(
                        charts.outer, charts.cells, first_spans[0], i, end, tag, entry, weight, rng
                    )
        entry = np.int64(row.next)


@inner
def _pool(
    chart: Chart,
    cells: np.ndarray,
    first_span: int,
    start: int,
    end: int,
    tag: int,
    entry: int,
    weight: float,
    rng: Rng,
) -> None:
    """Entries with the same ends share a span, whose value is one drawn by weight.

    A path uses a span at most once, so drawing now is the same as drawing then.
    """
    if weight == 0:
        return
    if first_span <= cells[tag, end] < chart.used[0]:
        span = chart.spans[cells[tag, end]]
        if span.tag == tag and span.end == end:
            span.weight += weight
            if rng.random() * span.weight < weight:
                span.value = entry
            return
    cells[tag, end] = chart.used[0]
    add_span(chart, start, end, tag, entry, weight, np.int64(0))


@inner
def add_new_tokens(
    automaton: Automaton, restaurant: Restaurant, charts: Charts, timing: Timing, adaptor: int
) -> None:
    """Offer a new table of `adaptor` wherever a token may lie. These spans' value is ~adaptor."""
    machine = np.int64(automaton.label_machine[adaptor])
    state = np.int64(automaton.machines[machine].start)
    opens = open_probability(restaurant, adaptor)
    weigh(automaton, restaurant, charts.inner, machine, 1.0)
    bounded, earliest = timing.duration[-1] == 0, 0
    for last in range(1, len(timing.edges)):
        while bounded and timing.edges[last] - timing.edges[earliest] >= len(timing.duration):
            earliest += 1
        backward(automaton, charts.inner, machine, 2 * earliest, 2 * last, 2 * last + 1)
        for first in range(earliest, last):
            weight = message(automaton, charts.inner, state, 2 * first)
            weight *= opens * _token_weight(timing, first, last)
            if weight > 0:
                rung = charts.inner.rung[2 * first]
                add_span(charts.outer, first, last, adaptor, ~adaptor, weight, rung)
