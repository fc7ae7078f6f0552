"""The words of a forest: the nodes of some categories, with a boundary at both edges of each."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from grammars.adaptor.forest import Forest, TreeReader
from grammars.compiled import compiled
from grammars.rules import BoundGrammar, GrammarError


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

    def boundaries(self, forest: Forest) -> np.ndarray:
        """For each leaf of the forest, whether a word or an utterance ends after it."""
        return self._read(forest)[1]

    def lexicon_size(self, forest: Forest) -> int:
        """How many different strings lie between boundaries."""
        return len(np.unique(_hash_words(*self._read(forest))))

    def _read(self, forest: Forest) -> tuple[np.ndarray, np.ndarray]:
        if self._latest is None or self._latest[0] is not forest:
            nodes, leaves = self._reader.constituents(forest, self.categories)
            cuts = np.zeros(len(leaves.symbols) + 1, bool)
            cuts[nodes["first"]] = cuts[nodes["last"]] = cuts[leaves.starts] = True
            self._latest = forest, leaves.symbols, cuts[1:]
        return self._latest[1:]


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
