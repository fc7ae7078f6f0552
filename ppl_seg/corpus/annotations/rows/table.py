"""Tables of intervals: our own, spreadsheets', and those that Praat, ELAN and Audacity export."""

import logging
import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import median

from ppl_seg.corpus.annotations.interval import DRAFT_MARK, Interval, checked
from ppl_seg.corpus.annotations.rows.columns import ColumnLayout, Columns, find_layout, table_rows
from ppl_seg.corpus.annotations.rows.speaker_column import with_speakers_column
from ppl_seg.corpus.annotations.tiers import Tier, kind_of_name
from ppl_seg.corpus.annotations.times import check_decimal_marks, is_time, read_time
from ppl_seg.corpus.tables import SPACES, Row, unguard
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

_MEDIA_OFFSET = re.compile(r'"?#.* -- offset: ([1-9]\d*)')  # in the head of ELAN's export
_DOUBTFUL_SECONDS = 25  # a median that is likelier to be a short phone's, in milliseconds
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_ALIGNERS_TYPES = {"words", "phones", "utterances"}


def table_tiers(lines: Sequence[str], recording: str, name: str) -> list[Tier]:
    """A table's tiers. Most have one, whose name is empty.

    `recording` serves a table that has no such column.
    """
    layout = find_layout(lines)
    if layout is None:
        number, line = next((n, line) for n, line in enumerate(lines, 1) if line.strip())
        raise InputError(
            f"{name}: line {number}: expected `recording onset offset label` as a header "
            f"or as values, but found {line[:60]!r}"
        )
    rows = _data_rows(lines, layout, name)
    if rows and layout.is_units_row(rows[0]):
        layout = layout.with_units(rows.pop(0))
    layout = layout._replace(columns=with_speakers_column(layout, rows, name))
    columns, rows = layout.columns, _with_drafts_marked(rows, layout)
    if layout.header is None and layout.delimiter == SPACES:
        _refuse_ctm(rows, name)
    if offset := next(filter(None, map(_MEDIA_OFFSET.match, lines[:5])), None):
        note = "%s: its media start at %s ms; the times are right only if ELAN's export added that"
        logger.warning(note, name, offset[1])
    times = [(row.line, _cell(row, i)) for row in rows for i in (columns.onset, columns.end)]
    if columns.rates == (1000, 1000) and _has_thousands([cell for _, cell in times]):
        rows = [_without_thousands(row, columns) for row in rows]
    else:
        check_decimal_marks(times, name)
    tiers = _intervals_by_tier(rows, layout, recording, name)
    lengths = [i.offset - i.onset for intervals in tiers.values() for i in intervals]
    bare_counts = _unit_is_in_doubt(layout, [cell for _, cell in times], lengths)
    gapless = bool(layout.header and {"tmin", "xmin"}.intersection(layout.header.cells))  # Praat's
    return [
        Tier(called, intervals, participant=speaker, bare_counts=bare_counts, gapless=gapless)
        for (called, speaker), intervals in tiers.items()
    ] or [Tier("", [])]


def _with_drafts_marked(rows: list[Row], layout: ColumnLayout) -> list[Row]:
    """A run's transcripts.tsv says in its column `source` which of its texts no person wrote."""
    headings = [cell.strip().lower() for cell in layout.header.cells] if layout.header else []
    if "source" not in headings:
        return rows
    source, label = headings.index("source"), layout.columns.label
    return [
        Row(row.line, [DRAFT_MARK * (i == label) + cell for i, cell in enumerate(row.cells)])
        if _cell(row, source).lower() == "draft"
        else row
        for row in rows
    ]


def _unit_is_in_doubt(layout: ColumnLayout, times: list[str], lengths: list[float]) -> bool:
    """Whole numbers may be of any unit. So may very long intervals, except under our own header."""
    if layout.columns.rates != (None, None) or not lengths or any(":" in time for time in times):
        return False
    if not any("." in time or "," in time for time in times):
        return True
    headings = [cell.lower() for cell in layout.header.cells] if layout.header else []
    return tuple(headings[:4]) != Interval._fields and median(lengths) > _DOUBTFUL_SECONDS


def _intervals_by_tier(
    rows: list[Row], layout: ColumnLayout, recording: str, name: str
) -> dict[tuple[str, str], list[Interval]]:
    """Keyed by the tier's name and its speaker."""
    columns = layout.columns
    tier = _tier_column(rows, columns)
    tiers: dict[tuple[str, str], list[Interval]] = defaultdict(list)
    fine = [
        called for called, _ in columns.tier_columns if kind_of_name(called) in ("words", "units")
    ]
    for row in rows:
        interval = _interval(row, layout, recording, f"{name}: line {row.line}")
        labels = {
            called: interval.label if i == columns.label else unguard(_cell(row, i))
            for called, i in columns.tier_columns
        }
        labels = labels or {_cell(row, tier): interval.label}
        by_word = any(labels[called] for called in fine)
        for called, label in labels.items():
            if label or not by_word:
                intervals = tiers[called, _cell(row, columns.participant)]
                labelled = interval._replace(label=label)
                if by_word and intervals and _continues(intervals[-1], labelled):
                    labelled = labelled._replace(onset=intervals.pop().onset)
                intervals.append(labelled)
    return tiers


def _continues(last: Interval, interval: Interval) -> bool:
    """With a column for each tier, ELAN repeats a phrase in the row of each of its words."""
    same = (last.recording, last.label) == (interval.recording, interval.label)
    return same and " " in last.label and last.onset <= interval.onset <= last.offset


def _has_thousands(cells: list[str]) -> bool:
    """Whether milliseconds are written as `950` and `1,200`, and not as `950.000`."""
    marked = [cell for cell in cells if _THOUSANDS.fullmatch(cell)]
    plain = [cell for cell in cells if re.fullmatch(r"\d{1,3}|\d{1,3}([.,]\d{3}){2,}", cell)]
    return len(marked) + len(plain) == len(cells) and not all(c[-3:] == "000" for c in marked)


def _without_thousands(row: Row, columns: Columns) -> Row:
    timed = columns.onset, columns.end
    cells = [re.sub("[.,]", "", cell) if i in timed else cell for i, cell in enumerate(row.cells)]
    return Row(row.line, cells)


def _data_rows(lines: Sequence[str], layout: ColumnLayout, name: str) -> list[Row]:
    """The rows that are not titles, headers or comments. A damaged one stays, to be named."""
    columns, header = layout.columns, layout.header
    rows = [
        row
        for row in table_rows(lines, layout.delimiter)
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
    if columns.tier is None and {_cell(row, columns.type) for row in rows} <= _ALIGNERS_TYPES:
        return columns.type
    return columns.tier


def _interval(row: Row, layout: ColumnLayout, recording: str, where: str) -> Interval:
    columns = layout.columns
    if len(row.cells) <= max(columns.onset, columns.end):
        raise InputError(f"{where}: has no onset and offset: {' '.join(row.cells)[:60]!r}")
    if columns.recording is not None:
        recording = unguard(_cell(row, columns.recording)).removesuffix(".eaf")
        if not recording:
            raise InputError(f"{where}: names no recording")
    label = unguard(_label(row, layout, where))
    onset = _seconds(row.cells[columns.onset], columns.rates[0], "onset", where)
    what = "duration" if columns.ends_by_duration else "offset"
    end = _seconds(row.cells[columns.end], columns.rates[1], what, where)
    offset = round(onset + end, 9) if columns.ends_by_duration else end
    return checked(Interval(recording, onset, offset, label), where)


def _seconds(cell: str, rate: int | None, what: str, where: str) -> float:
    """A time on a clock is in seconds, whatever the heading says of its decimals."""
    return read_time(cell, what, where) / (1 if rate is None or ":" in cell else rate)


def _label(row: Row, layout: ColumnLayout, where: str) -> str:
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
