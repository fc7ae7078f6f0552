"""Tasks that need no torch, for a worker to import."""

import os
from pathlib import Path
from typing import NamedTuple

from threadpoolctl import threadpool_info


class Errand(NamedTuple):
    name: str
    folder: Path

    def __call__(self, device, threads):
        if self.name == "crash":
            os._exit(1)
        if self.name == "raise":
            raise MemoryError("too\nlarge")
        if self.name == "threads":
            blas = [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
            self.folder.write_text(str(min(blas)))
            return
        self.folder.write_text(self.name)
