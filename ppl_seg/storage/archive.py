"""The container of checkpoints and saved models: a zip of one JSON header and NumPy arrays.

Nothing is pickled, so loading never executes code. The zip's checksums reveal damage.
"""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from grammars.interrupts import uninterrupted
from ppl_seg.errors import InputError
from ppl_seg.storage.atomic import replacing

_HEADER = "header.json"


class Archive(NamedTuple):
    """What `save_archive` stored."""

    version: int
    header: dict[str, Any]
    arrays: dict[str, np.ndarray]


def save_archive(
    path: Path, kind: str, version: int, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> None:
    """Replace `path` atomically. `kind` says what it holds, in words fit for a message."""
    # zipfile turns a Ctrl-C into a ValueError if it arrives while a member is being closed.
    with uninterrupted(), replacing(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        envelope = {"kind": kind, "format_version": version, "header": dict(header)}
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(envelope))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def load_archive(path: Path, kind: str, newest: int) -> Archive:
    """Read an archive of this `kind` whose format version is at most `newest`."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    try:
        with zipfile.ZipFile(path) as archive:
            envelope = json.loads(archive.read(_HEADER))
            version = envelope["format_version"]
            if envelope["kind"] != kind:
                raise InputError(f"{path}: holds a {envelope['kind']}, not a {kind}")
            check_version(path, version, newest)
            arrays = {}
            for name in archive.namelist():
                if name != _HEADER:
                    with archive.open(name) as member:
                        array = np.lib.format.read_array(member, allow_pickle=False)
                        member.read()  # the checksum is compared at the member's end
                    arrays[name.removesuffix(".npy")] = array
            return Archive(version, envelope["header"], arrays)
    except (InputError, PermissionError):
        raise
    except (zipfile.BadZipFile, zlib.error, *_MALFORMED) as error:
        raise InputError(f"{path}: damaged, or not a ppl-seg {kind}") from error


def flattened(groups: Mapping[str, Mapping[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """The arrays of all groups, each named `group/name`."""
    return {f"{g}/{name}": array for g, group in groups.items() for name, array in group.items()}


def members(arrays: Mapping[str, np.ndarray], group: str) -> dict[str, Any]:
    """One group of `flattened` arrays."""
    return {key.partition("/")[2]: arrays[key] for key in arrays if key.startswith(f"{group}/")}


def check_version(path: Path, version: int, newest: int) -> None:
    """Refuse a file that a later release wrote."""
    if version > newest:
        raise InputError(
            f"{path}: format version {version} is newer than this release reads ({newest}); "
            "upgrade ppl-seg"
        )


_MALFORMED = (EOFError, KeyError, OSError, RuntimeError, SyntaxError, TypeError, ValueError)
