"""Token F with and without `--noisy-channel`, on English with planted variation.

From the root of the checkout: python -m benchmarks.noisy_text DATA [-- OPTIONS]

In the first 3,000 lines of the Bernstein-Ratner corpus, 30% of four phonemes are replaced. OPTIONS
are for `segment`, and are `--grammar colloc` by default.
"""

import argparse
import random
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from benchmarks.text_scores import run
from ppl_seg.corpus.tables import read_table

LINES, SHARE = 3000, 0.3
VARIANTS = {"D": "d", "I": "i", "z": "s", "E": "&"}


def varied(line: str, generator: random.Random) -> str:
    return "".join(VARIANTS[s] if s in VARIANTS and generator.random() < SHARE else s for s in line)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds text/")
    parser.add_argument("options", nargs="*", default=["--grammar", "colloc"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    arguments = parser.parse_intermixed_args()
    lines = (arguments.data / "text/brent.txt").read_text("utf-8").splitlines(True)[:LINES]
    generator = random.Random(0)
    lines = [varied(line, generator) for line in lines]
    print("| model | token F | each seed | CPU seconds |\n" + "| --- " * 4 + "|")
    with TemporaryDirectory() as scratch:
        edits = Path(scratch) / "edits"
        for name, more in ("plain", []), ("channel", ["--noisy-channel", f"--edits={edits}"]):
            options = ([*arguments.options, *more, f"--seed={seed}"] for seed in arguments.seeds)
            scores = [run(lines, 0, each, Path(scratch))[0] for each in options]
            print(
                f"| {name} | {fmean(each['token_f'] for each in scores):.1f} |",
                ", ".join(f"{each['token_f']:.1f}" for each in scores),
                f"| {fmean(each['seconds'] for each in scores):.0f} |",
                flush=True,
            )
        print("\nThe last run's commonest edits:")
        for row in read_table(edits)[:6]:
            print(*row.values())


if __name__ == "__main__":
    main()
