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
from ppl_seg.storage.archive import check_version
from ppl_seg.storage.atomic import require_free, write_text
from ppl_seg.storage.lock import exclusive

if TYPE_CHECKING:
    from ppl_seg.corpus.speech.reading import Speech

MANIFEST, CHECKPOINT, CACHE, TRACE = "run.json", "checkpoint", "cache", "trace.csv"
REPORT, REPORT_FILES = "report.html", "report-files"
ENCODER, WORD_MODEL, LOG = "fitted-encoder", "word-model", "run.log"
TAUGHT_MODEL, GIVEN, LEFT_OUT = "taught-model", "given.tsv", "left-out.tsv"
# Not corrections.tsv: a user may well save the report's file in the run, and it must never go.
CORRECTIONS, REVIEW = "learnt-corrections.tsv", "review.tsv"
NEW_CACHE = ".cache.partial"
VERSION = 2
_LOCK = ".lock"
_FOLDERS = REPORT_FILES, "textgrid", "elan"
_RESULTS = (
    *(f"{table}.tsv" for table in ("words", "subwords", "units", "lexicon", "tokens", "edits")),
    *(f"{table}.tsv" for table in ("guesses", "similar")),
    *(TAUGHT_MODEL, GIVEN, LEFT_OUT, CORRECTIONS, REVIEW),
    *(ENCODER, WORD_MODEL, LOG),
    *(CHECKPOINT, TRACE, REPORT, "classes.txt", *_FOLDERS),
)


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Have `folder` to ourselves. If no run comes of it, it is left as it was found."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder")
    made = [path for path in (folder / _LOCK, folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    unused = []
    try:
        with exclusive(folder / _LOCK, folder):
            try:
                _remove_partial(folder)
                yield
            finally:
                with suppress(OSError):
                    _remove(folder / NEW_CACHE)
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


def refuse_occupied(folder: Path, remedy: str) -> None:
    """Refuse to write where a run, or any file with one of a run's names, already is."""
    if (folder / MANIFEST).exists():
        raise InputError(f"{folder}: already holds a run; {remedy}")
    for name in _RESULTS:
        if (folder / name).exists():
            raise InputError(f"{folder}: already holds {name}; give --overwrite or another folder")


def require_replaceable(folder: Path) -> None:
    """Refuse to begin replacing a run of which another program has a file open."""
    require_free(_results(folder))


def remove_results(folder: Path) -> None:
    """Delete what a run wrote but for its manifest, and nothing else."""
    for path in _results(folder):
        _remove(path)


def cached_files(folder: Path) -> list[Path]:
    """The files of a run's features."""
    return [*folder.glob(f"{CACHE}/features.*"), *folder.glob(f"{CACHE}/encoder.*")]


def _results(folder: Path) -> list[Path]:
    return [*(folder / name for name in _RESULTS), *cached_files(folder)]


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
