"""The count-based segmenters against their plain Python oracles, and against corpus size.

From the root of the checkout: python -m benchmarks.count_segmenters DATA [speed|scaling]
"""

import sys
from functools import partial
from pathlib import Path
from time import process_time

from ppl_seg.corpus.text.reading import read_text
from ppl_seg.segmenters import create_segmenter
from tests.segmenters.plain_experts import plain_experts
from tests.segmenters.plain_ngrams import plain_ngrams
from tests.segmenters.plain_xanthos import plain_xanthos

VE = {"window": 4, "threshold": 2, "local_max": False}
BVE = {"window": 4, "threshold": 4, "local_max": True}
CASES = [
    ("unigram", "unigram", {}, plain_ngrams),
    ("bigram", "bigram", {}, plain_ngrams),
    ("trigram", "trigram", {}, plain_ngrams),
    ("mbdp1", "mbdp1", {}, plain_ngrams),
    ("bigram, exact", "bigram", {"search": "exact"}, plain_ngrams),
    ("trigram, exact", "trigram", {"search": "exact"}, plain_ngrams),
    ("ve", "ve", VE, plain_experts),
    ("ve, incremental", "ve", VE | {"incremental": True}, plain_experts),
    ("bve", "bve", BVE, plain_experts),
    ("bve, incremental", "bve", BVE | {"incremental": True}, plain_experts),
    ("successor-count", "successor-count", {}, plain_xanthos),
    ("typicality", "typicality", {}, plain_xanthos),
    ("hybrid", "hybrid", {}, plain_xanthos),
]


def timed(run, repeats=1):
    """The least CPU seconds of some runs, and the result."""
    seconds = []
    for _ in range(repeats):
        start = process_time()
        result = run()
        seconds.append(process_time() - start)
    return min(seconds), result


def speed(folder):
    utterances = read_text(folder / "brent.txt").utterances
    strings = list(map("".join, utterances))
    print("| model | compiled, ms | plain Python, ms | ratio | utterances that differ |")
    for label, model, settings, oracle in CASES:
        segmenter = create_segmenter(model, **settings)
        ours, found = timed(partial(segmenter.fit_segment, utterances), repeats=4)
        plain, expected = timed(partial(oracle, model, strings, **settings))
        differ = sum(a != b for a, b in zip(found, expected, strict=True))
        row = f"{1000 * ours:.0f} | {1000 * plain:.0f} | {plain / ours:.0f} | {differ}"
        print(f"| {label} | {row} |", flush=True)


def scaling(folder):
    (line,) = read_text(folder / "twain.txt").utterances
    print("| model | one line of 100,000, ms | of 400,000, ms | ratio |")
    for label, model, settings, _ in CASES:
        segmenter = create_segmenter(model, **settings)
        short, long = (
            timed(partial(segmenter.fit_segment, [line[:size]]), repeats=2)[0]
            for size in (100_000, 400_000)
        )
        print(
            f"| {label} | {1000 * short:.0f} | {1000 * long:.0f} | {long / short:.1f} |", flush=True
        )


if __name__ == "__main__":
    for benchmark in (speed, scaling):
        if benchmark.__name__ in (sys.argv[2:] or ["speed", "scaling"]):
            benchmark(Path(sys.argv[1]) / "text")
