"""The spans of a grammar composed with the channel.

*Tokens*, the outermost adapted constituents, are spans of an outer chart over segments, where each
is weighed by its place in time. All that lies within a new token is in an inner chart over the
lattice's positions.
"""

import math
from typing import NamedTuple

import numpy as np

from grammars.adaptor.automaton import SENTENCE, Automaton
from grammars.adaptor.chart import (
    Chart,
    add_span,
    backward,
    clear,
    empty_chart,
    message,
    raised,
    weigh,
)
from grammars.adaptor.lexicon import ROOT
from grammars.adaptor.restaurant import (
    Restaurant,
    open_probability,
    reuse_probability,
    rule_probability,
)
from grammars.channel.edits import SILENCE
from grammars.channel.lattice import (
    Lattice,
    begin_yield,
    empty_lattice,
    extend_yield,
    extended_weight,
)
from grammars.compiled import Rng, inlined, inner, int64, record

_SURE = 3.0  # a prefix whose promise is this many thresholds is always kept
_AFTER_DELETION = 0.1  # how much less promising a yield is if it can only follow a deletion
_HUGE = 1e90  # a long yield that fits well would overflow: past this, it goes up a chart's rung

LEVEL = record(child="u4", rung="i4", current="?", plain="?")
POOL = record(weight="f8", rung="i4", entry="i4")


class Timing(NamedTuple):
    """A token over segments i to k weighs onset[i] · duration[edges[k] - edges[i]]."""

    edges: np.ndarray  # (segments + 1,) frames
    onset: np.ndarray  # (segments,)
    duration: np.ndarray  # by frames; its last value goes on for ever


class Parser(NamedTuple):
    """Both charts, the lattice under them, and what the search of the lexicon works with."""

    automaton: Automaton
    lattice: Lattice
    outer: Chart
    inner: Chart
    is_outer: np.ndarray  # (tags,) whether the outer chart consumes it
    pools: np.ndarray  # (categories, positions) the entries found to end there; zero between uses
    levels: np.ndarray  # the search's stack
    scans: np.ndarray  # (tags, 3)


def empty_parser(automaton: Automaton, segments: int, units: int) -> Parser:
    """A parser for any utterance of this many segments."""
    positions = 2 * segments + 2
    is_outer = np.diff(automaton.hop_starts[SENTENCE]) > 0
    return Parser(
        automaton,
        empty_lattice(segments, units),
        empty_chart(automaton, positions),
        empty_chart(automaton, positions),
        is_outer,
        np.zeros((len(automaton.label_machine), positions), POOL),
        np.empty(positions + 1, LEVEL),
        np.empty((len(is_outer), 3)),
    )


@inner
def add_spans(
    parser: Parser,
    restaurant: Restaurant,
    timing: Timing,
    top: np.ndarray,
    reused: np.ndarray,
    threshold: float,
    rng: Rng,
) -> None:
    """Fill both charts. From position p, the old tree used the cached yield top[reused[p]]."""
    length = len(timing.onset)
    clear(parser.outer, length + 1)
    clear(parser.inner, 2 * length + 2)
    for i in range(length + 1):
        _add_single_units(parser, restaurant, i)
    for start in range(2 * length + 1):
        current = top[reused[start, 0] : reused[start, 1]]
        reach = _search(parser, restaurant, start, length, current, threshold, rng)
        _empty_pools(parser, timing, start, reach)
    for category in range(len(parser.pools)):
        if parser.automaton.label_machine[category] >= 0 and not parser.is_outer[category]:
            weight, _ = deleted_entry(parser, restaurant, category, rng)
            for i in range(length + 1 if weight > 0 else 0):
                add_span(parser.inner, 2 * i, 2 * i + 1, category, ~category, weight, int64(0))
    for category in range(len(parser.pools)):
        if parser.is_outer[category]:
            _add_new_tokens(parser, restaurant, timing, category)


@inner
def _token_weight(timing: Timing, first: int, last: int) -> float:
    frames = timing.edges[last] - timing.edges[first]
    return timing.onset[first] * timing.duration[min(frames, len(timing.duration) - 1)]


@inner
def reading_weight(restaurant: Restaurant, rule: int) -> float:
    """P(a rule of one symbol); 1 for a symbol that stands in a longer rule."""
    return rule_probability(restaurant, rule) if rule >= 0 else 1.0


@inlined
def _add_single_units(parser: Parser, restaurant: Restaurant, i: int) -> None:
    """Offer one top unit at segment `i`, summed over units. An inner span's value is its tag."""
    scans, weights, zero = parser.scans, parser.lattice.weights, int64(0)
    for tag in range(len(scans)):
        scans[tag, 0] = scans[tag, 1] = scans[tag, 2] = 0.0
    for reading in parser.automaton.lexical:
        tag, rule = int64(reading.tag), int64(reading.rule)
        probability = reading_weight(restaurant, rule)
        for width in range(3):
            scans[tag, width] += probability * weights[reading.symbol, i, width]
        if reading.symbol == SILENCE and weights[SILENCE, i, 1] > 0:
            add_span(parser.outer, i, i + 1, tag, rule, probability * weights[SILENCE, i, 1], zero)
    for tag in range(len(scans)):
        if scans[tag, 0] > 0:
            add_span(parser.inner, 2 * i, 2 * i + 1, tag, tag, scans[tag, 0], zero)
        for width in range(1, 3):
            for first in range(2 * i, 2 * i + 2 if scans[tag, width] > 0 else 0):
                add_span(parser.inner, first, 2 * (i + width), tag, tag, scans[tag, width], zero)


@inlined
def _search(
    parser: Parser,
    restaurant: Restaurant,
    start: int,
    length: int,
    current: np.ndarray,
    threshold: float,
    rng: Rng,
) -> int:
    """Pool the entries that may begin at position `start`. Returns the last segment reached.

    The trie is searched depth first. A prefix's promise is its share of all customers times its
    fit, and it survives the roulette with probability 1 - exp(-promise / threshold). The `current`
    yield is always kept, and so is the one that needs no edit.
    """
    prefixes, levels, lattice = restaurant.lexicon.prefixes, parser.levels, parser.lattice
    scale = (_AFTER_DELETION if start % 2 else 1.0) / (threshold * max(prefixes[ROOT].customers, 1))
    begin_yield(lattice, start)
    level = levels[0]
    level.child, level.rung, level.current, level.plain = prefixes[ROOT].child, 0, True, True
    depth, reach = 0, start // 2
    clock = rng.standard_exponential()  # having no memory, it plays every roulette in turn
    while depth >= 0:
        level = levels[depth]
        if level.child == ROOT:
            depth -= 1
            continue
        prefix = prefixes[level.child]
        level.child, unit, i = prefix.sibling, int64(prefix.symbol), start // 2 + depth
        fit = extended_weight(lattice, depth, unit) if prefix.customers else 0.0
        promise = scale * prefix.customers * fit
        if promise == 0:
            continue
        plain = level.plain and i < length and unit == lattice.candidates[i, 0]
        is_current = level.current and depth < len(current) and unit == current[depth]
        boost = 1.0
        if not plain and promise < _SURE:
            if not is_current:
                clock -= promise
                if clock > 0:
                    continue
                clock = rng.standard_exponential()
            boost = -1 / math.expm1(-promise)
        rung = level.rung
        if fit > _HUGE:
            boost, rung = raised(boost, int64(-1)), rung + 1
        extend_yield(lattice, depth, unit, length, boost)
        depth += 1
        reach = max(reach, lattice.bands[depth, 1])
        level = levels[depth]
        level.child, level.rung, level.current, level.plain = prefix.child, rung, is_current, plain
        _pool_entries(parser, restaurant, int64(prefix.entry), start, depth, rng)
    return reach


@inlined
def _pool_entries(
    parser: Parser, restaurant: Restaurant, entry: int, start: int, depth: int, rng: Rng
) -> None:
    """Pool a list of entries wherever alpha[depth] ends, past the segment of `start`."""
    alpha, band = parser.lattice.alpha[depth], parser.lattice.bands[depth]
    rung = int64(parser.levels[depth].rung)
    while entry >= 0:
        row = restaurant.lexicon.entries[entry]
        is_token = parser.is_outer[row.adaptor]
        if row.customers > 0 and not (is_token and start % 2):
            reuse, pools = reuse_probability(restaurant, entry), parser.pools[row.adaptor]
            for end in range(2 * max(band[0], start // 2 + 1), 2 * band[1] + 1, 2):
                if is_token:
                    _pool(pools, end, entry, reuse * (alpha[end] + alpha[end + 1]), rung, rng)
                else:
                    _pool(pools, end, entry, reuse * alpha[end], rung, rng)
                    _pool(pools, end + 1, entry, reuse * alpha[end + 1], rung, rng)
        entry = int64(row.next)


@inner
def deleted_entry(
    parser: Parser, restaurant: Restaurant, adaptor: int, rng: Rng
) -> tuple[float, int]:
    """The weight of reusing any entry of one deleted unit, and one of them drawn by weight.

    A token may end with one just where the next begins with another, so a path can use their span
    twice. So they play no roulette, and are drawn for each use. The span's value is ~adaptor.
    """
    lexicon, total, chosen = restaurant.lexicon, 0.0, int64(-1)
    child = lexicon.prefixes[ROOT].child
    while child != ROOT:
        prefix = lexicon.prefixes[child]
        entry, deletes = int64(prefix.entry), parser.lattice.weights[prefix.symbol, 0, 0]
        while entry >= 0:
            row = lexicon.entries[entry]
            if row.customers > 0 and row.adaptor == adaptor and deletes > 0:
                weight = deletes * reuse_probability(restaurant, entry)
                total += weight
                chosen = entry if rng.random() * total <= weight else chosen
            entry = int64(row.next)
        child = prefix.sibling
    return total, chosen


@inlined
def _pool(pools: np.ndarray, end: int, entry: int, weight: float, rung: int, rng: Rng) -> None:
    """Entries with the same ends share a span, whose value is one of them drawn by weight.

    The span covers a segment, so a path uses it at most once: drawing now is drawing then.
    """
    if weight > 0:
        pool = pools[end]
        if rung != pool.rung:
            higher = max(rung, int64(pool.rung))
            pool.weight = raised(pool.weight, pool.rung - higher)
            pool.rung, weight = higher, raised(weight, rung - higher)
        pool.weight += weight
        if rng.random() * pool.weight <= weight:
            pool.entry = entry


@inlined
def _empty_pools(parser: Parser, timing: Timing, start: int, reach: int) -> None:
    first = start // 2
    for adaptor in range(len(parser.pools)):
        if parser.automaton.label_machine[adaptor] < 0:
            continue
        for end in range(start + 1, 2 * reach + 2):
            pool = parser.pools[adaptor, end]
            entry, rung = int64(pool.entry), int64(pool.rung)
            if pool.weight > 0 and parser.is_outer[adaptor]:
                weight = pool.weight * _token_weight(timing, first, end // 2)
                add_span(parser.outer, first, end // 2, adaptor, entry, weight, rung)
            elif pool.weight > 0:
                add_span(parser.inner, start, end, adaptor, entry, pool.weight, rung)
            pool.weight, pool.rung = 0.0, 0


@inner
def _add_new_tokens(parser: Parser, restaurant: Restaurant, timing: Timing, adaptor: int) -> None:
    """Offer a new table of `adaptor` wherever a token may lie. These spans' value is ~adaptor."""
    automaton, chart = parser.automaton, parser.inner
    machine = int64(automaton.label_machine[adaptor])
    state = int64(automaton.machines[machine].start)
    opens = open_probability(restaurant, adaptor)
    weigh(automaton, restaurant, chart, machine, 1.0)
    bounded, earliest = timing.duration[-1] == 0, 0
    for last in range(1, len(timing.edges)):
        while bounded and timing.edges[last] - timing.edges[earliest] >= len(timing.duration):
            earliest += 1
        backward(automaton, chart, machine, 2 * earliest, 2 * last, 2 * last + 1)
        for first in range(earliest, last):
            weight = opens * message(automaton, chart, state, 2 * first)
            weight *= _token_weight(timing, first, last)
            if weight > 0:
                add_span(
                    parser.outer, first, last, adaptor, ~adaptor, weight, chart.rung[2 * first]
                )
