"""What can be scored without finding any word."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from grammars.counts.stream import Stream
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress
from ppl_seg.segmenters.base import Boundaries, NoSettings, Segmenter, State, Utterance
from ppl_seg.validation import check_number, check_range


@dataclass(frozen=True)
class RandomSettings:
    """The seed of the boundaries' places, and their probability if it is fixed."""

    seed: int = 0
    boundary_probability: float | None = None

    def __post_init__(self) -> None:
        check_range("seed", self.seed, 0, 2**64 - 1)
        if self.boundary_probability is not None:
            check_number("boundary_probability", self.boundary_probability, 0, 1)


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

    Args:
        seed: It decides the places.
        boundary_probability: Cut everywhere with this probability instead, and need no boundaries.
    """

    name = "random"
    Settings = RandomSettings

    @property
    def needs_boundaries(self) -> bool:
        return self.settings.boundary_probability is None

    def _reset(self) -> None:
        self._boundaries = self._positions = 0

    def _learn(
        self,
        utterances: Sequence[Utterance],
        boundaries: Sequence[Boundaries] | None,
        progress: Progress,
    ) -> list[Boundaries]:
        if boundaries is None or not self.needs_boundaries:
            return self._segment(utterances, progress)
        found = _scatter(utterances, boundaries, self._generator())
        self._boundaries += sum(map(len, boundaries))
        self._positions += sum(map(_positions, utterances))
        return found

    def _segment(self, utterances: Sequence[Utterance], progress: Progress) -> list[Boundaries]:
        positions = list(map(_positions, utterances))
        if (rate := self.settings.boundary_probability) is None:
            if not self._positions and any(positions):
                raise InputError("random needs segmented text, or --boundary-probability")
            rate = self._boundaries / max(self._positions, 1)
        generator = self._generator()
        counts = generator.binomial(positions, rate)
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
