"""run.log: what was run, how long each stage took, and every warning."""

import logging
import platform
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

from ppl_seg.progress import Item, Progress
from ppl_seg.runs.folder import LOG

_LOGGERS = "ppl_seg", "acoustic"


class RunLog(logging.Handler):
    """Lines wait in memory until `begin`, as a run that is refused must change nothing."""

    def __init__(self, folder: Path, progress: Progress) -> None:
        super().__init__(logging.INFO)
        self._path, self._progress = folder / LOG, progress
        self._waiting: list[str] = []
        self._has_begun = False
        # Python prints a warning that has no handler. This handler must not put a stop to that.
        self._unhandled = [name for name in _LOGGERS if not logging.getLogger(name).hasHandlers()]

    def note(self, line: str) -> None:
        """Add a line, with the time."""
        self._waiting.append(f"{time.strftime('%Y-%m-%d %H:%M:%S')}  {line}\n")
        if self._has_begun:
            with (
                suppress(OSError),  # a log that cannot be written is no reason to stop
                self._path.open("a", encoding="utf-8", errors="backslashreplace") as stream,
            ):
                stream.writelines(self._waiting)
                self._waiting.clear()

    def begin(self, line: str) -> None:
        """Start writing, as the folder is now this run's."""
        self._has_begun = True
        self.note(line)

    def progress(self, steps: Iterable[Item], /, desc: str) -> Iterator[Item]:
        """Show a stage as the caller asked, and note how long it took."""
        wall, cpu = time.perf_counter(), time.process_time()
        yield from self._progress(steps, desc=desc)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        self.note(f"{desc}: {wall:.1f} s, {cpu:.1f} s of CPU")

    def emit(self, record: logging.LogRecord) -> None:
        """Note one of the library's messages."""
        self.note(record.getMessage())
        is_warning = record.levelno >= logging.WARNING
        if is_warning and record.name.partition(".")[0] in self._unhandled and logging.lastResort:
            logging.lastResort.handle(record)


@contextmanager
def logged(folder: Path, progress: Progress, task: str) -> Iterator[RunLog]:
    """Keep the log of one command, and of how it ended."""
    log = RunLog(folder, progress)
    versions = ", ".join(f"{name} {version(name)}" for name in ("ppl-seg", "torch", "numba"))
    log.note(f"{task}; {versions}, Python {platform.python_version()}, {platform.system()}")
    for name in _LOGGERS:
        logging.getLogger(name).addHandler(log)
    try:
        yield log
        log.note("finished")
    except BaseException as error:
        log.note(f"stopped by {type(error).__name__}: {error}")
        raise
    finally:
        for name in _LOGGERS:
            logging.getLogger(name).removeHandler(log)
