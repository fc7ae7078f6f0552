"""Progress bars on standard error."""

import logging
import sys
from collections.abc import Iterable
from functools import cache

from tqdm import tqdm

from ppl_seg.progress import Item

_COMPILING = "compiling the inner loops, which takes a minute or two and is needed only once"


def bars(steps: Iterable[Item], /, desc: str) -> Iterable[Item]:
    """Draw a bar for a stage; into a log file, only twice a minute."""
    return tqdm(steps, desc=desc, mininterval=0.1 if sys.stderr.isatty() else 30)


class AboveBars(logging.Handler):
    """Prints each message on a line of its own, where a plain handler would append it to a bar."""

    def emit(self, record: logging.LogRecord) -> None:
        """Clear the bars, print, and draw them again."""
        try:
            tqdm.write(self.format(record), sys.stderr)
        except (OSError, ValueError):  # a closed stream is no reason to stop a run
            self.handleError(record)


@cache
def announce_compiling() -> None:
    """Say so, once, if Numba has to compile."""
    from numba.core import event

    class Notice(event.Listener):
        said = False

        def on_start(self, event: object) -> None:
            if not self.said:
                self.said = True
                tqdm.write(_COMPILING, sys.stderr)

        def on_end(self, event: object) -> None:
            pass

    event.register("numba:compile", Notice())
