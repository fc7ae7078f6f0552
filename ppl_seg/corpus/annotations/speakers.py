"""Lists of who speaks in each recording."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import PurePosixPath
from unicodedata import normalize

from ppl_seg.corpus.annotations.rows.columns import RECORDING_HEADINGS, SPEAKER_HEADINGS
from ppl_seg.corpus.decoding import Source, display_name, match_key, read_lines
from ppl_seg.corpus.tables import DELIMITERS, SPACES, Row, heading, split_rows, unguard
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)


def read_speakers(
    path: Source, recordings: Iterable[str] | None = None, *, encoding: str | None = None
) -> dict[str, str]:
    """Each recording's speaker, from rows of `recording speaker`.

    Given `recordings`, the result has just those, and one that is not listed is an error. The
    list may then also name them with their extension.
    """
    name = display_name(path)
    rows, (recording_at, speaker_at) = _rows(read_lines(path, encoding), name)
    speakers: dict[str, str] = {}
    for line, cells in rows:
        if len(cells) <= max(recording_at, speaker_at) or "" in (
            cells[recording_at],
            cells[speaker_at],
        ):
            raise InputError(f"{name}: line {line}: needs both a recording and a speaker")
        recording, speaker = unguard(cells[recording_at]), unguard(cells[speaker_at])
        if speakers.setdefault(recording, speaker) != speaker:
            raise InputError(
                f"{name}: line {line}: gives {recording!r} a second speaker, "
                f"{speaker!r} after {speakers[recording]!r}"
            )
    if not speakers:
        raise InputError(f"{name}: lists no recording with a speaker")
    _warn_of_lookalikes(speakers.values(), name)
    return speakers if recordings is None else _of_recordings(speakers, list(recordings), name)


def _warn_of_lookalikes(speakers: Iterable[str], name: str) -> None:
    """`Ann`, `ann` and `Ann.` are likelier to be slips than three people."""
    first: dict[str, str] = {}
    for speaker in dict.fromkeys(speakers):
        other = first.setdefault(normalize("NFKC", speaker).casefold().rstrip("."), speaker)
        if other != speaker:
            logger.warning("%s: %r and %r were taken as two speakers", name, other, speaker)


def _rows(lines: Sequence[str], name: str) -> tuple[list[Row], tuple[int, int]]:
    """The rows of data, and the columns of the recording and the speaker."""
    tables = {
        delimiter: [row for row in split_rows(lines, delimiter) if not _is_comment(row)]
        for delimiter in DELIMITERS
    }
    for delimiter, rows in tables.items():
        for i, row in enumerate(rows[:10]):
            if columns := _named_columns(row.cells):
                body = [other for other in rows[i + 1 :] if other.cells != row.cells]
                if delimiter == SPACES:
                    _check_width(body, len(row.cells), name)
                return body, columns
    for rows in tables.values():
        if 2 * sum(len(row.cells) > 1 for row in rows) >= len(rows) > 0:
            if len(rows[0].cells) != 2 and len(rows) > 1 and len(rows[1].cells) == 2:
                logger.warning("%s: line %d was taken as a title", name, rows.pop(0).line)
            _check_width(rows, 2, name)
            return rows, (0, 1)
    return tables[SPACES], (0, 1)


def _is_comment(row: Row) -> bool:
    return row.cells[0] == "#" or row.cells[0].startswith("# ")


def _named_columns(cells: list[str]) -> tuple[int, int] | None:
    names = [heading(cell).removesuffix(" id").removesuffix(" name") for cell in cells]
    recording, speaker = (
        next((names.index(name) for name in synonyms if name in names), None)
        for synonyms in (RECORDING_HEADINGS, SPEAKER_HEADINGS)
    )
    return None if recording is None or speaker is None else (recording, speaker)


def _check_width(rows: list[Row], width: int, name: str) -> None:
    for line, cells in rows:
        if len(cells) > width:
            raise InputError(
                f"{name}: line {line}: has {len(cells)} fields, not {width}; put tabs between "
                "names that have spaces, and head further columns with `recording` and `speaker`"
            )


def _of_recordings(speakers: dict[str, str], recordings: list[str], name: str) -> dict[str, str]:
    known = set(map(match_key, recordings))
    listed = {
        match_key(key.replace("\\", "/").removesuffix(PurePosixPath(key).suffix)): speaker
        for key, speaker in speakers.items()
        if match_key(key) not in known
    } | {match_key(key): speaker for key, speaker in speakers.items()}
    if missing := [recording for recording in recordings if match_key(recording) not in listed]:
        more = f" and {len(missing) - 3} more" if len(missing) > 3 else ""
        raise InputError(
            f"{name}: has no speaker for {', '.join(map(repr, missing[:3]))}{more} "
            f"(its first recording is {next(iter(speakers))!r})"
        )
    return {recording: listed[match_key(recording)] for recording in recordings}
