"""Reading intervals from any of the formats that hold them, and writing our own."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

from ppl_seg.corpus.annotations.columns import find_layout
from ppl_seg.corpus.annotations.elan import ElanDocument, is_elan
from ppl_seg.corpus.annotations.interval import Interval, format_time, is_speech
from ppl_seg.corpus.annotations.interval_tables import ctm_intervals, table_tiers, timit_intervals
from ppl_seg.corpus.annotations.textgrid import is_textgrid, textgrid_tiers
from ppl_seg.corpus.decoding import Source, display_name, normalise, read_lines
from ppl_seg.corpus.tables import write_table
from ppl_seg.errors import InputError

__all__ = ["Interval", "is_speech", "read_intervals", "write_intervals"]

Level = Literal["words", "units"]

_TIER_NAMES = {
    "words": ("words", "word", "wrd", "ort-mau", "ort"),
    "units": ("units", "unit", "phones", "phone", "phonemes", "phoneme", "phn", "mau", "segments"),
}
_TIMIT_SUFFIX = {"words": ".wrd", "units": ".phn"}
_TABLE_SUFFIXES = (".tsv", ".csv", ".txt")


def read_intervals(
    path: Source, tier: str | None = None, *, level: Level = "words", encoding: str | None = None
) -> list[Interval]:
    """The labelled intervals in a file, a run, or the files below a folder, sorted.

    Tables, TextGrid, ELAN, CTM and TIMIT's .wrd and .phn are read. A file that names no
    recording is about the one with its own name: its path below the folder, less the extension.
    Among tiers, the one called `tier` is read, or else the only one, or else the one with a usual
    name for `level`. Silences that have a label are kept: see `is_speech`.
    """
    folder = Path(path)
    if str(path) == "-" or not folder.is_dir():
        lines = read_lines(path, encoding)
        return sorted(parse_intervals(lines, path, normalise(folder.stem), tier, level))
    if (folder / "run.json").is_file():
        return read_intervals(folder / f"{tier or level}.tsv")
    intervals: list[Interval] = []
    sources: dict[str, Path] = {}
    for file in annotation_files(folder, tier, level):
        recording = normalise(file.relative_to(folder).with_suffix("").as_posix())
        found = parse_intervals(read_lines(file, encoding), file, recording, tier, level)
        for name in dict.fromkeys(interval.recording for interval in found):
            if sources.setdefault(name, file) != file:
                raise InputError(
                    f"{file}: describes the recording {name!r}, as {sources[name]} does; "
                    "give one file, or a folder with one file for each recording"
                )
        intervals += found
    return sorted(intervals)


def write_intervals(
    path: Source,
    intervals: Sequence[Interval],
    extra: Mapping[str, Sequence[object]] | None = None,
) -> None:
    """Write a sorted TSV file. `extra` holds further columns, with a value for each interval."""
    extra = extra or {}
    rows = sorted(zip(intervals, *extra.values(), strict=True), key=lambda row: row[0][:3])
    write_table(
        path,
        [*Interval._fields, *extra],
        (
            [name, format_time(a), format_time(b), label, *more]
            for (name, a, b, label), *more in rows
        ),
    )


def annotation_files(
    folder: Path, tier: str | None, level: Level, also: Sequence[str] = ()
) -> list[Path]:
    """The files of the first kind that the folder has, as transcripts and notes lie beside them."""
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if file.is_file() and not any(p.startswith(".") for p in file.relative_to(folder).parts)
    ]
    named = [kind for kind, names in _TIER_NAMES.items() if (tier or "").lower() in names]
    timit = _TIMIT_SUFFIX[named[0] if named else level]
    for suffixes in (
        (".textgrid", ".eaf", ".ctm", timit, *also),
        _TABLE_SUFFIXES[:2],
        _TABLE_SUFFIXES,
    ):
        if chosen := [file for file in files if file.suffix.lower() in suffixes]:
            return chosen
    raise InputError(f"{folder}: has no .TextGrid, .eaf, .ctm, {timit}, .tsv, .csv or .txt file")


def holds_intervals(path: Source, lines: Sequence[str]) -> bool:
    """Whether a file with these lines is one of intervals, sound or not, rather than prose."""
    head = "\n".join(lines[:20])
    marked = Path(path).suffix.lower() in (".textgrid", ".eaf", ".ctm", *_TIMIT_SUFFIX.values())
    layout = find_layout(lines)
    return marked or is_textgrid(head) or is_elan(head) or bool(layout and layout.fit >= 0.5)


def parse_intervals(
    lines: Sequence[str], path: Source, recording: str, tier: str | None, level: Level
) -> list[Interval]:
    """The intervals in the lines of the file at `path`."""
    name, suffix = display_name(path), Path(path).suffix.lower()
    text = "\n".join(lines)
    if not text.strip():
        raise InputError(f"{name}: is empty")
    if is_textgrid(text):
        tiers = textgrid_tiers(text, recording, name)
        return tiers[_choose_tier([called for called, _ in tiers], tier, level, name)][1]
    if is_elan(text):
        document = ElanDocument(text, recording, name)
        return document.intervals(_choose_tier(document.tier_names, tier, level, name))
    if suffix in (".textgrid", ".eaf"):
        raise InputError(f"{name}: does not start as a {Path(path).suffix} file does")
    if suffix == ".ctm" or Path(path).name == "ctm":  # Kaldi's has no other name
        return ctm_intervals(lines, name)
    if suffix in _TIMIT_SUFFIX.values():
        return timit_intervals(lines, recording, name)
    tiers = table_tiers(lines, recording, name)
    names = [called for called, _ in tiers]
    return tiers[0 if names == [""] else _choose_tier(names, tier, level, name)][1]


def _choose_tier(names: list[str], wanted: str | None, level: Level, name: str) -> int:
    if not names:
        raise InputError(f"{name}: has no tier of intervals")
    if wanted is not None:
        wanted = normalise(wanted)
        exact = [i for i, called in enumerate(names) if called == wanted]
        chosen = exact or [i for i, called in enumerate(names) if called.lower() == wanted.lower()]
    elif len(names) == 1:
        chosen = [0]
    else:
        # Aligners and ELAN add the speaker, as in `Mary - words` and `words@Mary`.
        bare = [re.sub("^.* - |@.*$", "", called.lower()) for called in names]
        chosen = [i for i, called in enumerate(bare) if called in _TIER_NAMES[level]]
    if len(chosen) != 1:
        problem = (
            f"no single tier is called {wanted!r}" if wanted else f"no single tier has the {level}"
        )
        raise InputError(
            f"{name}: {problem}; choose among {', '.join(map(repr, names))} with --tier"
        )
    return chosen[0]
