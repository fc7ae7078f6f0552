"""The boundaries of several levels at once, in the written text."""

from collections.abc import Sequence

import numpy as np

from grammars.adaptor.forest import Forest, TreeReader
from grammars.adaptor.levels import level_categories
from grammars.channel.text import surface_ends
from grammars.rules import BoundGrammar


class LevelReader:
    """Reads all of these `levels` in one walk through a forest. Each is some categories' names."""

    def __init__(self, grammar: BoundGrammar, levels: Sequence[Sequence[str]]) -> None:
        self._reader = TreeReader(grammar)
        self._members = np.zeros((len(levels), len(grammar.categories)), bool)
        for members, names in zip(self._members, levels, strict=True):
            members[level_categories(grammar, names)] = True

    def ends(self, forest: Forest) -> np.ndarray:
        """(levels, leaves) whether a word or an utterance ends after each leaf."""
        wanted = np.flatnonzero(self._members.any(0)).tolist()
        nodes, leaves = self._reader.constituents(forest, wanted)
        cuts = np.zeros((len(self._members), len(leaves.symbols) + 1), bool)
        for row, members in zip(cuts, self._members, strict=True):
            own = members[nodes["category"]]
            row[nodes["first"][own]] = row[nodes["last"][own]] = row[leaves.starts] = True
        return cuts[:, 1:]

    def packed_ends(self, forest: Forest, width: np.ndarray | None = None) -> np.ndarray:
        """`ends` for each written symbol, as packed bits. Edited leaves have a `width` each."""
        ends = self.ends(forest)
        return np.packbits(ends if width is None else [surface_ends(e, width) for e in ends], 1)
