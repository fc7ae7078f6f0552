"""What is read off samples of trees: boundaries, their probabilities, and entries."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from typing import NamedTuple, cast

import numpy as np

from grammars.adaptor.forest import Forest, TreeReader
from grammars.adaptor.transforms import OBSERVATION
from grammars.rules import BoundGrammar
from grammars.trees import Tree, trees_of
from ppl_seg.segmenters.base import Boundaries


class CachedString(NamedTuple):
    """A string that an adaptor has cached.

    `tokens` counts it in the text. `customers` counts it once for all the tokens of a larger
    entry's table, as the model does.
    """

    category: str
    entry: str
    tokens: int
    customers: int
    tables: int


@dataclass(frozen=True)
class Samples:
    """Draws of the boundaries of `utterances`, and one draw of the trees of their pieces."""

    utterances: Sequence[tuple[str, ...]]
    packed: np.ndarray  # (levels, draws, symbols / 8) whether a word ends after each symbol
    grammar: BoundGrammar
    forest: Forest
    pieces: np.ndarray  # how many symbols each piece has
    level: int = 0  # the one that is read
    depth: float | None = None  # if the consensus lies between levels, its threshold: see `ladder`

    def probabilities(self) -> list[np.ndarray]:
        """For each utterance, the share of draws with a boundary at 1, 2, ..., n - 1."""
        return self._summed_shares(self.packed[self.level])

    def depths(self) -> list[np.ndarray]:
        """For each utterance, the mean number of levels with a boundary at 1, 2, ..., n - 1."""
        return self._summed_shares(chain.from_iterable(self.packed))

    def at(self, level: int, depth: float | None = None) -> "Samples":
        """The same draws, read at another of their levels, and perhaps at a `depth` near it."""
        return replace(self, level=level, depth=depth)

    def consensus(self, share: float = 0.5) -> list[Boundaries]:
        """The boundaries that more than this share of draws have (minimum Bayes risk decoding).

        Between levels, a share other than a half shifts the threshold of depth by as much.
        """
        if self.depth is None:
            return [_positions(shares > share) for shares in self.probabilities()]
        return [_positions(depths > self.depth + share - 0.5) for depths in self.depths()]

    def draw(self, seed: int) -> list[Boundaries]:
        """One of the draws."""
        chosen = self.packed[self.level, np.random.default_rng(seed).integers(self.packed.shape[1])]
        return [_positions(ends) for ends in self._inside(np.unpackbits(chosen))]

    def trees(self) -> list[list[Tree]]:
        """For each utterance, the tree of each of its pieces."""
        pieces = zip(trees_of(self.grammar, self.forest), self.pieces.tolist(), strict=False)
        grouped: list[list[Tree]] = []
        for utterance in self.utterances:
            grouped.append([])
            left = len(utterance)
            while left:
                tree, length = next(pieces)
                if tree.category == OBSERVATION:
                    tree = cast(Tree, tree.children[0])
                grouped[-1].append(tree)
                left -= length
        return grouped

    def _summed_shares(self, draws: Iterable[np.ndarray]) -> list[np.ndarray]:
        counts = np.zeros(8 * self.packed.shape[2])
        for draw in draws:
            counts += np.unpackbits(draw)
        return self._inside(counts / self.packed.shape[1])

    def _inside(self, after_each_symbol: np.ndarray) -> list[np.ndarray]:
        edges = np.cumsum([0, *map(len, self.utterances)]).tolist()
        return [after_each_symbol[start : max(start, end - 1)] for start, end in pairwise(edges)]


def _positions(ends: np.ndarray) -> Boundaries:
    return tuple((np.flatnonzero(ends) + 1).tolist())


def entries_of(grammar: BoundGrammar, forest: Forest) -> list[CachedString]:
    """Each adaptor's entries, the most frequent first."""
    nodes, leaves = TreeReader(grammar).constituents(forest, list(grammar.adaptors))
    tables, firsts, uses = np.unique(nodes["table"], return_index=True, return_counts=True)
    seated = np.bincount(~forest.events[forest.events < 0])[tables]
    tokens, customers, opened = (Counter[tuple[int, str]]() for _ in range(3))
    for node, used, size in zip(nodes[firsts], uses.tolist(), seated.tolist(), strict=True):
        symbols = leaves.symbols[node["first"] : node["last"]].tolist()
        key = int(node["category"]), "".join(grammar.alphabet[symbol] for symbol in symbols)
        tokens[key] += used
        customers[key] += size
        opened[key] += 1
    return [
        CachedString(grammar.categories[key[0]], key[1], tokens[key], customers[key], opened[key])
        for key in sorted(tokens, key=lambda key: (key[0], -tokens[key], key[1]))
    ]
