"""The probability of a new word's spelling: its symbols, then the sentinel EDGE.

With no context it is the relative frequency, each count starting at 1. A context of one or two
symbols (biphones, triphones) is interpolated with the next shorter one by Witten and Bell's rule.
"""

from math import log
from typing import NamedTuple

import numpy as np

from grammars.counts.stream import EDGE, FIRST_SYMBOL
from grammars.counts.trie import ROOT, Trie, child, extended, in_place, insert


class SpellingCounts(NamedTuple):
    """Counts of symbols in words."""

    order: int
    frequency: np.ndarray  # [symbol] from 1; UNKNOWN keeps 1, which is not in the total
    total: np.ndarray  # [1]
    strings: Trie  # of up to `order` symbols, in words with EDGE at both ends
    successors: np.ndarray  # [node of strings] how many different symbols have followed

    @classmethod
    def empty(cls, order: int) -> "SpellingCounts":
        """Knows only the sentinel."""
        frequency, total = np.ones(FIRST_SYMBOL, np.int64), np.ones(1, np.int64)
        return cls(order, frequency, total, Trie.empty(), np.zeros(2, np.int64))

    def with_alphabet(self, size: int) -> "SpellingCounts":
        """The same counts, over an alphabet that has grown to `size` symbols."""
        frequency = extended(self.frequency, FIRST_SYMBOL + size, fill=1)
        total = self.total + len(frequency) - len(self.frequency)
        return self._replace(frequency=frequency, total=total)

    def reserve(self, symbols: int) -> "SpellingCounts":
        """With room to count words of that many symbols in all."""
        if self.order == 1:
            return self
        strings = self.strings.reserve(2 * self.order * symbols)
        return self._replace(
            strings=strings, successors=extended(self.successors, strings.capacity)
        )


@in_place
def _padded(word: np.ndarray, position: int) -> int:
    return word[position] if 0 <= position < len(word) else EDGE


@in_place
def count_spelling(spelling: SpellingCounts, word: np.ndarray) -> None:
    """Count one word."""
    for position in range(len(word) + 1):
        spelling.frequency[_padded(word, position)] += 1
    spelling.total[0] += len(word) + 1
    if spelling.order == 1:
        return
    strings = spelling.strings
    for start in range(-1, len(word)):
        context = np.int64(ROOT)
        for position in range(start, min(start + spelling.order, len(word) + 1)):
            node = insert(strings, context, _padded(word, position))
            spelling.successors[context] += strings.frequency[node] == 0
            strings.frequency[node] += 1
            context = node


@in_place
def next_probability(spelling: SpellingCounts, prefix: np.ndarray, symbol: int) -> float:
    """P(symbol | context) = (C(context, symbol) + T P(symbol | shorter one)) / (C(context) + T).

    `prefix` is the word so far, and T is the number of different symbols seen after the context.
    """
    probability = spelling.frequency[symbol] / max(spelling.total[0], 2)  # 1 with no alphabet
    strings = spelling.strings
    for width in range(1, min(spelling.order, len(prefix) + 2)):
        context = np.int64(ROOT)
        for position in range(len(prefix) - width, len(prefix)):
            context = child(strings, context, _padded(prefix, position))
            if context == ROOT:
                return probability
        kinds, seen = (
            spelling.successors[context],
            strings.frequency[child(strings, context, symbol)],
        )
        probability = (seen + kinds * probability) / (strings.frequency[context] + kinds)
    return probability


@in_place
def log_nonempty(spelling: SpellingCounts, any_word: np.ndarray) -> float:
    """log(1 - P(EDGE at once)), which divides each spelling, as no word is empty."""
    return log(1 - next_probability(spelling, any_word[:0], np.int64(EDGE)))


@in_place
def log_spelling(spelling: SpellingCounts, word: np.ndarray) -> float:
    """log P(word), as in Equation 25."""
    total = -log_nonempty(spelling, word)
    for position in range(len(word) + 1):
        total += log(next_probability(spelling, word[:position], _padded(word, position)))
    return total


@in_place
def tabulate_spellings(spelling: SpellingCounts, symbols: np.ndarray, table: np.ndarray) -> None:
    """Fill table[p, k]: the log probability that symbols[p] (0), then EDGE (1), comes next.

    k is how many symbols of the word precede position p, up to 2.
    """
    for position in range(len(symbols)):
        for before in range(min(3, position + 1)):
            if before >= spelling.order:
                table[position, before, 0] = table[position, before - 1, 0]
                table[position, before, 1] = table[position, before - 1, 1]
                continue
            word = symbols[position - before : position + 1]
            table[position, before, 0] = log(next_probability(spelling, word[:-1], word[-1]))
            table[position, before, 1] = log(next_probability(spelling, word, np.int64(EDGE)))
