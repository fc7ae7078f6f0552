"""A run's tables, in frames, grouped into the utterances that the report shows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.tables import read_table
from ppl_seg.errors import InputError

MARGIN = 15  # frames shown and heard on each side of an utterance
_PAUSE = 30
_LONGEST = 10 * FRAME_RATE


class Label(NamedTuple):
    """A label over frames `onset:offset` of a recording."""

    recording: str
    onset: int
    offset: int
    label: str


class Token(NamedTuple):
    """A token of `entry`, with its columns of tokens.tsv and edits.tsv."""

    recording: str
    onset: int
    offset: int
    entry: str
    confidence: float
    top: str
    bottom: str

    def edits(self) -> list[tuple[str, str]]:
        """Each top unit, and what it became."""
        top = self.top.replace("[", "").replace("]", "").split()
        return list(zip(top, self.bottom.split(), strict=True))


class Stretch(NamedTuple):
    """Frames `first:end` of a recording."""

    recording: str
    first: int
    end: int


def frame(seconds: str | float) -> int:
    """The frame before which a boundary at this time lies."""
    return round(float(seconds) * FRAME_RATE)


def read_labels(path: Path) -> list[Label]:
    """The rows of one of a run's tables of intervals."""
    return _labels(path, read_table(path))


def read_tokens(folder: Path) -> list[Token]:
    """A run's tokens, in order of recording and time."""
    scored, edited = folder / "tokens.tsv", folder / "edits.tsv"
    scores, edits = read_table(scored), read_table(edited)
    labels = _labels(scored, scores)
    if labels != _labels(edited, edits):
        raise InputError(f"{edited}: does not list the tokens of {scored.name}")
    try:
        tokens = [
            Token(*label, float(score["confidence"]), edit["top"], edit["bottom"])
            for label, score, edit in zip(labels, scores, edits, strict=True)
        ]
        whole = all(token.edits() and 0 <= token.confidence <= 1 for token in tokens)
    except (KeyError, ValueError):
        whole = False
    if not whole:
        raise InputError(f"{scored} or {edited.name}: damaged, or not written by ppl-seg")
    return sorted(tokens)


def find_utterances(tokens: Sequence[Token]) -> list[Stretch]:
    """Runs of tokens between pauses. One that is too long is cut at its widest gap."""
    runs: list[list[Token]] = []
    for token in tokens:
        last = runs[-1][-1] if runs else None
        if not last or last.recording != token.recording or token.onset - last.offset >= _PAUSE:
            runs.append([])
        runs[-1].append(token)
    return [stretch for run in runs for stretch in _shortened(run)]


def by_recording(stretches: Iterable[Stretch]) -> dict[str, list[Stretch]]:
    """The stretches of each recording, in their order."""
    grouped = defaultdict(list)
    for stretch in stretches:
        grouped[stretch.recording].append(stretch)
    return grouped


def _shortened(run: list[Token]) -> Iterator[Stretch]:
    if len(run) == 1 or run[-1].offset - run[0].onset <= _LONGEST:
        yield Stretch(run[0].recording, run[0].onset, run[-1].offset)
        return
    places = range(max(1, len(run) // 4), len(run) - len(run) // 4)
    cut = max(places, key=lambda i: (run[i].onset - run[i - 1].offset, -abs(2 * i - len(run))))
    yield from _shortened(run[:cut])
    yield from _shortened(run[cut:])


def _labels(path: Path, rows: list[dict[str, str]]) -> list[Label]:
    try:
        return [
            Label(row["recording"], frame(row["onset"]), frame(row["offset"]), row["label"])
            for row in rows
        ]
    except (KeyError, OverflowError, ValueError):
        raise InputError(f"{path}: damaged, or not written by ppl-seg") from None
