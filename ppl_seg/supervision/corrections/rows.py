"""What a listener has said about a run's words: a set of dated rows, which add up in any order.

A row names a word by a lasting key and a token by its place, so it outlives the run on which it
was made.
"""

from collections.abc import Iterable
from typing import NamedTuple

from ppl_seg.corpus.decoding import match_key

KINDS = (
    *("example", "undo", "gloss", "spelling", "merge", "split"),
    *("unmark", "confirm", "reject", "cut", "move"),
)
"""Rows of one date take effect in this order, so that a rejection outlasts a confirmation."""

EXAMPLES = 5
"""Tokens that name an entry: enough for a vote to survive a new run's other cuts."""


class Span(NamedTuple):
    """A place, in whole milliseconds."""

    recording: str
    onset: int
    offset: int

    @classmethod
    def of(cls, recording: str, onset: float, offset: float) -> "Span":
        """From times in seconds."""
        return cls(recording, round(1000 * onset), round(1000 * offset))

    @property
    def length(self) -> int:
        """In milliseconds."""
        return self.offset - self.onset

    def with_edges(self, onset: int | None, offset: int | None) -> "Span":
        """Move the edges that are given."""
        return self._replace(
            onset=self.onset if onset is None else onset,
            offset=self.offset if offset is None else offset,
        )


class Correction(NamedTuple):
    """One row. What its kind does not use is empty.

    | kind | says |
    | --- | --- |
    | example | `word` is the `entry` that has the token at `place`; with none, that token |
    | spelling, gloss | `word` has this `text`, or none |
    | merge, split | `other` is the same word as `word`; `word` leaves the one it was merged into |
    | confirm, reject, unmark | the token at `place` is `word`; is not; neither was said |
    | move | that token, of `word`, has the `edges` that are given |
    | cut | that token has the one of the `edges` that is given; the part cut off is a new token |
    | undo | the rows that were said at `other` are taken back |

    Attributes:
        said: When, as in 2026-03-01T09:30:00.000Z. A row with no date is the oldest.
        word: An entry's id, or any other key.
    """

    said: str
    kind: str
    word: str = ""
    text: str = ""
    other: str = ""
    entry: str = ""
    place: Span | None = None
    edges: tuple[int | None, int | None] = (None, None)


def recording_key(name: str) -> str:
    """A recording's name as it is compared. A table's cells lose the spaces around them."""
    return " ".join(match_key(name).split())


def in_order(rows: Iterable[Correction]) -> list[Correction]:
    """Each row once, the oldest first. Ties go by what the rows say, as in the report's page."""
    return sorted(set(rows), key=_order)


def standing(rows: Iterable[Correction]) -> list[Correction]:
    """Sort the rows, and leave out those that were taken back. An undo can itself be undone."""
    undone, kept = set(), []
    for row in reversed(in_order(rows)):
        if row.said and row.said in undone:
            continue
        if row.kind == "undo":
            undone.add(row.other)
        else:
            kept.append(row)
    return kept[::-1]


def _order(row: Correction) -> bytes:
    recording, *times = row.place or ("", None, None)
    numbers = ("" if ms is None else f"{ms:013}" for ms in (*times, *row.edges))
    parts = row.said, f"{KINDS.index(row.kind):02}", recording, *numbers, *row[2:6]
    return "\0".join(parts).encode("utf-16-be", "surrogatepass")
