"""A grammar unfolded into networks whose paths are its derivations.

A state is "what remains to be derived". Where recursion is to the right or directly to the left,
as in every grammar of words, there are finitely many, and parsing is linear in the line. Only a
category that is embedded in itself is called as a sub-network, which makes parsing cubic.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from grammars.rules import BoundGrammar

# Arcs that consume nothing. ENTER reserves a place in the derivation, which the next RULE or SCAN
# at its level fills: rules with a common prefix share a path until they part. MARK, WRAP and
# UNMARK do that for left recursion, where a rule precedes what has been derived so far. OPEN and
# CLOSE surround the label of a new table.
PASS, ENTER, RULE, MARK, WRAP, UNMARK, OPEN, CLOSE = range(8)
# Arcs that consume a span: a cached yield, a rule of one symbol, a symbol of a longer rule, and
# a called category.
REUSE, SCAN, LITERAL, CALL = range(8, 12)
FINAL = 0


class Arc(NamedTuple):
    """`value` is a rule for RULE, a symbol for LITERAL, and otherwise a category."""

    kind: int
    value: int
    target: int


class TooManyStates(Exception):
    """Unfolding went past its budget."""


class Shape:
    """The rules of each category, and which categories are recursive together."""

    def __init__(self, grammar: BoundGrammar) -> None:
        self.grammar = grammar
        size = len(grammar.categories)
        plain, looping = ([list[int]() for _ in range(size)] for _ in range(2))
        self.lexical: set[int] = set()
        edges = [(0, 0)]
        for rule, (parent, children, _) in enumerate(grammar.productions):
            if len(children) == 1 and children[0] < 0:
                self.lexical.add(parent)
            else:
                (looping if children[0] == parent else plain)[parent].append(rule)
            edges += [(parent, child) for child in children if child >= 0]
        self.plain, self.looping = list(map(tuple, plain)), list(map(tuple, looping))
        graph = coo_array((np.ones(len(edges)), tuple(np.array(edges).T)), shape=(size, size))
        self.component = connected_components(graph, connection="strong")[1]


class Network:
    """The states that one derivation can pass through. State 0 is final.

    With `opens` false, adapted categories can only be reused. With `calls_all`, every category
    that something follows is called, which bounds the states by the size of the grammar.
    """

    def __init__(self, shape: Shape, budget: int, opens: bool, calls_all: bool) -> None:
        self.arcs: list[list[Arc]] = [[]]
        self.callees: dict[int, int] = {}
        self._shape, self._budget, self._opens, self._calls_all = shape, budget, opens, calls_all
        self._states: dict[Hashable, int] = {}
        self._waiting: list[tuple[int, Callable[..., list[Arc]], tuple]] = []

    def unfold(self, category: int, label: bool) -> int:
        """Add all states for a token of `category`, or for a label of it. Returns the first."""
        start = self._state(self._expansion if label else self._token, category, FINAL)
        while self._waiting:
            state, arcs_of, arguments = self._waiting.pop()
            self.arcs[state] = arcs_of(*arguments)
        return start

    def _state(self, arcs_of: Callable[..., list[Arc]], *arguments: Hashable) -> int:
        key = (arcs_of.__name__, arguments)
        if key not in self._states:
            if len(self.arcs) >= self._budget:
                raise TooManyStates
            self._states[key] = len(self.arcs)
            self._waiting.append((len(self.arcs), arcs_of, arguments))
            self.arcs.append([])
        return self._states[key]

    def _step(self, kind: int, value: int, then: int) -> list[Arc]:
        return [Arc(kind, value, then)]

    def _token(self, category: int, then: int) -> list[Arc]:
        if category not in self._shape.grammar.adaptors:
            return self._expansion(category, then)
        arcs = [Arc(REUSE, category, then)]
        if self._opens:
            close = self._state(self._step, CLOSE, category, then)
            arcs.append(Arc(OPEN, category, self._state(self._expansion, category, close)))
        return arcs

    def _expansion(self, category: int, then: int) -> list[Arc]:
        if not self._shape.looping[category]:
            return [Arc(ENTER, category, self._state(self._first_choice, category, then))]
        choice = self._state(self._first_choice, category, self._state(self._loop, category, then))
        return [Arc(MARK, category, self._state(self._step, ENTER, category, choice))]

    def _loop(self, category: int, then: int) -> list[Arc]:
        again = self._state(self._loop, category, then)
        choice = self._state(self._choice, self._shape.looping[category], 1, again)
        return [Arc(UNMARK, category, then), Arc(WRAP, category, choice)]

    def _first_choice(self, category: int, then: int) -> list[Arc]:
        scan = [Arc(SCAN, category, then)] if category in self._shape.lexical else []
        return scan + self._choice(self._shape.plain[category], 0, then)

    def _choice(self, rules: tuple[int, ...], done: int, then: int) -> list[Arc]:
        """Choose among `rules`, whose first `done` children are the same and derived."""
        productions = self._shape.grammar.productions
        groups: dict[Hashable, list[int]] = defaultdict(list)
        for rule in rules:
            groups[productions[rule].children[done : done + 1] or rule].append(rule)
        arcs = []
        for group in groups.values():
            parent, children, _ = productions[group[0]]
            if len(group) == 1:
                state = then
                for child in reversed(children[done:]):
                    state = self._child(parent, child, state, last=state == then)
                arcs.append(Arc(RULE, group[0], state))
            else:
                rest = self._state(self._choice, tuple(group), done + 1, then)
                arcs.append(Arc(PASS, 0, self._child(parent, children[done], rest, last=False)))
        return arcs

    def _child(self, parent: int, child: int, then: int, last: bool) -> int:
        if child < 0:
            return self._state(self._step, LITERAL, ~child, then)
        shape = self._shape
        followed = not last or shape.looping[parent]
        embedded = followed and shape.component[child] == shape.component[parent]
        if embedded or (self._calls_all and then != FINAL):
            self.callees[child] = self._state(self._token, child, FINAL)
            return self._state(self._step, CALL, child, then)
        return self._state(self._token, child, then)
