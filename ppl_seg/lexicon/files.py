"""The tables that hold a run's lexicon: their one reader and their one writer.

Only tokens.tsv must be there, as earlier releases did not write all of the others.
"""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import cast, get_args

from ppl_seg.corpus.annotations.interval import Interval, Place
from ppl_seg.corpus.annotations.intervals import write_intervals
from ppl_seg.corpus.tables import read_table, write_table
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import Lexicon, Suggestion
from ppl_seg.lexicon.ids import with_ids
from ppl_seg.lexicon.tokens import Source, Token, in_order

WORDS, TOKENS, EDITS, ENTRIES = "words.tsv", "tokens.tsv", "edits.tsv", "lexicon.tsv"
GUESSES, SIMILAR, SUGGESTIONS = "guesses.tsv", "similar.tsv", "suggested-glosses.tsv"
KEYS = "word-keys.tsv"
TABLES = WORDS, TOKENS, EDITS, ENTRIES, GUESSES, SIMILAR, SUGGESTIONS, KEYS
_ENTRY_COLUMNS = "entry", "tokens", "mean_duration", "units", "spelling", "gloss", "id"
_SIMILAR_COLUMNS = "entry", "other", "similarity"

Rows = list[dict[str, str]]


def read_lexicon(folder: Path) -> Lexicon:
    """Read the lexicon of the run in `folder`. Its tokens have places, and no frames."""
    entries = optional_table(folder / ENTRIES, ["entry"])
    spellings, glosses, ids = (_texts(entries, name) for name in ("spelling", "gloss", "id"))
    lexicon = Lexicon(
        _read_tokens(folder),
        spellings,
        glosses,
        _texts(optional_table(folder / GUESSES, ["entry"]), "guess"),
        ids,
        _scored_pairs(folder / SIMILAR, _SIMILAR_COLUMNS),
        [Suggestion(*row) for row in _scored_pairs(folder / SUGGESTIONS, Suggestion._fields)],
        {row["key"]: row["entry"] for row in optional_table(folder / KEYS, ["key", "entry"])},
    )
    return lexicon if ids else with_ids(lexicon, _digests(folder))  # runs before format 3


def write_lexicon(folder: Path, lexicon: Lexicon) -> None:
    """Write a lexicon whose tokens have places. Entries with no token are dropped."""
    tokens, heard = lexicon.tokens, set(lexicon.labels)
    intervals = [token.interval for token in tokens]
    columns: dict[str, Sequence[object]] = {
        "confidence": [round(token.confidence, 3) for token in tokens],
        "fit": [1.0 if t.fixed else "" if math.isnan(t.fit) else round(t.fit, 3) for t in tokens],
        "source": [token.source for token in tokens],
    }
    write_intervals(folder / WORDS, intervals)
    write_intervals(folder / TOKENS, intervals, columns)
    if any(token.top for token in tokens):
        edits = {"top": [t.top for t in tokens], "bottom": [t.bottom for t in tokens]}
        write_intervals(folder / EDITS, intervals, edits)
    write_table(folder / ENTRIES, _ENTRY_COLUMNS, _entry_rows(lexicon))
    if guesses := [row for row in lexicon.guesses.items() if row[0] in heard]:
        write_table(folder / GUESSES, ("entry", "guess"), guesses)
    if similar := [row for row in lexicon.similar if row[0] in heard and row[1] in heard]:
        write_table(folder / SIMILAR, _SIMILAR_COLUMNS, similar)
    if suggestions := [row for row in lexicon.suggestions if row.entry in heard]:
        write_table(folder / SUGGESTIONS, Suggestion._fields, suggestions)
    if keys := [
        (k, e) for k, e in lexicon.aliases.items() if e in heard and k != lexicon.ids.get(e)
    ]:
        write_table(folder / KEYS, ("key", "entry"), keys)


def _entry_rows(lexicon: Lexicon) -> list[tuple[object, ...]]:
    """A row for each entry, the commonest first, with the commonest of its pronunciations."""
    groups = defaultdict(list)
    for token in lexicon.tokens:
        groups[token.entry].append(token)
    rows: list[tuple[object, ...]] = []
    for entry in sorted(groups, key=lambda entry: (-len(groups[entry]), len(entry), entry)):
        tokens = groups[entry]
        [(units, _)] = Counter(token.top for token in tokens).most_common(1)
        duration = sum(token.offset - token.onset for token in tokens) / len(tokens)
        texts = (own.get(entry, "") for own in (lexicon.spellings, lexicon.glosses, lexicon.ids))
        rows.append((entry, len(tokens), round(duration, 3), units, *texts))
    return rows


def _read_tokens(folder: Path) -> list[Token]:
    """Read the tokens. With no `fit`, the share of a token's units left unedited stands in."""
    path, edits_path = folder / TOKENS, folder / EDITS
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
    given = {interval[:3] for interval in read_tier(folder / "given.tsv")}  # format 2's sources
    tokens = []
    for interval, row, edit, share in zip(intervals, rows, edits, unedited, strict=True):
        place, confidence = Place.of(interval), _share(path, row.get("confidence", "1"))
        fit = _share(path, row["fit"]) if row.get("fit") else confidence if share is None else share
        source = row.get("source") or ("given" if place in given else "model")
        if source not in get_args(Source):
            raise damaged(path)
        token = Token(0, 0, interval.label, confidence, fit, place, cast(Source, source))
        tokens.append(token._replace(top=edit["top"], bottom=edit["bottom"]))
    return in_order(tokens)


def _scored_pairs(path: Path, columns: Sequence[str]) -> list[tuple[str, str, float]]:
    """Read a table of two texts and a number."""
    one, other, score = columns
    try:
        return [(row[one], row[other], float(row[score])) for row in optional_table(path, columns)]
    except ValueError:
        raise damaged(path) from None


def _digests(folder: Path) -> dict[str, str]:
    """Each recording's digest, as far as run.json tells."""
    try:
        inputs = json.loads((folder / "run.json").read_bytes())["inputs"]
        return {file["name"]: file["sha256"] for file in inputs}
    except (OSError, KeyError, TypeError, ValueError):
        return {}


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


def _texts(rows: Rows, column: str) -> dict[str, str]:
    return {row["entry"]: row[column] for row in rows if row.get(column)}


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
