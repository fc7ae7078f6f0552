"""Xanthos's (2004) hybrid: typicality cuts chunks, and the successor count cuts within them."""

from grammars.counts.stream import Stream
from ppl_seg.progress import Progress
from ppl_seg.segmenters.successor_count import Varieties
from ppl_seg.segmenters.typicality import Typicality


class Hybrid(Typicality):
    """The successor count sees only chunks, never whole utterances. See `TypicalitySettings`."""

    name = "hybrid"

    def trie_nodes(self) -> dict[str, int]:
        return super().trie_nodes() | self._varieties.trie_nodes()

    def _reset(self) -> None:
        super()._reset()
        self._varieties = Varieties()

    def _discover(self, stream: Stream, progress: Progress) -> Stream:
        return self._varieties.cut(super()._discover(stream, progress), learn=True)

    def _absorb(self, stream: Stream) -> None:
        super()._absorb(stream)
        self._varieties.cut(stream, learn=True)

    def _apply(self, stream: Stream, progress: Progress) -> Stream:
        return self._varieties.cut(super()._apply(stream, progress), learn=False)
