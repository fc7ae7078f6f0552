"""Times as people and spreadsheets write them."""

import logging
import re
import unicodedata
from collections.abc import Iterable
from statistics import median

from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

MILLISECONDS = 1000  # in a second
HTK_UNITS = 10_000_000

# The seconds within which the median interval lasts. The ranges are narrow enough that ordinary
# speech in 10 ms frames or in 16 kHz samples does not pass for milliseconds.
_USUAL_SECONDS = {"units": (0.025, 0.3), "words": (0.08, 1.2), "utterances": (0.5, 15.0)}
_LONGEST_SECONDS = {"units": 5, "words": 10, "utterances": 120}  # a median that could be meant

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


def counts_in_a_second(lengths: Iterable[float], level: str, name: str, is_htk: bool) -> int:
    """The unit of whole-number times, told by how long the intervals of speech would last.

    Args:
        lengths: Of the intervals, in the unknown unit.
        level: What the intervals are.
        name: The file, for messages.
        is_htk: The file has an extension of HTK's, so its unit needs no warning.
    """
    typical = median([length for length in lengths if length] or [0])
    if typical <= _LONGEST_SECONDS[level]:
        return 1
    shortest, longest = _USUAL_SECONDS[level]
    if is_htk and typical / HTK_UNITS >= _USUAL_SECONDS["units"][0]:
        return HTK_UNITS
    problem = f"{name}: its times are not seconds, as its {level} would last about {typical:.0f} s"
    for rate, unit in (MILLISECONDS, "milliseconds"), (HTK_UNITS, "HTK's units of 100 ns"):
        if shortest <= typical / rate <= longest:
            logger.warning("%s; they were read as %s", problem, unit)
            return rate
    raise InputError(
        f"{problem}; convert samples or frames to seconds, or state the unit in the headings, "
        "as `start_ms` or `start_s`"
    )
