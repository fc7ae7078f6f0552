"""Voting Experts (Cohen and Adams 2001) and Bootstrap Voting Experts (Hewlett and Cohen 2009)."""

import logging
from collections import deque
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from grammars.counts.entropies import Entropies
from grammars.counts.stream import Stream
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress, silent
from ppl_seg.segmenters.base import State
from ppl_seg.segmenters.counting import CountingSegmenter
from ppl_seg.segmenters.experts import voting
from ppl_seg.segmenters.experts.experts import MAX_WINDOW, Setting
from ppl_seg.segmenters.experts.selection import RULES, grid, select
from ppl_seg.validation import check_choice, check_range

BATCH_WEIGHT, INCREMENTAL_WEIGHT = 8, 3

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class VotingSettings:
    """Any of the first three that is None is chosen by minimum description length.

    Attributes:
        window: The symbols that the experts see at once.
        threshold: What a boundary's votes must exceed.
        local_max: Whether they must also exceed those at both neighbouring positions.
        select: What a symbol of the lexicon costs in that choice: `mdl-ln` or `mdl-log2` of the
            size of the alphabet. `mdl`, the default, takes ln unless the fewest cuts then win.
        incremental: Whether each utterance is segmented before it is counted.
    """

    window: int | None = None
    threshold: int | None = None
    local_max: bool | None = None
    select: str | None = None
    incremental: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.threshold, float) and self.threshold.is_integer():
            object.__setattr__(self, "threshold", int(self.threshold))
        if self.window is not None:
            check_range("window", self.window, 2, MAX_WINDOW)
        if self.threshold is not None:
            check_range("threshold", self.threshold, 0, 10_000)
        if self.select is not None:
            check_choice("select", self.select, RULES)
            if None not in (self.window, self.threshold, self.local_max):
                raise InputError("mdl has nothing to select, as all three parameters are given")


@dataclass(frozen=True)
class BootstrapSettings(VotingSettings):
    """The threshold is the last pass's. A vote of the knowledge expert counts `knowledge_weight`.

    That weight is 8 by default, and 3 for the incremental form.
    """

    knowledge_weight: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.knowledge_weight is not None:
            check_range("knowledge_weight", self.knowledge_weight, 1, 100)


SettingsT = TypeVar("SettingsT", bound=VotingSettings)


class Voters(CountingSegmenter[SettingsT]):
    """Both algorithms. The choice of parameters is made again each time the text has doubled."""

    max_symbols = 10_000_000

    @property
    def incremental(self) -> bool:
        return bool(self.settings.incremental)

    @property
    def chosen(self) -> Setting:
        """The window, threshold and local_max in use."""
        return self._setting

    @property
    def _weight(self) -> int | None:
        """That of the knowledge expert, if there is one."""
        return None

    def _reset(self) -> None:
        super()._reset()
        self._grid = grid(self.settings.window, self.settings.threshold, self.settings.local_max)
        self._setting, self._chosen_at = self._grid[0], 0
        self._tables: tuple[Entropies, Entropies] | None = None

    def _choose(self, stream: Stream, progress: Progress) -> None:
        """If a choice of parameters is due, make it on all the text, `stream` included."""
        symbols = self._symbols_read + len(stream.symbols)
        if len(self._grid) == 1 or symbols < max(2 * self._chosen_at, 1):
            return
        text = Stream.join([*self._memory, stream]).uncut()
        rule = self.settings.select or "mdl"
        self._setting = select(text, self._grid, self.incremental, self._weight, progress, rule)
        self._chosen_at, self._tables = symbols, None
        logger.info("description length chose %s", self._setting.options())

    def _current_tables(self) -> tuple[Entropies, Entropies]:
        """The entropies and the knowledge of all the text that has been learnt."""
        if self._tables is None:
            text, window = Stream.join(self._memory), self._setting.window
            text = text if self.incremental else text.line()
            knowledge = Entropies.empty(window)
            self._tables = (
                voting.count(Entropies.empty(window + 1), text),
                voting.count_words(knowledge, text) if self._weight else knowledge,
            )
        return self._tables

    def _discover(self, stream: Stream, progress: Progress) -> Stream:
        self._choose(stream, progress)
        result = self._go_on(stream) if self.incremental else self._reread(stream)
        self._remember(result)
        return result

    def _go_on(self, stream: Stream) -> Stream:
        table, knowledge = self._current_tables()
        votes, table = voting.poll_learning(table, stream, self._setting.window)
        if self._weight:
            result, knowledge = voting.advise_learning(
                knowledge, stream, votes, self._setting, self._weight
            )
        else:
            result = voting.decide(stream, votes, self._setting)
        self._tables = table, knowledge
        return result

    def _reread(self, stream: Stream) -> Stream:
        """The batch form: count all the text, then segment the part that is new."""
        self._tables, window = None, self._setting.window
        known = Stream.join(self._memory)
        text = Stream.join([known, stream])
        votes = voting.poll(
            voting.count(Entropies.empty(window + 1), text.line()), stream.line(), window
        )
        if not self._weight:
            return voting.onto(stream, voting.decide(stream.line(), votes, self._setting))
        mirrored = voting.count(Entropies.empty(window + 1), voting.backwards(text))
        backward = voting.poll(mirrored, voting.backwards(stream), window)
        passes = voting.bootstrap(known, stream, votes, backward, self._setting, self._weight)
        return deque(passes, maxlen=1)[0][1]

    def _absorb(self, stream: Stream) -> None:
        self._choose(stream, silent)
        self._remember(stream)
        if self.incremental and self._tables:
            table, knowledge = self._tables
            self._tables = voting.count(table, stream), voting.count_words(knowledge, stream)
        else:
            self._tables = None

    def _apply(self, stream: Stream, progress: Progress) -> Stream:
        table, knowledge = self._current_tables()
        read = stream if self.incremental else stream.line()
        votes = voting.poll(table, read, self._setting.window)
        if self._weight:
            return voting.onto(
                stream, voting.advise(knowledge, read, votes, self._setting, self._weight)
            )
        return voting.onto(stream, voting.decide(read, votes, self._setting))

    def _state(self) -> State:
        learnt, arrays = super()._state()
        return learnt | {"chosen": self._setting, "chosen_at": self._chosen_at}, arrays

    def _restore(self, learnt: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        self._setting = self._grid[self._grid.index(Setting(*learnt["chosen"]))]
        self._chosen_at = int(learnt["chosen_at"])
        self._remember(self._stored_text(learnt, arrays))


class VotingExperts(Voters[VotingSettings]):
    """Cuts around strings that are frequent, and whose successor is uncertain."""

    name = "ve"
    Settings = VotingSettings
    supervisable = False


class BootstrapVotingExperts(Voters[BootstrapSettings]):
    """Adds an expert that votes for what has ended and begun words in earlier segmentations."""

    name = "bve"
    Settings = BootstrapSettings

    @property
    def _weight(self) -> int:
        default = INCREMENTAL_WEIGHT if self.incremental else BATCH_WEIGHT
        return int(self.settings.knowledge_weight or default)
