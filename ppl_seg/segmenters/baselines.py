"""What can be scored without finding any word."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from grammars.counts.stream import Stream
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress
from ppl_seg.segmenters.base import Boundaries, NoSettings, Segmenter, State, Utterance
from ppl_seg.validation import check_range


@dataclass(frozen=True)
class RandomSettings:
    """The seed of the boundaries' places."""

    seed: int = 0

    def __post_init__(self) -> None:
        check_range("seed", self.seed, 0, 2**64 - 1)


class AllLocations(Segmenter[NoSettings]):
    """Makes each symbol a word."""

    name = "all-locations"
    Settings = NoSettings
    supervisable = False

    def _reset(self) -> None:
        pass

    def _learn(
        self,
        utterances: Sequence[Utterance],
        boundaries: Sequence[Boundaries] | None,
        progress: Progress,
    ) -> list[Boundaries]:
        return self._segment(utterances, progress)

    def _segment(self, utterances: Sequence[Utterance], progress: Progress) -> list[Boundaries]:
        return [tuple(range(1, len(utterance))) for utterance in utterances]

    def _state(self) -> State:
        return {}, {}

    def _restore(self, learnt: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        pass


class RandomBoundaries(Segmenter[RandomSettings]):
    """Brent's baseline, which knows how many boundaries an utterance has, but not where.

    `learn(utterances, boundaries)` returns as many boundaries, placed at random. Where it is
    given none, it cuts at the rate that it has seen.
    """

    name = "random"
    Settings = RandomSettings
    needs_boundaries = True

    def _reset(self) -> None:
        self._boundaries = self._positions = 0

    def _learn(
        self,
        utterances: Sequence[Utterance],
        boundaries: Sequence[Boundaries] | None,
        progress: Progress,
    ) -> list[Boundaries]:
        if boundaries is None:
            return self._segment(utterances, progress)
        found = _scatter(utterances, boundaries, self._generator())
        self._boundaries += sum(map(len, boundaries))
        self._positions += sum(map(_positions, utterances))
        return found

    def _segment(self, utterances: Sequence[Utterance], progress: Progress) -> list[Boundaries]:
        positions = list(map(_positions, utterances))
        if not self._positions and any(positions):
            raise InputError("random needs segmented text, to know how many boundaries there are")
        generator = self._generator()
        counts = generator.binomial(positions, self._boundaries / max(self._positions, 1))
        return _scatter(utterances, [range(1, count + 1) for count in counts], generator)

    def _generator(self) -> np.random.Generator:
        return np.random.default_rng([self.settings.seed, self._positions])

    def _state(self) -> State:
        return {"boundaries": self._boundaries, "positions": self._positions}, {}

    def _restore(self, learnt: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        self._boundaries, self._positions = int(learnt["boundaries"]), int(learnt["positions"])
        check_range("boundaries", self._boundaries, 0, self._positions)


def _positions(utterance: Utterance) -> int:
    return max(len(utterance) - 1, 0)


def _scatter(
    utterances: Sequence[Utterance], like: Sequence[Sequence[int]], generator: np.random.Generator
) -> list[Boundaries]:
    lengths = list(map(len, utterances))
    blank = Stream.unsegmented(np.zeros(sum(lengths), np.int64), lengths)
    return blank.cut(like).scattered(generator).boundaries()
