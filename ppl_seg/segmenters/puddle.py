"""PUDDLE: phonotactics from utterances determine distributional lexical elements.

After Monaghan and Christiansen (2010). An utterance is a word until known words are found in it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grammars.counts.stream import Stream, utterance_of
from grammars.counts.trie import ROOT, Trie, child, find_string, in_place, insert_string
from ppl_seg.progress import Progress
from ppl_seg.segmenters.counting import CountingSegmenter
from ppl_seg.validation import check_range


@dataclass(frozen=True)
class PuddleSettings:
    """Which known word is taken for a match.

    Attributes:
        window: The symbols before a match that must have ended a word, and those after it that
            must have begun one.
        by_frequency: Of the known words that start at one place, try the most frequent first,
            instead of the shortest.
    """

    window: int = 2
    by_frequency: bool = False

    def __post_init__(self) -> None:
        check_range("window", self.window, 1, 16)


class _Memory(NamedTuple):
    lexicon: Trie
    beginnings: Trie  # the first `window` symbols of words
    endings: Trie
    window: int
    by_frequency: bool


class Puddle(CountingSegmenter[PuddleSettings]):
    """Finds known words whose surroundings look like word edges, and learns the rest as words.

    It learns incrementally. `fit_segment` takes five folds unless it is told otherwise.

    Args:
        window: The symbols of context on each side of a match.
        by_frequency: Prefer frequent words to short ones.
    """

    name = "puddle"
    Settings = PuddleSettings
    default_folds = 5

    @property
    def incremental(self) -> bool:
        return True

    def _reset(self) -> None:
        super()._reset()
        window, by_frequency = int(self.settings.window), bool(self.settings.by_frequency)
        self._tries = _Memory(Trie.empty(), Trie.empty(), Trie.empty(), window, by_frequency)

    def _discover(self, stream: Stream, progress: Progress) -> Stream:
        for piece in stream.pieces():
            _cut_all(self._reserve(piece), piece, True)
        self._remember(stream)
        return stream

    def _absorb(self, stream: Stream) -> None:
        for piece in stream.words().pieces():
            _count_all(self._reserve(piece), piece)
        self._remember(stream)

    def _apply(self, stream: Stream, progress: Progress) -> Stream:
        _cut_all(self._tries, stream, False)
        return stream

    def _reserve(self, piece: Stream) -> _Memory:
        tries, room = self._tries, len(piece.symbols)
        self._tries = tries._replace(
            lexicon=tries.lexicon.reserve(room),
            beginnings=tries.beginnings.reserve(room),
            endings=tries.endings.reserve(room),
        )
        return self._tries


@in_place
def _count(memory: _Memory, word: np.ndarray) -> None:
    memory.lexicon.frequency[insert_string(memory.lexicon, word)] += 1
    if len(word) >= max(memory.window, 2):
        insert_string(memory.beginnings, word[: memory.window])
        insert_string(memory.endings, word[len(word) - memory.window :])


@in_place
def _count_all(memory: _Memory, words: Stream) -> None:
    for index in range(len(words.offsets) - 1):
        _count(memory, utterance_of(words, index)[0])


@in_place
def _is_edge(edges: Trie, context: np.ndarray, window: int) -> bool:
    return len(context) == window and find_string(edges, context) != ROOT


@in_place
def _next_word(memory: _Memory, symbols: np.ndarray, tried: int) -> int:
    """The length, over `tried`, of the next known word that `symbols` begin with, or 0."""
    node, best, most = np.int64(ROOT), 0, 1
    for length in range(1, len(symbols) + 1):
        node = child(memory.lexicon, node, symbols[length - 1])
        if node == ROOT:
            break
        if length > tried and memory.lexicon.frequency[node] >= most:
            best, most = length, memory.lexicon.frequency[node]
            if not memory.by_frequency:
                break
    return best


@in_place
def _first_match(memory: _Memory, rest: np.ndarray) -> tuple[int, int]:
    """The span of the first known word between likely edges. (0, 0) if there is none."""
    window = memory.window
    for start in range(len(rest)):
        if start == 0 or _is_edge(memory.endings, rest[max(start - window, 0) : start], window):
            length = _next_word(memory, rest[start:], 0)
            while length:
                end = start + length
                if _is_edge(memory.beginnings, rest[end : end + window], window):
                    return start, end
                length = _next_word(memory, rest[start:], length)
    return 0, 0


@in_place
def _cut_all(memory: _Memory, stream: Stream, learn: bool) -> None:
    for index in range(len(stream.offsets) - 1):
        symbols, ends = utterance_of(stream, index)
        done = 0
        while done < len(symbols):
            start, end = _first_match(memory, symbols[done:])
            for first, last in (0, start), (start, end or len(symbols) - done):
                if last > first:
                    ends[done + last - 1] = True
                    if learn:
                        _count(memory, symbols[done + first : done + last])
            done += end or len(symbols)
