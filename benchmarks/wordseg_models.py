"""TP, DiBS, PUDDLE and dpseg against wordseg's, on one text.

From the root of the checkout, with the package `wordseg` importable:

    python -m benchmarks.wordseg_models TEXT [--dpseg PROGRAM] [--flip N ...] [--tree N ...]

Times are CPU seconds once a program has started. wordseg's dpseg gets the settings of its
bi_ideal.conf, with the annealing fitted to each number of sweeps, and each of its batch samplers.
"""

import argparse
import subprocess
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.count_segmenters import timed
from benchmarks.text_scores import children_seconds
from ppl_seg.corpus.text.reading import Text, read_text
from ppl_seg.evaluate.text import score_text
from ppl_seg.segmenters import DiBS, DirichletProcess, Puddle, TransitionalProbability

BIGRAM = "--ngram 2 --b1 3000 --a2 0 --b2 100 --hypersamp-ratio 0 --init-pboundary 0.5"
ANNEALING = "--anneal-start-temperature 10 --anneal-a 10 --trace-every 0 --randseed 1"
SAMPLERS = {"F": "one boundary at a time", "T": "one utterance at a time"}


def token_f(lines: Iterable[str], text: Text) -> float:
    return score_text(Text.from_lines(lines), text)["token_f"]


def counting_models(text: Text) -> None:
    from wordseg.algos import dibs, puddle, tp
    from wordseg.separator import Separator

    utterances = text.utterances
    prepared = list(map(" ".join, utterances))
    tagged = ["".join(" ".join(word) + " ;eword " for word in line) for line in text.tokens()]
    separator = Separator(phone=" ", syllable=None, word=";eword")
    pairs: dict[str, tuple[Callable, Callable]] = {
        "tp": (
            lambda: TransitionalProbability().fit_segment(utterances),
            lambda: list(tp.segment(prepared)),
        ),
        "dibs": (
            lambda: DiBS().fit(utterances, text.boundaries).segment(utterances),
            lambda: list(dibs.segment(prepared, dibs.CorpusSummary(tagged, separator))),
        ),
        "puddle": (
            lambda: Puddle().fit_segment(utterances),
            lambda: list(puddle.segment(prepared)),
        ),
    }
    print("| model | wordseg's token F | ours | wordseg s | ppl-seg s | ratio |")
    for name, (ours, theirs) in pairs.items():
        (new, found), (old, lines) = timed(ours, repeats=3), timed(theirs, repeats=2)
        scores = f"{token_f(lines, text):.2f} | {token_f(text.render(found), text):.2f}"
        print(f"| {name} | {scores} | {old:.3f} | {new:.3f} | {old / new:.1f} |", flush=True)


def dirichlet_models(text: Text, program: Path, sweeps: dict[str, list[int]]) -> None:
    DirichletProcess(sweeps=2, chains=1).fit(text.utterances[:10])  # loads the compiled code
    ours, found = timed(partial(DirichletProcess(threads=1).fit_segment, text.utterances))
    print("| dpseg | sweeps | token F | CPU s | ratio to ours |")
    print(f"| ppl-seg | default | {token_f(text.render(found), text):.1f} | {ours:.1f} | 1 |")
    for sampler, counts in sweeps.items():
        for count in counts:
            seconds, lines = their_dpseg(text, program, sampler, count)
            row = f"{count} | {token_f(lines, text):.1f} | {seconds:.0f} | {seconds / ours:.0f}"
            print(f"| wordseg, {SAMPLERS[sampler]} | {row} |", flush=True)


def their_dpseg(text: Text, program: Path, sampler: str, sweeps: int) -> tuple[float, list[str]]:
    with TemporaryDirectory() as folder:
        output = Path(folder, "words")
        command = [str(program.resolve()), *BIGRAM.split(), *ANNEALING.split()]
        command += [f"--estimator={sampler}", f"--output-file={output}"]
        command += [f"--burnin-iterations={sweeps}", f"--anneal-iterations={sweeps}"]
        unspaced = "".join("".join(utterance) + "\n" for utterance in text.utterances)
        before = children_seconds()
        subprocess.run(command, input=unspaced, text=True, capture_output=True, check=True)
        return children_seconds() - before, output.read_text().splitlines()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path, help="a corpus in ASCII, one character a symbol")
    parser.add_argument("--dpseg", type=Path, help="wordseg's C++ program")
    for flag, sampler, sweeps in ("--flip", "F", 2000), ("--tree", "T", 200):
        help = f"its sweeps of {SAMPLERS[sampler]}"
        parser.add_argument(flag, type=int, nargs="*", default=[sweeps], help=help)
    arguments = parser.parse_args()
    text = read_text(arguments.text)
    counting_models(text)
    if arguments.dpseg:
        dirichlet_models(text, arguments.dpseg, {"F": arguments.flip, "T": arguments.tree})


if __name__ == "__main__":
    main()
