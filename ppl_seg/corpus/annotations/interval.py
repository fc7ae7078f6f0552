"""A labelled stretch of a recording."""

import math
from functools import lru_cache
from typing import NamedTuple

from ppl_seg.errors import InputError

SILENCE = "SIL"
DRAFT_MARK = "≈ "
"""Opens a draft in a user's file. Until a person deletes it, the annotation counts as empty."""
TO_THE_END = math.inf
"""The offset of a transcript that has no times, as it is of a whole clip."""
_LATEST = 1e12  # over a day in the finest unit that is read, HTK's 100 ns


class Interval(NamedTuple):
    """A label, from `onset` to `offset` seconds of a recording."""

    recording: str
    onset: float
    offset: float
    label: str


class Place(NamedTuple):
    """Seconds `onset` to `offset` of a recording."""

    recording: str
    onset: float
    offset: float

    @classmethod
    def of(cls, token: Interval) -> "Place":
        """Where a token lies."""
        return cls(token.recording, token.onset, token.offset)


def is_speech(label: str) -> bool:
    """`SIL` and labels in angle brackets are not speech. `<<fm>word>` marks a word, and is."""
    is_bracketed = label.startswith("<") and label.endswith(">") and ">" not in label.rstrip(">")
    return label != SILENCE and not is_bracketed


def is_blank(label: str) -> bool:
    """Whether no person has written this label: it is empty, or still marked as a draft."""
    return label.lstrip()[:1] in ("", DRAFT_MARK[0])


def checked(interval: Interval, where: str) -> Interval:
    """`interval`, if a recording could have its times. `where` names its place in a file."""
    _, onset, offset, _ = interval
    if not (math.isfinite(onset) and math.isfinite(offset)) or offset > _LATEST:
        raise InputError(f"{where}: {onset:g} to {offset:g} are not times in seconds")
    if onset < 0:
        raise InputError(f"{where}: the onset {onset:g} is negative")
    if offset < onset:
        raise InputError(f"{where}: the offset {offset:g} is before the onset {onset:g}")
    return interval


@lru_cache(maxsize=1 << 14)  # an edge is written in several tiers and formats
def format_time(seconds: float) -> str:
    """Seconds to the microsecond, with at least two decimals and never an exponent."""
    digits = f"{seconds:.6f}"
    return digits[:-4] + digits[-4:].rstrip("0")
