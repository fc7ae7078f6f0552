"""The first run's compiling: whether it is still to come, and doing half of it on another core."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from grammars.channel import rehearsal
from grammars.channel.parse import parse_all_noisy


def is_compiled() -> bool:
    """Whether the parser, which takes longest to compile, is loaded or in Numba's cache."""
    parser: Any = parse_all_noisy
    return bool(parser.signatures or parser._cache._cache_file._load_index())  # empty if stale


@contextmanager
def compiling_meanwhile(threads: int) -> Iterator[None]:
    """Have a second process compile the parser into Numba's cache, if there is a thread to spare.

    Put a whole run within this. It waits for that process only when it first needs the parser.
    """
    process = None if threads < 2 or is_compiled() else _start_rehearsal()
    if process is None:
        yield
        return
    parser: Any = parse_all_noisy

    def load_or_compile(signature: Any) -> Any:
        process.wait()
        return type(parser).compile(parser, signature)

    parser.compile = load_or_compile  # Numba calls it before it looks in its cache
    try:
        yield
    finally:
        vars(parser).pop("compile", None)
        process.kill()
        process.wait()


def _start_rehearsal() -> "subprocess.Popen[bytes] | None":
    """If it cannot start, or fails, the run compiles for itself."""
    nowhere = subprocess.DEVNULL
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", rehearsal.__name__],
            stdin=nowhere,
            stdout=nowhere,
            stderr=nowhere,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
    except OSError:
        return None
