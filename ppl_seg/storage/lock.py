"""One process at a time on a run."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from ppl_seg.errors import InputError


@contextmanager
def exclusive(lock: Path, guarded: Path) -> Iterator[None]:
    """Hold the file `lock` for the sake of `guarded`. A killed process lets go by itself."""
    try:
        held = FileLock(lock, timeout=0).acquire()
    except Timeout:
        raise InputError(f"{guarded}: another process is working on it") from None
    with held:
        yield
