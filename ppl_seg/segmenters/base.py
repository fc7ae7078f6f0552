"""The interface that every text segmenter has."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass, fields
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from ppl_seg.errors import InputError
from ppl_seg.progress import Progress, silent
from ppl_seg.storage.archive import save_archive
from ppl_seg.validation import check_range

Utterance = Sequence[str]
"""Symbols. In a plain string, each character is one."""
Boundaries = tuple[int, ...]
"""Where words meet inside an utterance of n symbols: ascending positions from 1 to n - 1."""
State = tuple[dict[str, Any], dict[str, np.ndarray]]
"""What a model has learnt, as JSON values and as arrays."""
SettingsT = TypeVar("SettingsT")

KIND = "segmenter"
# Earlier versions lack later settings. Of an adaptor grammar, version 1 lacks the bound pairs, and
# version 2 the depth between levels and the noisy channel's edits.
FORMAT_VERSION = 3


class UtteranceError(InputError):
    """The utterance of this `index` cannot be used. Whoever read the text knows its line."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(index, cause)
        self.index, self.cause = index, cause

    def __str__(self) -> str:
        return f"utterance {self.index + 1}: {self.cause}"


@dataclass(frozen=True)
class NoSettings:
    """For a model that has none."""


class Segmenter(ABC, Generic[SettingsT]):
    """What every text segmenter can do. The constructor takes the fields of its `Settings`.

    An utterance is a sequence of symbols, or a string of one-character symbols. Its boundaries are
    the ascending positions at which its later words start. Bad input raises `InputError`.

    Example:
        >>> from ppl_seg.segmenters import Bigram
        >>> Bigram(vowels="aeiou").fit_segment(["look", "thedog", "lookatthedog"])
        [(), (), (4, 6)]
    """

    name: ClassVar[str]
    Settings: type[SettingsT]
    max_length: ClassVar[int] = 2_000_000
    """The most symbols that one utterance may have."""
    max_symbols: ClassVar[int] = 50_000_000
    """The most that it learns from in all, or segments at once."""
    supervisable: bool = True
    """Whether it can learn from given boundaries."""
    default_folds: ClassVar[int] = 1
    """The folds of `fit_segment`, unless it is told."""
    adjustable: ClassVar[frozenset[str]] = frozenset({"seed", "threads"})
    """The settings that may differ from a saved model's when it is loaded."""

    def __init__(self, **settings: Any) -> None:
        if unknown := sorted(settings.keys() - self.setting_names()):
            raise InputError(f"{self.name} has no setting {unknown[0]!r}")
        self.settings = self.Settings(**settings)
        self._reset()

    @classmethod
    def setting_names(cls) -> set[str]:
        """The keywords that the constructor takes."""
        return {field.name for field in fields(cls.Settings)}  # type: ignore[arg-type]

    @property
    def needs_boundaries(self) -> bool:
        """Whether it can learn from nothing but given boundaries."""
        return False

    @property
    def incremental(self) -> bool:
        """Whether it commits to each utterance's words before it reads the next."""
        return False

    def fit(
        self,
        utterances: Sequence[Utterance],
        boundaries: Sequence[Boundaries] | None = None,
        *,
        progress: Progress = silent,
    ) -> Self:
        """Forget all, then learn.

        Args:
            utterances: The text.
            boundaries: Those of each utterance, to learn from. By default there is no supervision.
            progress: Wraps long loops, as `tqdm` does.

        Returns:
            This segmenter.
        """
        self._check(utterances, boundaries)
        self._reset()
        self._learn(utterances, boundaries, progress)
        return self

    def fit_segment(
        self,
        utterances: Sequence[Utterance],
        *,
        folds: int | None = None,
        progress: Progress = silent,
    ) -> list[Boundaries]:
        """Forget all, learn with no supervision, and return the boundaries found on the way.

        Args:
            utterances: The text.
            folds: As for `learn`. By default 5 for PUDDLE, and otherwise 1.
            progress: Wraps long loops, as `tqdm` does.
        """
        folds = self.default_folds if folds is None else folds
        self._check(utterances, None, folds)
        self._reset()
        return self._learn_in_folds(utterances, folds, progress)

    def learn(
        self,
        utterances: Sequence[Utterance],
        boundaries: Sequence[Boundaries] | None = None,
        *,
        folds: int = 1,
        progress: Progress = silent,
    ) -> list[Boundaries]:
        """Add to what has been learnt, and return the boundaries taken for these utterances.

        Args:
            utterances: More text.
            boundaries: Those of each utterance, to learn from.
            folds: For an incremental learner: cut the text into this many blocks, and segment each
                after reading all the others, from the next one round. So no block is segmented by
                a beginner. What is kept is learnt from the text in its own order.
            progress: Wraps long loops, as `tqdm` does.
        """
        self._check(utterances, boundaries, folds)
        if boundaries is None:
            return self._learn_in_folds(utterances, folds, progress)
        return self._learn(utterances, boundaries, progress)

    def learn_one(self, utterance: Utterance, boundaries: Boundaries | None = None) -> Boundaries:
        """`learn` from a single utterance."""
        return self.learn([utterance], None if boundaries is None else [boundaries])[0]

    def segment(
        self, utterances: Sequence[Utterance], *, progress: Progress = silent
    ) -> list[Boundaries]:
        """Find the boundaries of each utterance, and learn nothing."""
        self._check(utterances, None)
        return self._segment(utterances, progress)

    def save(self, path: Path | str) -> None:
        """Write the settings and what has been learnt, for `load_segmenter`."""
        learnt, arrays = self._state()
        settings = {
            name: value.item() if isinstance(value, np.generic) else value
            for name, value in asdict(self.settings).items()  # type: ignore[call-overload]
        }
        header = {"model": self.name, "settings": settings, "learnt": learnt}
        save_archive(Path(path), KIND, FORMAT_VERSION, header, arrays)

    def __repr__(self) -> str:
        settings = ", ".join(
            f"{field.name}={getattr(self.settings, field.name)!r}"
            for field in fields(self.settings)  # type: ignore[arg-type]
            if field.repr and getattr(self.settings, field.name) != field.default
        )
        return f"{type(self).__name__}({settings})"

    @classmethod
    def check_length(cls, symbols: int, place: str) -> None:
        """Refuse an utterance that is too long. `place` says where it is."""
        if symbols > cls.max_length:
            raise InputError(
                f"{place}: has {symbols:,} symbols, and {cls.name} takes at most "
                f"{cls.max_length:,}; break it into shorter lines"
            )

    def _learn_in_folds(
        self, utterances: Sequence[Utterance], folds: int, progress: Progress
    ) -> list[Boundaries]:
        folds = max(min(folds, len(utterances)), 1)
        size = len(utterances) // folds
        found: list[Boundaries] = []
        for end in (size * fold for fold in range(1, folds)):
            rotated = [*utterances[end:], *utterances[:end]]
            found += deepcopy(self)._learn(rotated, None, progress)[-size:]
        return found + self._learn(utterances, None, progress)[len(found) :]

    def _check_size(self, symbols: int) -> None:
        if symbols > self.max_symbols:
            raise InputError(
                f"{symbols:,} symbols in all, and {self.name} takes at most {self.max_symbols:,}"
            )

    def _check(
        self,
        utterances: Sequence[Utterance],
        boundaries: Sequence[Boundaries] | None,
        folds: int = 1,
    ) -> None:
        check_range("folds", folds, 1, 1000)
        if folds > 1 and not self.incremental:
            raise InputError(f"folds are for incremental learners, and this {self.name} is none")
        if isinstance(utterances, str):
            raise InputError("expected a list of utterances, not one string")
        if lengths := list(map(len, utterances)):
            self.check_length(max(lengths), f"utterance {lengths.index(max(lengths)) + 1}")
        self._check_size(sum(lengths))
        if boundaries is None:
            return
        if not self.supervisable:
            raise InputError(f"{self.name} cannot learn from given boundaries")
        if len(boundaries) != len(utterances):
            raise InputError(f"{len(utterances)} utterances, but {len(boundaries)} segmentations")
        for number, (utterance, cuts) in enumerate(zip(utterances, boundaries, strict=True), 1):
            edges = pairwise((0, *cuts, len(utterance)))
            if len(cuts) and any(a >= b or a != int(a) for a, b in edges):
                raise InputError(
                    f"utterance {number}: boundaries must ascend from 1 to {len(utterance) - 1}"
                )

    @abstractmethod
    def _reset(self) -> None:
        """Know nothing."""

    @abstractmethod
    def _learn(
        self,
        utterances: Sequence[Utterance],
        boundaries: Sequence[Boundaries] | None,
        progress: Progress,
    ) -> list[Boundaries]:
        """`learn`, on input that has been checked."""

    @abstractmethod
    def _segment(self, utterances: Sequence[Utterance], progress: Progress) -> list[Boundaries]:
        """`segment`, on input that has been checked."""

    @abstractmethod
    def _state(self) -> State:
        """What `save` stores."""

    @abstractmethod
    def _restore(self, learnt: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        """Take up a stored state. KeyError, TypeError or ValueError means that it is damaged."""


class Posterior(ABC):
    """A segmenter with a distribution over each utterance's segmentations."""

    @abstractmethod
    def sample(self, utterances: Sequence[Utterance], seed: int = 0) -> list[Boundaries]:
        """Draw each utterance's boundaries from their posterior, and learn nothing."""

    @abstractmethod
    def boundary_probabilities(self, utterances: Sequence[Utterance]) -> list[np.ndarray]:
        """For each utterance, the posterior probability of a boundary at 1, 2, ..., n - 1."""

    @abstractmethod
    def log_probability(self, lines: Sequence[Utterance]) -> np.ndarray:
        """The natural log of each line's probability, summed over its segmentations.

        Each line is scored alone, as the next after the text that has been learnt, and nothing is
        learnt from it. The probabilities of all lines over that text's symbols sum to one. So a
        line that is empty, or has another symbol, gets -inf.

        Args:
            lines: Held-out utterances, without spaces.
        """


class Tries(ABC):
    """A segmenter whose memory is measured as Xanthos (2004) measures it."""

    @abstractmethod
    def trie_nodes(self) -> dict[str, int]:
        """The nodes of each of its tries, without the root."""


def split_words(utterance: Utterance, boundaries: Boundaries) -> list[str]:
    """The words of an utterance, each with its symbols joined.

    Args:
        utterance: Its symbols.
        boundaries: Where its later words start, as a segmenter returns them.

    Example:
        >>> split_words("thedog", (3,))
        ['the', 'dog']
    """
    edges = (0, *boundaries, len(utterance))
    return ["".join(utterance[start:end]) for start, end in pairwise(edges) if end > start]
