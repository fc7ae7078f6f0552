"""A run's copy of its supervision: supervision.tsv, and the ELAN and TextGrid files behind it."""

import hashlib
import shutil
from pathlib import Path, PureWindowsPath
from typing import cast, get_args

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.tables import read_table, write_table
from ppl_seg.errors import InputError
from ppl_seg.supervision.record import Kind, Statement, Supervision

SUPERVISION, GIVEN_FILES = "supervision.tsv", "given-files"
_TEXTS = Statement._fields[3:]
_COLUMNS = "kind", "text", *Place._fields, *_TEXTS
_FILLED_SUFFIXES = ".eaf", ".textgrid"


def write_supervision(folder: Path, supervision: Supervision) -> None:
    """Write the record into a run, unless it is empty."""
    rows = [(s.kind, s.text, *(s.place or ("", "", "")), *s[3:]) for s in supervision.statements]
    if rows:
        write_table(folder / SUPERVISION, _COLUMNS, rows)


def stored_supervision(folder: Path) -> Supervision:
    """The record of the run in `folder`. It is empty for a run of an earlier format."""
    path = folder / SUPERVISION
    try:
        return Supervision([_statement(row) for row in read_table(path)] if path.exists() else [])
    except InputError:
        raise
    except (KeyError, ValueError):
        raise InputError(f"{path}: damaged, or not written by ppl-seg") from None


def stored_copy(folder: Path, file: str) -> Path:
    """Where a run keeps its copy of a statement's `file`, under the file's own name."""
    own_folder = hashlib.sha256(file.encode(errors="backslashreplace")).hexdigest()[:8]
    return folder / GIVEN_FILES / own_folder / PureWindowsPath(file).name  # either kind of slash


def copy_given_files(folder: Path, supervision: Supervision, earlier: Path | None = None) -> None:
    """Keep the files that drafts can fill: as they are now, or as the run `earlier` kept them."""
    for file in sorted({s.file for s in supervision.of("transcript", "empty")}):
        source, copy = (
            stored_copy(earlier, file) if earlier else Path(file),
            stored_copy(folder, file),
        )
        if copy.suffix.lower() in _FILLED_SUFFIXES and source.is_file() and not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, copy)


def _statement(row: dict[str, str]) -> Statement:
    if row["kind"] not in get_args(Kind):
        raise ValueError(row["kind"])
    times = (float(row["onset"]), float(row["offset"])) if row["onset"] else None
    place = Place(row["recording"], *times) if times else None
    return Statement(cast(Kind, row["kind"]), row["text"], place, *(row[name] for name in _TEXTS))
