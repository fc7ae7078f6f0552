"""Sampling from the grammar's posterior times a weight on each utterance.

A compiled move that is reversible for the posterior π is a proposal for π · exp(w), to be accepted
with probability min(1, exp(w' - w)): all of π cancels. So each tree and each label is moved alone,
and put back if this second test fails. Weights see no tables, so reseating needs no test.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from grammars.adaptor.forest import UTTERANCE, Forest
from grammars.adaptor.restaurant import Restaurant, count, label
from grammars.adaptor.sampler import Move
from grammars.compiled import Rng, compiled, int64
from grammars.rules import BoundGrammar
from grammars.trees import Tree

Span = tuple[int, int]  # where a label lies among a restaurant's events, which are never erased


def accepts_weights(
    old: Sequence[float], new: Sequence[float], rng: Rng, power: float = 1.0
) -> bool:
    """The Metropolis-Hastings test on log weights. A chain may start where some are -inf.

    Such states have no probability, so from them any move is taken that has no more of those.
    """
    if broken := old.count(-math.inf):
        return new.count(-math.inf) <= broken
    log_ratio = power * (math.fsum(new) - math.fsum(old))
    return log_ratio >= 0 or rng.random() < math.exp(log_ratio)


def unseated_tree(grammar: BoundGrammar, rules: Sequence[int]) -> Tree:
    """The tree that has these rules in preorder. Every adapted node is given table 0."""
    finished: list[list[Tree | str]] = []
    for rule in reversed(rules):
        parent, children, _ = grammar.productions[rule]
        parts: list[Tree | str] = []
        for child in children:
            parts += finished.pop() if child >= 0 else [grammar.alphabet[~child]]
        if parent not in grammar.shorthand:
            table = 0 if parent in grammar.adaptors else None
            parts = [Tree(grammar.categories[parent], tuple(parts), table)]
        finished.append(parts)
    ((tree,),) = finished
    assert isinstance(tree, Tree)
    return tree


def unseated_trees(grammar: BoundGrammar, forest: Forest) -> list[Tree]:
    """Each utterance's `unseated_tree`."""
    spans = list(pairwise(forest.starts.tolist()))
    whole = (_expanded(forest.events, spans.__getitem__, i) for i in range(forest.utterances))
    return [unseated_tree(grammar, [event for event in events if event >= 0]) for events in whole]


def _expanded(events: np.ndarray, span_of: Callable[[int], Span], table: int) -> Iterator[int]:
    """A table's events in preorder, with each customer followed by its own table's events."""
    waiting = events[slice(*span_of(table))].tolist()[::-1]
    while waiting:
        yield (event := waiting.pop())
        if event < 0:
            waiting += events[slice(*span_of(~event))].tolist()[::-1]


class Reweighting:
    """A `Review` that adds `log_weight(utterance, tree)` to the log joint, for each utterance.

    A subclass may keep more of an utterance's analysis below the tree, which the weight then
    gets as further arguments.
    """

    def __init__(
        self, grammar: BoundGrammar, log_weight: Callable[..., float], rng: Rng, power: float = 1.0
    ) -> None:
        self.grammar, self.log_weight, self.rng, self.power = grammar, log_weight, rng, power

    def __call__(
        self, move: Move, restaurant: Restaurant, tables: np.ndarray
    ) -> tuple[Restaurant, int]:
        """Move `tables`, which are utterances or else belong to one adaptor."""
        users, accepted = _users(restaurant, tables), 0
        for place, table in enumerate(tables.tolist()):
            old_span, old_below = _span(restaurant, table), self.below(restaurant, table)
            restaurant, moved = move(restaurant, tables[place : place + 1])
            if moved and self._accepts(restaurant, table, users[table], old_span, old_below):
                accepted += 1
            elif moved:
                self.put_back(restaurant, table, old_span, old_below)
        return restaurant, accepted

    def below(self, restaurant: Restaurant, table: int) -> tuple[Any, ...]:
        """What an utterance's analysis holds besides its tree. Nothing, for any other table."""
        return ()

    def put_back(
        self, restaurant: Restaurant, table: int, span: Span, below: tuple[Any, ...]
    ) -> None:
        """Undo a table's move, given where its label lay and what was below it."""
        _recount(restaurant, table, -1)
        row = restaurant.trees.tables[table]
        row["first"], row["last"] = span
        _recount(restaurant, table, 1)

    def _accepts(
        self,
        restaurant: Restaurant,
        table: int,
        users: list[int],
        old_span: Span,
        old_below: tuple[Any, ...],
    ) -> bool:
        before = {table: old_span}
        same_rules = rules_under(restaurant, table) == rules_under(restaurant, table, before)
        if same_rules and self.below(restaurant, table) == old_below:
            return True
        old, new = [], []
        for utterance in users:
            below = self.below(restaurant, utterance)
            tree = unseated_tree(self.grammar, rules_under(restaurant, utterance))
            new.append(self.log_weight(utterance, tree, *below))
            tree = unseated_tree(self.grammar, rules_under(restaurant, utterance, before))
            old.append(self.log_weight(utterance, tree, *(old_below or below)))
        return accepts_weights(old, new, self.rng, self.power)


def rules_under(
    restaurant: Restaurant, table: int, spans: dict[int, Span] | None = None
) -> list[int]:
    """The rules of a table's whole tree, in preorder, if the tables in `spans` had those labels."""

    def span_of(table: int) -> Span:
        return spans[table] if spans and table in spans else _span(restaurant, table)

    return [event for event in _expanded(restaurant.trees.events, span_of, table) if event >= 0]


def _span(restaurant: Restaurant, table: int) -> Span:
    row = restaurant.trees.tables[table]
    return int(row["first"]), int(row["last"])


def _users(restaurant: Restaurant, tables: np.ndarray) -> dict[int, list[int]]:
    """The utterances whose trees hold each of `tables`."""
    adaptors = restaurant.trees.tables["adaptor"][: restaurant.used[0]]
    if np.all(adaptors[tables] == UTTERANCE):
        return {table: [table] for table in tables.tolist()}
    users = defaultdict(list)
    for utterance in np.flatnonzero(adaptors == UTTERANCE).tolist():
        events = _expanded(restaurant.trees.events, lambda t: _span(restaurant, t), utterance)
        for table in {~event for event in events if event < 0}:
            users[table].append(utterance)
    return users


@compiled
def _recount(restaurant: Restaurant, table: int, change: int) -> None:
    """Count a label once more (+1) or less (-1), with those of the tables that open or close."""
    waiting = [table]
    while waiting:
        for event in label(restaurant, waiting.pop()):
            count(restaurant, int64(event), change)
            if event < 0 and restaurant.trees.tables[~event].customers == max(change, 0):
                waiting.append(~int64(event))
