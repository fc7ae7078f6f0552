"""The adaptor grammar sampler against py-cfg, on the same grammars and corpus.

From the root of the checkout: python -m benchmarks.adaptor_grammar PY_CFG TEXT

Both start by batch initialisation, resample table labels and each adaptor's a and b, and make the
Metropolis-Hastings correction, on one thread. The times are those of the same sweeps of each, after
both have settled. Ours include the scoring for the trace, which py-cfg is spared.
"""

import argparse
import csv
import os
import subprocess
import sys
from collections.abc import Sequence
from math import gcd
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from grammars.notation import library_grammar
from grammars.rules import BoundGrammar
from ppl_seg.corpus.text.reading import read_text
from ppl_seg.segmenters.adaptor.binding import Binding

GRAMMARS = "unigram", "colloc", "colloc3-syll"
FLAGS = ["-r1", "-D", "-E", "-R-1", "-a1e-4", "-b1e4", "-e1", "-f1", "-g100", "-h0.01"]
# A child's peak memory starts at its parent's size, so a small process must start it.
LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_maxrss)
sys.exit(bool(status))
"""


class Cost(NamedTuple):
    """CPU seconds a sweep, and the process's peak resident megabytes."""

    seconds: float
    megabytes: float


def peak_megabytes(command: list[str], text: Path) -> float:
    """Run `command` with `text` as its input."""
    environment = os.environ | {"OMP_NUM_THREADS": "1"}
    with text.open() as stdin:
        launch = [sys.executable, "-S", "-c", LAUNCHER, *command]
        done = subprocess.run(launch, stdin=stdin, capture_output=True, text=True, env=environment)
    if done.returncode:
        sys.exit(f"{command[0]} failed: {done.stderr[-500:]}")
    return int(done.stdout.split()[-1]) / (2**20 if sys.platform == "darwin" else 2**10)


def written_out(grammar: BoundGrammar) -> str:
    """Rules with no shorthand, which both programs read."""
    lines = []
    for parent, children, weight in grammar.productions:
        numbers = f"{weight}" if parent in grammar.adaptors else f"{weight} 1"
        names = [f"C{c}" if c >= 0 else f"s{~c}" for c in children]
        lines.append(f"{numbers} C{parent} --> {' '.join(names)}\n")
    return "".join(lines)


def py_cfg(
    binary: Path, rules: Path, text: Path, sweeps: int, *flags: str, settle: int = 0
) -> Cost:
    """The cost of `sweeps` sweeps after the first `settle`, from the CPU times in its trace."""
    timed = range(settle, settle + sweeps)
    trace = text.with_name("trace")
    options = [*FLAGS, *flags, f"-n{timed.stop}", f"-x{gcd(timed.start, timed.stop)}", f"-F{trace}"]
    megabytes = peak_megabytes([str(binary.resolve()), *options, str(rules)], text)
    rows = [line.split() for line in trace.read_text().splitlines() if line[:1].isdigit()]
    times = {int(row[0]): float(row[2]) for row in rows}
    return Cost((times[timed.stop] - times[timed.start]) / len(timed), megabytes)


def ours(rules: Path, text: Path, timed: range, level: str) -> Cost:
    """Through the command, with the times of its own trace."""
    trace = text.with_name("trace")
    command = [sys.executable, "-m", "ppl_seg", "segment", "-", "--units=space", "--chains=1"]
    command += [f"--grammar={rules}", f"--level={level}", f"--sweeps={timed.stop}"]
    megabytes = peak_megabytes([*command, f"--trace={trace}"], text)
    rows = list(csv.DictReader(trace.read_text().splitlines()))[timed.start :]
    return Cost(sum(float(row["cpu_seconds"]) for row in rows) / len(timed), megabytes)


def compare(
    binary: Path,
    utterances: Sequence[Sequence[str]],
    grammar: str,
    modes: Sequence[Sequence[str]] = ((), ("-P",)),
    timed: range = range(5, 10),
    vowels: str | None = None,
) -> tuple[Cost, Cost]:
    """Time the fastest of py-cfg's `modes`, and then our sampler, on a library grammar."""
    binding = Binding.choose(utterances, library_grammar(grammar), vowels, None)
    numbers = {symbol: f"s{i}" for i, symbol in enumerate(binding.bound.alphabet)}
    with TemporaryDirectory() as folder:
        rules, text = Path(folder, "rules.lt"), Path(folder, "text")
        rules.write_text(written_out(binding.bound))
        text.write_text("".join(" ".join(map(numbers.get, u)) + "\n" for u in utterances))
        peer = min(py_cfg(binary, rules, text, len(timed), *m, settle=timed.start) for m in modes)
        return peer, ours(rules, text, timed, ",".join(f"C{c}" for c in binding.categories))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("py_cfg", type=Path, help="the py-cfg program")
    parser.add_argument("text", type=Path, help="a corpus, one character a symbol")
    parser.add_argument("--settle", type=int, default=5, help="the first sweeps, not timed")
    parser.add_argument("--sweeps", type=int, default=5, help="the sweeps timed")
    parser.add_argument("--grammars", nargs="+", default=GRAMMARS)
    parser.add_argument("--vowels", help="inferred if not given")
    arguments = parser.parse_args()
    timed = range(arguments.settle, arguments.settle + arguments.sweeps)
    utterances = read_text(arguments.text).utterances
    print("| grammar | py-cfg s | ppl-seg s | ratio | py-cfg MB | ppl-seg MB |")
    print("| --- " * 6 + "|")
    for name in arguments.grammars:
        old, new = compare(arguments.py_cfg, utterances, name, timed=timed, vowels=arguments.vowels)
        print(
            f"| {name} | {old.seconds:.2f} | {new.seconds:.3f} "
            f"| {old.seconds / new.seconds:.0f} | {old.megabytes:.0f} | {new.megabytes:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
