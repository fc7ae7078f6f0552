"""Finding, naming and checking the user's recordings. Nothing here imports torch."""

import hashlib
import math
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from acoustic.audio.files import AudioError
from acoustic.audio.sound import SAMPLE_RATE, read_mono
from ppl_seg.corpus.speech.folders import announce_left_out, sort_files
from ppl_seg.errors import InputError

PathLike = str | os.PathLike[str]
Inputs = PathLike | Iterable["PathLike | Source"]

_EXTENSION = re.compile(r"\.(?=.*[a-z])\w{1,5}", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A file that is taken to be a recording, before it is read."""

    name: str
    path: Path

    @property
    def is_audio(self) -> bool:
        """Sound, as opposed to an array of finished features."""
        return self.path.suffix.lower() != ".npy"


@dataclass(frozen=True)
class Recording(Source):
    """A file that was read: its `duration` in seconds, and the SHA-256 `digest` of its bytes."""

    duration: float
    digest: str
    speaker: str | None = None


@dataclass(frozen=True)
class Skipped(Source):
    """A file that could not be read, and the `reason`."""

    reason: str


def find_recordings(inputs: Inputs, announce: bool = False) -> list[Source]:
    """List files and the recordings below folders, sorted by name.

    A name is the path below its input, without the extension. Inputs that would share a name
    put as many of their folders in front as tell them apart. Some of an earlier result can be
    given again, and keep their names. With `announce`, the files that are left out are logged.
    """
    given = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    if named := [item for item in given if isinstance(item, Source)]:
        if len(named) < len(given):
            raise TypeError("give either paths or sources")
        return sorted(named, key=lambda source: source.name)
    roots = [Path(item) for item in given if not isinstance(item, Source)]
    if not roots:
        raise InputError("no recordings were given")
    found: dict[Path, tuple[Path, int]] = {}  # absolute path: the path as given, its input
    depths: dict[Path, int] = {}
    for index, root in enumerate(roots):
        for path in _below(root, announce):
            absolute = Path(os.path.abspath(path))  # noqa: PTH100 (a link keeps its own name)
            found.setdefault(absolute, (path, index))
            depths.setdefault(absolute, max(1, len(path.relative_to(root).parts)))
    _refuse_twins(found)
    while True:
        names = {path: _name(path, depths[path]) for path in found}
        counts = Counter(names.values())
        clashing = {found[path][1] for path, name in names.items() if counts[name] > 1}
        if not clashing:
            sources = [Source(name, found[path][0]) for path, name in names.items()]
            return sorted(sources, key=lambda source: source.name)
        for path, (_, index) in found.items():
            depths[path] += index in clashing


def digests(sources: Iterable[Source]) -> dict[str, str]:
    """The SHA-256 of each file by its name; empty for a file that cannot be opened."""
    return {source.name: digest(source.path) for source in sources}


def digest(path: Path) -> str:
    """The SHA-256 of a file's bytes; empty if it cannot be opened."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


def read_stretch(
    path: PathLike, start: float = 0.0, end: float | None = None, channel: int | None = None
) -> np.ndarray:
    """Seconds `start` to `end` of an audio file, as mono float32 samples at 16 kHz.

    The gain is the file's own. A stretch that runs past the end of the file stops there.
    """
    path = Path(path)
    check_stretch(path, start, end)
    try:
        samples = read_mono(path, start, end, channel)
    except AudioError as error:
        raise InputError(f"{path}: {error}") from error
    if not len(samples) and (end is None or (end - start) * SAMPLE_RATE >= 1):
        raise InputError(f"{path}: the recording ends before {start:g} s")
    return samples


def check_stretch(path: Path, start: float, end: float | None) -> None:
    """Refuse times that are not a stretch of any recording."""
    if not 0 <= start < math.inf:
        raise InputError(f"{path}: a stretch cannot start at {start:g} s")
    if end is not None and not start < end < math.inf:
        raise InputError(f"{path}: a stretch from {start:g} s cannot end at {end:g} s")


def _below(root: Path, announce: bool) -> list[Path]:
    if not root.is_dir() and root.exists():
        return [root]
    recordings, others = sort_files(root)
    if announce:
        announce_left_out(root, others)
    if not recordings:
        raise InputError(f"{root}: the folder holds no audio or .npy files")
    return recordings


def _name(path: Path, depth: int) -> str:
    """Composed Unicode, as references are read, with nothing that would break a line of a TSV."""
    bare = path.with_suffix("") if _EXTENSION.fullmatch(path.suffix) else path  # not "take.2"
    name = "/".join(bare.parts[1:][-depth:])
    name = os.fsencode(name).decode(errors="backslashreplace").replace("\\x", "%")
    return re.sub(r"[\x00-\x1f\x7f\x85\u2028\u2029]", "_", unicodedata.normalize("NFC", name))


def _refuse_twins(found: dict[Path, tuple[Path, int]]) -> None:
    """Files that differ only in extension are most likely one recording, given twice."""
    seen: dict[str, Path] = {}
    for absolute, (path, _) in found.items():
        other = seen.setdefault(_name(absolute, len(absolute.parts)), path)
        if other != path:
            raise InputError(
                f"{other} and {path} would have the same name; give only one of them, or rename one"
            )
