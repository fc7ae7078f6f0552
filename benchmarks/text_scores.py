"""The scores of `ppl-seg segment` with no options, over several seeds, and its CPU time.

From the root of the checkout: python -m benchmarks.text_scores DATA [--known 200] [-- OPTIONS]

With --known, that many evenly spaced lines are given with their spaces, and the rest is scored.
"""

import argparse
import os
import re
import subprocess
import sys
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory

from ppl_seg.evaluate.files import evaluate_text

CORPORA = ["brent", "french", "hungarian", "mboshi", "chinese", "kichwa"]


def children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def run(lines: list[str], known: int, options: list[str], folder: Path) -> tuple[dict, str]:
    """The scores and CPU seconds of one run, and the level that it chose."""
    given = {i * len(lines) // known for i in range(known)}
    for name, is_given in ("known", True), ("text", False):
        chosen = (line for i, line in enumerate(lines) if (i in given) == is_given)
        (folder / name).write_text("".join(chosen), encoding="utf-8")
    command = [sys.executable, "-m", "ppl_seg", "segment", folder / "text", "-o", folder / "words"]
    command += [*options, *(["--known", folder / "known"] if known else [])]
    before = children_seconds()
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    seconds = children_seconds() - before
    if done.returncode:
        sys.exit(done.stderr)
    (folder / "messages").write_text(done.stderr, encoding="utf-8")
    level = re.search(r"level: (\w+)", done.stderr)
    scores = evaluate_text(folder / "words", folder / "text")
    return scores | {"seconds": seconds}, level[1] if level else "Word"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds text/")
    parser.add_argument("options", nargs="*", help="for segment, after --")
    parser.add_argument("--corpora", nargs="+", default=CORPORA)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--known", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a folder for each run's files")
    arguments = parser.parse_intermixed_args()
    print("| corpus | level | token F | each seed | boundary F | lexicon F | CPU seconds |")
    print("| --- " * 7 + "|")
    for corpus in arguments.corpora:
        lines = (arguments.data / f"text/{corpus}.txt").read_text("utf-8").splitlines(True)
        results = []
        for seed in arguments.seeds:
            with TemporaryDirectory() as scratch:
                folder = (arguments.keep or Path(scratch)) / f"{corpus}-{seed}"
                folder.mkdir(parents=True, exist_ok=True)
                options = [*arguments.options, f"--seed={seed}"]
                results.append(run(lines, arguments.known, options, folder))
        scores, levels = zip(*results, strict=True)
        mean = {key: fmean(each[key] for each in scores) for key in scores[0]}
        print(
            f"| {corpus} | {', '.join(sorted(set(levels)))} | {mean['token_f']:.1f} |",
            ", ".join(f"{each['token_f']:.1f}" for each in scores),
            f"| {mean['boundary_f']:.1f} | {mean['lexicon_f']:.1f} | {mean['seconds']:.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
