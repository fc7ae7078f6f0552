"""The spans of a grammar composed with the channel.

*Tokens*, the outermost adapted constituents, are spans of an outer chart over segments, where each
is weighed by its place in time. All that lies within a new token is in an inner chart over the
lattice's positions.
"""

from typing import NamedTuple

import numpy as np

from grammars.adaptor.automaton import SENTENCE, Automaton
from grammars.adaptor.chart import Chart, add_span, clear, empty_chart, weigh
from grammars.adaptor.restaurant import Restaurant, open_probability, rule_probability
from grammars.channel.edits import SILENCE
from grammars.channel.lattice import UnitLattice, empty_lattice
from grammars.channel.search import TrieSearch, deleted_entry, empty_search, search_lexicon
from grammars.channel.tokens import LANES, Timing, add_new_tokens, token_weight
from grammars.compiled import Rng, inlined, inner, int64
from grammars.jit.references import by_reference


@by_reference
class Parser(NamedTuple):
    """Both charts, the lattice under them, and what fills them."""

    automaton: Automaton
    lattice: UnitLattice
    outer: Chart
    inner: Chart
    search: TrieSearch
    readings: np.ndarray  # (tags, units) P(the tag is read as this top unit)
    beta: np.ndarray  # for `add_new_tokens`


def empty_parser(automaton: Automaton, segments: int, units: int) -> Parser:
    """A parser for any utterance of this many segments."""
    positions = 2 * segments + 2
    is_outer = np.diff(automaton.hop_starts[SENTENCE]) > 0
    return Parser(
        automaton,
        empty_lattice(segments, units),
        empty_chart(automaton, positions),
        empty_chart(automaton, positions),
        empty_search(is_outer, len(automaton.label_machine), positions, units),
        np.empty((len(is_outer), units)),
        np.empty((positions, LANES * int(automaton.machines["columns"].max()))),
    )


@inlined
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
    automaton, lattice, search = parser.automaton, parser.lattice, parser.search
    length = len(timing.onset)
    clear(parser.outer, length + 1)
    clear(parser.inner, 2 * length + 2)
    _add_single_units(parser, restaurant, length)
    for start in range(2 * length + 1):
        current = top[reused[start, 0] : reused[start, 1]]
        reach = search_lexicon(search, lattice, restaurant, start, length, current, threshold, rng)
        _empty_pools(parser, timing, start, reach)
    for category in range(len(search.pools)):
        if automaton.label_machine[category] >= 0 and not search.is_outer[category]:
            weight, _ = deleted_entry(lattice, restaurant, category, rng)
            for i in range(length + 1 if weight > 0 else 0):
                add_span(parser.inner, 2 * i, 2 * i + 1, category, ~category, weight, int64(0))
    for category in range(len(search.pools)):
        if search.is_outer[category]:
            machine = int64(automaton.label_machine[category])
            weigh(automaton, restaurant, parser.inner, machine, 1.0)
            opens = open_probability(restaurant, category)
            add_new_tokens(
                automaton, parser.inner, parser.outer, parser.beta, timing, category, opens
            )


@inner
def reading_weight(restaurant: Restaurant, rule: int) -> float:
    """P(a rule of one symbol); 1 for a symbol that stands in a longer rule."""
    return rule_probability(restaurant, rule) if rule >= 0 else 1.0


@inlined
def _add_single_units(parser: Parser, restaurant: Restaurant, length: int) -> None:
    """Offer one top unit at each segment, summed over units. An inner span's value is its tag."""
    readings, weights, zero = parser.readings, parser.lattice.weights, int64(0)
    for tag in range(len(readings)):
        for u in range(readings.shape[1]):
            readings[tag, u] = 0.0
    for reading in parser.automaton.lexical:
        tag, rule = int64(reading.tag), int64(reading.rule)
        probability = reading_weight(restaurant, rule)
        readings[tag, reading.symbol] += probability
        if reading.symbol == SILENCE:
            for i in range(length):
                silent = probability * weights[i, 1, SILENCE]
                if silent > 0:
                    add_span(parser.outer, i, i + 1, tag, rule, silent, zero)
    for tag in range(len(readings)):
        row, is_read = readings[tag], False
        for u in range(len(row)):
            is_read |= row[u] > 0
        for i in range(length + 1 if is_read else 0):
            none = one = two = 0.0
            for u in range(len(row)):
                none += row[u] * weights[i, 0, u]
                one += row[u] * weights[i, 1, u]
                two += row[u] * weights[i, 2, u]
            if none > 0:
                add_span(parser.inner, 2 * i, 2 * i + 1, tag, tag, none, zero)
            for first in range(2 * i, 2 * i + 2):
                if one > 0:
                    add_span(parser.inner, first, 2 * i + 2, tag, tag, one, zero)
                if two > 0:
                    add_span(parser.inner, first, 2 * i + 4, tag, tag, two, zero)


@inlined
def _empty_pools(parser: Parser, timing: Timing, start: int, reach: int) -> None:
    """Turn what the search has found into spans."""
    first, search = start // 2, parser.search
    for adaptor in range(len(search.pools)):
        if parser.automaton.label_machine[adaptor] < 0:
            continue
        for end in range(2 * first + 2, 2 * reach + 2):
            pool = search.pools[adaptor, end]
            entry, exponent = int64(pool.entry), int64(pool.exponent)
            if pool.weight > 0 and search.is_outer[adaptor]:
                weight = pool.weight * token_weight(timing, first, end // 2)
                add_span(parser.outer, first, end // 2, adaptor, entry, weight, exponent)
            elif pool.weight > 0:
                add_span(parser.inner, start, end, adaptor, entry, pool.weight, exponent)
            pool.weight, pool.exponent = 0.0, 0
