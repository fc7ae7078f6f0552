"""Transitional probabilities (Saffran, Aslin and Newport 1996; Saksida, Langus and Nespor 2017)."""

from dataclasses import dataclass

import numpy as np

from grammars.counts.stream import EDGE, Stream
from ppl_seg.progress import Progress
from ppl_seg.segmenters.counting import CountingSegmenter
from ppl_seg.segmenters.diphones.pairs import PairTypes
from ppl_seg.validation import check_choice


@dataclass(frozen=True)
class TransitionSettings:
    """What is measured between two symbols x and y, and how low it must be for a boundary.

    Attributes:
        dependency: `ftp` is P(y | x), `btp` is P(x | y), and `mi` their mutual information.
        cut: `relative` cuts where it is lower than on both sides. `absolute` cuts where it is at
            most its mean over all different pairs.
    """

    dependency: str = "ftp"
    cut: str = "relative"

    def __post_init__(self) -> None:
        check_choice("dependency", self.dependency, ("ftp", "btp", "mi"))
        check_choice("cut", self.cut, ("relative", "absolute"))


class TransitionalProbability(CountingSegmenter[TransitionSettings]):
    """Cuts where one symbol says little about the next (TP).

    The pause between two utterances counts as a symbol.

    Args:
        dependency: `ftp` (forward), `btp` (backward) or `mi` (mutual information).
        cut: `relative` (at local minima) or `absolute` (below the mean).
    """

    name = "tp"
    Settings = TransitionSettings
    supervisable = False

    def _discover(self, stream: Stream, progress: Progress) -> Stream:
        self._absorb(stream)
        return self._apply(stream, progress)

    def _absorb(self, stream: Stream) -> None:
        self._remember(stream)

    def _apply(self, stream: Stream, progress: Progress) -> Stream:
        learnt = _with_pauses(Stream.join(self._memory))[1:-1]
        pairs = PairTypes.of(learnt[:-1], learnt[1:])
        if not len(pairs.keys):
            return stream
        dependency, unseen = self._dependencies(pairs, np.bincount(learnt))
        symbols = _with_pauses(stream)
        after = pairs.look_up(dependency, symbols, unseen)
        if self.settings.cut == "absolute":
            is_low = after <= dependency.mean()
        else:
            is_low = (after < np.roll(after, 1)) & (after < np.roll(after, -1))
        return stream._replace(ends=stream.ends | is_low[symbols[:-1] != EDGE])

    def _dependencies(self, pairs: PairTypes, counts: np.ndarray) -> tuple[np.ndarray, float]:
        """That of each pair, and that of a pair which was never seen."""
        left, right = counts[pairs.left], counts[pairs.right]
        if self.settings.dependency == "mi":  # up to a constant, which neither rule can see
            return np.log2(pairs.counts / (left * right)), -np.inf
        return pairs.counts / (left if self.settings.dependency == "ftp" else right), 0.0


def _with_pauses(stream: Stream) -> np.ndarray:
    return np.insert(stream.symbols, np.unique(stream.offsets), EDGE)
