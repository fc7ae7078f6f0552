"""A grammar's networks as index tables, for the chart."""

from collections import Counter
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from grammars.adaptor.network import (
    CALL,
    FINAL,
    LITERAL,
    OPEN,
    REUSE,
    RULE,
    SCAN,
    Arc,
    Network,
    Shape,
    TooManyStates,
)
from grammars.compiled import record
from grammars.jit.references import by_reference
from grammars.rules import BoundGrammar, GrammarError

MAX_STATES = 200_000
_INLINED_STATES = 20_000
SENTENCE = 0  # the machine that derives a whole utterance

MACHINE = record(
    start="i4",
    columns="u4",
    first_link="u4",
    last_link="u4",
    first_callee="u4",
    last_callee="u4",
)
STATE = record(first_arc="u4", last_arc="u4", column="u4")
ARC = record(kind="i4", value="i4", target="u4", tag="i4")
LINK = record(source="u4", target="u4", arc="u4")
HOP = record(source="u4", target="u4")
CALLEE = record(tag="i4", state="i4")
LEXICAL = record(symbol="i4", tag="i4", rule="i4")


@by_reference
class Automaton(NamedTuple):
    """One machine for utterances and one for the labels of each adaptor.

    A span and the arcs that can consume it share a *tag*; an adaptor's tag is its category. States
    whose backward message is always the same share a *column* of the chart.
    """

    machines: np.ndarray
    label_machine: np.ndarray  # (categories,) -1 where not adapted
    states: np.ndarray
    arcs: np.ndarray
    links: np.ndarray  # arcs that consume nothing, each after all that leave its target
    hops: np.ndarray  # arcs that consume a span, by machine and tag
    hop_starts: np.ndarray  # (machines, tags + 1)
    callees: np.ndarray
    lexical: np.ndarray  # what each symbol can be read as, by symbol; rule -1 for a LITERAL
    lexical_starts: np.ndarray  # (symbols + 1,)


def compile_grammar(grammar: BoundGrammar, outermost_apart: bool = False) -> Automaton:
    """With `outermost_apart`, the caller supplies the spans of an utterance's new tables."""
    shape = Shape(grammar)
    roots = [(0, False, not outermost_apart)] + [(a, True, True) for a in grammar.adaptors]
    networks: list[tuple[Network, int]] = []
    for root in roots:
        left = MAX_STATES - sum(len(network.arcs) for network, _ in networks)
        networks.append(_unfold(shape, left, *root))
    tags = {(REUSE, category): category for category in range(len(grammar.categories))}
    for network, _ in networks:
        for arcs in network.arcs:
            for kind, value, _ in arcs:
                if kind > REUSE:
                    tags.setdefault((kind, value), len(tags))

    tables = _Tables(grammar, tags)
    for network, start in networks:
        tables.add(network, start)
    label_machine = np.full(len(grammar.categories), -1, np.int32)
    label_machine[list(grammar.adaptors)] = np.arange(1, len(roots))
    readings = [(symbol, tag, -1) for (kind, symbol), tag in tags.items() if kind == LITERAL]
    for rule, (parent, children, _) in enumerate(grammar.productions):
        if len(children) == 1 and children[0] < 0 and (SCAN, parent) in tags:
            readings.append((~children[0], tags[SCAN, parent], rule))
    lexical = np.array(sorted(readings), LEXICAL)
    return Automaton(
        np.array(tables.machines, MACHINE),
        label_machine,
        np.array(tables.states, STATE),
        np.array(tables.arcs, ARC),
        np.array(tables.links, LINK),
        np.array(tables.hops, HOP),
        np.array(tables.hop_starts, np.uint32),
        np.array(tables.callees, CALLEE),
        lexical,
        np.searchsorted(lexical["symbol"], np.arange(len(grammar.alphabet) + 1)),
    )


def _unfold(
    shape: Shape, left: int, category: int, label: bool, opens: bool
) -> tuple[Network, int]:
    for budget, calls_all in (min(_INLINED_STATES, left // 4), False), (left, True):
        network = Network(shape, budget, opens, calls_all)
        try:
            return network, network.unfold(category, label)
        except TooManyStates:
            continue
    raise GrammarError(f"{shape.grammar.source}: too large (over {MAX_STATES:,} parser states)")


class _Tables:
    """The rows of an `Automaton`, as networks are added."""

    def __init__(self, grammar: BoundGrammar, tags: dict[tuple[int, int], int]) -> None:
        self.machines: list[tuple] = []
        self.states: list[tuple] = []
        self.arcs: list[tuple] = []
        self.links: list[tuple] = []
        self.hops: list[tuple] = []
        self.hop_starts: list[np.ndarray] = []
        self.callees: list[tuple] = []
        self._tags = tags
        choices = Counter(production.parent for production in grammar.productions)
        self._certain = [choices[production.parent] == 1 for production in grammar.productions]

    def add(self, network: Network, start: int) -> None:
        order, ends = _children_first(network)
        column = {FINAL: 0}
        branching = []
        for state in order:
            arcs = network.arcs[state]
            if len(arcs) == 1 and self._weightless(arcs[0]):
                column[state] = column[arcs[0].target]
            elif state != FINAL:
                branching.append(state)
                column[state] = len(branching)

        offset, first_link, first_callee = len(self.states), len(self.links), len(self.callees)
        for state, arcs in enumerate(network.arcs):
            self.states.append((len(self.arcs), len(self.arcs) + len(arcs), column[state]))
            for kind, value, target in arcs:
                tag = self._tags.get((kind, value), -1)
                value = offset + network.callees[value] if kind == CALL else value
                self.arcs.append((kind, value, offset + target, tag))
        hops = []
        for state in branching:
            arcs = network.arcs[state]
            for arc, (kind, value, target) in enumerate(arcs, self.states[offset + state][0]):
                if kind < REUSE:
                    self.links.append((column[state], column[target], arc))
                    continue
                hops.append((self._tags[kind, value], column[state], column[target]))
                if kind == CALL and target in ends:
                    self.links.append((column[state], column[network.callees[value]], arc))
        hops.sort()
        starts = np.searchsorted([hop[0] for hop in hops], np.arange(len(self._tags) + 1))
        self.hop_starts.append(len(self.hops) + starts)
        self.hops += [hop[1:] for hop in hops]
        self.callees += [(self._tags[CALL, c], offset + s) for c, s in network.callees.items()]
        self.machines.append(
            (
                offset + start,
                len(branching) + 1,
                first_link,
                len(self.links),
                first_callee,
                len(self.callees),
            )
        )

    def _weightless(self, arc: Arc) -> bool:
        return (
            self._certain[arc.value] if arc.kind == RULE else arc.kind < REUSE and arc.kind != OPEN
        )


def _children_first(network: Network) -> tuple[list[int], set[int]]:
    """The states, each after those whose message at the same position it needs.

    Also the states that can end without consuming more. A call that leads to one of those may
    take the whole span, so it needs its callee's message.
    """
    needs = {
        state: [arc.target for arc in arcs if arc.kind < REUSE]
        for state, arcs in enumerate(network.arcs)
    }
    ends = {FINAL}
    for state in TopologicalSorter(needs).static_order():
        if not ends.isdisjoint(needs[state]):
            ends.add(state)
    for state, arcs in enumerate(network.arcs):
        needs[state] += [network.callees[v] for kind, v, t in arcs if kind == CALL and t in ends]
    return list(TopologicalSorter(needs).static_order()), ends
