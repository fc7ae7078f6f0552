"""Making a run out of sight, so that one which it replaces stays whole until it is ready."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from grammars.interrupts import uninterrupted
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs.log import RunLog, logged


@contextmanager
def staged(
    folder: Path,
    source: Path,
    kind: Literal["applied", "revised"],
    overwrite: bool,
    progress: Progress,
) -> Iterator[tuple[Path, RunLog]]:
    """Yield an empty folder, whose files then become the run in `folder`. None may stay mapped.

    Args:
        source: The run from which the new one is made. It is only read.
    """
    if folder.resolve() == source.resolve():
        raise InputError(f"{folder}: is the run itself, which stays as it is; give another folder")
    with run_folder.claim(folder), logged(folder, progress, f"{kind} from {source}") as log:
        if not (overwrite or run_folder.holds_unfinished(folder, kind)):
            run_folder.refuse_occupied(folder, "give --overwrite or another folder")
        run_folder.refuse_own_transcripts(folder)
        run_folder.require_replaceable(folder)
        (staging := folder / run_folder.NEW_RUN).mkdir()
        try:
            yield staging, log
        except OSError as error:
            name = str(error.filename or folder).replace(str(staging), str(folder))
            raise type(error)(error.errno, error.strerror or str(error), name) from error
        with uninterrupted():
            run_folder.publish(folder)
        log.begin("written")
