"""Times as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable

from ppl_seg.errors import InputError

_PLAIN = re.compile(r"[+-]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"\d{1,3}([,.'’ ])\d{3}(?:\1\d{3})*(?!\1)([.,]\d+)?")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def parse_time(cell: str) -> float | None:
    """The value of `1.5`, `1,5`, `1 234,5` or `0:01.5`. None if `cell` is no time."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    if _PLAIN.fullmatch(cell):
        return float(cell.replace(",", "."))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(",", "."))
    if clock := _CLOCK.fullmatch(cell):
        hours, minutes, seconds = (float(part.replace(",", ".")) for part in clock.groups("0"))
        return 3600 * hours + 60 * minutes + seconds
    return None


def is_time(cell: str) -> bool:
    """Whether `cell` reads as a time."""
    return parse_time(cell) is not None


def read_time(cell: str, what: str, where: str) -> float:
    """The value of `cell`, which is the `what` at `where` in a file."""
    time = parse_time(cell)
    if time is None:
        raise InputError(f"{where}: the {what} {cell[:40]!r} is not a number of seconds")
    return time


def check_decimal_marks(cells: Iterable[tuple[int, str]], name: str) -> None:
    """Refuse a time such as 1,234 in a file whose other times have decimal points.

    Alone it has a decimal comma; there it could as well have a thousands separator.
    """
    marks, doubtful = set(), {}
    for line, cell in cells:
        mark = "," if cell.rfind(",") > cell.rfind(".") else "." if "." in cell else ""
        marks.add(mark)
        if mark not in doubtful and _THOUSANDS_OR_DECIMALS.fullmatch(cell):
            doubtful[mark] = line, cell
    if doubtful and marks >= {",", "."}:
        line, cell = max(doubtful.values())
        raise InputError(
            f"{name}: line {line}: {cell!r} is ambiguous, as the times have both commas and "
            "points; use one decimal mark and no thousands separator"
        )
