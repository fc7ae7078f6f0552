"""Refusing a mistyped path or an occupied folder at once, before PyTorch takes seconds to load."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

from ppl_seg.errors import InputError

# The parameters, of any command, that name something to read.
_READ = {
    *("inputs", "path", "run", "spec", "speakers", "init_units"),
    *("known", "transcripts", "corrections", "reference", "targets"),
    *("translations", "text", "word_list", "add"),
}


def checking_paths(command: Callable[..., None]) -> Callable[..., None]:
    """`command`, which first checks that every path that it is to read exists."""

    @wraps(command)
    def checked(**given: Any) -> None:
        for name, value in given.items():
            for path in value if isinstance(value, list) else [value]:
                if name in _READ and isinstance(path, Path) and _is_missing(path):
                    kind = "run" if name == "run" else "file or folder"
                    raise InputError(f"{path}: no such {kind}")
        command(**given)

    return checked


def refuse_occupied(output: Path, remedy: str = "give --overwrite or another folder") -> None:
    """Refuse to write a run where there is one."""
    from ppl_seg.runs import folder

    folder.refuse_occupied(output, remedy)


def _is_missing(path: Path) -> bool:
    return str(path) != "-" and not path.exists()
