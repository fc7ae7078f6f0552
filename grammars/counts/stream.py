"""A corpus as flat arrays: the form in which compiled code reads and segments it."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from grammars.counts.trie import Trie, in_place, insert_string

EDGE = 0
"""The sentinel at a word's edge, which is no symbol of any text."""
UNKNOWN = 1
"""Stands for each symbol that a frozen model has not seen."""
FIRST_SYMBOL = 2

_PIECE = 1 << 14


class Stream(NamedTuple):
    """Utterances end to end, with a segmentation."""

    symbols: np.ndarray  # [position] int64
    offsets: np.ndarray  # [utterance + 1] where each starts, and where the last one ends
    ends: np.ndarray  # [position] whether a word ends with this symbol; an utterance's last does

    @classmethod
    def unsegmented(cls, symbols: np.ndarray, lengths: Sequence[int] | np.ndarray) -> "Stream":
        """Utterances of these lengths, each of them one word."""
        offsets = np.zeros(len(lengths) + 1, np.int64)
        np.cumsum(lengths, out=offsets[1:])
        ends = np.zeros(len(symbols), bool)
        ends[offsets[offsets > 0] - 1] = True
        return cls(symbols, offsets, ends)

    @classmethod
    def join(cls, streams: Sequence["Stream"]) -> "Stream":
        """The utterances of all `streams`, in order."""
        empty = cls.unsegmented(np.zeros(0, np.int64), [])
        parts = [(s.symbols, s.lengths, s.ends) for s in (empty, *streams)]
        symbols, lengths, ends = map(np.concatenate, zip(*parts, strict=True))
        return cls.unsegmented(symbols, lengths)._replace(ends=ends)

    @property
    def lengths(self) -> np.ndarray:
        """The symbols in each utterance."""
        return self.offsets[1:] - self.offsets[:-1]

    def uncut(self) -> "Stream":
        """The same utterances, with no boundary inside them."""
        return Stream.unsegmented(self.symbols, self.lengths)

    def cut(self, boundaries: Sequence[Sequence[int]]) -> "Stream":
        """The same utterances, with these boundaries inside them."""
        stream = self.uncut()
        starts = np.repeat(self.offsets[:-1], list(map(len, boundaries)))
        stream.ends[starts + np.fromiter(chain.from_iterable(boundaries), np.int64) - 1] = True
        return stream

    def boundaries(self) -> list[tuple[int, ...]]:
        """The boundaries inside each utterance."""
        inner = np.flatnonzero(self.ends & ~self.uncut().ends) + 1
        edges = np.searchsorted(inner, self.offsets)
        positions = tuple((inner - np.repeat(self.offsets[:-1], np.diff(edges))).tolist())
        return [positions[first:last] for first, last in pairwise(edges.tolist())]

    def part(self, first: int, last: int) -> "Stream":
        """A view of the utterances from `first` up to `last`."""
        start, end = self.offsets[first], self.offsets[last]
        offsets = self.offsets[first : last + 1] - start
        return Stream(self.symbols[start:end], offsets, self.ends[start:end])

    def pieces(self) -> Iterator["Stream"]:
        """Views of whole utterances, small enough that room for their worst case is cheap."""
        first, count = 0, len(self.offsets) - 1
        while first < count:
            fitting = np.searchsorted(self.offsets, self.offsets[first] + _PIECE, "right") - 1
            last = max(int(fitting), first + 1)
            yield self.part(first, last)
            first = last

    def take(self, utterances: np.ndarray) -> "Stream":
        """These utterances, in this order."""
        lengths = self.lengths[utterances]
        shifts = self.offsets[utterances] - (np.cumsum(lengths) - lengths)
        positions = np.arange(lengths.sum()) + np.repeat(shifts, lengths)
        stream = Stream.unsegmented(self.symbols[positions], lengths)
        return stream._replace(ends=self.ends[positions])

    def scattered(self, generator: np.random.Generator) -> "Stream":
        """As many boundaries in each utterance, at places that are drawn uniformly."""
        result = self.uncut()
        inner = np.flatnonzero(~result.ends)
        utterance = np.repeat(np.arange(len(self.lengths)), np.maximum(self.lengths - 1, 0))
        order = np.argsort(
            utterance << 32 | generator.integers(2**32, size=len(inner)), kind="stable"
        )
        result.ends[inner] = self.ends[inner[order]]
        return result

    def line(self) -> "Stream":
        """The same words as one utterance."""
        return self._replace(offsets=self.offsets[[0, -1]])

    def words(self) -> "Stream":
        """Each word as an utterance of its own."""
        return Stream.unsegmented(self.symbols, np.diff(np.flatnonzero(self.ends), prepend=-1))

    def entries(self, lexicon: Trie) -> np.ndarray:
        """Each token's node in `lexicon`, which needs room for a node for each symbol."""
        nodes = np.empty(np.count_nonzero(self.ends), np.int64)
        _number_tokens(self, lexicon, nodes)
        return nodes


@in_place
def _number_tokens(stream: Stream, lexicon: Trie, nodes: np.ndarray) -> None:
    start = token = 0
    for position in range(len(stream.symbols)):
        if stream.ends[position]:
            nodes[token] = insert_string(lexicon, stream.symbols[start : position + 1])
            start, token = position + 1, token + 1


@in_place
def utterance_of(stream: Stream, index: int) -> tuple[np.ndarray, np.ndarray]:
    """Views of one utterance's symbols, and of where its words end."""
    start, end = stream.offsets[index], stream.offsets[index + 1]
    return stream.symbols[start:end], stream.ends[start:end]
