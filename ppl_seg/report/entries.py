"""The lexicon, in the order in which a listener wants it."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import NamedTuple

from acoustic.frames import FRAME_RATE
from ppl_seg.report.tiers import Token

_LONG = 0.8  # seconds; what lasts much longer is more often noise than a word


class Entry(NamedTuple):
    """What its tokens have in common.

    Attributes:
        units: Its top units, in their commonest sub-word brackets.
        duration: The mean, in seconds.
        consistency: The share of its tokens' top units that the channel left as they were.
    """

    name: str
    units: str
    tokens: int
    duration: float
    consistency: float

    @property
    def merit(self) -> float:
        """High for a long, recurring, consistent entry."""
        length = len(self.units.split()) * min(self.duration, _LONG)
        return (self.tokens - 1) ** 0.5 * length * self.consistency**2


def rank_entries(tokens: Iterable[Token]) -> list[Entry]:
    """The entries by falling merit."""
    groups = defaultdict(list)
    for token in tokens:
        groups[token.entry].append(token)
    entries = [
        Entry(
            name,
            Counter(token.top for token in own).most_common(1)[0][0],
            len(own),
            round(fmean(token.offset - token.onset for token in own) / FRAME_RATE, 3),
            round(fmean(top == bottom for token in own for top, bottom in token.edits()), 3),
        )
        for name, own in groups.items()
    ]
    return sorted(entries, key=lambda entry: (-entry.merit, -entry.tokens, -entry.duration))
