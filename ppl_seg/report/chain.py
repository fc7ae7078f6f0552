"""The trace of a run, and whether its chain has settled."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ppl_seg.corpus.decoding import read_lines
from ppl_seg.errors import InputError

ENOUGH_SWEEPS = 12
"""The default preset's sweeps after its warm-up. More have not given better words."""

_FEWEST = 10  # sweeps from which to judge a trend
_DEVIATIONS = 3.0


def read_chain(path: Path) -> dict[str, Any] | None:
    """The trace's columns and the `verdict` on them. The labels of `apply` have no trace."""
    if not path.exists():
        return None
    rows = list(csv.DictReader(read_lines(path)))
    try:
        columns = {name: [_number(row[name]) for row in rows] for name in rows[0]}
        columns["sweep"] = [int(row["sweep"]) for row in rows]
        log_joint = [float(row["log_joint"]) for row in rows]
    except (IndexError, KeyError, TypeError, ValueError):
        raise InputError(f"{path}: damaged, or not written by ppl-seg") from None
    filled = {name: values for name, values in columns.items() if set(values) != {None}}
    return {"columns": filled, "verdict": verdict(log_joint), "enough": ENOUGH_SWEEPS}


def verdict(log_joint: Sequence[float]) -> Literal["short", "climbing", "level"]:
    """Climbing, if a line through the last third rises by three times the scatter about it.

    The line goes through ten sweeps at least. Successive sweeps are correlated, so a test of the
    slope's significance, or split R-hat on so few, would raise far more false alarms.
    """
    finite = np.array([value for value in log_joint if math.isfinite(value)])
    if len(finite) < _FEWEST:
        return "short"
    tail = finite[-max(len(finite) // 3, _FEWEST) :] - finite[-1]
    along = np.linspace(0, 1, len(tail))
    rise, start = np.polyfit(along, tail, 1)
    scatter = np.std(tail - start - rise * along, ddof=2)
    return "climbing" if rise > _DEVIATIONS * scatter else "level"


def _number(cell: str) -> float | None:
    return round(float(cell), 4) if cell and math.isfinite(float(cell)) else None
