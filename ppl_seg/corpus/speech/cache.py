"""Features on the disk: a flat file to map, and an index that vouches for it.

The index holds a key of everything the features depend on, and their checksum. Whatever state a
crash leaves the two files in, they either agree or are computed again.
"""

import hashlib
import json
import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ppl_seg.corpus.speech.recordings import digest
from ppl_seg.errors import InputError
from ppl_seg.storage.archive import Archive, load_archive, save_archive
from ppl_seg.storage.atomic import replacing

VERSION = 1
"""Raise it whenever the same input would give other frames."""

_KIND = "feature cache"

log = logging.getLogger(__name__)


def cache_key(*ingredients: Any) -> str:
    """A digest of plain values."""
    return hashlib.sha256(json.dumps([VERSION, *ingredients], sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class CachedRows:
    """One of the arrays that a cache's folder may hold, with its index."""

    name: str
    suffix: str
    type: np.dtype

    def is_in(self, folder: Path) -> bool:
        """Whether the folder holds it, whatever it was made for."""
        return self._index(folder).exists()

    def load(self, folder: Path, key: str) -> tuple[np.ndarray, Archive] | None:
        """The rows and their index, if both are whole and were made for this `key`."""
        if not self.is_in(folder):
            return None
        try:
            index = load_archive(self._index(folder), _KIND, VERSION)
            return self._checked(folder, index) if index.header.get("key") == key else None
        except InputError as error:
            log.warning("%s; computing the features again", error)
            return None

    def open(self, folder: Path) -> tuple[np.ndarray, Archive]:
        """The rows and their index, whatever they were made for."""
        return self._checked(folder, load_archive(self._index(folder), _KIND, VERSION))

    def read(self, folder: Path, width: int, rows: slice) -> np.ndarray:
        """Some of the rows, unchecked, with no file left open."""
        count, skipped = (rows.stop - rows.start) * width, rows.start * width * self.type.itemsize
        return np.fromfile(self._rows(folder), self.type, count, offset=skipped).reshape(-1, width)

    def save_rows(self, folder: Path, blocks: Iterable[np.ndarray], width: int) -> np.ndarray:
        """Write (rows, width) blocks end to end, and map them. `save_index` completes the cache."""
        self._index(folder).unlink(missing_ok=True)
        for leftover in folder.glob(f".{self.name}.*.partial"):  # of a process that was killed
            leftover.unlink(missing_ok=True)
        with replacing(self._rows(folder)) as stream:
            for block in blocks:
                stream.write(block.astype(self.type, copy=False).tobytes())
        return self._mapped(folder, width)

    def save_index(
        self,
        folder: Path,
        key: str,
        width: int,
        header: Mapping[str, Any],
        arrays: Mapping[str, np.ndarray],
    ) -> None:
        """Vouch for the rows that were just saved, and store what goes with them."""
        seal = {"key": key, "width": width, "checksum": digest(self._rows(folder))}
        save_archive(self._index(folder), _KIND, VERSION, {**header, **seal}, arrays)

    def _index(self, folder: Path) -> Path:
        return folder / f"{self.name}.index"

    def _rows(self, folder: Path) -> Path:
        return folder / f"{self.name}.{self.suffix}"

    def _checked(self, folder: Path, index: Archive) -> tuple[np.ndarray, Archive]:
        if digest(self._rows(folder)) != index.header["checksum"]:
            raise InputError(f"{self._rows(folder)}: missing or damaged")
        return self._mapped(folder, index.header["width"]), index

    def _mapped(self, folder: Path, width: int) -> np.ndarray:
        # Copy-on-write, since torch warns of read-only arrays and Numba compiles again for them.
        return np.asarray(np.memmap(self._rows(folder), self.type, "c")).reshape(-1, width)


FEATURES = CachedRows("features", "f32", np.dtype("<f4"))
"""MFCCs, or the user's own arrays, every 10 ms."""
ENCODER_STATES = CachedRows("encoder", "f16", np.dtype("<f2"))
"""An encoder's principal components, every 20 ms."""
TUNED = CachedRows("tuned", "f16", np.dtype("<f2"))
"""What a fine-tuned encoder says of the letters, every 10 ms."""
