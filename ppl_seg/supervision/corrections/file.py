"""The corrections file: a table that may pass through a spreadsheet, and be sorted there.

Times are whole milliseconds, which no locale takes for a date, and the version is the last
column's heading. The report's page reads and writes the same table, in correcting/file.js.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.times import read_time
from ppl_seg.corpus.decoding import Source, display_name, read_lines
from ppl_seg.corpus.tables import Row, format_rows, heading, split_rows, unguard
from ppl_seg.errors import InputError
from ppl_seg.storage.atomic import write_text
from ppl_seg.supervision.corrections.rules import Corrections, EntryExamples, Move, Word

VERSION = 1
COLUMNS = (
    *("word", "kind", "spelling", "gloss", "entry"),
    *("recording", "onset_ms", "offset_ms", "new_onset_ms", "new_offset_ms"),
)
_VERSION_HEADING = re.compile(r"ppl_seg_corrections_(\d{1,9})")
_KINDS = ("word", "example", "confirm", "reject", "move")
_LONGEST_MS = 10**12
# As a spreadsheet or a data frame may write it: 1230, 1230.0, 1,230. Were 1.230 meant as seconds,
# it would be the same time.
_WHOLE = re.compile(r"([0-9]{1,12}|[1-9][0-9]{0,2}(?:[,.'’ ][0-9]{3}){1,3})(?:[.,]00?)?")

# What a spreadsheet would turn into a number, a date or a truth value: 007, 1/2, mar-3, true.
# Like a formula, it gets an apostrophe in front.
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_VALUE = re.compile(
    rf"'*(?:true|false|(?![+-])(?=.*[0-9])(?:[0-9 .,:/%$€£()e+-]|{_MONTH}|[ap]m)+)", re.IGNORECASE
)

_Cells = Mapping[str, str]


def write_corrections(path: Source, corrections: Corrections) -> None:
    """Write the file that `read_corrections` and the report's page read."""
    write_text(Path(path), format_corrections(corrections))


def format_corrections(corrections: Corrections) -> str:
    """The text of a corrections file."""
    rows = [[*map(row.get, COLUMNS), None] for row in _rows(corrections)]
    return format_rows([[*COLUMNS, f"ppl-seg corrections {VERSION}"], *rows])


def read_corrections(path: Source, encoding: str | None = None) -> Corrections:
    """Read a corrections file, or a word list: a table of entry, and spelling or gloss.

    The glosses.tsv of earlier reports, an exported lexicon.csv and lexicon.tsv are word lists.

    Raises:
        InputError: If it is neither, is of a later version, or has a row that makes no sense.
    """
    name = display_name(path)
    header, rows = _table(read_lines(path, encoding), name)
    versions = [int(found[1]) for found in map(_VERSION_HEADING.fullmatch, header) if found]
    if versions and versions[0] > VERSION:
        raise InputError(f"{name}: is of version {versions[0]}, which needs a newer ppl-seg")
    if "kind" not in header and not versions:
        named = [(where, cells) for where, cells in rows if cells["gloss"] or cells["spelling"]]
        listed = tuple(_listed_word(cells, where) for where, cells in named)
        return Corrections(listed, is_word_list=True)
    if missing := [column for column in COLUMNS if column not in header]:
        raise InputError(f"{name}: has lost its column {missing[0]}")
    words, moves = defaultdict(list), dict[Place, Move]()
    for where, cells in rows:
        kind = cells["kind"].lower()
        if kind not in _KINDS:
            raise InputError(f"{where}: the kind {kind[:40]!r} is none of {', '.join(_KINDS)}")
        if kind == "move":
            move = _move(cells, where)
            if moves.setdefault(move.place, move) != move:
                raise InputError(f"{where}: moves a token that another row moves differently")
        else:
            words[_whole(cells, "word", where, "a word's number")].append((where, cells))
    return Corrections(tuple(map(_word, words.values())), tuple(moves.values()))


def _table(lines: Sequence[str], name: str) -> tuple[list[str], list[tuple[str, _Cells]]]:
    """The header, and each row's place in the file and its cells. Lacking cells are empty."""
    for delimiter in "\t;,":
        rows = split_rows(lines, delimiter)
        for top, row in enumerate(rows):  # a title may stand above it
            header = [heading(cell).replace(" ", "_") for cell in row.cells]
            if _is_header(header):
                body = (below for below in rows[top:] if below.cells != row.cells)
                return header, [_keyed(below, header, name) for below in body]
    raise InputError(f"{name}: is not a file of corrections, nor a list of entry and gloss")


def _is_header(cells: Sequence[str]) -> bool:
    is_word_list = "entry" in cells and ("spelling" in cells or "gloss" in cells)
    return is_word_list or any(map(_VERSION_HEADING.fullmatch, cells))


def _keyed(row: Row, header: Sequence[str], name: str) -> tuple[str, _Cells]:
    where = f"{name}: line {row.line}"
    if len(row.cells) > len(header):
        raise InputError(f"{where}: has {len(row.cells)} cells, under {len(header)} headings")
    return where, defaultdict(str, zip(header, map(_unguarded, row.cells), strict=False))


def _word(rows: Sequence[tuple[str, _Cells]]) -> Word:
    text = {"spelling": "", "gloss": ""}
    examples: dict[str, list[Place]] = {}
    marked: dict[Place, str] = {}
    for where, cells in rows:
        for column, before in text.items():
            if before and cells[column] not in ("", before):
                raise InputError(f"{where}: word {cells['word']} already has the {column} {before}")
            text[column] = before or cells[column]
        kind = cells["kind"].lower()
        if kind == "example":
            places = examples.setdefault(cells["entry"], [])
            if (_has_place(cells) or not cells["entry"]) and _place(cells, where) not in places:
                places.append(_place(cells, where))
        elif kind != "word" and marked.setdefault(_place(cells, where), kind) != kind:
            raise InputError(f"{where}: this token is both confirmed and rejected")
    return Word(
        entries=tuple(EntryExamples(name, tuple(places)) for name, places in examples.items()),
        spelling=text["spelling"],
        gloss=text["gloss"],
        confirmed=tuple(place for place, kind in marked.items() if kind == "confirm"),
        rejected=tuple(place for place, kind in marked.items() if kind == "reject"),
    )


def _listed_word(cells: _Cells, where: str) -> Word:
    """A row of a word list, which may give one of the entry's tokens, in seconds."""
    if not cells["recording"]:
        if not cells["entry"]:
            raise InputError(f"{where}: names no entry")
        return Word((EntryExamples(cells["entry"]),), cells["spelling"], cells["gloss"])
    onset, offset = (read_time(cells[edge], edge, where) for edge in ("onset", "offset"))
    place = _checked(Place(cells["recording"], onset, offset), where)
    return Word((EntryExamples(cells["entry"], (place,)),), cells["spelling"], cells["gloss"])


def _move(cells: _Cells, where: str) -> Move:
    onset, offset = (
        _seconds(cells, column, where) if cells[column] else None for column in COLUMNS[-2:]
    )
    if onset is None and offset is None:
        raise InputError(f"{where}: a move needs new_onset_ms or new_offset_ms")
    move = Move(_place(cells, where), onset, offset)
    _checked(move.applied(move.place), where)
    return move


def _has_place(cells: _Cells) -> bool:
    return bool(cells["recording"] or cells["onset_ms"] or cells["offset_ms"])


def _place(cells: _Cells, where: str) -> Place:
    if not cells["recording"]:
        raise InputError(f"{where}: names no recording")
    onset, offset = _seconds(cells, "onset_ms", where), _seconds(cells, "offset_ms", where)
    return _checked(Place(cells["recording"], onset, offset), where)


def _checked(place: Place, where: str) -> Place:
    if not 0 <= place.onset < place.offset < _LONGEST_MS / 1000:
        raise InputError(f"{where}: no token lies from {place.onset:g} s to {place.offset:g} s")
    return place


def _seconds(cells: _Cells, column: str, where: str) -> float:
    return _whole(cells, column, where, "whole milliseconds") / 1000


def _whole(cells: _Cells, column: str, where: str, wanted: str) -> int:
    whole = _WHOLE.fullmatch(unicodedata.normalize("NFKC", cells[column]))
    if not whole:
        raise InputError(f"{where}: {column} is {cells[column][:40]!r}, not {wanted}")
    return int(re.sub(r"\D", "", whole[1]))


def _rows(corrections: Corrections) -> Iterator[dict[str, object]]:
    for number, word in enumerate(corrections.words, 1):
        text = {"spelling": guard_text(word.spelling), "gloss": guard_text(word.gloss)}
        yield {"word": number, "kind": "word", **text}
        names = set()
        for name, places in word.entries:
            while name in names:  # entries of different runs may share a name
                name += "+"
            names.add(name)
            for cells in [_place_cells(place) for place in places] or [{}]:
                yield {"word": number, "kind": "example", "entry": guard_text(name), **cells}
        for kind, places in ("confirm", word.confirmed), ("reject", word.rejected):
            for place in places:
                yield {"word": number, "kind": kind, **_place_cells(place)}
    for place, onset, offset in corrections.moves:
        edges = {"new_onset_ms": _milliseconds(onset), "new_offset_ms": _milliseconds(offset)}
        yield {"kind": "move", **_place_cells(place), **edges}


def _place_cells(place: Place) -> dict[str, object]:
    return {
        "recording": guard_text(place.recording),
        "onset_ms": _milliseconds(place.onset),
        "offset_ms": _milliseconds(place.offset),
    }


def _milliseconds(seconds: float | None) -> int | None:
    return None if seconds is None else round(1000 * seconds)


def guard_text(text: str) -> str:
    """Keep text such as 007 from becoming a value. Formulas are for the table's writer to guard."""
    return f"'{text}" if _VALUE.fullmatch(text) and unguard(f"'{text}") != text else text


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _VALUE.fullmatch(cell) else unguard(cell)
