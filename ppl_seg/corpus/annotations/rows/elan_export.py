"""The columns of ELAN's tab-delimited export.

A row has a tier and a participant, then the begin, end and duration, then the label, and perhaps
the file. The user may leave out any of these but the label, and may have each time in several
formats side by side:

    words  Ann  00:00:01.200  1.2  00:00:01.650  1.65  00:00:00.450  0.45  kata

There is a header only when each tier has a column of its own.
"""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from ppl_seg.corpus.annotations.tiers import kind_of_name
from ppl_seg.corpus.annotations.times import MILLISECONDS, parse_time
from ppl_seg.corpus.tables import Row

_FORMATS = ("ss.msec", "msec", "hh:mm:ss.ms")  # those that can be read, the safest first
_HEADING = re.compile(
    r"(.+?)\s+-\s+(ss\.msec|msec|hh:mm:ss\.ms|hh:mm:ss:ff.*|(?:PAL|NTSC|SMPTE).*)", re.IGNORECASE
)
_CLOCK = re.compile(r"\d\d:\d\d:\d\d\.\d{3}")
_TIME_CODE = re.compile(r"\d+:\d\d:\d\d[:;]\d\d")
_MOST_FORMATS = 4
_ROUNDING = 0.002  # seconds
_CLOCK_ROUNDING = 0.051  # a spreadsheet shows a clock to the tenth of a second


class Export(NamedTuple):
    """Where a row holds each thing, as in `Columns`."""

    recording: int | None
    onset: int
    end: int
    label: int
    width: int
    ends_by_duration: bool
    tier: int | None
    participant: int | None
    rates: tuple[int | None, int | None]


def plain_headings(cells: Sequence[str]) -> list[str] | None:
    """A header of ELAN's, in any of its languages, with one plain heading for each time."""
    timed = {i: found for i, cell in enumerate(cells) if (found := _HEADING.fullmatch(cell))}
    times = list(dict.fromkeys(found[1] for found in timed.values()))
    if len(times) < 2:
        return None
    plain = ["" if i in timed else cell for i, cell in enumerate(cells)]
    by_duration = times[1].lower().startswith(("dur", "dau"))
    for time, name in zip(times, ("onset", "duration" if by_duration else "offset"), strict=False):
        places = {found[2].lower(): i for i, found in timed.items() if found[1] == time}
        if best := next((format for format in _FORMATS if format in places), None):
            plain[places[best]] = f"{name} {'ms' if best == 'msec' else 's'}"
    return plain


def find_export(rows: Sequence[Row]) -> Export | None:
    """The columns, if these rows with no header are ELAN's and not a plain table's."""
    timed = [row.cells for row in rows if sum(parse_time(c) is not None for c in row.cells) > 1]
    shapes = product(range(_MOST_FORMATS, 0, -1), (3, 2), range(3))
    for formats, times, start in shapes:
        fitting = [cells for cells in timed if _fits(cells, start, formats, times)]
        if 2 * len(fitting) > len(timed):
            return _export(fitting, start, formats, times)
    return None


def _fits(cells: list[str], start: int, formats: int, times: int) -> bool:
    """Whether, from `start`, so many times are each written in so many formats, and add up."""
    if len(cells) < start + formats * times:
        return False
    groups = [cells[start + i * formats :][:formats] for i in range(times)]
    values = [_value(group) for group in groups]
    known = [value for value in values if value is not None]
    if len(known) < times:
        return False
    if times == 2:
        return True
    # With one format, the third number could be a label, unless a label follows.
    adds_up = abs(known[0] + known[2] - known[1]) <= _ROUNDING
    return (formats > 1 or (adds_up and len(cells) > start + times)) and known[0] <= known[1]


def _value(group: list[str]) -> float | None:
    """The one time that all these cells say, if they do."""
    values = [parse_time(cell) for cell in group if not _TIME_CODE.fullmatch(cell)]
    known = [value for value in values if value is not None]
    if not known or len(known) < len(values):
        return None
    first, *others = known
    if ":" in group[0]:
        agree = all(
            min(abs(other - first), abs(other / MILLISECONDS - first)) <= _CLOCK_ROUNDING
            for other in others
        )
    else:  # seconds, and then milliseconds
        agree = all(abs(other / MILLISECONDS - first) <= _ROUNDING for other in others)
    return first if agree else None


def _export(rows: list[list[str]], start: int, formats: int, times: int) -> Export | None:
    named = start > 0 and all(cells[0] for cells in rows)
    tiers_named = named and all(cells[0] == "default" or kind_of_name(cells[0]) for cells in rows)
    on_clock = all(_CLOCK.fullmatch(cells[start]) for cells in rows)
    has_participant = named and start == 2
    if not (formats > 1 or times == 3 or has_participant or (tiers_named and on_clock)):
        return None
    has_tier = has_participant or tiers_named or (named and formats > 1)
    label = start + formats * times
    files = (i for i, cell in enumerate(rows[0]) if i > label and cell.endswith(".eaf"))
    place, rate = _best_format(rows, start, formats)
    onset, end = start + place, start + formats + place
    ends_early = [(parse_time(c[end]) or 0) < (parse_time(c[onset]) or 0) for c in rows]
    return Export(
        recording=0 if named and not has_tier else next(files, None),
        onset=onset,
        end=end,
        label=label,
        width=max(label + 1, *map(len, rows)),
        ends_by_duration=times == 2 and 2 * sum(ends_early) > len(rows),
        tier=0 if has_tier else None,
        participant=1 if has_participant else None,
        rates=(rate, rate),
    )


def _best_format(rows: list[list[str]], start: int, formats: int) -> tuple[int, int | None]:
    """The place, among a time's formats, of the one that a spreadsheet spoils least; its rate."""
    ends = max((cells[start + formats :][:formats] for cells in rows), key=lambda g: _value(g) or 0)
    numbers = [i for i, cell in enumerate(ends) if ":" not in cell]
    if not numbers:
        return 0, 1
    if numbers[0] == 0:
        return 0, 1 if len(numbers) > 1 else None
    clock, number = parse_time(ends[0]) or 0, parse_time(ends[numbers[0]]) or 0
    return numbers[0], 1 if abs(number - clock) <= _CLOCK_ROUNDING else MILLISECONDS
