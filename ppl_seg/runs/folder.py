"""The folder of a run: claiming it, and its manifest, run.json."""

import json
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from ppl_seg.corpus.speech.recordings import digest
from ppl_seg.errors import InputError
from ppl_seg.lexicon.files import TABLES
from ppl_seg.lexicon.utterances import DRAFT_WORDS, TRANSCRIPTS
from ppl_seg.storage.archive import check_version
from ppl_seg.storage.atomic import require_free, write_text
from ppl_seg.storage.lock import exclusive
from ppl_seg.supervision.stored import GIVEN_FILES, SUPERVISION

if TYPE_CHECKING:
    from ppl_seg.corpus.speech.reading import Speech

MANIFEST, CHECKPOINT, CACHE, TRACE = "run.json", "checkpoint", "cache", "trace.csv"
REPORT, REPORT_FILES = "report.html", "report-files"
ENCODER, WORD_MODEL, LOG = "fitted-encoder", "word-model", "run.log"
TAUGHT_MODEL, GIVEN, LEFT_OUT = "taught-model", "given.tsv", "left-out.tsv"
# Not corrections.tsv: a user may well save the report's file in the run, and it must never go.
CORRECTIONS, REVIEW = "learnt-corrections.tsv", "review.tsv"
CONFLICTS, UNCORRECTED = "conflicts.tsv", "uncorrected"
LETTER_MODEL, TUNED_ENCODER = "letter-model", "tuned-encoder"
JOINT_WORDS, TRANSCRIBE_NEXT = "joint-words.tsv", "transcribe-next.tsv"
UNIT_TABLES = "subwords.tsv", "units.tsv"
DRAFT_TABLES = JOINT_WORDS, TRANSCRIPTS, DRAFT_WORDS, TRANSCRIBE_NEXT
NEW_CACHE, NEW_RUN = ".cache.partial", ".run.partial"
WORK = ".work"  # checkpoints of the encoder and of fine-tuning, until the run has their results
VERSION = 3
_LOCK, _READY, _MOVING = ".lock", ".run.ready", ".run.moving"
_FOLDERS = REPORT_FILES, "textgrid", "elan"
_RESULTS = (
    *(*TABLES, *UNIT_TABLES, *DRAFT_TABLES, GIVEN, LEFT_OUT, SUPERVISION, GIVEN_FILES),
    *(CORRECTIONS, REVIEW, CONFLICTS, UNCORRECTED),
    *(ENCODER, TUNED_ENCODER, LETTER_MODEL, WORD_MODEL, TAUGHT_MODEL),
    *(LOG, CHECKPOINT, TRACE, REPORT, "classes.txt", *_FOLDERS),
)


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Have `folder` to ourselves. If no run comes of it, it is left as it was found."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder")
    made = [path for path in (folder / _LOCK, folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    unused, had_work = [], (folder / WORK).exists()
    try:
        with exclusive(folder / _LOCK, folder):
            try:
                _remove_partial(folder)
                _finish_publishing(folder)
                yield
            except InputError:
                if not had_work:
                    shutil.rmtree(folder / WORK, ignore_errors=True)
                raise
            finally:
                for name in NEW_CACHE, NEW_RUN:
                    with suppress(OSError):
                        _remove(folder / name)
                unused = [] if (folder / MANIFEST).exists() else _unmake(made)
    finally:
        _unmake(unused)  # Windows keeps the lock's file for as long as it is held


def _unmake(paths: list[Path]) -> list[Path]:
    """Remove files and empty folders in turn. Returns the rest, if one is in use."""
    for index, path in enumerate(paths):
        try:
            path.rmdir() if path.is_dir() else path.unlink(missing_ok=True)
        except PermissionError:
            return paths[index:]
        except OSError:
            break
    return []


def _remove_partial(folder: Path) -> None:
    """What a process that was killed had half written."""
    for pattern in ".*.partial", *(f"{name}/**/.*.partial" for name in _FOLDERS):
        for path in list(folder.glob(pattern)):
            _remove(path)


def adopt_cache(folder: Path) -> None:
    """Move the features of a run that now begins to their place. None may be mapped."""
    require_free([folder / NEW_CACHE])
    (folder / CACHE).mkdir(exist_ok=True)
    for path in sorted((folder / NEW_CACHE).iterdir()):
        shutil.move(path, folder / CACHE / path.name)


def publish(folder: Path) -> None:
    """Put the whole run that lies in `folder`/NEW_RUN in the place of any that was there.

    Should the process be killed part of the way, the next one to claim the folder goes on.
    """
    require_free([*_results(folder), folder / NEW_RUN])
    (folder / NEW_RUN).rename(folder / _READY)
    _finish_publishing(folder)
    shutil.rmtree(folder / WORK, ignore_errors=True)


def _finish_publishing(folder: Path) -> None:
    ready, moving = folder / _READY, folder / _MOVING
    if ready.exists():
        write_manifest(folder, read_manifest(ready) | {"finished": False})
        for path in _results(folder):
            if not (ready / path.relative_to(folder)).is_file():
                _remove(path)
        ready.rename(moving)
    if moving.exists():
        files = [path for path in moving.rglob("*") if path.is_file()]
        for path in sorted(files, key=lambda path: path == moving / MANIFEST):
            target = folder / path.relative_to(moving)
            target.parent.mkdir(parents=True, exist_ok=True)
            path.replace(target)
        shutil.rmtree(moving)


def refuse_occupied(folder: Path, remedy: str) -> None:
    """Refuse to write where a run, or any file with one of a run's names, already is."""
    if (folder / MANIFEST).exists():
        raise InputError(f"{folder}: already holds a run; {remedy}")
    for path in _results(folder):
        if path.exists() and path.parent == folder:
            cause = f"already holds {path.name}; give --overwrite or another folder"
            raise InputError(f"{folder}: {cause}")


def refuse_own_transcripts(folder: Path) -> None:
    """Refuse to write drafts over a transcripts.tsv that no run wrote, and so is the user's."""
    if (folder / TRANSCRIPTS).exists() and not (folder / DRAFT_WORDS).exists():
        cause = "is not a run's, and this run would write over it; move it, or give another folder"
        raise InputError(f"{folder / TRANSCRIPTS}: {cause}")


def require_replaceable(folder: Path) -> None:
    """Refuse to begin replacing a run of which another program has a file open."""
    require_free(_results(folder))


def remove_results(folder: Path) -> None:
    """Delete what a run wrote but for its manifest, and nothing else."""
    for path in _results(folder):
        _remove(path)


def cached_files(folder: Path) -> list[Path]:
    """The files of a run's features."""
    kinds = "features", "encoder", "tuned"
    return [path for kind in kinds for path in folder.glob(f"{CACHE}/{kind}.*")]


def _results(folder: Path) -> list[Path]:
    names = [name for name in _RESULTS if name != TRANSCRIPTS or (folder / DRAFT_WORDS).exists()]
    return [*(folder / name for name in names), *cached_files(folder)]


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def describe(speech: "Speech") -> dict[str, Any]:
    """What a manifest says of the inputs."""
    return {
        "inputs": [
            {
                "name": f.name,
                "path": str(f.path.resolve()),
                "seconds": f.duration,
                "sha256": f.digest,
            }
            | ({} if f.speaker is None else {"speaker": f.speaker})
            for f in speech.recordings
        ],
        "skipped": [
            {
                "name": f.name,
                "path": str(f.path.resolve()),
                "reason": f.reason,
                "sha256": digest(f.path),
            }
            for f in speech.skipped
        ],
        "normalisation": speech.normalisation.to_json(),
        "encoder": speech.encoded and speech.encoded.fitted.encoder.to_json(),
    }


def write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    """Replace run.json, under this release's versions."""
    versions = {"format_version": VERSION, "package_version": version("ppl-seg")}
    write_text(folder / MANIFEST, json.dumps({**versions, **manifest, **versions}, indent=1) + "\n")


def read_manifest(folder: Path) -> dict[str, Any]:
    """run.json, if this release can read it."""
    path = folder / MANIFEST
    if not path.is_file():
        cause = f"is not a run, as it has no {MANIFEST}" if folder.exists() else "no such run"
        raise InputError(f"{folder}: {cause}")
    try:
        manifest = json.loads(path.read_bytes())
        check_version(path, manifest["format_version"], VERSION)
        whole = {"settings", "inputs", "skipped", "normalisation", "finished"} <= manifest.keys()
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        whole = False
    if not whole:
        raise InputError(f"{path}: damaged, or not written by ppl-seg")
    return manifest


def holds_unfinished(folder: Path, kind: Literal["applied", "revised"]) -> bool:
    """Whether `apply` or `revise` was stopped there, so that it may begin again unasked."""
    try:
        manifest = read_manifest(folder)
    except InputError:
        return False
    return kind in manifest and not manifest["finished"]


def read_model_manifest(folder: Path) -> dict[str, Any]:
    """run.json of a run that learnt a model."""
    manifest = read_manifest(folder)
    if "model" not in manifest:
        raise InputError(f"{folder}: holds labels but no model; give the run that learnt them")
    return manifest
