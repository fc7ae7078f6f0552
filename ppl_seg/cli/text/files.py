"""The files that the commands on text read and write."""

import sys
from collections.abc import Iterable
from pathlib import Path

from ppl_seg.errors import InputError
from ppl_seg.storage.atomic import write_text


def check_files(inputs: list[Path | None], outputs: list[Path | None]) -> None:
    """Refuse, before the work, what would lose a file or the work's result."""
    if inputs.count(Path("-")) > 1:
        raise InputError("standard input can be read only once")
    taken = {path.resolve() for path in inputs if path and path != Path("-")}
    for path in (path for path in outputs if path and path != Path("-")):
        if path.is_dir():
            raise InputError(f"{path}: is a folder")
        if not path.parent.is_dir():
            raise InputError(f"{path}: its folder does not exist")
        if path.resolve() in taken and (path.is_file() or not path.exists()):
            raise InputError(f"{path}: is named twice, and would be overwritten")
        taken.add(path.resolve())


def write_lines(lines: Iterable[str], output: Path | None) -> None:
    """To a file, or to standard output for None or `-`."""
    result = "".join(line + "\n" for line in lines)
    if output and output != Path("-"):
        write_text(output, result)
    else:  # UTF-8 whatever the locale, as in a file
        sys.stdout.buffer.write(result.encode())
        sys.stdout.buffer.flush()
