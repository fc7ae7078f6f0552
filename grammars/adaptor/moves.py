"""The moves that keep every yield: parse a tree or a label anew, and reseat customers."""

import math

import numpy as np

from grammars.adaptor.automaton import SENTENCE, Automaton
from grammars.adaptor.chart import (
    Chart,
    add_called_spans,
    add_span,
    backward,
    clear,
    expand_calls,
    message,
    sample_path,
    tempered,
    weigh,
)
from grammars.adaptor.forest import UTTERANCE, Strings
from grammars.adaptor.lexicon import ROOT, Lexicon, extension, spell
from grammars.adaptor.proposal import Workspace, build, same_events, settle, withdraw
from grammars.adaptor.restaurant import (
    Restaurant,
    add,
    count,
    count_all,
    has_room,
    label,
    new_table,
    open_probability,
    probability,
    reuse_probability,
    rule_probability,
    set_label,
)
from grammars.compiled import Rng, compiled, inner, int64, uint64

RESEAT_RATE = 0.1  # reseating is rarely what the chain lacks, and costs as much as a parse


@inner
def _add_spans(
    automaton: Automaton,
    restaurant: Restaurant,
    chart: Chart,
    machine: int,
    symbols: np.ndarray,
    power: float,
) -> bool:
    """Offer each symbol, and each cached yield.

    False if they do not fit. That depends on the other trees alone, so giving up is exact.
    """
    lexicon, walks, zero = restaurant.lexicon, chart.walks, int64(0)
    hop_starts = automaton.hop_starts[machine]
    clear(chart, len(symbols) + 1)
    for first in range(len(symbols)):
        symbol = uint64(symbols[first])
        begin, end = automaton.lexical_starts[symbol], automaton.lexical_starts[symbol + 1]
        if chart.used[0] + end - begin > len(chart.spans):
            return False
        for index in range(begin, end):
            tag, rule = int64(automaton.lexical[index].tag), int64(automaton.lexical[index].rule)
            weight = tempered(rule_probability(restaurant, rule), power) if rule >= 0 else 1.0
            add_span(chart, first, first + 1, tag, rule, weight, zero)
        walks[first].first, walks[first].last, walks[first].place = first, first, ROOT
    done, queued = zero, len(symbols)
    while done < queued:
        done, queued, found = _walk_trie(lexicon, chart, symbols, done, queued)
        for match in chart.matches[:found]:
            first, last, entry = int64(match.first), int64(match.last), int64(match.place)
            while entry >= 0:
                row = lexicon.entries[uint64(entry)]
                if row.customers > 0 and hop_starts[row.adaptor] < hop_starts[row.adaptor + 1]:
                    if chart.used[0] == len(chart.spans):
                        return False
                    weight = tempered(reuse_probability(restaurant, entry), power)
                    add_span(chart, first, last, int64(row.adaptor), entry, weight, zero)
                entry = int64(row.next)
    return True


@inner
def _walk_trie(
    lexicon: Lexicon, chart: Chart, symbols: np.ndarray, done: int, queued: int
) -> tuple[int, int, int]:
    """Go on with the queue of walks down the trie, until it is empty or `chart.matches` is full.

    A walk takes one step and then queues again. Both lists are written without branching, as a
    processor cannot guess where a walk will end. Returns `done`, `queued` and the matches' number.
    """
    found, ring = 0, len(chart.walks) - 1
    while done < queued and found < len(chart.matches):
        walk = chart.walks[uint64(done & ring)]
        first, last = walk.first, walk.last + 1
        prefix = extension(lexicon, int64(walk.place), int64(symbols[walk.last]))
        entry = lexicon.prefixes[uint64(prefix)].entry
        onward, match = chart.walks[uint64(queued & ring)], chart.matches[uint64(found)]
        onward.first, onward.last, onward.place = first, last, prefix
        match.first, match.last, match.place = first, last, entry
        queued += (prefix != ROOT) & (last < len(symbols))
        done, found = done + 1, found + (entry >= 0)
    return done, queued, found


@inner
def _propose(
    automaton: Automaton,
    restaurant: Restaurant,
    chart: Chart,
    work: Workspace,
    machine: int,
    symbols: np.ndarray,
    power: float,
    rng: Rng,
) -> int:
    """Draw a label for `symbols` into `work.new`. Returns its length, 0 if there is none."""
    row, length, zero = automaton.machines[machine], len(symbols), int64(0)
    calls = row.first_callee < row.last_callee
    if not _add_spans(automaton, restaurant, chart, machine, symbols, power):
        return 0
    weigh(automaton, restaurant, chart, machine, power)
    if calls:
        add_called_spans(automaton, chart, machine, length)
    backward(automaton, chart, machine, zero, length, length)
    if message(automaton, chart, int64(row.start), zero) == 0:
        return 0
    steps = sample_path(automaton, chart, int64(row.start), zero, length, work.path, rng)
    if calls:
        steps = expand_calls(automaton, chart, machine, work.path, steps, rng)
    return build(restaurant, work, steps, symbols, rng)


@compiled
def parse_all(
    restaurant: Restaurant,
    tables: np.ndarray,
    automaton: Automaton,
    chart: Chart,
    work: Workspace,
    corpus: Strings,
    independently: bool,
    power: float,
    rng: Rng,
) -> tuple[int, int]:
    """Resample these utterances' trees or tables' labels, as far as there is room.

    `independently`, each is a draw from the chart, and no count changes; a line that cannot be
    derived gets an empty tree. Returns how many were done, and how many of those accepted.
    """
    accepted = 0
    for done, table in enumerate(tables):
        if not has_room(restaurant):
            return done, accepted
        row = restaurant.trees.tables[table]
        if row.adaptor == UTTERANCE:
            machine = int64(SENTENCE)
            symbols = corpus.symbols[corpus.starts[table] : corpus.starts[table + 1]]
        else:
            machine = int64(automaton.label_machine[row.adaptor])
            symbols = work.leaves[: spell(restaurant.lexicon, int64(row.entry), work.leaves)]
        old = withdraw(restaurant, work, table)
        length = _propose(automaton, restaurant, chart, work, machine, symbols, power, rng)
        if independently:
            set_label(restaurant, table, work.new[:length])
        else:
            accepted += settle(restaurant, work, table, old, length, 0.0, power, rng)
    return len(tables), accepted


@compiled
def reseat_all(restaurant: Restaurant, tables: np.ndarray, rng: Rng) -> tuple[int, int]:
    """Reseat each customer in these tables' labels, as far as there is room."""
    for done, table in enumerate(tables):
        if not has_room(restaurant):
            return done, 0
        events = label(restaurant, table)
        for i in range(len(events)):
            if events[i] < 0:
                events[i] = ~_reseat(restaurant, ~int64(events[i]), rng)
    return len(tables), 0


@inner
def _reseat(restaurant: Restaurant, table: int, rng: Rng) -> int:
    """Move a customer of `table`, by Gibbs, to a table with the same label or to a new copy.

    Only this move makes and dissolves the tables that a parse must hold.
    """
    row, events = restaurant.trees.tables[table], label(restaurant, table)
    up, down = int64(1), int64(-1)
    count(restaurant, ~table, down)
    chosen, total = table, 0.0
    twin = int64(restaurant.lexicon.entries[row.entry].table)
    while twin >= 0:
        if restaurant.trees.tables[twin].customers > 0 and same_events(
            events, label(restaurant, twin)
        ):
            weight = probability(restaurant, ~twin)
            total += weight
            chosen = twin if rng.random() * total < weight else chosen
        twin = int64(restaurant.trees.tables[twin].next)
    if total > 0:
        if row.customers == 0:
            count_all(restaurant, events, down)
        weight = open_probability(restaurant, int64(row.adaptor))
        weight *= math.exp(add(restaurant, events))
        if rng.random() * (total + weight) < weight:
            chosen = new_table(restaurant, int64(row.entry), events)
        else:
            count_all(restaurant, events, down)
    count(restaurant, ~chosen, up)
    return chosen
