"""A run's tables, in frames, grouped into the utterances that the report shows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.annotations.interval import Interval, Place
from ppl_seg.lexicon.tokens import Token

MARGIN = 15  # frames shown and heard on each side of an utterance
_PAUSE = 30  # frames between two tokens that end an utterance
_LONGEST = 10 * FRAME_RATE  # frames of an utterance; more would not fit on a screen


class Stretch(NamedTuple):
    """Frames `first:end` of a recording."""

    recording: str
    first: int
    end: int

    @classmethod
    def of(cls, interval: Interval | Place | Token) -> "Stretch":
        """The frames of an interval: one at least."""
        first = frame(interval.onset)
        return cls(interval.recording, first, max(frame(interval.offset), first + 1))

    def widened(self, frames: int) -> "Stretch":
        """With `frames` more on each side."""
        return Stretch(self.recording, max(self.first - frames, 0), self.end + frames)

    def parts(self, longest: int) -> list["Stretch"]:
        """Cut into the fewest equal parts that have at most `longest` frames each."""
        length = self.end - self.first
        count = -(-length // longest)
        edges = [self.first + length * i // count for i in range(count + 1)]
        return [Stretch(self.recording, first, end) for first, end in pairwise(edges)]


def frame(seconds: float) -> int:
    """The frame before which a boundary at this time lies."""
    return round(seconds * FRAME_RATE)


def find_utterances(tokens: Iterable[Stretch]) -> list[Stretch]:
    """Runs of tokens between pauses. One that is too long is cut at its widest gap."""
    runs: list[list[Stretch]] = []
    for token in tokens:
        last = runs[-1][-1] if runs else None
        if not last or last.recording != token.recording or token.first - last.end >= _PAUSE:
            runs.append([])
        runs[-1].append(token)
    return [stretch for run in runs for stretch in _shortened(run)]


def by_recording(stretches: Iterable[Stretch]) -> dict[str, list[Stretch]]:
    """The stretches of each recording, in their order."""
    grouped = defaultdict(list)
    for stretch in stretches:
        grouped[stretch.recording].append(stretch)
    return grouped


def _shortened(run: Sequence[Stretch]) -> Iterator[Stretch]:
    if len(run) == 1 or run[-1].end - run[0].first <= _LONGEST:
        yield Stretch(run[0].recording, run[0].first, max(token.end for token in run))
        return
    places = range(max(1, len(run) // 4), len(run) - len(run) // 4)
    cut = max(places, key=lambda i: (run[i].first - run[i - 1].end, -abs(2 * i - len(run))))
    yield from _shortened(run[:cut])
    yield from _shortened(run[cut:])
