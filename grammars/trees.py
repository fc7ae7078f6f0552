"""Trees as plain Python values, and the way between them and a `Forest`.

A *derivation* tells one utterance's tree in preorder, as the generative process makes it: a rule
r ≥ 0, or ~t for a customer of table t. Tables are numbered from 0 as they open, through the whole
corpus, and the customer who opens one is followed by its label.
"""

import html
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from grammars.adaptor.forest import UTTERANCE, Forest
from grammars.rules import BoundGrammar

_NEEDS_ESCAPE = re.compile(r"[\\()%'\s]")


@dataclass(frozen=True, repr=False)
class Tree:
    """A constituent. Its children are trees and symbols; those of an `X+` stand side by side.

    A node of an adapted category has the number of the `table` at which it sits.
    """

    category: str
    children: tuple["Tree | str", ...]
    table: int | None = None

    def leaves(self) -> list[str]:
        """The symbols, from left to right."""
        return [node for node in self._preorder() if isinstance(node, str)]

    def find(self, *categories: str) -> list["Tree"]:
        """The outermost nodes of these categories, from left to right."""
        nodes = self._preorder(stop=categories)
        return [node for node in nodes if isinstance(node, Tree) and node.category in categories]

    def words(self, *categories: str) -> list[str]:
        """What each outermost node of these categories spells. By default that is `Word`."""
        return ["".join(node.leaves()) for node in self.find(*categories or ["Word"])]

    def bracketed(self, customers: Mapping[int, int] | None = None) -> str:
        """py-cfg's form. With each table's `customers`, an adapted node reads `(Word#12 ...)`."""
        parts = []
        for node in self._preorder():
            if isinstance(node, Tree):
                count = f"#{customers[node.table]}" if customers and node.table is not None else ""
                parts.append(f" ({_escaped(node.category)}{count}")
            else:
                parts.append(")" if node is None else " " + _escaped(node))
        return "".join(parts)[1:]

    def __repr__(self) -> str:
        return self.bracketed()

    def _repr_html_(self) -> str:
        box = "display:inline-block;vertical-align:top;text-align:center;margin:0 2px"
        parts = []
        for node in self._preorder():
            if isinstance(node, Tree):
                line = "1px solid #999" if node.table is None else "2px solid #2a7ab0"
                parts.append(
                    f'<div style="{box}"><div style="font-size:75%;border-bottom:{line}">'
                    f"{html.escape(node.category)}</div>"
                )
            else:
                parts.append("</div>" if node is None else f"<b>&nbsp;{html.escape(node)}</b>")
        return f'<div style="white-space:nowrap;overflow-x:auto">{"".join(parts)}</div>'

    def _preorder(self, stop: Collection[str] = ()) -> Iterator["Tree | str | None"]:
        """Nodes and leaves, with None where a node ends. No depth is too great."""
        waiting: list[Tree | str | None] = [self]
        while waiting:
            yield (node := waiting.pop())
            if isinstance(node, Tree) and node.category not in stop:
                waiting += [None, *reversed(node.children)]


def _escaped(name: str) -> str:
    return _NEEDS_ESCAPE.sub(r"\\\g<0>", name)


@dataclass
class _Unfinished:
    """A node that still lacks some children. `label` collects the events of its table."""

    category: int
    table: int | None
    label: list[int]
    expected: Iterator[int]
    children: list[Tree | str] = field(default_factory=list)


class Grove:
    """Turns a corpus's derivations, in order, into trees and into a `Forest`."""

    def __init__(self, grammar: BoundGrammar) -> None:
        self.grammar = grammar
        self.tables: dict[int, Tree] = {}
        self._utterances: list[list[int]] = []
        self._labels: list[tuple[int, list[int]]] = []

    def add(self, derivation: Iterable[int]) -> Tree:
        """The next utterance's tree."""
        grammar, events = self.grammar, iter(derivation)
        root = _Unfinished(UTTERANCE, None, [], iter([0]))
        self._utterances.append(root.label)
        stack = [root]
        while (child := next(stack[-1].expected, None)) is not None or len(stack) > 1:
            if child is None:
                self._finish(stack.pop(), stack[-1])
            elif child < 0:
                stack[-1].children.append(grammar.alphabet[~child])
            elif node := self._begin(child, stack[-1], events):
                stack.append(node)
        (tree,) = root.children
        assert isinstance(tree, Tree)
        return tree

    def _begin(
        self, category: int, parent: _Unfinished, events: Iterator[int]
    ) -> _Unfinished | None:
        event, table, label = next(events), None, parent.label
        label.append(event)
        if event < 0:
            if (table := ~event) in self.tables:
                parent.children.append(self.tables[table])
                return None
            label = [event := next(events)]
            self._labels.append((category, label))
        expected = iter(self.grammar.productions[event].children)
        spliced = category in self.grammar.shorthand
        return _Unfinished(category, table, label, expected, parent.children if spliced else [])

    def _finish(self, node: _Unfinished, parent: _Unfinished) -> None:
        if node.category not in self.grammar.shorthand:
            tree = Tree(self.grammar.categories[node.category], tuple(node.children), node.table)
            parent.children.append(tree)
            if node.table is not None:
                self.tables[node.table] = tree

    def forest(self) -> Forest:
        """All that has been added, with the grammar's own discounts and concentrations."""
        rows = [(UTTERANCE, label) for label in self._utterances] + self._labels
        events = np.array([event for _, label in rows for event in label], np.int32)
        return Forest.empty(self.grammar)._replace(
            adaptor=np.array([adaptor for adaptor, _ in rows], np.int32),
            starts=np.cumsum([0] + [len(label) for _, label in rows]),
            events=np.where(events < 0, events - len(self._utterances), events),
        )


def derivations(forest: Forest) -> list[list[int]]:
    """Each utterance's derivation. They do not depend on how the forest numbers its tables."""
    events, starts = forest.events.tolist(), forest.starts.tolist()
    numbers: dict[int, int] = {}
    told = []
    for utterance in range(forest.utterances):
        derivation = []
        waiting = events[starts[utterance] : starts[utterance + 1]][::-1]
        while waiting:
            event = waiting.pop()
            if event < 0 and event not in numbers:
                numbers[event] = ~len(numbers)
                waiting += events[starts[~event] : starts[~event + 1]][::-1]
            derivation.append(numbers.get(event, event))
        told.append(derivation)
    return told


def trees_of(grammar: BoundGrammar, forest: Forest) -> list[Tree]:
    """Each utterance's tree. Customers of one table share one `Tree`."""
    grove = Grove(grammar)
    return [grove.add(derivation) for derivation in derivations(forest)]


def forest_of(grammar: BoundGrammar, told: Iterable[Sequence[int]]) -> Forest:
    """The inverse of `derivations`."""
    grove = Grove(grammar)
    for derivation in told:
        grove.add(derivation)
    return grove.forest()


def check_forest(grammar: BoundGrammar, forest: Forest) -> None:
    """Raise ValueError unless every label is one of its category. Compiled code trusts that."""
    adaptor, starts, events = (part.tolist() for part in forest[:3])
    utterances, productions = forest.utterances, grammar.productions
    below = [[c for c in reversed(production.children) if c >= 0] for production in productions]
    sound = (
        len(starts) == len(adaptor) + 1
        and starts == sorted([0, *starts[1:-1], len(events)])
        and grammar.adaptors.keys() >= set(adaptor[utterances:])
        and forest.discount.shape == forest.concentration.shape == (len(grammar.categories),)
        and bool(np.all((forest.discount >= 0) & (forest.discount <= 1)))
        and bool(np.all((forest.concentration > 0) & np.isfinite(forest.concentration)))
        and all(-len(adaptor) <= event < len(productions) for event in events)
        and len({event for event in events if event < 0}) == len(adaptor) - utterances
    )
    for table, category in enumerate(adaptor if sound else ()):
        waiting, labelling = [max(category, 0)], category != UTTERANCE
        for event in events[starts[table] : starts[table + 1]]:
            found = productions[event].parent if event >= 0 else adaptor[~event]
            sound &= bool(waiting) and found == waiting.pop()
            sound &= (event < 0) == (found in grammar.adaptors and not labelling)
            waiting, labelling = waiting + (below[event] if event >= 0 else []), False
        sound &= not waiting
    if not sound:
        raise ValueError(f"not a forest of {grammar.source}")
