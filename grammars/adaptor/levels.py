"""The words of a forest: the nodes of some categories, with a boundary at both edges of each."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from grammars.adaptor.forest import NODE, Forest, TreeReader, Trees
from grammars.compiled import compiled, inner, int64, record
from grammars.rules import BoundGrammar, GrammarError

_OPENS, _CLOSES = 1, 2  # bits that mark the first and the last leaf of a word
_WRITTEN = record(first="u4", last="u4", opens="u1", closes="u1")


def level_categories(grammar: BoundGrammar, names: Sequence[str]) -> list[int]:
    """The categories that `names` stand for: each is one, or one of the grammar's levels."""
    own = [name for c, name in enumerate(grammar.categories) if c not in grammar.shorthand]
    names = [member for name in names for member in grammar.levels.get(name, [name])]
    for name in names:
        if name not in own:
            raise GrammarError(
                f"{grammar.source}: has no category {name} to cut at; the level must be among "
                + ", ".join(list(dict.fromkeys([*grammar.levels, *own]))[:30])
            )
    return [grammar.categories.index(name) for name in names]


def can_cut(grammar: BoundGrammar, categories: Sequence[int]) -> bool:
    """Whether a node of one of these categories can span less than its whole utterance."""
    rules = defaultdict(list)
    for parent, children, _ in grammar.productions:
        rules[parent].append(children)
    waiting, reached = [(0, False)], {(0, False)}
    while waiting:
        category, is_part = waiting.pop()
        below = {
            (child, is_part or len(children) > 1)
            for children in rules[category]
            for child in children
            if child >= 0
        }
        waiting += below - reached
        reached |= below
    return any((category, True) in reached for category in categories)


class Levels:
    """Reads words off the forests of one grammar."""

    def __init__(self, reader: TreeReader, names: Sequence[str]) -> None:
        self._reader = reader
        self.categories = level_categories(reader.grammar, names)
        self._latest: tuple[Forest, np.ndarray, np.ndarray] | None = None
        self._room = 1024  # leaves

    def boundaries(self, forest: Forest) -> np.ndarray:
        """For each leaf of the forest, whether a word or an utterance ends after it."""
        return self._read(forest)[1]

    def lexicon_size(self, forest: Forest) -> int:
        """How many different strings lie between boundaries."""
        hashes = np.sort(_hash_words(*self._read(forest)))
        return int(np.count_nonzero(np.diff(hashes))) + bool(len(hashes))

    def _read(self, forest: Forest) -> tuple[np.ndarray, np.ndarray]:
        if self._latest is None or self._latest[0] is not forest:
            leaves, marks = self._marked_leaves(forest)
            ends = (marks & _CLOSES) > 0
            ends[:-1] |= (marks[1:] & _OPENS) > 0
            self._latest = forest, leaves, ends
        return self._latest[1:]

    def _marked_leaves(self, forest: Forest) -> tuple[np.ndarray, np.ndarray]:
        trees, stack = self._reader.trees(forest), np.empty(len(forest.events) + 1, NODE)
        wanted = np.zeros(len(self._reader.grammar.categories), bool)
        wanted[self.categories] = True
        while True:
            leaves, marks = np.empty(self._room, np.int32), np.zeros(self._room, np.uint8)
            written = np.zeros(len(trees.tables), _WRITTEN)
            length = _mark_words(trees, forest.utterances, wanted, stack, written, leaves, marks)
            if length >= 0:
                return leaves[:length], marks[:length]
            self._room *= 2


@compiled
def _mark_words(
    trees: Trees,
    utterances: int,
    wanted: np.ndarray,
    stack: np.ndarray,
    written: np.ndarray,
    leaves: np.ndarray,
    marks: np.ndarray,
) -> int:
    """Write out all leaves, with the marks of the `wanted` categories. Returns -1 if out of room.

    This is `forest.walk`, but a table is walked only once: later customers copy what was `written`.
    """
    length = 0
    for utterance in range(utterances):
        cursor, depth = int64(trees.tables[utterance].first), -1
        while True:
            event, cursor = trees.events[cursor], cursor + 1
            if event < 0 and written[~event].last:
                if length + written[~event].last - written[~event].first > len(leaves):
                    return -1
                length = _copy(written[~event], leaves, marks, length)
            else:
                depth += 1
                node = stack[depth]
                node.table, node.first, node.done, node.resume = -1, length, 0, cursor
                if event < 0:
                    node.table, cursor = ~event, int64(trees.tables[~event].first) + 1
                node.rule = trees.events[cursor - 1]
            while depth >= 0:
                node = stack[depth]
                rule = trees.rules[node.rule]
                if rule.first + node.done == rule.last:
                    _close(node, wanted[rule.parent], written, marks, length)
                    cursor, depth = int64(node.resume) if node.table >= 0 else cursor, depth - 1
                    continue
                child = trees.children[rule.first + node.done]
                node.done += 1
                if child >= 0:
                    break
                if length == len(leaves):
                    return -1
                leaves[length], length = ~child, length + 1
            if depth < 0:
                break
        marks[length - 1] |= _CLOSES
    return length


@inner
def _close(node: Any, is_word: bool, written: np.ndarray, marks: np.ndarray, length: int) -> None:
    """Mark a node that ends here. A table's own marks are noted before its parents add theirs."""
    marks[node.first] |= _OPENS * is_word
    marks[length - 1] |= _CLOSES * is_word
    if node.table >= 0:
        own = written[node.table]
        own.first, own.last = node.first, length
        own.opens, own.closes = marks[node.first], marks[length - 1]


@inner
def _copy(table: Any, leaves: np.ndarray, marks: np.ndarray, length: int) -> int:
    end = length + int64(table.last) - int64(table.first)
    for i in range(end - length):
        leaves[length + i], marks[length + i] = leaves[table.first + i], marks[table.first + i]
    marks[length], marks[end - 1] = table.opens, table.closes
    return end


@compiled
def _hash_words(leaves: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """64 bits for each word."""
    hashes = np.empty(len(leaves), np.uint64)
    count, value = 0, np.uint64(0)
    for i in range(len(leaves)):
        value = (value ^ (value >> np.uint64(29))) + np.uint64(leaves[i] + 1)
        value *= np.uint64(0x2545F4914F6CDD1D)
        if ends[i]:
            hashes[count] = value
            count, value = count + 1, np.uint64(0)
    return hashes[:count]
