"""Progress bars on standard error."""

import sys
from collections.abc import Iterable

from tqdm import tqdm

from ppl_seg.progress import Item


def bars(steps: Iterable[Item], /, desc: str) -> Iterable[Item]:
    """Draw a bar for a stage; into a log file, only twice a minute."""
    return tqdm(steps, desc=desc, mininterval=0.1 if sys.stderr.isatty() else 30)
