"""A finished run's entries and their tokens, read from its tables and ranked for a listener.

Only tokens.tsv must be there. The report, `Run.top`, search and the dictionary share this order.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.decoding import match_key
from ppl_seg.corpus.tables import read_table
from ppl_seg.errors import InputError

_LONG = 0.3  # seconds; shorter tokens are often alike by chance, and longer ones are no surer
_SHORTEST = 0.01  # seconds: one frame

Rows = list[dict[str, str]]


class Token(NamedTuple):
    """A row of tokens.tsv, with its row of edits.tsv if the run has that table.

    Attributes:
        fit: From 0 to 1, how well it belongs in its entry. In a run without that column, the
            share of its top units that the channel left unedited, or else its confidence.
        top: Its top units in sub-word brackets, such as `[u1 u2] [u3]`. May be empty.
        bottom: What each of those was said as.
    """

    recording: str
    onset: float
    offset: float
    label: str
    confidence: float = 1.0
    fit: float = 1.0
    top: str = ""
    bottom: str = ""

    @property
    def interval(self) -> Interval:
        """Its place and its entry."""
        return Interval(self.recording, self.onset, self.offset, self.label)


@dataclass(frozen=True)
class Entry:
    """An entry of the lexicon. Text that is not known is empty.

    Attributes:
        tokens: The best fitting first.
        guess: A spelling that nobody gave, for an entry that has none.
    """

    name: str
    tokens: tuple[Token, ...]
    spelling: str = ""
    gloss: str = ""
    guess: str = ""

    @property
    def duration(self) -> float:
        """The mean of its tokens', in seconds."""
        return fmean(token.offset - token.onset for token in self.tokens)

    @property
    def fit(self) -> float:
        """The mean of its tokens'."""
        return fmean(token.fit for token in self.tokens)

    @property
    def units(self) -> str:
        """Its commonest pronunciation, as top units in sub-word brackets."""
        return Counter(token.top for token in self.tokens).most_common(1)[0][0]

    @property
    def score(self) -> float:
        """High for an entry that is likely to be a real, frequent word.

        One with a spelling is known to be a word. In any other, tokens that are short, or of
        very different lengths, are seldom one word, however alike they sound.
        """
        repeats = len(self.tokens) - 1
        if self.spelling or not repeats:
            return repeats * self.fit
        logs = [math.log(max(token.offset - token.onset, _SHORTEST)) for token in self.tokens]
        evenness = math.exp(-math.dist(logs, [fmean(logs)] * len(logs)) / math.sqrt(repeats))
        long_enough = min(self.duration / _LONG, 1)
        return repeats * self.fit**2 * evenness * long_enough**2


def read_lexicon(folder: Path) -> list[Entry]:
    """The entries of the run in `folder`, the likeliest words first."""
    spellings, glosses = (_texts(folder / "lexicon.tsv", name) for name in ("spelling", "gloss"))
    guesses = _texts(folder / "guesses.tsv", "guess")
    return rank_entries(read_tokens(folder), spellings, glosses, guesses)


def rank_entries(
    tokens: Iterable[Token],
    spellings: Mapping[str, str],
    glosses: Mapping[str, str],
    guesses: Mapping[str, str],
) -> list[Entry]:
    """Group `tokens` into entries, by falling score. The mappings are by an entry's name."""
    groups = defaultdict(list)
    for token in tokens:
        groups[token.label].append(token)
    entries = [
        Entry(
            name,
            tuple(sorted(own, key=lambda token: (-token.fit, -token.confidence))),
            spellings.get(name, ""),
            glosses.get(name, ""),
            "" if spellings.get(name) else guesses.get(name, ""),
        )
        for name, own in groups.items()
    ]
    return sorted(entries, key=lambda e: (-e.score, -len(e.tokens), not e.spelling, -e.duration))


def find_entries(entries: Sequence[Entry], wanted: str) -> list[Entry]:
    """The entry of this name, or else those of this spelling, or else those with it as a guess.

    Letter case counts only where it tells spellings apart. Accents and tone marks always count.
    """
    key = match_key(wanted.strip())
    for field in "name", "spelling", "guess":
        for fold in str, str.casefold:
            found = [e for e in entries if fold(match_key(getattr(e, field))) == fold(key)]
            if found and key:
                return found
    return []


def read_tokens(folder: Path) -> list[Token]:
    """A run's tokens, in order of recording and time."""
    path, edits_path = folder / "tokens.tsv", folder / "edits.tsv"
    rows = read_table(path)
    intervals = intervals_of(path, rows)
    edits = [{"top": "", "bottom": ""}] * len(rows)
    if edits_path.exists():
        edits = read_table(edits_path)
        if intervals_of(edits_path, edits) != intervals:
            raise InputError(f"{edits_path}: does not list the tokens of {path.name}")
    try:
        unedited = [_unedited_share(edit["top"], edit["bottom"]) for edit in edits]
    except (KeyError, ValueError):
        raise damaged(edits_path) from None
    tokens = []
    for interval, row, edit, share in zip(intervals, rows, edits, unedited, strict=True):
        confidence = _share(path, row.get("confidence", "1"))
        fit = _share(path, row["fit"]) if row.get("fit") else confidence if share is None else share
        tokens.append(Token(*interval, confidence, fit, edit["top"], edit["bottom"]))
    return sorted(tokens)


def read_tier(path: Path) -> list[Interval]:
    """The rows of one of a run's tables of intervals, or none if the run lacks it."""
    return intervals_of(path, optional_table(path))


def optional_table(path: Path, columns: Sequence[str] = ()) -> Rows:
    """The rows of a table that a run need not have. If it is there, it must have `columns`."""
    rows = read_table(path) if path.exists() else []
    if rows and not set(columns) <= rows[0].keys():
        raise damaged(path)
    return rows


def intervals_of(path: Path, rows: Rows) -> list[Interval]:
    """The place and label in each of the `rows` of the table at `path`."""
    try:
        intervals = [
            Interval(row["recording"], float(row["onset"]), float(row["offset"]), row["label"])
            for row in rows
        ]
    except (KeyError, ValueError):
        raise damaged(path) from None
    if not all(0 <= interval.onset <= interval.offset < 1e9 for interval in intervals):
        raise damaged(path)
    return intervals


def damaged(path: Path) -> InputError:
    """The error for one of a run's own files that makes no sense."""
    return InputError(f"{path}: damaged, or not written by ppl-seg")


def _texts(path: Path, column: str) -> dict[str, str]:
    return {row["entry"]: row.get(column, "") for row in optional_table(path, ["entry"])}


def _share(path: Path, cell: str) -> float:
    try:
        share = float(cell)
    except ValueError:
        raise damaged(path) from None
    if not 0 <= share <= 1:
        raise damaged(path)
    return share


def _unedited_share(top: str, bottom: str) -> float | None:
    pairs = list(zip(top.replace("[", "").replace("]", "").split(), bottom.split(), strict=True))
    return round(fmean(meant == said for meant, said in pairs), 3) if pairs else None
