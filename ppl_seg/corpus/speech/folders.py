"""Which of a folder's files are recordings."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from acoustic.audio.files import holds_sound
from ppl_seg.errors import InputError

# Such a file is a recording even if it cannot be read, so that its damage is reported.
_RECORDING = re.compile(
    r"\.(3g[2ap]|3gpp|aac|aif[cf]?|amr|au|avi|awb|bwf|caf|flac|m4[abv]|mk[av]|mov|mp[234g]|mpeg|mts"
    r"|nist|npy|og[agv]|opus|qta|rf64|shn|sph|w64|wave?|web[am]|wm[av]|wv[12]?)",
    re.IGNORECASE,
)
# Backups, unfinished downloads, and cameras' small copies of their videos.
_COPY = re.compile(r"\.(bak|crdownload|download|lr[fv]|old|orig|part|partial|tmp)|.*~", re.I)
# Transcripts, annotations, documents and pictures, which nobody expects to be heard.
_COMPANION = re.compile(
    r"\.(cha|csv|ctm|docx?|eaf|html?|jpe?g|json|lab|md|od[st]|pdf|pfsx|phn|png|rtf|srt|textgrid"
    r"|trs|tsv|txt|vtt|wrd|xlsx?|xml)",
    re.IGNORECASE,
)
# What a run may be given beside its recordings, and so must not call left out.
_SUPERVISION = re.compile(
    r".*\.(cha|csv|ctm|eaf|flextext|lab|lift|lift-ranges|mlf|pfsx|phn|scp|sfm|srt|textgrid|tsv|txt"
    r"|vtt|wrd|xlsx)|text|segments|utt2spk|spk2utt",
    re.IGNORECASE,
)
_NOTICE = re.compile(r"(^|\.)(COPYING|LICEN[CS]E|README)$")
_SYSTEM = {"__MACOSX", "$RECYCLE.BIN", "@eaDir", "System Volume Information", "lost+found"}
_SYSTEM |= {"Thumbs.db", "desktop.ini"}
_MOST_NAMED = 10  # companions; a corpus may have three for each of its recordings

log = logging.getLogger(__name__)


def sort_files(folder: Path) -> tuple[list[Path], list[Path]]:
    """The recordings below a folder, and its other files, but for hidden ones and earlier runs.

    A file with an unknown extension is a recording if it holds sound, unless it is a copy of one.
    """
    try:
        if not folder.exists():
            raise InputError(f"{folder}: no such file or folder")
        paths = list(_walk(folder, frozenset()))
    except OSError as error:
        raise InputError(f"{error.filename}: {str(error.strerror).lower()}") from error
    listed = {path for path in paths if is_recording(path)}
    stems = {path.with_suffix("") for path in listed}
    recordings: list[Path] = []
    others: list[Path] = []
    for path in paths:
        is_copy = _COPY.fullmatch(path.suffix) or path.with_suffix("") in stems
        is_taken = path in listed or (not is_copy and path.is_file() and holds_sound(path))
        (recordings if is_taken else others).append(path)
    return recordings, others


def is_recording(path: Path) -> bool:
    """Whether the extension is that of audio, video or an array of features."""
    return bool(_RECORDING.fullmatch(path.suffix))


def is_companion(path: Path) -> bool:
    """Whether the name is that of a transcript, an annotation, a document or a picture."""
    return bool(_COMPANION.fullmatch(path.suffix) or _NOTICE.search(path.name)) or _may_be_given(
        path
    )


def announce_left_out(folder: Path, paths: Sequence[Path]) -> None:
    """Name the files that are no recordings: in a warning, if they may be meant as such.

    Nothing is said of transcripts, annotations and word lists.
    """
    paths = [path for path in paths if not _may_be_given(path)]
    companions = [path for path in paths if is_companion(path)]
    if len(companions) > _MOST_NAMED:
        kinds = Counter(path.suffix for path in companions)
        counts = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
        log.info("%s: left out, as they are not recordings: %s files", folder, counts)
    elif companions:
        log.info("%s: left out, as they are not recordings: %s", folder, _names(folder, companions))
    if unknown := [path for path in paths if not is_companion(path)]:
        message = "%s: left out, as copies or not audio in a known format: %s"
        log.warning(message, folder, _names(folder, unknown))


def _may_be_given(path: Path) -> bool:
    return bool(_SUPERVISION.fullmatch(path.name))


def _names(folder: Path, paths: Sequence[Path]) -> str:
    return ", ".join(str(path.relative_to(folder)) for path in paths)


def _walk(folder: Path, ancestors: frozenset[Path]) -> Iterator[Path]:
    real = folder.resolve()
    if real in ancestors:  # a link back up the tree
        return
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name in _SYSTEM:
            continue
        if not path.is_dir():
            yield path
        elif not _is_run(path):
            yield from _walk(path, ancestors | {real})


def _is_run(folder: Path) -> bool:
    """A run that was written among the recordings must not become one of them."""
    return (folder / "run.json").exists() and any(
        (folder / name).exists() for name in ("checkpoint", "tokens.tsv")
    )
