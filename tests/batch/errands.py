"""Tasks that need no torch, for a worker to import."""

import os
from pathlib import Path
from typing import NamedTuple


class Errand(NamedTuple):
    name: str
    folder: Path

    def __call__(self, device, threads):
        if self.name == "crash":
            os._exit(1)
        if self.name == "raise":
            raise MemoryError("too\nlarge")
        self.folder.write_text(self.name)
