"""Scores of a segmentation within blocks of utterances, fast enough for thousands of runs."""

import numpy as np

from grammars.counts.stream import Stream
from grammars.counts.trie import Trie
from ppl_seg.corpus.text.reading import Text
from ppl_seg.segmenters.counting import SymbolNumbers


def numbered(text: Text) -> tuple[list[str], Stream]:
    """The symbols of a text, and the text as a stream with its own boundaries."""
    alphabet = SymbolNumbers()
    alphabet.add(symbol for utterance in text.utterances for symbol in utterance)
    return list(alphabet), alphabet.encode(text.utterances).cut(text.boundaries)


def block_ends(stream: Stream, size: int) -> np.ndarray:
    """The utterances read at the end of each block. The last block may be short."""
    utterances = len(stream.offsets) - 1
    return np.minimum(np.arange(size, utterances + size, size), utterances)


class BlockScorer:
    """Compares two segmentations of the same utterances, up to each of `ends` in turn."""

    def __init__(self, found: Stream, true: Stream, ends: np.ndarray) -> None:
        self._found, self._true = found, true
        self._edges = true.offsets[np.concatenate([[0], ends])]

    def _within(self, positions: np.ndarray) -> np.ndarray:
        """How many of these ascending positions each block has."""
        return np.diff(np.searchsorted(positions, self._edges))

    def tokens(self) -> dict[str, np.ndarray]:
        """Precision and recall of the words in each block."""
        found, true = np.flatnonzero(self._found.ends), np.flatnonzero(self._true.ends)
        either = np.flatnonzero(self._found.ends | self._true.ends)
        shared = (self._found.ends & self._true.ends)[either]
        right = self._within(either[shared & np.concatenate([[True], shared[:-1]])])
        return {
            "token_precision": _percent(right, self._within(found)),
            "token_recall": _percent(right, self._within(true)),
        }

    def boundary_f(self) -> np.ndarray:
        """F of the boundaries inside each block's utterances."""
        inner = ~self._true.uncut().ends
        found, true = self._found.ends & inner, self._true.ends & inner
        right, found, true = (self._within(np.flatnonzero(m)) for m in (found & true, found, true))
        return _percent(2 * right, found + true)

    def lexicon(self) -> dict[str, np.ndarray]:
        """The size of the lexicon found so far, and how much of it is in the true one so far."""
        trie = Trie.empty(2 * len(self._true.symbols) + 1)
        tokens = [(stream.entries(trie), stream.ends) for stream in (self._found, self._true)]
        never = len(self._true.symbols)
        arrivals = np.full((2, trie.size[0]), never)
        for arrival, (entries, ends) in zip(arrivals, tokens, strict=True):
            np.minimum.at(arrival, entries, np.flatnonzero(ends))
        found, true, right = (
            np.cumsum(self._within(np.sort(arrival[arrival < never])))
            for arrival in (*arrivals, arrivals.max(0))
        )
        return {"lexicon_precision": _percent(right, found), "entries": found, "true_entries": true}


def _percent(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return 100 * part / np.maximum(whole, 1)
