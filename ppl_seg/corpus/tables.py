"""Tables of cells: written so that a spreadsheet keeps text as text, and read as one saves them."""

import csv
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ppl_seg.corpus.decoding import Source, display_name, read_lines
from ppl_seg.errors import InputError
from ppl_seg.storage.atomic import write_text

SPACES = " "
DELIMITERS = ("\t", ";", ",", "|", SPACES)

# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first. Text that
# already has such apostrophes gets one more, so that reading can always take one off.
_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")
_NEEDS_QUOTES = re.compile(r'[\t\n\r",;]')
# What a spreadsheet would turn into a number, a date or a truth value: 007, 1/2, mar-3, true.
# Like a formula, it gets an apostrophe in front.
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_VALUE = re.compile(
    rf"'*(?:true|false|(?![+-])(?=.*[0-9])(?:[0-9 .,:/%$€£()e+-]|{_MONTH}|[ap]m)+)", re.IGNORECASE
)


class Row(NamedTuple):
    """The cells of a row, and the line of the file where it starts."""

    line: int
    cells: list[str]


def write_table(path: Source, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a TSV file atomically. Strings are guarded as text; numbers are written as given."""
    write_text(Path(path), format_rows([header, *rows]))


def format_rows(rows: Iterable[Sequence[object]]) -> str:
    """The text of a TSV file."""
    lines = ("\t".join(map(_cell, row)) or '""' for row in rows)
    return "".join(f"{line}\n" for line in lines)


def read_table(path: Source, encoding: str | None = None) -> list[dict[str, str]]:
    """The rows of a file from `write_table`, each keyed by the header."""
    name = display_name(path)
    lines = [f"{line}\n" for line in read_lines(path, encoding)]
    reader = csv.reader(lines, delimiter="\t", strict=True)
    try:
        rows = [Row(reader.line_num, cells) for cells in reader if cells]
    except csv.Error as error:
        raise InputError(f"{name}: line {reader.line_num}: is not a table: {error}") from None
    if not rows:
        raise InputError(f"{name}: is empty")
    if any("'" in line for line in lines):
        rows = [Row(line, list(map(unguard, cells))) for line, cells in rows]
    header = rows[0].cells
    for line, cells in rows:
        if len(cells) != len(header):
            raise InputError(f"{name}: line {line}: has {len(cells)} cells, not {len(header)}")
    return [dict(zip(header, row.cells, strict=True)) for row in rows[1:]]


def split_rows(lines: Sequence[str], delimiter: str) -> list[Row]:
    """The rows that hold anything, with cells trimmed and the empty cells at the end left off."""
    if delimiter == SPACES:
        rows = [Row(number, _spaced_cells(line)) for number, line in enumerate(lines, 1)]
    else:
        rows = _records(lines, delimiter)
    kept = []
    for number, raw in rows:
        cells = [cell.strip().strip("\u200b\u200e\u200f") for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        is_fence = len(cells) == 1 and cells[0].startswith("```")  # round a pasted table
        # Excel takes `sep=;` on the first line as a note of the delimiter.
        if (
            cells
            and not is_fence
            and not (number == 1 and re.fullmatch('"?sep=.?"?', lines[0].strip()))
        ):
            kept.append(Row(number, cells))
    return kept


def guard(text: str) -> str:
    """`text` with an apostrophe before it, if a spreadsheet would run it: `-PL`, `=3SG`."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(cell: str) -> str:
    """A cell without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def guard_text(text: str) -> str:
    """Keep text such as 007 from becoming a value. Formulas are for the table's writer to guard."""
    return f"'{text}" if _VALUE.fullmatch(text) and unguard(f"'{text}") != text else text


def unguard_text(cell: str) -> str:
    """A cell without the apostrophe that kept it from being a value or a formula."""
    return cell[1:] if cell.startswith("'") and _VALUE.fullmatch(cell) else unguard(cell)


def heading(cell: str) -> str:
    """A column's name, whatever its case and punctuation: `Start_Time (s)` is `start time s`."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", cell)
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def _cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    return _text_cell(value)


@lru_cache(maxsize=1 << 14)  # names, times and labels recur in every table of a run
def _text_cell(value: str) -> str:
    # A file's name need not be valid Unicode.
    text = guard(value.encode(errors="backslashreplace").decode())
    # Commas and semicolons are quoted too, as a spreadsheet may split at them as well.
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def _spaced_cells(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    cells = re.findall(r'"((?:[^"]|"")+)"(?!\S)|(\S+)', line)
    return [quoted.replace('""', '"') or bare for quoted, bare in cells]


def _records(lines: Sequence[str], delimiter: str) -> list[Row]:
    """Cells by CSV's rules, but a stray quote, such as SAMPA's stress mark, is a character."""
    rows, start = [], 0
    while start < len(lines):
        line = lines[start]
        cells, taken = line.split(delimiter) if line else [], 1
        if '"' in line:
            cells, taken = _quoted_record(lines[start : start + 100], delimiter) or (cells, 1)
        rows.append(Row(start + 1, cells))
        start += taken
    return rows


def _quoted_record(lines: Sequence[str], delimiter: str) -> tuple[list[str], int] | None:
    """The first record's cells, and the number of lines it takes."""
    quote_after_space = re.search(f'{re.escape(delimiter)} +"', lines[0]) is not None
    reader = csv.reader(
        (f"{line}\n" for line in (lines[0].rstrip(" "), *lines[1:])),
        delimiter=delimiter,
        skipinitialspace=quote_after_space,
        strict=True,
    )
    try:
        cells = next(reader)
    except csv.Error:
        return None
    # Two stray quotes would swallow the rows between them.
    full = max(len(cells) - 1, 1)
    if reader.line_num > 1 and all(
        line.count(delimiter) >= full for line in lines[: reader.line_num] if line.strip()
    ):
        return None
    return cells, reader.line_num
