"""Diphone-based segmentation (Daland and Pierrehumbert 2011)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from grammars.counts.stream import Stream
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress
from ppl_seg.segmenters.counting import CountingSegmenter
from ppl_seg.segmenters.diphones.pairs import PairTypes
from ppl_seg.validation import check_choice, check_number


@dataclass(frozen=True)
class DiphoneSettings:
    """How P(boundary | x y) is estimated, and how high it must be.

    Attributes:
        variant: `gold` counts the boundaries in each diphone. The others use Bayes's rule, with
            P(x y | boundary) = P(x ends) P(y begins): `phrasal` counts those at the edges of
            utterances, and `lexical` at the edges of the different words.
        threshold: What the probability must exceed.
        boundary_probability: P(boundary). By default it is the segmented text's rate. If it is
            given, `phrasal` needs no segmented text.
    """

    variant: str = "phrasal"
    threshold: float = 0.5
    boundary_probability: float | None = None

    def __post_init__(self) -> None:
        check_choice("variant", self.variant, ("phrasal", "lexical", "gold"))
        check_number("threshold", self.threshold, 0, 1)
        if self.boundary_probability is not None:
            check_number("boundary_probability", self.boundary_probability, 0, 1)
            if self.variant == "gold":
                raise InputError("boundary_probability does not apply to the variant gold")


class DiBS(CountingSegmenter[DiphoneSettings]):
    """Cuts inside the diphones that probably span two words, and inside those never seen.

    It learns from segmented text: `DiBS().fit(utterances, boundaries).segment(others)`.

    Args:
        variant: `phrasal`, `lexical` or `gold`.
        threshold: What a boundary's probability must exceed.
        boundary_probability: The prior of a boundary, in place of the segmented text's rate.
    """

    name = "dibs"
    Settings = DiphoneSettings

    def _discover(self, stream: Stream, progress: Progress) -> Stream:
        if self.settings.variant == "phrasal" and self.settings.boundary_probability is not None:
            self._absorb(stream)
        return self._apply(stream, progress)

    def _absorb(self, stream: Stream) -> None:
        self._remember(stream)

    def _apply(self, stream: Stream, progress: Progress) -> Stream:
        if not len(stream.symbols):
            return stream
        if not self._symbols_read:
            raise InputError(
                "dibs needs --train-segmented, or the variant phrasal with --boundary-probability"
            )
        text = Stream.join(self._memory)
        inner = np.flatnonzero(~text.uncut().ends)
        pairs = PairTypes.of(text.symbols[inner], text.symbols[inner + 1])
        chances = self._boundary_chances(text, pairs, text.ends[inner]) if len(inner) else inner
        is_likely = pairs.look_up(chances, stream.symbols, 1.0) > self.settings.threshold
        return stream._replace(ends=stream.ends | np.append(is_likely, True))

    def _boundary_chances(self, text: Stream, pairs: PairTypes, is_cut: np.ndarray) -> np.ndarray:
        if self.settings.variant == "gold":
            return np.bincount(pairs.of_token, is_cut) / pairs.counts
        if self.settings.variant == "phrasal":
            edges = np.unique(text.offsets)
            first, last = text.symbols[edges[:-1]], text.symbols[edges[1:] - 1]
        else:
            words = text.words()
            symbols = words.symbols.tolist()
            lexicon = {tuple(symbols[a:b]) for a, b in pairwise(words.offsets.tolist())}
            first, last = np.array([(word[0], word[-1]) for word in lexicon]).T
        size = text.symbols.max() + 1
        begins, ends = (np.bincount(edge, minlength=size) / len(edge) for edge in (first, last))
        prior = self.settings.boundary_probability
        joint = ends[pairs.left] * (is_cut.mean() if prior is None else prior) * begins[pairs.right]
        return np.minimum(joint / (pairs.counts / len(is_cut)), 1)
