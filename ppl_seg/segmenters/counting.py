"""What the count-based segmenters share: numbering symbols, and remembering what they read."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from typing import Any

import numpy as np

from grammars.counts.stream import FIRST_SYMBOL, UNKNOWN, Stream
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress
from ppl_seg.segmenters.base import Boundaries, Segmenter, SettingsT, State, Utterance


class SymbolNumbers(dict[str, int]):
    """The number of each symbol, in order of arrival."""

    def add(self, symbols: Iterable[str]) -> None:
        """Number those that are new."""
        for symbol in dict.fromkeys(symbols):
            if not isinstance(symbol, str):
                raise InputError(f"a symbol must be a string, not {symbol!r}")
            self.setdefault(symbol, len(self) + FIRST_SYMBOL)

    def encode(self, utterances: Sequence[Utterance]) -> Stream:
        """The utterances as numbers, with no boundary inside them."""
        numbers = map(self.get, chain.from_iterable(utterances), repeat(UNKNOWN))
        return Stream.unsegmented(np.fromiter(numbers, np.int64), list(map(len, utterances)))


class CountingSegmenter(Segmenter[SettingsT]):
    """A segmenter whose counts follow from the segmented text that it has learnt from.

    That text is what it saves, and loading counts it again. So a stored model does not depend
    on how counts are laid out, and no file can make compiled code read out of bounds.
    """

    def _reset(self) -> None:
        self._alphabet = SymbolNumbers()
        self._memory: list[Stream] = []
        self._symbols_read = 0

    def _learn(
        self,
        utterances: Sequence[Utterance],
        boundaries: Sequence[Boundaries] | None,
        progress: Progress,
    ) -> list[Boundaries]:
        self._check_size(self._symbols_read + sum(map(len, utterances)))
        self._alphabet.add(chain.from_iterable(utterances))
        stream = self._alphabet.encode(utterances)
        if boundaries is None:
            return self._discover(stream, progress).boundaries()
        stream = stream.cut(boundaries)
        self._absorb(stream)
        return stream.boundaries()

    def _segment(self, utterances: Sequence[Utterance], progress: Progress) -> list[Boundaries]:
        return self._apply(self._alphabet.encode(utterances), progress).boundaries()

    def _remember(self, stream: Stream) -> None:
        self._memory.append(stream)
        self._symbols_read += len(stream.symbols)

    def _state(self) -> State:
        text = Stream.join(self._memory)
        symbols = text.symbols.astype(np.min_scalar_type(len(self._alphabet) + FIRST_SYMBOL))
        arrays = {"symbols": symbols, "lengths": text.lengths, "ends": text.ends}
        return {"alphabet": list(self._alphabet)}, arrays

    def _restore(self, learnt: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        self._absorb(self._stored_text(learnt, arrays))

    def _stored_text(self, learnt: dict[str, Any], arrays: dict[str, np.ndarray]) -> Stream:
        """Take up the stored alphabet, and return the stored text once it is found sound."""
        self._alphabet.add(learnt["alphabet"])
        symbols, lengths = (arrays[key].astype(np.int64).ravel() for key in ("symbols", "lengths"))
        self._check_size(len(symbols))
        if (
            arrays["ends"].shape != symbols.shape
            or np.any((lengths < 0) | (lengths > self.max_length))
            or lengths.sum() != len(symbols)
            or np.any((symbols < FIRST_SYMBOL) | (symbols >= FIRST_SYMBOL + len(self._alphabet)))
        ):
            raise ValueError("the stored text is inconsistent")
        stream = Stream.unsegmented(symbols, lengths)
        return stream._replace(ends=stream.ends | arrays["ends"].astype(bool))

    @abstractmethod
    def _discover(self, stream: Stream, progress: Progress) -> Stream:
        """Segment and learn, and `_remember` text that `_absorb` would count in the same way."""

    @abstractmethod
    def _absorb(self, stream: Stream) -> None:
        """Learn from the stream's own boundaries, and `_remember` it."""

    @abstractmethod
    def _apply(self, stream: Stream, progress: Progress) -> Stream:
        """Segment, and learn nothing."""
