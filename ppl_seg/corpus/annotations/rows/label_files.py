"""Speech toolkits' label files: NIST's CTM, TIMIT's, HTK's and xlabel's."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from ppl_seg.corpus.annotations.interval import SILENCE, Interval, checked
from ppl_seg.corpus.annotations.times import is_time, read_time
from ppl_seg.corpus.tables import SPACES, split_rows
from ppl_seg.errors import InputError

_TIMIT_RATE = 16_000
_COUNTS = re.compile(r"\s*\d{1,15}\s+\d{1,15}\s+(\S+)(\s+\S)?")
_XLABEL_ROW = re.compile(r"\s*(\d+\.\d*)\s+-?\d+(?:\s+([^;]*).*)?")
_LOOK_AHEAD = 30  # lines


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


def starts_with_counts(lines: Sequence[str]) -> bool:
    """Whether most rows are two whole numbers and a label, with no recording before them."""
    rows = [_COUNTS.match(line) for line in lines[:_LOOK_AHEAD] if line.strip()]
    counted = [row for row in rows if row and not (row[2] and is_time(row[1]))]
    return 2 * len(counted) >= len(rows) > 0


def is_master_label_file(lines: Sequence[str]) -> bool:
    """Whether these are HTK's labels of many recordings."""
    return next((line.strip() for line in lines if line.strip()), "") == "#!MLF!#"


def htk_intervals(lines: Sequence[str], recording: str, name: str) -> list[Interval]:
    """HTK's `start end label [score ...]`, in the file's own unit.

    In a master label file, a line such as `"*/story.lab"` names the recording.
    """
    intervals = []
    for line, cells in split_rows(lines, SPACES):
        where = f"{name}: line {line}"
        if cells in (["#!MLF!#"], ["."]):
            continue
        if len(cells) == 1 and lines[line - 1].lstrip().startswith('"'):
            recording = PurePosixPath(cells[0].replace("\\", "/")).stem
            continue
        if len(cells) < 3:
            raise InputError(f"{where}: HTK's labels need a start, an end and a label")
        onset, offset = read_time(cells[0], "onset", where), read_time(cells[1], "offset", where)
        label = cells[2] if cells[3:] and is_time(cells[3]) else " ".join(cells[2:])
        intervals.append(checked(Interval(recording, onset, offset, label), where))
    return intervals


def is_xlabel(lines: Sequence[str]) -> bool:
    """Whether a header ends in a lone `#`, above rows of `end colour label`."""
    head = [line.strip() for line in lines[:_LOOK_AHEAD] if line.strip()]
    rows = head[head.index("#") + 1 :] if "#" in head else []
    return bool(rows) and all(map(_XLABEL_ROW.fullmatch, rows))


def xlabel_intervals(lines: Sequence[str], recording: str, name: str) -> list[Interval]:
    """The labels of Festival and Buckeye, each of which starts where the last one ends."""
    intervals, onset = [], 0.0
    top = [line.strip() for line in lines].index("#") + 1
    for number, line in enumerate(lines[top:], top + 1):
        if not line.strip():
            continue
        where = f"{name}: line {number}"
        if not (row := _XLABEL_ROW.fullmatch(line)):
            raise InputError(f"{where}: xlabel's rows have an end, a colour and a label")
        if label := (row[2] or "").strip():
            intervals.append(checked(Interval(recording, onset, float(row[1]), label), where))
        onset = float(row[1])
    return intervals
