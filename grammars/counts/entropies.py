"""The internal and boundary entropies of short strings, as z-scores among strings of one length.

The means and deviations are over types. They are kept as running sums, so that a learner can
read z-scores after each utterance at no extra cost.
"""

from math import log, sqrt
from typing import NamedTuple

import numpy as np

from grammars.counts.trie import ROOT, Trie, extended, in_place, insert

INTERNAL, BOUNDARY = range(2)
"""The two entropies: -log p(string), less a constant, and the entropy of its successor."""

_POSITIONS = 1 << 14  # counted at a time, so that room for their worst case is cheap


class Entropies(NamedTuple):
    """Strings of up to `depth` symbols."""

    depth: int
    strings: Trie
    entropy: np.ndarray  # [node, kind]
    successors: np.ndarray  # [node, 2] Σ c and Σ c log c over the counts c of its children
    types: np.ndarray  # [length]
    moments: np.ndarray  # [length, kind, 2] the sums of the entropies and of their squares

    @classmethod
    def empty(cls, depth: int) -> "Entropies":
        """Knows no string."""
        entropy, successors = np.zeros((2, 2, 2))
        types, moments = np.zeros(depth + 1, np.int64), np.zeros((depth + 1, 2, 2))
        return cls(depth, Trie.empty(), entropy, successors, types, moments)

    def reserve(self, positions: int) -> "Entropies":
        """With room for the strings that start at that many more positions."""
        strings = self.strings.reserve(positions * self.depth)
        entropy, successors = (
            extended(a, strings.capacity) for a in (self.entropy, self.successors)
        )
        return self._replace(strings=strings, entropy=entropy, successors=successors)

    def counting(self, symbols: np.ndarray, stops: np.ndarray, boundary: bool) -> "Entropies":
        """Count in place, and return the tables, which may have moved. See `count_strings`."""
        grown = self
        for first in range(0, len(symbols), _POSITIONS):
            starts = min(_POSITIONS, len(symbols) - first)
            grown = grown.reserve(starts)
            count_strings(grown, symbols[first:], stops[first:], starts, boundary)
        return grown


@in_place
def _set_entropy(table: Entropies, node: int, length: int, kind: int, value: float) -> None:
    old = table.entropy[node, kind]
    table.entropy[node, kind] = value
    table.moments[length, kind, 0] += value - old
    table.moments[length, kind, 1] += value * value - old * old


@in_place
def _count_successor(table: Entropies, node: int, length: int, gain: float) -> None:
    """H = log Σc - Σ c log c / Σc, where Σ c log c has just grown by `gain`."""
    table.successors[node, 0] += 1
    table.successors[node, 1] += gain
    total = table.successors[node, 0]
    value = log(total) - table.successors[node, 1] / total
    _set_entropy(table, node, length, np.int64(BOUNDARY), value)


@in_place
def count_strings(
    table: Entropies, symbols: np.ndarray, stops: np.ndarray, starts: int, boundary: bool
) -> None:
    """Count the strings that start at the first `starts` positions. None goes on past a stop."""
    for start in range(starts):
        parent = np.int64(ROOT)
        for k in range(min(table.depth, len(symbols) - start)):
            node = insert(table.strings, parent, symbols[start + k])
            count = table.strings.frequency[node] + 1
            table.strings.frequency[node] = count
            table.types[k + 1] += count == 1
            log_count = log(count)
            if boundary and k > 0:
                gain = count * log_count + (count - 1) * table.entropy[node, INTERNAL]
                _count_successor(table, parent, k, gain)
            _set_entropy(table, node, k + 1, np.int64(INTERNAL), -log_count)
            if stops[start + k]:
                break
            parent = node


@in_place
def standardise(table: Entropies, scales: np.ndarray) -> None:
    """Fill scales[length, kind] with the mean and 1/deviation; with 0 where all are alike."""
    for length in range(1, table.depth + 1):
        types = max(table.types[length], 1)
        for kind in range(2):
            mean = table.moments[length, kind, 0] / types
            variance = table.moments[length, kind, 1] / types - mean * mean
            scales[length, kind, 0] = mean
            scales[length, kind, 1] = 1 / sqrt(variance) if variance > 1e-9 else 0.0


@in_place
def z_score(table: Entropies, scales: np.ndarray, node: int, length: int, kind: int) -> float:
    """An unseen string has the worst of either kind: infinite inside, and none at its boundary."""
    if node == ROOT:
        return np.inf if kind == INTERNAL else -np.inf
    return (table.entropy[node, kind] - scales[length, kind, 0]) * scales[length, kind, 1]
