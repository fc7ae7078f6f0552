"""The trees of a corpus, with their seating at tables, and walks through them."""

from collections.abc import Collection, Iterable, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from grammars.compiled import compiled, inner, int64, record
from grammars.jit.references import by_reference
from grammars.rules import BoundGrammar

UTTERANCE = -1

TABLE = record(adaptor="i4", first="u4", last="u4", customers="i4", entry="i4", next="i4")
RULE = record(parent="u4", first="u4", last="u4", count="i4", weight="f8")
NODE = record(
    category="i4", table="i4", parent="i4", first="i4", last="i4", rule="i4", done="i4", resume="i4"
)


class Strings(NamedTuple):
    """Utterances of numbered symbols, end to end."""

    symbols: np.ndarray  # int32
    starts: np.ndarray  # (utterances + 1,) int64

    @classmethod
    def join(cls, utterances: Iterable[Sequence[int]]) -> "Strings":
        """Put these utterances end to end."""
        symbols: list[int] = []
        starts = [0]
        for utterance in utterances:
            symbols.extend(utterance)
            starts.append(len(symbols))
        return cls(np.array(symbols, np.int32), np.array(starts, np.int64))

    @property
    def longest(self) -> int:
        """The length of the longest utterance."""
        return int(np.diff(self.starts).max(initial=0))


class Forest(NamedTuple):
    """The whole state of an adaptor grammar.

    An utterance's tree and a table's label are both lists of *events* in preorder: a rule r ≥ 0, or
    ~t where a subtree is a customer of table t. So the utterances are the first tables.
    """

    adaptor: np.ndarray  # (tables,) int32: a category, or UTTERANCE
    starts: np.ndarray  # (tables + 1,) int64
    events: np.ndarray  # int32
    discount: np.ndarray  # (categories,)
    concentration: np.ndarray  # (categories,)

    @classmethod
    def empty(cls, grammar: BoundGrammar) -> "Forest":
        """No trees yet, and the grammar's own discounts and concentrations."""
        discount, concentration = np.ones((2, len(grammar.categories)))
        for category, adaptor in grammar.adaptors.items():
            discount[category], concentration[category] = adaptor.discount, adaptor.concentration
        none = np.zeros(0, np.int32)
        return cls(none, np.zeros(1, np.int64), none, discount, concentration)

    @property
    def utterances(self) -> int:
        """How many trees there are."""
        return int(np.count_nonzero(self.adaptor == UTTERANCE))


@by_reference
class Trees(NamedTuple):
    """A forest with its rules, in the form that compiled code reads and extends."""

    rules: np.ndarray
    children: np.ndarray
    tables: np.ndarray
    events: np.ndarray


class TreeReader:
    """Reads the forests of one grammar."""

    def __init__(self, grammar: BoundGrammar) -> None:
        self.grammar = grammar
        productions = grammar.productions
        ends = np.cumsum([len(production.children) for production in productions])
        rows = [
            (p.parent, e - len(p.children), e, 0, p.weight)
            for p, e in zip(productions, ends, strict=True)
        ]
        self._rules = np.array(rows, RULE)
        self._children = np.array([c for p in productions for c in p.children], np.int32)
        self.nodes_per_leaf = 2 * _longest_unary_chain(grammar)

    def trees(self, forest: Forest, spare_tables: int = 0, spare_events: int = 0) -> Trees:
        """Unpack `forest`, with room to grow."""
        count = len(forest.adaptor)
        tables = np.zeros(count + spare_tables, TABLE)
        tables["adaptor"][:count] = forest.adaptor
        tables["first"][:count], tables["last"][:count] = forest.starts[:-1], forest.starts[1:]
        events = np.empty(len(forest.events) + spare_events, np.int32)
        events[: len(forest.events)] = forest.events
        return Trees(self._rules.copy(), self._children, tables, events)

    def constituents(
        self, forest: Forest, categories: Collection[int]
    ) -> tuple[np.ndarray, Strings]:
        """The trees' nodes of these categories in preorder, and all leaves.

        A node has a `category`, a `rule`, a `table` (or -1), and covers `first:last` of the leaves.
        """
        trees = self.trees(forest)
        sizes, lengths = _measure(trees)
        sizes, lengths = sizes[: forest.utterances], lengths[: forest.utterances]
        leaves = Strings(np.empty(lengths.sum(), np.int32), np.append(0, np.cumsum(lengths)))
        wanted = np.zeros(len(self.grammar.categories), bool)
        wanted[list(categories)] = True
        found = np.empty(sizes.sum(), NODE)
        count = _collect(trees, wanted, np.empty(sizes.max(initial=0), NODE), found, leaves)
        return found[:count], leaves


def _longest_unary_chain(grammar: BoundGrammar) -> int:
    below: dict[int, list[int]] = {category: [] for category in range(len(grammar.categories))}
    for parent, children, _ in grammar.productions:
        if len(children) == 1 and children[0] >= 0:
            below[parent].append(children[0])
    length: dict[int, int] = {}
    for category in TopologicalSorter(below).static_order():
        length[category] = 1 + max((length[child] for child in below[category]), default=0)
    return max(length.values())


@inner
def walk(trees: Trees, table: int, nodes: np.ndarray, leaves: np.ndarray) -> tuple[int, int]:
    """Write out the whole tree of a table: its nodes in preorder, and its leaves."""
    cursor = int64(trees.tables[table].first)
    size = length = 0
    current = -1
    while True:
        node = nodes[size]
        node.table = -1
        if trees.events[cursor] < 0:
            node.table, node.resume = ~trees.events[cursor], cursor + 1
            cursor = int64(trees.tables[node.table].first)
        node.rule, node.parent, node.first, node.done = trees.events[cursor], current, length, 0
        node.category = trees.rules[node.rule].parent
        current, size, cursor = size, size + 1, cursor + 1
        while True:
            node = nodes[current]
            rule = trees.rules[node.rule]
            if rule.first + node.done == rule.last:
                node.last, current = length, int64(node.parent)
                if node.table >= 0:
                    cursor = int64(node.resume)
                if current < 0:
                    return size, length
                continue
            child = trees.children[rule.first + node.done]
            node.done += 1
            if child >= 0:
                break
            leaves[length] = ~child
            length += 1


@compiled
def _measure(trees: Trees) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of nodes and of leaves in the whole tree of each table."""
    sizes = np.zeros(len(trees.tables), np.int64)
    lengths = np.zeros(len(trees.tables), np.int64)
    settled = False
    while not settled:  # a pass for each level of nesting, at most
        settled = True
        for table in range(len(trees.tables) - 1, -1, -1):
            size = length = 0
            for i in range(trees.tables[table].first, trees.tables[table].last):
                event = trees.events[i]
                if event < 0:
                    size, length = size + sizes[~event], length + lengths[~event]
                    continue
                size += 1
                for child in range(trees.rules[event].first, trees.rules[event].last):
                    length += trees.children[child] < 0
            settled &= sizes[table] == size
            sizes[table], lengths[table] = size, length
    return sizes, lengths


@compiled
def _collect(
    trees: Trees, wanted: np.ndarray, nodes: np.ndarray, found: np.ndarray, leaves: Strings
) -> int:
    count = 0
    for utterance in range(len(leaves.starts) - 1):
        offset = leaves.starts[utterance]
        size, _ = walk(trees, utterance, nodes, leaves.symbols[offset:])
        for i in range(size):
            if wanted[nodes[i].category]:
                found[count] = nodes[i]
                found[count].first += offset
                found[count].last += offset
                count += 1
    return count
