"""Files of corrections, added to those that a run has learnt, and checked against it."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ppl_seg.corpus.annotations.matching import some
from ppl_seg.corpus.decoding import display_name
from ppl_seg.corpus.tables import write_table
from ppl_seg.errors import InputError
from ppl_seg.lexicon.corrections import changed_cells, corrected_by
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.runs.folder import CORRECTIONS
from ppl_seg.supervision.corrections.file import read_corrections
from ppl_seg.supervision.corrections.rows import Correction, in_order, recording_key

logger = logging.getLogger(__name__)


class Said(NamedTuple):
    """All rows in order, and the files whose makers knew of each."""

    rows: list[Correction]
    known_to: Mapping[Correction, set[str]]


def gather_corrections(
    run: Path,
    paths: Sequence[Path],
    shown: Lexicon,
    first: Lexicon,
    durations: Mapping[str, float],
    encoding: str | None,
) -> Said:
    """Add the files to what `run` has learnt. `shown` is its lexicon, and `first` uncorrected."""
    learnt = read_corrections(run / CORRECTIONS).rows if (run / CORRECTIONS).exists() else []
    known_to = defaultdict(set, {row: {str(run)} for row in learnt})
    for path in paths:
        name, (rows, listed) = display_name(path), read_corrections(path, encoding)
        if not rows and not listed:
            raise InputError(f"{name}: holds no correction")
        changed, lacking = changed_cells(shown, first.ids.values(), listed)
        if listed and len(lacking) == sum(row.kind == "example" for row in listed):
            raise InputError(
                f"{name}: is about the entries {some(lacking)}, which {run} does not have"
            )
        if lacking:
            logger.warning(
                "%s: %s lacks %d of its entries: %s", name, run, len(lacking), some(lacking)
            )
        _check_places(name, run, rows, durations)
        exported = max((row.said for row in changed), default="")
        for row in (*rows, *changed, *(row for row in learnt if row.said < exported)):
            known_to[row].add(name)
    return Said(in_order(known_to), known_to)


def list_conflicts(path: Path, said: Said, lexicon: Lexicon, shown_as: Path) -> None:
    """Write down each row that gave way to a later one, whose maker did not know of it."""
    corrected, table = corrected_by(lexicon, said.rows), []
    for lost, won in corrected.overruled:
        if not said.known_to[lost] & said.known_to[won]:
            word = corrected.word(won.word)
            where = f"{won.place.recording} at {won.place.onset / 1000:g} s" if won.place else ""
            sides = ((_wording(row), row.said, min(said.known_to[row])) for row in (won, lost))
            table.append((word.head.name if word else "", where, *next(sides), *next(sides)))
    if table:
        sides_of = [
            f"{side}{part}" for side in ("kept", "dropped") for part in ("", "_said", "_in")
        ]
        write_table(path, ["entry", "token", *sides_of], table)
        note = "%s: lists where the corrections disagree (%d); the later of each pair was kept"
        logger.warning(note, shown_as, len(table))


def _wording(row: Correction) -> str:
    edges = " to ".join("" if ms is None else f"{ms / 1000:g} s" for ms in row.edges)
    return f"{row.kind} {edges if any(row.edges) else row.text}".strip()


def _check_places(
    name: str, run: Path, rows: Sequence[Correction], durations: Mapping[str, float]
) -> None:
    """Refuse corrections of other speech, and say which of them this run has no place for."""
    lasting = {recording_key(recording): seconds for recording, seconds in durations.items()}
    places = [row.place for row in rows if row.place]
    strangers = sorted({p.recording for p in places if recording_key(p.recording) not in lasting})
    for recording, onset, _ in places:
        if onset / 1000 >= (seconds := lasting.get(recording_key(recording), onset + 1)):
            raise InputError(
                f"{name}: has a token at {onset / 1000:g} s of {recording!r}, which lasts "
                f"{seconds:g} s; was it made on other recordings?"
            )
    if strangers and all(place.recording in strangers for place in places):
        raise InputError(
            f"{name}: is about the recordings {some(strangers)}, which {run} does not have"
        )
    if strangers:
        note = "%s: %s lacks %d of its recordings, so it learns nothing from those: %s"
        logger.warning(note, name, run, len(strangers), some(strangers))
