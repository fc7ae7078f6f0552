"""Intervals in rows: our own TSV, spreadsheets' tables, CTM, and TIMIT's label files."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

from ppl_seg.corpus.interval import SILENCE, Interval, checked
from ppl_seg.corpus.tables import DELIMITERS, SPACES, Row, heading, split_rows, unguard
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

RECORDING_HEADINGS = ("recording", "file", "filename", "audio", "wav", "utterance", "utt")
_HEADINGS = {
    "recording": RECORDING_HEADINGS,
    "onset": ("onset", "start", "begin", "tmin", "xmin"),
    "offset": ("offset", "end", "stop", "tmax", "xmax"),
    "label": ("label", "word", "phone", "phoneme", "unit", "entry", "text", "annotation"),
}
_SECONDS_IN = {"ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3}
_FILLERS = {"time", "name", "id", "in", "s", "sec", "secs", "seconds", *_SECONDS_IN}
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"\d{1,3}(?:([,.'’\s])\d{3})(?:\1\d{3})*(?!\1)([.,]\d+)?")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_TIMIT_RATE = 16_000
_LOOK_AHEAD = 30  # lines within which the header or the first interval must come


class _Columns(NamedTuple):
    recording: int | None
    onset: int
    offset: int
    label: int
    width: int | None = None  # of the header, if there is one
    onset_unit: float = 1.0
    offset_unit: float = 1.0


def table_intervals(lines: Sequence[str], recording: str, name: str) -> list[Interval]:
    """The rows of a table. `recording` serves one that has no such column."""
    delimiter, columns, rows = _layout(lines, name)
    if columns.width is None and delimiter == SPACES:
        _refuse_ctm(rows, name)
    _check_one_decimal_mark(rows, columns, name)
    intervals = []
    for line, cells in rows:
        where = f"{name}: line {line}"
        if len(cells) <= max(columns.onset, columns.offset, columns.recording or 0):
            raise InputError(f"{where}: lacks a recording, an onset or an offset")
        source = recording if columns.recording is None else cells[columns.recording]
        if not source:
            raise InputError(f"{where}: names no recording")
        onset = _seconds(cells[columns.onset], "onset", where) * columns.onset_unit
        offset = _seconds(cells[columns.offset], "offset", where) * columns.offset_unit
        label = _label(cells, columns, delimiter, where)
        intervals.append(checked(Interval(unguard(source), onset, offset, unguard(label)), where))
    if unlabelled := [row.line for row, i in zip(rows, intervals, strict=True) if not i.label]:
        if len(unlabelled) == len(intervals):
            raise InputError(f"{name}: its intervals have no labels")
        note = "%s: rows with no label were taken as pauses (%d, from line %d)"
        logger.warning(note, name, len(unlabelled), unlabelled[0])
    return [interval for interval in intervals if interval.label]


def is_interval_table(lines: Sequence[str]) -> bool:
    """Whether most of the first rows look like intervals."""
    for delimiter in DELIMITERS:
        rows = [row.cells for row in split_rows(lines[:_LOOK_AHEAD], delimiter)]
        if any(map(_named_columns, rows[:5])) and any(map(_is_time, rows[-1])):
            return True
        if 2 * sum(_bare_columns(cells) is not None for cells in rows) > len(rows):
            return True
    return False


def ctm_intervals(lines: Sequence[str], name: str) -> list[Interval]:
    """NIST's `recording channel onset duration label [confidence]`."""
    intervals = []
    for number, cells in enumerate(map(str.split, lines), 1):
        if not cells or cells[0].startswith(";;"):
            continue
        where = f"{name}: line {number}"
        if len(cells) < 5:
            raise InputError(f"{where}: CTM has `recording channel onset duration label`")
        onset, duration = _seconds(cells[2], "onset", where), _seconds(cells[3], "duration", where)
        offset = round(onset + duration, 9)
        intervals.append(checked(Interval(cells[0], onset, offset, cells[4]), where))
    return intervals


def timit_intervals(lines: Sequence[str], recording: str, name: str) -> list[Interval]:
    """TIMIT's `first-sample last-sample label`."""
    intervals = []
    for line, cells in split_rows(lines, SPACES):
        where = f"{name}: line {line}"
        if len(cells) < 3 or not all(re.fullmatch(r"\d{1,15}", cell) for cell in cells[:2]):
            raise InputError(f"{where}: TIMIT's files have two whole sample numbers and a label")
        onset, offset = (int(cell) / _TIMIT_RATE for cell in cells[:2])
        label = SILENCE if cells[2] in ("h#", "pau") else " ".join(cells[2:])
        intervals.append(checked(Interval(recording, onset, offset, label), where))
    return intervals


def _layout(lines: Sequence[str], name: str) -> tuple[str, _Columns, list[Row]]:
    """The delimiter that first shows a header or an interval, its columns, and the rows of data."""
    top = next((i for i, line in enumerate(lines) if line.strip(" \t,;")), 0)
    candidates = []
    for delimiter in DELIMITERS:
        for line, cells in split_rows(lines[: top + _LOOK_AHEAD], delimiter):
            if columns := _named_columns(cells) or _bare_columns(cells):
                candidates.append((line, DELIMITERS.index(delimiter), columns))
                break
    if not candidates:
        raise InputError(
            f"{name}: line {top + 1}: expected `recording onset offset label` as a header "
            f"or as values, but found {lines[top][:60]!r}"
        )
    first, choice, columns = min(candidates, key=lambda candidate: candidate[:2])
    delimiter = DELIMITERS[choice]
    rows = [row for row in split_rows(lines, delimiter) if not _is_comment(row.cells, columns)]
    if columns.width is not None:
        header = _named_columns
        body = [row for row in rows if row.line > first]
        # Joining files repeats the header.
        return (
            delimiter,
            columns,
            [r for r in body if _timed(r, columns) or header(r.cells) != columns],
        )
    for row in rows:
        if row.line >= first:
            break
        if _timed(row, columns):
            first = row.line  # a damaged interval, which reading will name
        else:
            logger.warning("%s: line %d was taken as a title or a header", name, row.line)
    return delimiter, columns, [row for row in rows if row.line >= first]


def _named_columns(cells: list[str]) -> _Columns | None:
    words = [heading(cell).split() for cell in cells]
    names = [" ".join(word for word in cell if word not in _FILLERS) for cell in words]
    recording, onset, offset, label = (
        next((names.index(name) for name in synonyms if name in names), None)
        for synonyms in _HEADINGS.values()
    )
    if onset is None or offset is None:
        return None
    # Columns under names that we do not know are where a table without a header has them.
    others = [
        i for i, cell in enumerate(cells) if cell and i not in (recording, onset, offset, label)
    ]
    if recording is None and len(before := [i for i in others if i < onset]) == 1:
        recording = before[0]
    if label is None:
        after = [i for i in others if i > offset and "dur" not in names[i]]
        label = after[0] if len(after) == 1 else len(cells)
    units = (
        next((_SECONDS_IN[w] for w in words[i] if w in _SECONDS_IN), 1.0) for i in (onset, offset)
    )
    return _Columns(recording, onset, offset, label, len(cells), *units)


def _bare_columns(cells: list[str]) -> _Columns | None:
    """`recording onset offset label`, or Audacity's `onset offset label`."""
    margin = next(i for i, cell in enumerate(cells) if cell)
    times = [_is_time(cell) for cell in cells[margin : margin + 4]]
    if times[:2] == [True, True] and (len(times) == 3 or times[2:3] == [False]):
        return _Columns(None, margin, margin + 1, margin + 2)
    if times[1:3] == [True, True]:
        return _Columns(margin, margin + 1, margin + 2, margin + 3)
    return None


def _timed(row: Row, columns: _Columns) -> bool:
    return any(
        _is_time(row.cells[i]) for i in (columns.onset, columns.offset) if i < len(row.cells)
    )


def _is_comment(cells: list[str], columns: _Columns) -> bool:
    return cells[0].startswith("#") and not _timed(Row(0, cells), columns)


def _label(cells: list[str], columns: _Columns, delimiter: str, where: str) -> str:
    if delimiter == SPACES and columns.width in (None, columns.label + 1):
        return " ".join(cells[columns.label :])
    if len(cells) > (columns.width or (columns.label + 1 if delimiter == "," else len(cells))):
        raise InputError(
            f"{where}: has more cells than columns; quote any cell that holds {delimiter!r}"
        )
    return cells[columns.label] if columns.label < len(cells) else ""


def _refuse_ctm(rows: list[Row], name: str) -> None:
    """CTM's channel and onset would pass for an onset and an offset."""
    if all(len(c) > 4 and c[1].isdigit() and _is_time(c[2]) and _is_time(c[3]) for _, c in rows):
        raise InputError(
            f"{name}: line {rows[0].line}: has three numbers in a row; if this is CTM, name the "
            "file .ctm, and if recordings' names have spaces, put tabs between the columns"
        )


def _check_one_decimal_mark(rows: list[Row], columns: _Columns, name: str) -> None:
    """Beside 0.5, the time 1,234 could be a thousand or could be one."""
    first: dict[str, tuple[int, str]] = {}
    doubtful: dict[str, tuple[int, str]] = {}
    for line, cells in rows:
        for cell in (
            cells[columns.onset : columns.onset + 1] + cells[columns.offset : columns.offset + 1]
        ):
            mark = "," if cell.rfind(",") > cell.rfind(".") else "." if "." in cell else ""
            first.setdefault(mark, (line, cell))
            if cell[-4:-3] == mark and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell):
                doubtful.setdefault(mark, (line, cell))
    if "," in first and "." in first and doubtful:
        line, cell = max(doubtful.values())
        raise InputError(
            f"{name}: line {line}: {cell!r} is ambiguous, as the times have both commas and "
            "points; use one decimal mark and no thousands separator"
        )


def _is_time(cell: str) -> bool:
    return _parse_time(cell) is not None


def _parse_time(cell: str) -> float | None:
    if _PLAIN.fullmatch(cell):
        return float(cell.replace(",", "."))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(",", "."))
    if clock := _CLOCK.fullmatch(cell):
        return (
            3600 * float(clock[1] or 0) + 60 * float(clock[2]) + float(clock[3].replace(",", "."))
        )
    return None


def _seconds(cell: str, what: str, where: str) -> float:
    seconds = _parse_time(cell)
    if seconds is None:
        raise InputError(f"{where}: the {what} {cell[:40]!r} is not a number of seconds")
    return seconds
