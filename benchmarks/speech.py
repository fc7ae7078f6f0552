"""The speed and memory of learning from speech. Run it alone on the machine.

From the root of the checkout: python -m benchmarks.speech PY_CFG DATA [--only PART ...] [--quick]

PY_CFG is py-cfg's binary. DATA holds the corpora, perhaps below speech/. The method is in
docs/performance.md.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.adaptor_grammar import py_cfg, written_out
from benchmarks.speech_sweeps import (
    SweepCosts,
    in_new_process,
    relabelled_run,
    sweep_costs,
    write_copies,
)
from grammars.notation import library_grammar
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.speech.recordings import find_recordings
from ppl_seg.runs.folder import read_manifest

PPL_SEG = (sys.executable, "-m", "ppl_seg")
PARTS = ("peer", "floor", "lecture", "growth", "apply", "start", "batch")
QUICK_RECORDINGS, QUICK_SWEEPS = 20, 2


class Usage(NamedTuple):
    """What a command took."""

    wall: float
    cpu: float
    gigabytes: float


def measure(*command: object) -> Usage:
    """Run a command to its end."""
    with tempfile.TemporaryFile() as log:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        wall, process.returncode = time.perf_counter() - started, status
        if status:
            log.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{log.read().decode()[-2000:]}")
    return Usage(wall, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6)  # Linux: in kB


def duration(run: Path) -> float:
    """The seconds of a run's recordings."""
    return sum(file["seconds"] for file in read_manifest(run)["inputs"])


@dataclass
class Benchmark:
    """Each part is a method that yields its lines."""

    py_cfg: Path
    data: Path
    scratch: Path
    quick: bool

    def peer(self) -> Iterator[str]:
        units = defaultdict(list)
        for interval in read_intervals(self.data / "linalg" / "dphmm_units.txt", level="units"):
            units[interval.recording].append(interval.label)
        lines = [units[source.name] for source in find_recordings(self.speech("linalg"))]
        grammar = library_grammar("word-subword").bind(unit for line in lines for unit in line)
        names = {unit: f"s{i}" for i, unit in enumerate(grammar.alphabet)}
        text, rules = self.scratch / "units", self.scratch / "rules.lt"
        text.write_text("".join(" ".join(map(names.get, line)) + "\n" for line in lines))
        rules.write_text(written_out(grammar))
        theirs, ours = py_cfg(self.py_cfg, rules, text, self.sweeps(5)).seconds, self.linalg.sweep
        ratio = f"{theirs:.2f} ÷ {ours:.2f} CPU s = {theirs / ours:.1f}"
        yield f"py-cfg's -NC sweep ÷ our full sweep: {ratio}"

    def floor(self) -> Iterator[str]:
        sweep, floor, kernels = self.linalg
        yield f"our sweep ÷ the floor: {sweep:.2f} ÷ {floor:.3f} CPU s = {sweep / floor:.1f}"
        for name, seconds in (kernels | {"log joint": sweep - sum(kernels.values())}).items():
            yield f"  {name}: {100 * seconds / sweep:.0f}%"

    def lecture(self) -> Iterator[str]:
        run, usage = self.economics
        yield (
            f"{self.sweeps(200)} sweeps of economics ({duration(run) / 60:.0f} min), whole: "
            f"{usage.wall / 60:.1f} min, {usage.cpu / 60:.1f} CPU min, {usage.gigabytes:.2f} GB"
        )

    def growth(self) -> Iterator[str]:
        model, sweeps, seconds = self.economics[0], self.sweeps(6), []
        for copies in 1, 10:
            features, run = self.scratch / f"copies-{copies}", self.scratch / f"growth-{copies}"
            write_copies(self.speech("economics"), features, copies)
            gigabytes = in_new_process(relabelled_run, model, features, run, sweeps)
            late = pd.read_csv(run / "trace.csv").tail(sweeps // 2)
            seconds.append(late["seconds"].mean())
            yield (
                f"{duration(run) / 3600:.2f} h: a sweep takes {seconds[-1]:.2f} s, "
                f"{late['cpu_seconds'].mean():.2f} CPU s; {gigabytes:.2f} GB; "
                f"checkpoint {(run / 'checkpoint').stat().st_size / 1e6:.0f} MB"
            )
        yield f"at ten times the speech, a sweep takes {seconds[1] / seconds[0]:.1f} times as long"

    def apply(self) -> Iterator[str]:
        model, labels = self.discover("arctic", "arctic", 20)[0], self.scratch / "applied"
        usage = measure(*PPL_SEG, "apply", model, self.speech("arctic"), "-o", labels)
        audio = duration(labels)
        yield (
            f"apply, from {audio / 60:.0f} min of audio: {audio / usage.wall:.0f} × real time, "
            f"{audio / usage.cpu:.0f} × by CPU time, {usage.gigabytes:.2f} GB"
        )

    def start(self) -> Iterator[str]:
        waits = []
        for trial in range(1 if self.quick else 3):
            run = self.scratch / f"start-{trial}"
            command = [*PPL_SEG, "discover", self.speech("economics"), "-o", run]
            started = time.perf_counter()
            with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
                said = b""
                while b"%|" not in said:
                    said += process.stderr.read1() or sys.exit(f"no progress bar: {said.decode()}")
                waits.append(time.perf_counter() - started)
                process.kill()
        yield f"the first progress bar, on a warm start: {statistics.median(waits):.1f} s"

    def batch(self) -> Iterator[str]:
        spec, folder = self.scratch / "spec.toml", self.scratch / "batch"
        seeds = [0] if self.quick else [0, 1]
        spec.write_text(
            f"ablations = ['none', 'am']\nseeds = {seeds}\nsweeps = {self.sweeps(10)}\n"
            f"[corpora.timit]\ninputs = '{self.speech('timit')}'\n"
        )
        together = measure(*PPL_SEG, "batch", spec, "-o", folder, "--workers", 2).wall
        apart, equal = 0.0, []
        for seed in seeds:
            for suffix, ablate in ("", ()), ("-am", ("--ablate", "am")):
                name = f"default{suffix}-seed{seed}"
                run, usage = self.discover("timit", name, 10, "--seed", seed, *ablate, threads=1)
                apart += usage.wall
                equal.append(findings(run) == findings(folder / "runs" / "timit" / name))
        yield (
            f"a batch's jobs that equal those run one by one: {sum(equal)} of {len(equal)}, "
            f"in {together:.0f} s against {apart:.0f} s"
        )

    def warm_up(self) -> None:
        """Compile whatever is not yet compiled."""
        audio, run = self.speech("timit", few=True), self.scratch / "warm"
        measure(*PPL_SEG, "discover", audio, "-o", run, "--sweeps", 1)
        measure(*PPL_SEG, "apply", run, audio, "-o", self.scratch / "warm-labels")

    @cached_property
    def linalg(self) -> SweepCosts:
        return in_new_process(sweep_costs, self.speech("linalg"), self.sweeps(30))

    @cached_property
    def economics(self) -> tuple[Path, Usage]:
        return self.discover("economics", "economics", 200)

    def discover(
        self, corpus: str, name: str, sweeps: int, *options: object, threads: int = 2
    ) -> tuple[Path, Usage]:
        run = self.scratch / "runs" / name
        options = "--sweeps", self.sweeps(sweeps), "--threads", threads, *options
        return run, measure(*PPL_SEG, "discover", self.speech(corpus), "-o", run, *options)

    def sweeps(self, number: int) -> int:
        return QUICK_SWEEPS if self.quick else number

    def speech(self, corpus: str, few: bool = False) -> Path:
        """A corpus's recordings, or links to the first few."""
        folder = self.data / corpus / "features"
        folder = folder if folder.is_dir() else folder.with_name("audio")
        if not (few or self.quick):
            return folder
        if not (links := self.scratch / "few" / corpus).exists():
            links.mkdir(parents=True)
            for source in find_recordings(folder)[:QUICK_RECORDINGS]:
                (links / source.path.name).symlink_to(source.path)
        return links


def findings(run: Path) -> list[str]:
    """All of a run's tables, timings aside."""
    trace = pd.read_csv(run / "trace.csv").drop(columns=["seconds", "cpu_seconds"])
    return [trace.to_csv(), *(table.read_text() for table in sorted(run.glob("*.tsv")))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("py_cfg", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--quick", action="store_true", help="only check that each part runs")
    arguments = parser.parse_args()
    if "peer" in arguments.only and not arguments.py_cfg.is_file():
        parser.error(f"{arguments.py_cfg}: no such file")
    data = arguments.data.resolve()
    data = data / "speech" if (data / "speech").is_dir() else data
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(arguments.py_cfg.resolve(), data, Path(scratch), arguments.quick)
        benchmark.warm_up()
        for part in arguments.only:
            for line in getattr(benchmark, part)():
                print(line, flush=True)


if __name__ == "__main__":
    main()
