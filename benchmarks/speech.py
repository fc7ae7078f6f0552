"""The time that users wait, beside the last release and py-cfg. Run it alone, on Linux.

From the root of the checkout: python -m benchmarks.speech RELEASED PY_CFG DATA [--only PART ...]

The method is in benchmarks/README.md.
"""

import argparse
import json
import os
import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks import adaptor_grammar
from benchmarks.commands import Checkout, Usage
from benchmarks.copies import link_recordings, write_copies
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.speech.recordings import find_recordings
from ppl_seg.corpus.text.reading import read_text
from ppl_seg.evaluate.speech import score_words

USUAL = "first", "encoder", "search", "text", "apply", "apply_encoder", "estimate"
LONG = "growth", "kernels"
ENCODER = "--encoder", "whisper-base"
FEW = 40  # recordings
SEARCHES = 3
COPIES = 10
WORD_SCORES = "entry_f", "boundary_f", "r_value", "token_rate"
UNITS = {"seconds": 1, "minutes": 60, "hours": 3600}


@dataclass
class Benchmark:
    """Each part is a method that yields its lines. Parts share the runs that they need."""

    ours: Checkout
    released: Checkout
    py_cfg: Path
    data: Path
    scratch: Path
    quick: bool
    _runs: dict[Path, Usage] = field(default_factory=dict)

    def first(self) -> Iterator[str]:
        released, ours = (self.first_run(checkout) for checkout in (self.released, self.ours))
        yield f"a first discover, released ÷ ours: {ratio(released.cpu, ours.cpu)}"

    def encoder(self) -> Iterator[str]:
        runs = [self.field_run(checkout) for checkout in (self.released, self.ours)]
        times = (self._runs[run].cpu for run in runs)
        yield f"discover with the encoder, released ÷ ours: {ratio(*times)}"
        reference = read_intervals(self.corpus("mboshi-two") / "words.txt")
        for name, run in zip(("released", "ours"), runs, strict=True):
            scores = score_words(read_intervals(run), reference)
            cells = ", ".join(f"{score} {scores[score]:.2f}" for score in WORD_SCORES)
            yield f"  {name}: {cells}; {self._runs[run].gigabytes:.2f} GB"

    def search(self) -> Iterator[str]:
        times = []
        for checkout in self.released, self.ours:
            command = "search", self.field_run(checkout), "w1"
            times.append(min(checkout.command(*command).cpu for _ in range(SEARCHES)))
        yield f"a search for an entry, released ÷ ours: {ratio(*times)}"

    def text(self) -> Iterator[str]:
        utterances = read_text(self.data / "text" / "brent.txt").utterances
        utterances = utterances[:200] if self.quick else utterances
        for name in adaptor_grammar.GRAMMARS:
            # py-cfg's other mode, -P, is the slower one on each of these grammars.
            peer, ours = adaptor_grammar.compare(self.py_cfg, utterances, name, modes=[()])
            yield f"a sweep of {name}, py-cfg ÷ ours: {ratio(peer.seconds, ours.seconds)}"

    def apply(self) -> Iterator[str]:
        yield f"apply: {self.applied(self.plain_run())}"

    def apply_encoder(self) -> Iterator[str]:
        yield f"apply with the encoder: {self.applied(self.field_run(self.ours))}"

    def estimate(self) -> Iterator[str]:
        self.plain_run()
        self.field_run(self.ours)
        for run, usage in self._runs.items():
            if run.stem == "ours" and not run.name.endswith("compiling"):
                yield f"{run.name}: {estimated(run, usage)}"

    def growth(self) -> Iterator[str]:
        self.first_run(self.ours)
        self.taught_run("compiling", self.recordings("mboshi", few=True), 1)
        once, tenfold = (
            self.taught_run(f"copies-{copies}", self.recordings("mboshi"), copies)
            for copies in (1, COPIES)
        )
        for run in once, tenfold:
            yield f"  {speed(run, self._runs[run])}; {estimated(run, self._runs[run])}"
        times = self._runs[tenfold].cpu, self._runs[once].cpu
        yield f"taught and with the encoder, ten times the speech ÷ once: {ratio(*times)}"

    def kernels(self) -> Iterator[str]:
        self.first_run(self.ours)
        measured = self.ours.module("benchmarks.speech_sweeps", self.recordings("linalg"))
        costs = json.loads(measured.output)
        yield f"a sweep of linalg ÷ one matrix product: {ratio(costs['sweep'], costs['floor'])}"
        for name, (step, share) in costs["kernels"].items():
            yield f"  {name}: {step:.3f} CPU s a step, {100 * share:.0f}% of the mean sweep"

    def first_run(self, checkout: Checkout) -> Usage:
        """Run with nothing compiled. Every other run comes after it."""
        checkout.compile_python()
        return self._runs[self.learnt(checkout, "first", self.recordings("mboshi", few=True))]

    def field_run(self, checkout: Checkout) -> Path:
        self.first_run(checkout)
        self.learnt(checkout, "encoder-compiling", self.recordings("mboshi", few=True), *ENCODER)
        return self.learnt(checkout, "encoder", self.recordings("mboshi-two"), *ENCODER)

    def plain_run(self) -> Path:
        self.first_run(self.ours)
        return self.learnt(self.ours, "plain", self.recordings("mboshi-two"))

    def taught_run(self, name: str, audio: Path, copies: int) -> Path:
        """Learn from copies of mboshi, with transcripts for a quarter of the first copy."""
        folder = self.scratch / name
        transcripts = write_copies(audio, self.corpus("mboshi") / "words.txt", folder, copies)
        options = *ENCODER, "--transcripts", transcripts
        return self.learnt(self.ours, name, folder / "audio", *options, threads=2)

    def learnt(
        self, checkout: Checkout, name: str, inputs: Path, *options: object, threads: int = 1
    ) -> Path:
        """Run `discover`, unless the run of this name has been made."""
        run = checkout.cache.with_suffix(f".{name}")
        if run not in self._runs:
            command = "discover", inputs, "-o", run, "--threads", threads, *options
            self._runs[run] = checkout.command(*command, threads=threads)
        return run

    def applied(self, model: Path) -> str:
        """Label mboshi on two threads, after a few recordings that leave nothing to compile."""
        for name in "few", "all":
            labels = model.with_name(f"{model.name}-{name}")
            inputs = self.recordings("mboshi", few=name == "few")
            usage = self.ours.command("apply", model, inputs, "-o", labels, threads=2)
        return speed(labels, usage)

    def corpus(self, name: str) -> Path:
        return self.data / "speech" / name

    def recordings(self, corpus: str, few: bool = False) -> Path:
        """A corpus's recordings, or links to the first few."""
        folder = self.corpus(corpus) / "features"
        folder = folder if folder.is_dir() else folder.with_name("audio")
        links = self.scratch / "few" / corpus
        if (few or self.quick) and not links.exists():
            link_recordings(find_recordings(folder)[:FEW], links)
        return links if few or self.quick else folder


def ratio(top: float, bottom: float) -> str:
    return f"{top:.4g} ÷ {bottom:.4g} CPU s = {top / bottom:.2f}"


def speed(run: Path, usage: Usage) -> str:
    inputs = json.loads((run / "run.json").read_text())["inputs"]
    seconds = sum(file["seconds"] for file in inputs)
    return (
        f"{seconds / 60:.0f} min of audio in {usage.wall:.1f} s, "
        f"{seconds / usage.wall:.0f} × real time; {usage.cpu:.1f} CPU s, {usage.gigabytes:.2f} GB"
    )


def estimated(run: Path, usage: Usage) -> str:
    """Compare the time that a run announced with the time that it took."""
    said = re.search(r"should take about (\S+) (\w+)", (run / "run.log").read_text())
    seconds = float(said[1]) * UNITS[said[2]]
    return f"estimated ÷ taken: {seconds:.0f} ÷ {usage.wall:.0f} s = {seconds / usage.wall:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("released", type=Path, help="a checkout of the last release")
    parser.add_argument("py_cfg", type=Path, help="the py-cfg program")
    parser.add_argument("data", type=Path, help="the folder that holds speech/ and text/")
    parser.add_argument("--only", nargs="+", choices=USUAL + LONG, default=USUAL)
    parser.add_argument("--quick", action="store_true", help="only check that each part runs")
    parser.add_argument("--keep", type=Path, help="a new folder in which the runs stay")
    arguments = parser.parse_args()
    if "text" in arguments.only and not arguments.py_cfg.is_file():
        parser.error(f"{arguments.py_cfg}: no such file")
    if not (arguments.released / "ppl_seg").is_dir():
        parser.error(f"{arguments.released}: not a checkout of ppl-seg")
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    with tempfile.TemporaryDirectory() as temporary:
        scratch = (arguments.keep or Path(temporary)).resolve()
        scratch.mkdir(exist_ok=not arguments.keep)
        ours = Checkout(Path(__file__).resolve().parents[1], scratch / "ours")
        released = Checkout(arguments.released.resolve(), scratch / "released")
        peer, data = arguments.py_cfg.resolve(), arguments.data.resolve()
        benchmark = Benchmark(ours, released, peer, data, scratch, arguments.quick)
        for part in sorted(arguments.only, key=(USUAL + LONG).index):
            for line in getattr(benchmark, part)():
                print(line, flush=True)


if __name__ == "__main__":
    main()
