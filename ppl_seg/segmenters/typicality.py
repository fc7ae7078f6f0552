"""Xanthos's (2004) utterance-boundary typicality: cut between what ends and begins utterances."""

from dataclasses import dataclass
from math import inf
from numbers import Real
from typing import NamedTuple

import numpy as np

from grammars.counts.stream import Stream, utterance_of
from grammars.counts.trie import ROOT, Trie, find_string, in_place, insert, insert_string
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress
from ppl_seg.segmenters.base import Tries
from ppl_seg.segmenters.counting import CountingSegmenter
from ppl_seg.validation import check_range

_TIE = 1e-9  # a typicality that equals the threshold must not pass it by rounding


@dataclass(frozen=True)
class TypicalitySettings:
    """Section 2.3 of the paper.

    Attributes:
        order: The symbols of context on each side of a position.
        threshold: What the mean typicality must exceed. At 1, position is independent of context.
        reinforce: Whether the contexts of a boundary then count as edges of an utterance.
    """

    order: int = 3
    threshold: float = 1.0
    reinforce: bool = True

    def __post_init__(self) -> None:
        check_range("order", self.order, 1, 12)
        if not isinstance(self.threshold, Real) or not 0 <= self.threshold < inf:
            raise InputError(f"threshold must be a number from 0 up, not {self.threshold!r}")


class Frequencies(NamedTuple):
    """Counts of strings in one kind of position."""

    strings: Trie
    totals: np.ndarray  # [length]


class Edges(NamedTuple):
    """The settings, and the counts of strings anywhere, and at either end of an utterance."""

    order: int
    threshold: float
    anywhere: Frequencies
    initial: Frequencies
    final: Frequencies

    def reserve(self, symbols: int) -> "Edges":
        """With room to learn from that many more symbols."""
        anywhere, initial, final = (
            table._replace(strings=table.strings.reserve(symbols * self.order))
            for table in (self.anywhere, self.initial, self.final)
        )
        return self._replace(anywhere=anywhere, initial=initial, final=final)


@in_place
def _count(table: Frequencies, string: np.ndarray) -> None:
    table.strings.frequency[insert_string(table.strings, string)] += 1
    table.totals[len(string)] += 1


@in_place
def _count_utterance(edges: Edges, symbols: np.ndarray) -> None:
    for start in range(len(symbols)):
        node = np.int64(ROOT)
        for k in range(min(edges.order, len(symbols) - start)):
            node = insert(edges.anywhere.strings, node, symbols[start + k])
            edges.anywhere.strings.frequency[node] += 1
            edges.anywhere.totals[k + 1] += 1
    for length in range(1, min(edges.order, len(symbols)) + 1):
        _count(edges.initial, symbols[:length])
        _count(edges.final, symbols[len(symbols) - length :])


@in_place
def _typicality(edge: Frequencies, anywhere: Frequencies, string: np.ndarray) -> float:
    """t(w | edge) = f(w | edge) / f(w)."""
    at_edge = edge.strings.frequency[find_string(edge.strings, string)]
    if at_edge == 0:
        return 0.0
    overall = anywhere.strings.frequency[find_string(anywhere.strings, string)]
    return (at_edge / edge.totals[len(string)]) / (overall / anywhere.totals[len(string)])


@in_place
def _read(edges: Edges, stream: Stream, learn: bool, decide: bool, reinforce: bool) -> None:
    """Go through the utterances. Unless told to `decide`, take the stream's own boundaries."""
    for index in range(len(stream.offsets) - 1):
        symbols, ends = utterance_of(stream, index)
        if learn:
            _count_utterance(edges, symbols)
        for i in range(1, len(symbols)):
            left, right = symbols[max(i - edges.order, 0) : i], symbols[i : i + edges.order]
            if decide:
                total = len(left) * _typicality(edges.final, edges.anywhere, left)
                total += len(right) * _typicality(edges.initial, edges.anywhere, right)
                ends[i - 1] = total / (len(left) + len(right)) > edges.threshold + _TIE
            if learn and reinforce and ends[i - 1]:
                _count(edges.final, left)
                _count(edges.initial, right)


class Typicality(CountingSegmenter[TypicalitySettings], Tries):
    """Cuts where the contexts are typical of utterances' edges. See `TypicalitySettings`."""

    name = "typicality"
    Settings = TypicalitySettings
    max_symbols = 10_000_000
    adjustable = frozenset({"threshold"})

    @property
    def incremental(self) -> bool:
        return True

    @property
    def supervisable(self) -> bool:  # type: ignore[override]
        """Given boundaries teach it only by reinforcement."""
        return self.settings.reinforce

    def trie_nodes(self) -> dict[str, int]:
        names = ("anywhere", "initial", "final")
        return {name: int(getattr(self._edges, name).strings.size[0]) - 1 for name in names}

    def _reset(self) -> None:
        super()._reset()
        order = int(self.settings.order)
        tables = (Frequencies(Trie.empty(), np.zeros(order + 1, np.int64)) for _ in range(3))
        self._edges = Edges(order, float(self.settings.threshold), *tables)

    def _count(self, stream: Stream, decide: bool) -> None:
        for piece in stream.pieces():
            self._edges = self._edges.reserve(len(piece.symbols))
            _read(self._edges, piece, True, decide, bool(self.settings.reinforce))
        self._remember(stream)

    def _discover(self, stream: Stream, progress: Progress) -> Stream:
        self._count(stream, decide=True)
        return stream

    def _absorb(self, stream: Stream) -> None:
        self._count(stream, decide=False)

    def _apply(self, stream: Stream, progress: Progress) -> Stream:
        _read(self._edges, stream, False, True, False)
        return stream
