"""Which of a folder's files hold the annotations, as notes and other tables lie beside them."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from ppl_seg.corpus.annotations.formats import HTK_SUFFIXES, TIERED_SUFFIXES, holds_intervals
from ppl_seg.corpus.annotations.matching import match_recordings
from ppl_seg.corpus.annotations.rows.clips import CLIP_SUFFIXES
from ppl_seg.corpus.annotations.rows.kaldi import is_kaldi_text
from ppl_seg.corpus.annotations.tier_choice import tier_names
from ppl_seg.corpus.annotations.tiers import Level, TierNames, kind_of_name
from ppl_seg.corpus.decoding import normalise, read_lines
from ppl_seg.errors import InputError

_SUFFIXES_OF_KIND = {"words": (".wrd", ".words"), "units": (".phn", ".phones")}
_TABLE_SUFFIXES = (".tsv", ".csv", ".txt")
_TRANSCRIPT_SUFFIXES = (".cha", ".flextext", ".srt", ".vtt")  # in order of preference
_NO_ANNOTATION = re.compile(r"speakers|utt2spk|readme|licen[cs]e|copying", re.IGNORECASE)


def annotation_files(
    folder: Path,
    tier: TierNames,
    level: Level,
    also: Sequence[str] = (),
    recordings: Collection[str] = (),
) -> list[Path]:
    """The files of the first kind that the folder has.

    Transcripts may be of several kinds: a recording that has no file of the first takes its own
    subtitles or .lab file. `recordings` are the names that are expected.
    """
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if file.is_file() and not any(p.startswith(".") for p in file.relative_to(folder).parts)
        if not _NO_ANNOTATION.fullmatch(file.stem)
    ]
    kind = next(filter(None, map(kind_of_name, tier_names(tier))), level)
    first = (*TIERED_SUFFIXES, ".ctm", *_SUFFIXES_OF_KIND.get(kind, ()), *also)
    if level == "utterances" and (chosen := _transcripts(folder, files, first, recordings)):
        return chosen
    for suffixes in first, _TABLE_SUFFIXES[:2], _TABLE_SUFFIXES, HTK_SUFFIXES, (".xlsx",):
        if chosen := _with_suffix(files, suffixes):
            return chosen
    further = _TRANSCRIPT_SUFFIXES if level == "utterances" else ()
    listed = ", ".join((*first, *further, *_TABLE_SUFFIXES)).replace(".textgrid", ".TextGrid")
    raise InputError(f"{folder}: has no {listed} or .lab file")


def recording_of(file: Path) -> str:
    """`story` for story.TextGrid, story.wav.txt, and SayMore's story.wav.annotations.eaf."""
    stem = (file.parent / file.stem).as_posix()
    return normalise(re.sub(r"(?i)\.\w+\.annotations$|\.(wav|flac|ogg|mp[34]|m4a)$", "", stem))


def _transcripts(
    folder: Path, files: Sequence[Path], first: Sequence[str], recordings: Collection[str]
) -> list[Path]:
    """The files of utterances, unless tables hold them."""
    if kaldi := list(filter(is_kaldi_text, files)):
        return kaldi
    names = {file: recording_of(file.relative_to(folder)) for file in files}
    chosen = _with_suffix(files, first)
    tables = _with_suffix(files, _TABLE_SUFFIXES[:2])
    if not chosen and any(holds_intervals(table, read_lines(table, "latin-1")) for table in tables):
        return []
    # Beside ELAN and TextGrid files, a .txt is likelier to hold notes.
    for suffix in (*_TRANSCRIPT_SUFFIXES, *CLIP_SUFFIXES[: 1 if chosen else 2]):
        taken = {names[file] for file in chosen}
        own = [file for file in _with_suffix(files, [suffix]) if names[file] not in taken]
        matched = match_recordings([*taken, *(names[file] for file in own)], recordings)
        if chosen or (suffix in CLIP_SUFFIXES and (matched or suffix == ".txt")):
            own = [file for file in own if names[file] in matched]
        chosen += own
    return sorted(chosen)


def _with_suffix(files: Sequence[Path], suffixes: Sequence[str]) -> list[Path]:
    return [file for file in files if file.suffix.lower() in suffixes]
