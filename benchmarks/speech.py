"""The speed of learning from speech, beside the last release and py-cfg. Run it alone, on Linux.

From the root of the checkout: python -m benchmarks.speech RELEASED PY_CFG DATA [--only PART ...]

The method is in benchmarks/README.md.
"""

import argparse
import json
import os
import tempfile
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.adaptor_grammar import py_cfg, written_out
from benchmarks.commands import Checkout, Usage
from grammars.notation import library_grammar
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.speech.recordings import find_recordings
from ppl_seg.evaluate.speech import score_units, score_words

BY_CPU_TIME = "start", "peer", "discover", "encoder", "phones"
BY_WALL_TIME = "apply", "apply_encoder", "apply_growth", "growth"
USUAL = *BY_CPU_TIME, *BY_WALL_TIME[:-1]
ENCODER = "--encoder", "whisper-base"
FEW = 20  # recordings
PEER_SETTLE, PEER_SWEEPS = 2, 3
WORD_SCORES = "entry_f", "boundary_f", "r_value", "token_rate"


@dataclass
class Benchmark:
    """Each part is a method that yields its lines. Parts share the runs that they need."""

    ours: Checkout
    released: Checkout
    py_cfg: Path
    data: Path
    scratch: Path
    quick: bool
    _made: dict[Hashable, Future[Any]] = field(default_factory=dict)

    def start(self) -> Iterator[str]:
        compiling, refusing = [], []
        for checkout in self.released, self.ours:
            compiling.append(self.first_run(checkout).cpu - self.tiny_run(checkout, "again").cpu)
            mistake = "discover", self.scratch / "no-such-folder", "-o", self.scratch / "unused"
            refusing.append(checkout.command(*mistake, status=2).wall)
        yield f"compiling on the first run, released ÷ ours: {ratio(*compiling, 'CPU s')}"
        yield f"reporting a mistyped path, released ÷ ours: {ratio(*refusing, 's')}"

    def discover(self) -> Iterator[str]:
        ours, released = self.learnt(self.ours), self.learnt(self.released)
        yield f"discover on arctic, released ÷ ours: {ratio(released[1].cpu, ours[1].cpu, 'CPU s')}"
        yield f"  released: {self.words(*released)}"
        yield f"  ours: {self.words(*ours)}"

    def encoder(self) -> Iterator[str]:
        ours, released = self.learnt(self.ours, *ENCODER), self.learnt(self.released)
        yield f"released ÷ ours with the encoder: {ratio(released[1].cpu, ours[1].cpu, 'CPU s')}"
        yield f"  ours: {self.words(*ours)}"

    def peer(self) -> Iterator[str]:
        self.first_run(self.ours)
        plain, filtered = (self.peer_sweep(*flags) for flags in ((), ("-P",)))
        costs = json.loads(
            self.ours.module("benchmarks.speech_sweeps", self.speech("linalg")).output
        )
        sweep, faster = costs["sweep"], min(plain, filtered)
        yield f"a sweep of linalg, py-cfg ÷ ours: {ratio(faster, sweep, 'CPU s')}"
        yield f"  py-cfg: {plain:.2f} CPU s, and {filtered:.2f} with -P"
        for name, (step, share) in costs["kernels"].items():
            yield f"  {name}: {step:.3f} CPU s a step, {100 * share:.0f}% of the mean sweep"
        yield f"  ours ÷ one matrix product: {ratio(sweep, costs['floor'], 'CPU s')}"

    def phones(self) -> Iterator[str]:
        self.first_run(self.ours)
        timit = self.data / "timit"
        reference = read_intervals(timit / "phones.txt", level="units")
        for preset in "full50", "fulldp":
            run, cells = self.scratch / preset, []
            options = (
                "-o",
                run,
                "--preset",
                preset,
                "--speakers",
                timit / "speakers.txt",
                "--resume",
            )
            for sweeps in (1, 2) if self.quick else (10, 200):
                self.ours.command("discover", self.speech("timit"), *options, "--sweeps", sweeps)
                scores = score_units(read_intervals(run, level="units"), reference)
                cells.append(f"{scores['boundary_f']:.1f} after {sweeps} sweeps")
            yield f"phone boundary F of {preset} on timit: {', '.join(cells)}"

    def apply(self) -> Iterator[str]:
        yield f"apply: {speed(*self.applied(self.speech('arctic')))}"

    def apply_encoder(self) -> Iterator[str]:
        yield f"apply with the encoder: {speed(*self.applied(self.speech('arctic'), *ENCODER))}"

    def apply_growth(self) -> Iterator[str]:
        recordings, walls = find_recordings(self.speech("arctic"))[::3], []
        for copies in 1, 10:
            folder = self.scratch / f"audio-{copies}"
            for copy in range(copies):
                (folder / str(copy)).mkdir(parents=True)
                for source in recordings:
                    (folder / str(copy) / source.path.name).symlink_to(source.path)
            run, usage = self.applied(folder)
            walls.append(usage.wall)
            yield f"  apply: {speed(run, usage)}"
        yield f"apply, ten times the speech ÷ once: {ratio(walls[1], walls[0], 's')}"

    def growth(self) -> Iterator[str]:
        self.first_run(self.ours)
        walls = []
        for copies in 1, 10:
            features, run = self.scratch / f"copies-{copies}", self.scratch / f"growth-{copies}"
            write_copies(self.speech("economics"), features, copies)
            usage = self.ours.command("discover", features, "-o", run, threads=2)
            walls.append(usage.wall)
            yield f"  discover: {speed(run, usage)}"
        yield f"discover, ten times the speech ÷ once: {ratio(walls[1], walls[0], 's')}"

    def peer_sweep(self, *flags: str) -> float:
        """py-cfg's CPU seconds for a sweep over the authors' own units."""
        units = defaultdict(list)
        for interval in read_intervals(self.data / "linalg" / "dphmm_units.txt", level="units"):
            units[interval.recording].append(interval.label)
        lines = [units[source.name] for source in find_recordings(self.speech("linalg"))]
        grammar = library_grammar("word-subword").bind(unit for line in lines for unit in line)
        names = {unit: f"s{i}" for i, unit in enumerate(grammar.alphabet)}
        text, rules = self.scratch / "units", self.scratch / "rules.lt"
        text.write_text("".join(" ".join(map(names.get, line)) + "\n" for line in lines))
        rules.write_text(written_out(grammar))
        return py_cfg(self.py_cfg, rules, text, PEER_SWEEPS, *flags, settle=PEER_SETTLE).seconds

    def first_run(self, checkout: Checkout) -> Usage:
        """The run that compiles. Every other waits for it."""
        return self.once(checkout, lambda: self.tiny_run(checkout, "first"))

    def tiny_run(self, checkout: Checkout, name: str) -> Usage:
        run = checkout.cache.with_suffix(f".{name}")
        return checkout.command("discover", self.speech("timit", True), "-o", run, "--sweeps", 1)

    def learnt(self, checkout: Checkout, *options: str) -> tuple[Path, Usage]:
        """A default run on arctic, on one thread."""
        run = checkout.cache.with_suffix(".encoder" if options else ".arctic")
        command = "discover", self.speech("arctic"), "-o", run, "--threads", 1, *options
        self.first_run(checkout)
        return run, self.once(run, lambda: checkout.command(*command))

    def applied(self, inputs: Path, *options: str) -> tuple[Path, Usage]:
        """`inputs` labelled on two threads, by the run that had these options."""
        model, labels = (
            self.learnt(self.ours, *options)[0],
            Path(tempfile.mkdtemp(dir=self.scratch)),
        )
        tiny = "apply", self.learnt(self.ours)[0], self.speech("arctic", True), "-o"
        self.once("apply", lambda: self.ours.command(*tiny, self.scratch / "compiled-apply"))
        return labels, self.ours.command("apply", model, inputs, "-o", labels, threads=2)

    def words(self, run: Path, usage: Usage) -> str:
        reference = read_intervals(self.data / "arctic" / "words.txt")
        scores = score_words(read_intervals(run), reference)
        cells = [f"{name} {scores[name]:.2f}" for name in WORD_SCORES]
        return f"{', '.join(cells)}; {usage.gigabytes:.2f} GB"

    def speech(self, corpus: str, few: bool = False) -> Path:
        """A corpus's recordings, or links to the first few."""
        folder = self.data / corpus / "features"
        folder = folder if folder.is_dir() else folder.with_name("audio")
        if not (few or self.quick):
            return folder

        def linked() -> Path:
            links = self.scratch / "few" / corpus
            for source in find_recordings(folder)[:FEW]:
                link = links / source.path.relative_to(folder)
                link.parent.mkdir(parents=True, exist_ok=True)
                link.symlink_to(source.path)
            return links

        return self.once(corpus, linked)

    def once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        """What `make` gave the first thread that asked for `key`."""
        mine: Future[Any] = Future()
        if self._made.setdefault(key, mine) is mine:
            try:
                mine.set_result(make())
            except BaseException as error:
                mine.set_exception(error)
        return self._made[key].result()

    def run(self, parts: list[str], workers: int) -> Iterator[str]:
        """The parts that count CPU time have one thread each, so two can run side by side."""
        with ThreadPoolExecutor(workers) as pool:
            # The longest runs go first, so that no worker idles while it waits for one.
            if {"discover", "encoder"} & {*parts}:
                pool.submit(self.learnt, self.released)
            if {"encoder", "apply_encoder"} & {*parts}:
                pool.submit(self.learnt, self.ours, *ENCODER)
            counted = [part for part in BY_CPU_TIME if part in parts]
            for lines in pool.map(lambda part: list(getattr(self, part)()), counted):
                yield from lines
        for part in BY_WALL_TIME:
            yield from getattr(self, part)() if part in parts else ()


def ratio(top: float, bottom: float, unit: str) -> str:
    return f"{top:.4g} ÷ {bottom:.4g} {unit} = {top / bottom:.1f}"


def speed(run: Path, usage: Usage) -> str:
    inputs = json.loads((run / "run.json").read_text())["inputs"]
    seconds = sum(file["seconds"] for file in inputs)
    return (
        f"{seconds / 60:.0f} min of speech in {usage.wall:.1f} s, "
        f"{seconds / usage.wall:.0f} × real time; {usage.cpu:.1f} CPU s, {usage.gigabytes:.2f} GB"
    )


def write_copies(source: Path, folder: Path, copies: int) -> None:
    """Each utterance at 0.9 to 1.1 times its speed, with noise of 0.2 standard deviations."""
    rng = np.random.default_rng(0)
    for recording in find_recordings(source):
        features = np.load(recording.path).astype(np.float32)
        for copy in range(copies):
            count = max(round(len(features) / rng.uniform(0.9, 1.1)), 1)
            nearest = np.linspace(0, len(features) - 1, count).round().astype(int)
            noise = 0.2 * features.std() * rng.standard_normal((count, features.shape[1]))
            path = folder / str(copy) / f"{recording.name}.npy"
            path.parent.mkdir(parents=True, exist_ok=True)
            np.save(path, (features[nearest] + noise).astype(np.float16))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("released", type=Path, help="a checkout of the last release")
    parser.add_argument("py_cfg", type=Path, help="the py-cfg program")
    parser.add_argument("data", type=Path, help="the corpora, perhaps below speech/")
    parser.add_argument("--only", nargs="+", choices=BY_CPU_TIME + BY_WALL_TIME, default=USUAL)
    parser.add_argument("--serial", action="store_true", help="never run two programs at once")
    parser.add_argument("--quick", action="store_true", help="only check that each part runs")
    parser.add_argument("--keep", type=Path, help="a new folder in which the runs stay")
    arguments = parser.parse_args()
    if "peer" in arguments.only and not arguments.py_cfg.is_file():
        parser.error(f"{arguments.py_cfg}: no such file")
    if not (arguments.released / "ppl_seg").is_dir():
        parser.error(f"{arguments.released}: not a checkout of ppl-seg")
    data = arguments.data.resolve()
    data = data / "speech" if (data / "speech").is_dir() else data
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as temporary:
        scratch = (arguments.keep or Path(temporary)).resolve()
        scratch.mkdir(exist_ok=not arguments.keep)
        ours = Checkout(Path(__file__).resolve().parents[1], scratch / "ours")
        released = Checkout(arguments.released.resolve(), scratch / "released")
        peer = arguments.py_cfg.resolve()
        benchmark = Benchmark(ours, released, peer, data, scratch, arguments.quick)
        for line in benchmark.run(arguments.only, 1 if arguments.serial else 2):
            print(line, flush=True)


if __name__ == "__main__":
    main()
