"""Writing a file so that a crash or a full disk leaves the old one whole."""

import errno
import gc
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

PATIENCE = 2.0
"""Seconds to wait for a file: on Windows, virus scanners and sync clients hold new ones briefly."""

_RETRY_SECONDS = 0.05


class FileInUse(PermissionError):
    """Windows does not replace a file that a program, such as Excel, has open."""


@contextmanager
def replacing(path: Path, patience: float = PATIENCE) -> Iterator[BinaryIO]:
    """Yield a stream whose bytes replace `path` once all of them are on the disk.

    Raises:
        FileInUse: If `path` is still held after `patience` seconds. It is left as it was.
    """
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    partial = target.with_name(f".{target.name[:50]}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        _replace(partial, target, patience)
    except FileInUse as error:
        raise FileInUse(error.errno, error.strerror, str(path)) from error
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        with suppress(PermissionError):
            partial.unlink(missing_ok=True)


def write_text(path: Path, text: str, patience: float = PATIENCE) -> None:
    """Replace `path` with `text` in UTF-8."""
    with replacing(path, patience) as stream:
        stream.write(text.encode())


def require_free(paths: Iterable[Path], patience: float = PATIENCE) -> None:
    """Raise `FileInUse` if any of these files, or of those below them, could not be deleted.

    Call it before the first is deleted, so that a run is replaced whole or not at all.
    """
    for root in paths:
        for path in [root, *root.rglob("*")] if root.is_dir() else [root]:
            if path.is_file():
                _replace(path, path, patience)  # does nothing, but needs the right to move it


def _replace(source: Path, target: Path, patience: float) -> None:
    with suppress(PermissionError):
        source.replace(target)
        return
    gc.collect()  # an array that nobody uses may still map the file
    deadline = time.monotonic() + patience
    while True:
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if time.monotonic() >= deadline:
                cause = "is open in another program, or read-only; close it and try again"
                raise FileInUse(errno.EACCES, cause, str(target)) from error
            time.sleep(_RETRY_SECONDS)
