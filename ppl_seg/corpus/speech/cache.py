"""Features on the disk: a flat file to map, and an index that vouches for it.

The index holds a key of everything the features depend on, and their checksum. Whatever state a
crash leaves the two files in, they either agree or are computed again.
"""

import hashlib
import json
import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ppl_seg.corpus.speech.recordings import digest
from ppl_seg.errors import InputError
from ppl_seg.storage.archive import Archive, load_archive, save_archive
from ppl_seg.storage.atomic import replacing

VERSION = 1
"""Raise it whenever the same input would give other frames."""

_KIND, _INDEX, _FEATURES = "feature cache", "features.index", "features.f32"
_TYPE = np.dtype("<f4")

log = logging.getLogger(__name__)


def cache_key(*ingredients: Any) -> str:
    """A digest of plain values."""
    return hashlib.sha256(json.dumps([VERSION, *ingredients], sort_keys=True).encode()).hexdigest()


def load_cache(folder: Path, key: str) -> tuple[np.ndarray, Archive] | None:
    """The features and their index, if both are whole and were made for this `key`."""
    if not (folder / _INDEX).exists():
        return None
    try:
        index = load_archive(folder / _INDEX, _KIND, VERSION)
    except InputError as error:
        log.warning("%s; computing the features again", error)
        return None
    if index.header.get("key") != key:
        return None
    if digest(folder / _FEATURES) != index.header["checksum"]:
        log.warning("%s: missing or damaged; computing the features again", folder / _FEATURES)
        return None
    return _mapped(folder, index.header["width"]), index


def open_cache(folder: Path) -> tuple[np.ndarray, Archive]:
    """The features and their index, whatever they were made for."""
    index = load_archive(folder / _INDEX, _KIND, VERSION)
    if digest(folder / _FEATURES) != index.header["checksum"]:
        raise InputError(f"{folder / _FEATURES}: missing or damaged")
    return _mapped(folder, index.header["width"]), index


def save_features(folder: Path, blocks: Iterable[np.ndarray], width: int) -> np.ndarray:
    """Write (frames, width) blocks end to end, and map them. `save_index` completes the cache."""
    (folder / _INDEX).unlink(missing_ok=True)
    for leftover in folder.glob(".features.*.partial"):  # of a process that was killed
        leftover.unlink(missing_ok=True)
    with replacing(folder / _FEATURES) as stream:
        for block in blocks:
            stream.write(block.astype(_TYPE, copy=False).tobytes())
    return _mapped(folder, width)


def save_index(
    folder: Path, key: str, width: int, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> None:
    """Vouch for the features that were just saved, and store what goes with them."""
    seal = {"key": key, "width": width, "checksum": digest(folder / _FEATURES)}
    save_archive(folder / _INDEX, _KIND, VERSION, {**header, **seal}, arrays)


def _mapped(folder: Path, width: int) -> np.ndarray:
    # Copy-on-write, since torch warns of read-only arrays and Numba compiles again for them.
    return np.asarray(np.memmap(folder / _FEATURES, _TYPE, "c")).reshape(-1, width)
