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
from grammars.adaptor.lexicon import ROOT, extension, spell
from grammars.adaptor.proposal import Workspace, build, settle, withdraw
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
from grammars.compiled import Rng, compiled, inner, int64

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
    """Offer each symbol, and each cached yield: one walk down the trie for each start.

    False if they may not fit. That depends on the other trees alone, so giving up is exact.
    """
    lexicon, hop_starts, zero = restaurant.lexicon, automaton.hop_starts[machine], int64(0)
    clear(chart, len(symbols) + 1)
    for first in range(len(symbols)):
        starts = automaton.lexical_starts[symbols[first] :]
        most = starts[1] - starts[0] + (len(symbols) - first) * (len(automaton.machines) - 1)
        if chart.used[0] + most > len(chart.spans):
            return False
        for reading in automaton.lexical[starts[0] : starts[1]]:
            tag, rule = int64(reading.tag), int64(reading.rule)
            weight = tempered(rule_probability(restaurant, rule), power) if rule >= 0 else 1.0
            add_span(chart, first, first + 1, tag, rule, weight, zero)
        prefix = int64(ROOT)
        for last in range(first, len(symbols)):
            prefix = extension(lexicon, prefix, int64(symbols[last]))
            if prefix == ROOT:
                break
            entry = int64(lexicon.prefixes[prefix].entry)
            while entry >= 0:
                row = lexicon.entries[entry]
                if row.customers > 0 and hop_starts[row.adaptor] < hop_starts[row.adaptor + 1]:
                    weight = tempered(reuse_probability(restaurant, entry), power)
                    add_span(chart, first, last + 1, int64(row.adaptor), entry, weight, zero)
                entry = int64(row.next)
    return True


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
        if restaurant.trees.tables[twin].customers > 0 and _same(events, label(restaurant, twin)):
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


@inner
def _same(events: np.ndarray, others: np.ndarray) -> bool:
    if len(events) != len(others):
        return False
    differences = 0
    for i in range(len(events)):
        differences += events[i] != others[i]
    return differences == 0
