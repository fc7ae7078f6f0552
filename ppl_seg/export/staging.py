"""Writing the files of an export so that a failure leaves an earlier export whole."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ppl_seg.errors import InputError
from ppl_seg.storage.atomic import require_free


class Staging:
    """New files, which wait under hidden names beside those that they will replace."""

    def __init__(self) -> None:
        self._waiting: dict[Path, Path] = {}
        self._new_folders: list[Path] = []

    def write(self, path: Path, data: bytes) -> None:
        """Stage the bytes of a file."""
        with self.standing_in_for(path) as hidden, hidden.open("wb") as stream:
            stream.write(data)
            if path.exists():  # or a power cut could leave neither the old bytes nor the new
                stream.flush()
                os.fsync(stream.fileno())

    @contextmanager
    def standing_in_for(self, path: Path) -> Iterator[Path]:
        """Yield the hidden name under which to write a file. An error names the file itself."""
        try:
            if path.is_dir():
                raise IsADirectoryError(errno.EISDIR, "is a folder, not a file")
            self._new_folders += [folder for folder in path.parents if not folder.exists()]
            path.parent.mkdir(parents=True, exist_ok=True)
            hidden = path.with_name(f".export-{os.getpid()}-{len(self._waiting)}.partial")
            yield self._waiting.setdefault(path, hidden)
        except OSError as error:
            raise _naming(path, error) from error

    def _finish(self) -> None:
        require_free(self._waiting)
        for path, hidden in self._waiting.items():
            try:
                hidden.replace(path)  # a link is replaced, not followed
            except OSError as error:
                raise _naming(path, error) from error

    def _discard(self) -> None:
        for hidden in self._waiting.values():
            with suppress(OSError):
                hidden.unlink()
        for folder in sorted(self._new_folders, reverse=True):
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def staged() -> Iterator[Staging]:
    """Put the staged files in place, in the order of their writing, once all are written."""
    staging = Staging()
    try:
        yield staging
        staging._finish()
    except BaseException:
        staging._discard()
        raise


def refuse_existing(path: Path, overwrite: bool) -> None:
    """Refuse to replace a file unasked."""
    if path.exists() and not overwrite:
        raise InputError(f"{path}: already exists; give --overwrite or another folder")


def _naming(path: Path, error: OSError) -> OSError:
    return OSError(error.errno, error.strerror or str(error), str(path))
