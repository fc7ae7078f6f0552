"""The corrections file: a table that may pass through a spreadsheet, and be sorted there.

Times are whole milliseconds, which no locale takes for a date, and the version is the last
column's heading. The report's page reads and writes the same table, in correcting/file.js.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from ppl_seg.corpus.annotations.times import read_time
from ppl_seg.corpus.decoding import Source, display_name
from ppl_seg.corpus.spreadsheets import sheets_of
from ppl_seg.corpus.tables import Row, format_rows, guard_text, heading, unguard_text
from ppl_seg.errors import InputError
from ppl_seg.storage.atomic import write_text
from ppl_seg.supervision.corrections.lost_letters import check_letters
from ppl_seg.supervision.corrections.rows import KINDS, Correction, Span, in_order

VERSION = 2
_PLACES = "recording", "onset_ms", "offset_ms", "new_onset_ms", "new_offset_ms"
COLUMNS = "said", "kind", "word", "text", "other", "entry", *_PLACES
_COLUMNS_1 = "word", "kind", "spelling", "gloss", "entry", *_PLACES
_KINDS_1 = "word", "example", "confirm", "reject", "move"
_VERSION_HEADING = re.compile(r"ppl_seg_corrections_(\d{1,9})")
_PLACED = "confirm", "reject", "unmark", "cut", "move"
_NEEDED = {"undo": ("other",), "merge": ("word", "other"), "cut": (), "move": ()}  # else `word`
_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?")
_LONGEST_MS = 10**12
# As a spreadsheet or a data frame may write it: 1230, 1230.0, 1,230. Were 1.230 meant as seconds,
# it would be the same time.
_WHOLE = re.compile(r"([0-9]{1,12}|[1-9][0-9]{0,2}(?:[,.'’ ][0-9]{3}){1,3})(?:[.,]00?)?")


class _Line(NamedTuple):
    """A row's place in its file, and its cells by heading. Lacking cells are empty."""

    where: str
    cells: Mapping[str, str]


class CorrectionsFile(NamedTuple):
    """What a file says.

    Attributes:
        listed: The rows of word lists. A cell there is a correction only if it was changed.
    """

    rows: list[Correction]
    listed: list[Correction]


def write_corrections(path: Source, rows: Iterable[Correction]) -> None:
    """Write the file that `read_corrections` and the report's page read."""
    # The byte-order mark tells Excel, and `check_letters`, that the file is Unicode.
    write_text(Path(path), f"\ufeff{format_corrections(rows)}")


def format_corrections(rows: Iterable[Correction]) -> str:
    """The text of a corrections file."""
    cells = (
        [*row[:6], *(row.place or ("", None, None)), *row.edges, None] for row in in_order(rows)
    )
    guarded = ([guard_text(c) if isinstance(c, str) else c for c in row] for row in cells)
    return format_rows([[*COLUMNS, f"ppl-seg corrections {VERSION}"], *guarded])


def read_corrections(path: Source, encoding: str | None = None) -> CorrectionsFile:
    """Read corrections of any version, or a word list: a table of entry, and spelling or gloss.

    Files that were pasted one after another add up.

    Raises:
        InputError: If it is neither, is of a later version, or has a row that makes no sense.
    """
    name, found = display_name(path), CorrectionsFile([], [])
    for header, lines in _tables(path, encoding):
        version = next((int(v[1]) for v in map(_VERSION_HEADING.fullmatch, header) if v), 0)
        if version > VERSION:
            raise InputError(f"{name}: is of version {version}, which needs a newer ppl-seg")
        if not version and "kind" not in header:
            found.listed.extend(row for line in lines for row in _listed(line))
            continue
        is_first = version == 1 or (not version and "said" not in header)
        if missing := [c for c in (_COLUMNS_1 if is_first else COLUMNS) if c not in header]:
            raise InputError(f"{name}: has lost its column {missing[0]}")
        found.rows.extend(_first_version(lines) if is_first else map(_correction, lines))
    check_letters(path, [*found.rows, *found.listed])
    return CorrectionsFile(in_order(found.rows), in_order(found.listed))


def _tables(path: Source, encoding: str | None) -> list[tuple[list[str], list[_Line]]]:
    """Each header, with the rows below it. A title may stand above the first."""
    name, tables = display_name(path), list[tuple[list[str], list[_Line]]]()
    for rows in sheets_of(path, encoding):
        for row in rows:
            header = [heading(cell).replace(" ", "_") for cell in row.cells]
            is_list = "entry" in header and ("spelling" in header or "gloss" in header)
            if is_list or "onset_ms" in header or any(map(_VERSION_HEADING.fullmatch, header)):
                tables.append((header, []))
            elif tables:
                tables[-1][1].append(_keyed(row, tables[-1][0], name))
        if tables:
            return tables
    raise InputError(f"{name}: is not a file of corrections, nor a list of entry and gloss")


def _keyed(row: Row, header: Sequence[str], name: str) -> _Line:
    where = f"{name}: line {row.line}"
    if len(row.cells) > len(header):
        raise InputError(f"{where}: has {len(row.cells)} cells, under {len(header)} headings")
    cells = zip_longest(header, map(unguard_text, row.cells), fillvalue="")
    return _Line(where, defaultdict(str, cells))


def _correction(line: _Line) -> Correction:
    (where, cells), kind = line, _kind(line, KINDS)
    if lacking := [column for column in _NEEDED.get(kind, ("word",)) if not cells[column]]:
        raise InputError(f"{where}: a row of the kind {kind} needs its {lacking[0]}")
    is_placed = kind in _PLACED or (kind == "example" and cells["recording"])
    return Correction(
        said=_date(line, "said"),
        kind=kind,
        word=cells["word"],
        text=cells["text"],
        other=_date(line, "other") if kind == "undo" else cells["other"],
        entry=cells["entry"],
        place=_place(line) if is_placed else None,
        edges=_edges(line, kind) if kind in ("cut", "move") else (None, None),
    )


def _first_version(lines: Sequence[_Line]) -> Iterator[Correction]:
    """Convert version 1, which had no dates, and numbered its words."""
    words = defaultdict(list)
    for line in lines:
        if _kind(line, _KINDS_1) == "move":
            yield Correction("", "move", place=_place(line), edges=_edges(line, "move"))
        else:
            words[_whole(line, "word", "a word's number")].append(line)
    for own in words.values():
        yield from _numbered_word(own)


def _numbered_word(lines: Sequence[_Line]) -> Iterator[Correction]:
    """Convert one word of version 1. Each entry's key is made from its earliest example."""
    examples: dict[str, list[Span]] = defaultdict(list)
    marks, texts = [], {"spelling": "", "gloss": ""}
    for line in lines:
        (where, cells), kind = line, _kind(line, _KINDS_1)
        for column, text in texts.items():
            if text and cells[column] not in ("", text):
                raise InputError(f"{where}: word {cells['word']} already has the {column} {text}")
            texts[column] = text or cells[column]
        if kind == "example":
            examples[cells["entry"]] += [_place(line)] if cells["recording"] else []
        elif kind != "word":
            marks.append((_place(line), kind))
    keys = {entry: _key(entry, min(places, default=None)) for entry, places in examples.items()}
    head = next(iter(keys.values()), _key("", min(marks)[0] if marks else None))
    for entry, key in keys.items():
        places: Sequence[Span | None] = examples[entry]
        yield from (Correction("", "example", key, entry=entry, place=p) for p in places or [None])
        if key != head:
            yield Correction("", "merge", head, other=key)
    yield from (Correction("", kind, head, place=place) for place, kind in marks)
    # The page kept a word that says nothing else only if the run's texts had been erased.
    erases = len(keys) == 1 and not marks and not any(texts.values())
    yield from (Correction("", kind, head, text) for kind, text in texts.items() if text or erases)


def _listed(line: _Line) -> Iterator[Correction]:
    """Read a row of a word list, which may give the entry's id, and one of its tokens in seconds.

    A cell that equals its copy, as in `exported_gloss`, was left as it was and says nothing.
    """
    (where, cells), place = line, None
    kinds = [k for k in ("spelling", "gloss") if k in cells and cells[k] != cells[f"exported_{k}"]]
    if not (kinds or cells["spelling"] or cells["gloss"]):
        return
    if cells["recording"]:
        onset, offset = (read_time(cells[edge], edge, where) for edge in ("onset", "offset"))
        place = _checked(Span.of(cells["recording"], onset, offset), where)
    elif not cells["entry"]:
        raise InputError(f"{where}: names no entry")
    key = cells["id"] or _key(cells["entry"], place)
    yield Correction("", "example", key, entry=cells["entry"] or "?", place=place)
    for kind in kinds:
        yield Correction(_date(line, "exported"), kind, key, cells[kind])


def _key(entry: str, place: Span | None) -> str:
    """Make a key for a word that has no id, from its entry's name and one of its tokens."""
    key = f"{entry} at {place.recording.strip()} {place.onset}" if place else f"entry {entry}"
    return key.strip()


def _kind(line: _Line, kinds: Sequence[str]) -> str:
    if (kind := line.cells["kind"].lower()) not in kinds:
        raise InputError(f"{line.where}: the kind {kind[:40]!r} is none of {', '.join(kinds)}")
    return kind


def _date(line: _Line, column: str) -> str:
    """Write a date in full and in UTC, so that dates sort as text. One with no zone is in UTC."""
    if not (cell := line.cells[column]):
        return ""
    with suppress(ValueError, OverflowError):
        if _DATE.fullmatch(cell):
            date = datetime.fromisoformat(cell)
            date = date.astimezone(UTC).replace(tzinfo=None) if date.tzinfo else date
            return f"{date.isoformat(timespec='milliseconds')}Z"
    cause = f"{column} is {cell[:40]!r}, not a date such as 2026-03-01T09:30:00.000Z"
    raise InputError(f"{line.where}: {cause}")


def _edges(line: _Line, kind: str) -> tuple[int | None, int | None]:
    onset, offset = (_whole(line, column) if line.cells[column] else None for column in _PLACES[3:])
    if onset is None and offset is None:
        raise InputError(f"{line.where}: a {kind} needs new_onset_ms or new_offset_ms")
    if kind == "cut" and None not in (onset, offset):
        raise InputError(f"{line.where}: a cut takes new_onset_ms or new_offset_ms, not both")
    _checked(_place(line).with_edges(onset, offset), line.where)
    return onset, offset


def _place(line: _Line) -> Span:
    if not line.cells["recording"]:
        raise InputError(f"{line.where}: names no recording")
    place = Span(line.cells["recording"], _whole(line, "onset_ms"), _whole(line, "offset_ms"))
    return _checked(place, line.where)


def _checked(place: Span, where: str) -> Span:
    if not 0 <= place.onset < place.offset < _LONGEST_MS:
        cause = f"no token lies from {place.onset / 1000:g} s to {place.offset / 1000:g} s"
        raise InputError(f"{where}: {cause}")
    return place


def _whole(line: _Line, column: str, wanted: str = "whole milliseconds") -> int:
    whole = _WHOLE.fullmatch(unicodedata.normalize("NFKC", line.cells[column]))
    if not whole:
        raise InputError(f"{line.where}: {column} is {line.cells[column][:40]!r}, not {wanted}")
    return int(re.sub(r"\D", "", whole[1]))
