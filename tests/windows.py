"""Windows's rules for files, emulated on Linux for this process. Windows itself needs no help.

A file that is open or mapped cannot be moved, replaced or deleted, nor can a folder above it be
moved. A mapped file cannot be emptied. Some names are forbidden.
"""

import errno
import os
import re
import sys
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import pytest

_FORBIDDEN = re.compile(
    r'[\0-\x1f\\:*?"<>|]|[. ]$|^(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)', re.IGNORECASE
)
_roots = []


@contextmanager
def windows_rules(folder):
    """Hold all that happens below `folder` to the rules."""
    if sys.platform not in ("linux", "win32"):
        pytest.skip("the emulation reads Linux's /proc")
    _listen()
    _roots.append(folder.resolve())
    try:
        yield
    finally:
        _roots.pop()


@cache
def _listen():
    if sys.platform == "linux":
        sys.addaudithook(_audit)  # it sees every route to the system, and cannot be removed


def _audit(event, arguments):
    if not _roots:
        return
    if event == "open" and not isinstance(arguments[0], int):
        path, _, flags = arguments
        if flags & os.O_CREAT:
            _check_name(path := _absolute(path))
            if flags & os.O_TRUNC:
                _check_free(path, _mapped)
    elif event == "os.mkdir":
        _check_name(_absolute(arguments[0], arguments[2]))
    elif event == "os.remove":
        _check_free(_absolute(*arguments), _mapped, _open)
    elif event == "os.rename":
        source, target = _absolute(*arguments[0::2]), _absolute(*arguments[1::2])
        _check_name(target)
        _check_free(source, _mapped, _open)
        _check_free(target, _mapped, _open)


def _absolute(path, folder=-1):
    base = Path.cwd() if folder in (-1, None) else Path(f"/proc/self/fd/{folder}").readlink()
    return Path(os.path.normpath(base / os.fsdecode(path)))


def _check_name(path):
    if path.is_relative_to(_roots[-1]) and _FORBIDDEN.search(path.name):
        raise OSError(errno.EINVAL, "The filename syntax is incorrect", str(path))


def _check_free(path, *holders):
    if path.is_relative_to(_roots[-1]) and any(
        held == str(path) or held.startswith(f"{path}/") for find in holders for held in find()
    ):
        raise PermissionError(errno.EACCES, "The file is being used by another process", str(path))


def _mapped():
    lines = Path("/proc/self/maps").read_text(errors="surrogateescape").splitlines()
    return (line.split(maxsplit=5)[-1] for line in lines)


def _open():
    for link in list(Path("/proc/self/fd").iterdir()):
        with suppress(FileNotFoundError):
            yield str(link.readlink())
