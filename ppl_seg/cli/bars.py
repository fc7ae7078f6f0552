"""Progress bars on standard error."""

import sys
from collections.abc import Iterable
from functools import cache

from tqdm import tqdm

from ppl_seg.progress import Item

_COMPILING = "compiling the inner loops, which takes a minute or two and is needed only once"


def bars(steps: Iterable[Item], /, desc: str) -> Iterable[Item]:
    """Draw a bar for a stage; into a log file, only twice a minute."""
    return tqdm(steps, desc=desc, mininterval=0.1 if sys.stderr.isatty() else 30)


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
