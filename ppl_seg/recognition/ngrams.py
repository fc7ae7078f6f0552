"""A high-order n-gram of letters, in which the space is a letter too.

It so knows words, their parts and their order in one table, and can spell a word that it has
never met. Smoothing is interpolated Kneser-Ney, with power-law discounts and weighted lines.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

SPACE = 0
"""The symbol between words, and around a line."""

_ALL_CONTEXTS = 1_000_000  # symbols of text, beyond which a long context must recur to be kept
_LONG = 5


class Ngrams(NamedTuple):
    """A trie of n-grams. Node 0 is the empty one, and node 1 + s is symbol s alone.

    Attributes:
        children: (nodes + 1,) where each node's children begin. They are sorted by symbol.
        symbol: (nodes,) the last symbol of each n-gram.
        probability: (nodes,) that of its last symbol, given the others.
        backoff: (nodes,) as a context, the weight that it gives to its shorter one.
        shorter: (nodes,) the n-gram without its first symbol.
        state: (nodes,) the longest suffix that is a context of anything.
    """

    children: np.ndarray
    symbol: np.ndarray
    probability: np.ndarray
    backoff: np.ndarray
    shorter: np.ndarray
    state: np.ndarray


class Counted:
    """The n-grams of some lines. Counting is the slow part, and serves any weights of the lines.

    Args:
        lines: Each is a string of symbols' numbers, which starts and ends with `SPACE`.
        symbols: How many there are.
    """

    def __init__(self, lines: Sequence[str], symbols: int, order: int) -> None:
        stream = np.frombuffer("".join(lines).encode("utf-32-le"), np.uint32).astype(np.int64)
        lengths = np.array([len(line) for line in lines], np.int64)
        line = np.repeat(np.arange(len(lines), dtype=np.int32), lengths)
        depth = np.arange(len(stream)) - np.repeat(np.cumsum(lengths) - lengths, lengths)

        parent, shorter = [np.zeros(1 + symbols, np.int64)], [np.zeros(1 + symbols, np.int64)]
        symbol, self._levels = [np.arange(-1, symbols)], [1, 1 + symbols]
        longest, growing = 1 + stream, np.flatnonzero(depth > 0)
        for size in range(2, order + 1):
            growing = growing[depth[growing] >= size - 1]
            context = longest[growing - 1]
            kept = context >= self._levels[-2]
            if size > _LONG and len(stream) > _ALL_CONTEXTS:
                kept &= np.bincount(context)[context] > 1
            growing, context = growing[kept], context[kept]
            keys, node = np.unique(context * symbols + stream[growing], return_inverse=True)
            suffix = np.empty(len(keys), np.int64)
            suffix[node] = longest[growing]
            parent.append(keys // symbols)
            symbol.append(keys % symbols)
            shorter.append(suffix)
            longest[growing] = self._levels[-1] + node
            self._levels.append(self._levels[-1] + len(keys))
        self._parent, self._symbol, self._shorter = (
            np.concatenate(part).astype(np.int32) for part in (parent, symbol, shorter)
        )
        self._events, self._line = longest[depth > 0].astype(np.int32), line[depth > 0]
        self._lines = len(lines)

    def estimate(self, weights: np.ndarray, discount: float, growth: float) -> Ngrams:
        """The model in which each line was seen `weights` times."""
        nodes, parent, shorter = len(self._parent), self._parent, self._shorter
        levels = [slice(a, b) for a, b in zip(self._levels, self._levels[1:], strict=False)]
        count = np.bincount(self._events, weights[self._line], nodes).astype(float)
        tables = np.zeros(nodes)
        for level in reversed(levels):
            tables[level] = np.minimum(count[level], count[level] ** growth)
            count[: level.start] += np.bincount(shorter[level], tables[level], level.start)
        total = np.bincount(parent[1:], count[1:], nodes)
        # A context that was seen less than once is trusted only that far.
        divisor = np.maximum(total, 1)
        own = (count - discount * tables) / divisor[parent]
        backoff = 1 - np.bincount(parent[1:], own[1:], nodes)
        probability, state = np.empty(nodes), np.arange(nodes, dtype=np.int32)
        probability[0] = 1 / (self._levels[1] - 1)
        for level in levels:
            probability[level] = own[level] + backoff[parent[level]] * probability[shorter[level]]
            if level.start > 1:
                state[level] = np.where(total[level] > 0, state[level], state[shorter[level]])
        children = 1 + np.searchsorted(parent[1:], np.arange(nodes + 1)).astype(np.int32)
        floats = probability.astype(np.float32), backoff.astype(np.float32)
        return Ngrams(children, self._symbol, *floats, shorter, state)

    def log_probabilities(self, ngrams: Ngrams) -> np.ndarray:
        """(lines,) that of each line. One that had no weight in the estimate is so held out."""
        return np.bincount(self._line, np.log(ngrams.probability[self._events]), self._lines)
