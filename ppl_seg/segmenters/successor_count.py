"""Harris's (1955) successor and predecessor counts, learnt incrementally as by Xanthos (2004)."""

import numpy as np

from grammars.counts.stream import Stream, utterance_of
from grammars.counts.substrings import Substrings, add_string, mark_peaks
from grammars.counts.trie import in_place
from ppl_seg.progress import Progress
from ppl_seg.segmenters.base import NoSettings, Tries
from ppl_seg.segmenters.counting import CountingSegmenter


class Varieties:
    """How many different symbols have followed, and have preceded, each string."""

    def __init__(self) -> None:
        self._indexes = [Substrings.empty(), Substrings.empty()]
        self._symbols = 0

    def cut(self, stream: Stream, learn: bool) -> Stream:
        """Add boundaries at the peaks within each of the stream's words, which are its chunks."""
        self._symbols += learn * len(stream.symbols)
        self._indexes = [index.reserve(self._symbols) for index in self._indexes]
        peaks = stream.ends.copy()
        _cut_chunks(*self._indexes, stream, learn, peaks)
        return stream._replace(ends=peaks)

    def trie_nodes(self) -> dict[str, int]:
        """The nodes that tries of the substrings would have, without their roots."""
        forward, backward = self._indexes
        return {"successors": forward.distinct(), "predecessors": backward.distinct()}


@in_place
def _cut_chunks(
    forward: Substrings, backward: Substrings, stream: Stream, learn: bool, peaks: np.ndarray
) -> None:
    """All of an utterance's chunks are counted before any of them is cut."""
    for index in range(len(stream.offsets) - 1):
        symbols, ends = utterance_of(stream, index)
        marks = peaks[stream.offsets[index] :]
        for counting in (True, False):
            start = 0
            for last in range(len(symbols) if learn or not counting else 0):
                if not ends[last]:
                    continue
                chunk, inner = symbols[start : last + 1], marks[start:last]
                if counting:
                    add_string(forward, chunk[::1])
                    add_string(backward, chunk[::-1])
                else:
                    mark_peaks(forward, chunk[::1], inner[::1])
                    mark_peaks(backward, chunk[::-1], inner[::-1])
                start = last + 1


class SuccessorCount(CountingSegmenter[NoSettings], Tries):
    """Cuts where the variety of what follows a prefix, or of what precedes a suffix, peaks."""

    name = "successor-count"
    Settings = NoSettings
    supervisable = False
    max_symbols = 10_000_000

    @property
    def incremental(self) -> bool:
        return True

    def trie_nodes(self) -> dict[str, int]:
        return self._varieties.trie_nodes()

    def _reset(self) -> None:
        super()._reset()
        self._varieties = Varieties()

    def _discover(self, stream: Stream, progress: Progress) -> Stream:
        self._remember(stream)
        return self._varieties.cut(stream, learn=True)

    def _absorb(self, stream: Stream) -> None:
        self._remember(stream)
        self._varieties.cut(stream, learn=True)

    def _apply(self, stream: Stream, progress: Progress) -> Stream:
        return self._varieties.cut(stream, learn=False)
