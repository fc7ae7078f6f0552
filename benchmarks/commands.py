"""Running and timing the command line of a checkout, each time in a new process."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class Usage(NamedTuple):
    """What a command took, and what it printed."""

    wall: float
    cpu: float
    gigabytes: float
    output: str


@dataclass(frozen=True)
class Checkout:
    """A copy of the source, and the folder for its compiled code."""

    root: Path
    cache: Path

    def command(self, *arguments: object, threads: int = 1, status: int = 0) -> Usage:
        """Run `ppl-seg`, and stop the benchmark unless it ends with `status`."""
        return self.module("ppl_seg", *arguments, threads=threads, status=status)

    def compile_python(self) -> None:
        """Write the source's bytecode, as installing does."""
        self.module("compileall", "-q", "acoustic", "grammars", "ppl_seg")

    def module(self, name: str, *arguments: object, threads: int = 1, status: int = 0) -> Usage:
        """The same for any module of the checkout."""
        command = [sys.executable, "-m", name, *map(str, arguments)]
        unusual = "NUMBA_", "PYTHONDONTWRITEBYTECODE"
        environment = {k: v for k, v in os.environ.items() if not k.startswith(unusual)}
        environment |= {"PYTHONPATH": str(self.root), "NUMBA_CACHE_DIR": str(self.cache)}
        environment |= {f"{pool}_NUM_THREADS": str(threads) for pool in ("OMP", "MKL", "OPENBLAS")}
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
            started = time.perf_counter()
            process = subprocess.Popen(
                command, stdout=output, stderr=log, cwd=self.root, env=environment
            )
            _, ending, usage = os.wait4(process.pid, 0)
            wall = time.perf_counter() - started
            process.returncode = os.waitstatus_to_exitcode(ending)
            output.seek(0)
            log.seek(0)
            if process.returncode != status:
                sys.exit(f"{' '.join(command)} in {self.root} failed:\n{log.read()[-2000:]}")
            cpu, gigabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6  # Linux: in kB
            return Usage(wall, cpu, gigabytes, output.read())
