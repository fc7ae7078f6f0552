"""Intervals in rows: our own TSV, spreadsheets' tables, CTM, and TIMIT's label files."""

import logging
import re
from collections import defaultdict
from collections.abc import Sequence

from ppl_seg.corpus.annotations.columns import Columns, Layout, find_layout
from ppl_seg.corpus.annotations.interval import SILENCE, Interval, checked
from ppl_seg.corpus.annotations.times import check_decimal_marks, is_time, read_time
from ppl_seg.corpus.tables import SPACES, Row, split_rows, unguard
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

_TIMIT_RATE = 16_000


def table_tiers(
    lines: Sequence[str], recording: str, name: str
) -> list[tuple[str, list[Interval]]]:
    """A table's intervals by tier. Most have one tier, whose name is empty.

    `recording` serves a table that has no such column.
    """
    layout = find_layout(lines)
    if layout is None:
        number, line = next((n, line) for n, line in enumerate(lines, 1) if line.strip())
        raise InputError(
            f"{name}: line {number}: expected `recording onset offset label` as a header "
            f"or as values, but found {line[:60]!r}"
        )
    columns, rows = layout.columns, _data_rows(lines, layout, name)
    scales = layout.units_in_a_second(
        rows.pop(0) if rows and layout.is_units_row(rows[0]) else None
    )
    if layout.header is None and layout.delimiter == SPACES:
        _refuse_ctm(rows, name)
    timed = ((row.line, _cell(row, i)) for row in rows for i in (columns.onset, columns.end))
    check_decimal_marks(timed, name)
    tier = _tier_column(rows, columns)
    tiers, unlabelled = defaultdict(list), []
    for row in rows:
        interval = _interval(row, layout, scales, recording, f"{name}: line {row.line}")
        if interval.label:
            tiers[_cell(row, tier)].append(interval)
        else:
            unlabelled.append(row.line)
    if unlabelled and not tiers:
        raise InputError(f"{name}: its intervals have no labels; it needs a column `label`")
    if unlabelled:
        note = "%s: rows with no label were taken as pauses (%d, from line %d)"
        logger.warning(note, name, len(unlabelled), unlabelled[0])
    return list(tiers.items()) or [("", [])]


def ctm_intervals(lines: Sequence[str], name: str) -> list[Interval]:
    """NIST's `recording channel onset duration label [confidence]`."""
    intervals = []
    for number, cells in enumerate(map(str.split, lines), 1):
        if not cells or cells[0].startswith(";;"):
            continue
        where = f"{name}: line {number}"
        if len(cells) < 5:
            raise InputError(f"{where}: CTM has `recording channel onset duration label`")
        onset = read_time(cells[2], "onset", where)
        offset = round(onset + read_time(cells[3], "duration", where), 9)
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


def _data_rows(lines: Sequence[str], layout: Layout, name: str) -> list[Row]:
    """The rows that are not titles, headers or comments. A damaged one stays, to be named."""
    columns, header = layout.columns, layout.header
    rows = [
        row
        for row in split_rows(lines, layout.delimiter)
        if not row.cells[0].startswith("#") or any(columns.times(row))
    ]
    if header:
        # Joining files repeats the header.
        return [row for row in rows if row.line > header.line and row.cells != header.cells]
    first = next(i for i, row in enumerate(rows) if any(columns.times(row)))
    for row in rows[:first]:
        logger.warning("%s: line %d was taken as a title or a header", name, row.line)
    return rows[first:]


def _cell(row: Row, column: int | None) -> str:
    return row.cells[column] if column is not None and column < len(row.cells) else ""


def _tier_column(rows: list[Row], columns: Columns) -> int | None:
    """Praat's tables have a column `tier`; the Montreal Forced Aligner's call it `type`."""
    if columns.tier is None and {_cell(row, columns.type) for row in rows} <= {"words", "phones"}:
        return columns.type
    return columns.tier


def _interval(row: Row, layout: Layout, scales: list[int], recording: str, where: str) -> Interval:
    columns = layout.columns
    if len(row.cells) <= max(columns.onset, columns.end):
        raise InputError(f"{where}: has no onset and offset: {' '.join(row.cells)[:60]!r}")
    if columns.recording is not None:
        recording = unguard(_cell(row, columns.recording))
        if not recording:
            raise InputError(f"{where}: names no recording")
    label = unguard(_label(row, layout, where))
    onset = read_time(row.cells[columns.onset], "onset", where) / scales[0]
    if columns.ends_by_duration:
        offset = round(onset + read_time(row.cells[columns.end], "duration", where) / scales[1], 9)
    else:
        offset = read_time(row.cells[columns.end], "offset", where) / scales[1]
    return checked(Interval(recording, onset, offset, label), where)


def _label(row: Row, layout: Layout, where: str) -> str:
    label, width = layout.columns.label, layout.columns.width
    if layout.delimiter == SPACES and width in (None, label + 1):
        return " ".join(row.cells[label:])
    # Decimal commas between commas would otherwise shift every column.
    if layout.delimiter in (",", SPACES) and len(row.cells) > (width or label + 1):
        raise InputError(
            f"{where}: has more cells than columns; put quotes round any cell that holds "
            f"{layout.delimiter!r}, or give every column a heading"
        )
    return _cell(row, label)


def _refuse_ctm(rows: list[Row], name: str) -> None:
    """CTM's channel and onset would pass for an onset and an offset."""
    if all(len(c) > 4 and c[1].isdigit() and is_time(c[2]) and is_time(c[3]) for _, c in rows):
        raise InputError(
            f"{name}: line {rows[0].line}: has three numbers in a row; if this is CTM, name the "
            "file .ctm, and if recordings' names have spaces, put tabs between the columns"
        )
