"""The token table: one row for each spoken word, with its entry and who decided it."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from ppl_seg.corpus.annotations.interval import Interval, Place

Key = TypeVar("Key", bound=Hashable)

NO_ENTRY = ""
"""The entry of a token that is yet to find one."""

Source = Literal["model", "matched", "confirmed", "given"]
"""Who put a token in its entry.

`given` is a known word or a word of a transcript, and `confirmed` a listener's answer. `matched`
is the machine's addition to a word that a listener has worked on. `model` is any other.
"""


class Token(NamedTuple):
    """One occurrence of a word.

    A learner knows a token by its frames, and a table by its place. `words.editing` finds either
    from the other.

    Attributes:
        first: Its first frame in the corpus. It and `end` are 0 in a token read from a table.
        confidence: From 0 to 1, how sure its edges are.
        fit: From 0 to 1, how well it belongs in its entry; NaN if that is not known.
        place: Its recording and times. While a run learns, only a token whose times are more
            exact than its frames has one.
        top: Its top units in sub-word brackets, such as `[u1 u2] [u3]`. May be empty.
        bottom: What each of those units was said as.
    """

    first: int
    end: int
    entry: str
    confidence: float = 1.0
    fit: float = 1.0
    place: Place | None = None
    source: Source = "model"
    top: str = ""
    bottom: str = ""

    @property
    def fixed(self) -> bool:
        """Whether a person has said what it is, so that nothing learnt may change it."""
        return self.source in ("given", "confirmed")

    @property
    def is_evidence(self) -> bool:
        """Whether a model may learn from it: it has frames, and is no unchecked match."""
        return self.first < self.end and self.source != "matched"

    @property
    def interval(self) -> Interval:
        """Its place, labelled with its entry."""
        assert self.place, "this token has only frames"
        return Interval(*self.place, self.entry)

    @property
    def recording(self) -> str:
        """The name of its recording."""
        return self.interval.recording

    @property
    def onset(self) -> float:
        """Its start in the recording, in seconds."""
        return self.interval.onset

    @property
    def offset(self) -> float:
        """Its end in the recording, in seconds."""
        return self.interval.offset


def tokens_of(
    spans: np.ndarray, entries: Sequence[str], confidence: np.ndarray, fit: np.ndarray
) -> list[Token]:
    """Make a row for each of the (tokens, 2) `spans`, from the table's columns."""
    rows = zip(spans.tolist(), entries, confidence.tolist(), fit.tolist(), strict=True)
    return [Token(first, end, entry, sure, fits) for (first, end), entry, sure, fits in rows]


def spans_of(tokens: Sequence[Token]) -> np.ndarray:
    """(tokens, 2) the first frame and the end of each token."""
    return np.array([token[:2] for token in tokens], np.int64).reshape(-1, 2)


def in_order(tokens: Iterable[Token]) -> list[Token]:
    """Sort tokens by recording and time."""
    return sorted(tokens, key=lambda token: (token.first, token.end, token.place or ()))


def name_entries(tokens: Counter[Key], taken: Collection[str] = ()) -> dict[Key, str]:
    """`w1`, `w2`, ... by falling number of tokens, after the highest name that is `taken`."""
    last = max((int(name[1:]) for name in taken if name[1:].isdecimal()), default=0)
    return {key: f"w{last + n}" for n, (key, _) in enumerate(tokens.most_common(), 1)}
