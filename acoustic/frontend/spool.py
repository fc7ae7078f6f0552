"""Rows of numbers that wait on the disk, so that memory does not grow with the corpus."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

_IN_MEMORY = 1 << 24  # bytes


class Spool:
    """A growing (rows, width) float32 array in a nameless file, which no crash leaves behind."""

    def __init__(self, width: int, folder: Path | None = None) -> None:
        self.width, self.rows = width, 0
        self._folder = str(folder or tempfile.gettempdir())
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY, dir=self._folder)  # noqa: SIM115

    def append(self, rows: np.ndarray) -> None:
        """Add rows at the end."""
        try:
            self._file.seek(0, os.SEEK_END)
            self._file.write(rows.astype(np.float32, copy=False).tobytes())
            self._file.flush()
        except OSError as error:  # a full disk, which the user must be able to find
            raise OSError(error.errno, error.strerror, self._folder) from error
        self.rows += len(rows)

    def read(self, first: int, end: int) -> np.ndarray:
        """Rows `first` to `end`, read-only; fewer if there are no more."""
        self._file.seek(4 * self.width * first)
        content = self._file.read(4 * self.width * (end - first))
        return np.frombuffer(content, np.float32).reshape(-1, self.width)

    def close(self) -> None:
        """Give the space back."""
        with suppress(OSError):  # rows that a full disk refused are no longer wanted
            self._file.close()
