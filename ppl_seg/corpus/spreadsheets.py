"""Workbooks in Excel's .xlsx format, in which text is always text and always Unicode."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, time, timedelta
from pathlib import Path
from zipfile import BadZipFile

from ppl_seg.corpus.decoding import Source, normalise, read_lines
from ppl_seg.corpus.tables import Row, format_rows, split_rows
from ppl_seg.errors import InputError
from ppl_seg.storage.atomic import replacing


def is_workbook(path: Source) -> bool:
    """Whether a file is named as one."""
    return Path(path).suffix.lower() in (".xlsx", ".xlsm")


def lines_of(path: Source, encoding: str | None = None) -> list[str]:
    """The lines of a text file, or a workbook's table as lines with tabs."""
    if not is_workbook(path):
        return read_lines(path, encoding)
    rows = table_of(Path(path))
    cells = ([" ".join(cell.split()) for cell in row.cells] for row in rows)
    return format_rows(cells).splitlines()


def table_of(path: Path) -> list[Row]:
    """The first sheet that has rows of several cells, as a title page has not; else the longest."""
    sheets = read_workbook(path)
    wide = (rows for rows in sheets if 2 * sum(len(row.cells) > 1 for row in rows) > len(rows))
    return next(wide, max(sheets, key=len, default=[]))


def sheets_of(path: Source, encoding: str | None = None) -> Iterator[list[Row]]:
    """The ways to read a file as a table: each sheet of a workbook, or by each delimiter."""
    if is_workbook(path):
        yield from read_workbook(Path(path))
    else:
        lines = read_lines(path, encoding)
        yield from (split_rows(lines, delimiter) for delimiter in "\t;,")


def read_workbook(path: Path) -> list[list[Row]]:
    """The rows of each sheet that hold anything, with the empty cells at the end left off."""
    from openpyxl import load_workbook

    try:
        with path.open("rb") as stream, warnings.catch_warnings(action="ignore"):
            sheets = [list(sheet.values) for sheet in load_workbook(stream, data_only=True)]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None
    except (BadZipFile, KeyError, SyntaxError, TypeError, ValueError):
        raise InputError(f"{path}: damaged, locked by a password, or not a workbook") from None
    rows = ([_row(path, n, values) for n, values in enumerate(sheet, 1)] for sheet in sheets)
    return [[row for row in sheet if row.cells] for sheet in rows]


def write_workbook(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write one sheet. Text cells, even empty ones, are formatted so that typing stays text."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "lexicon", "B2"
    for number, values in enumerate([header, *rows], 1):
        for column, value in enumerate(values, 1):
            is_text = isinstance(value, str)
            cleaned = ILLEGAL_CHARACTERS_RE.sub("\ufffd", str(value)) if is_text else value
            cell = sheet.cell(number, column, cleaned)
            if is_text:
                cell.data_type, cell.number_format = "s", "@"
    for cell in sheet[1]:
        cell.font, sheet.column_dimensions[cell.column_letter].width = Font(bold=True), 16
    with replacing(path) as stream:
        book.save(stream)


def _row(path: Path, number: int, values: Sequence[object]) -> Row:
    cells = []
    for value in values:
        if isinstance(value, date | time | timedelta):
            raise InputError(f"{path}: line {number}: the spreadsheet has made a date of a cell")
        whole = int(value) if isinstance(value, float) and value.is_integer() else value
        cells.append("" if whole is None else normalise(str(whole)).strip())
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells)
