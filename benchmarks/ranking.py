"""How many of the entries on the report's first screens are real words.

From the root of the checkout: python -m benchmarks.ranking RUN WORDS

RUN is a finished run, and WORDS its reference. An entry is right if more than half of its tokens
say the same reference word or words.
"""

import sys
from pathlib import Path
from statistics import median

from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.evaluate.speech import gloss_entries
from ppl_seg.lexicon.files import read_lexicon

FIRST = 20, 100


def main(run, words):
    entries = read_lexicon(Path(run)).entries
    glosses = gloss_entries(read_intervals(Path(run)), read_intervals(Path(words)))
    right = {name for name, gloss in glosses.items() if gloss.words and gloss.share > 0.5}
    orders = {"the report's": entries, "by tokens": sorted(entries, key=lambda e: -len(e.tokens))}
    print("| order | first entries | right | median tokens |")
    for name, order in orders.items():
        for count in FIRST:
            found = sum(entry.name in right for entry in order[:count])
            tokens = median(len(entry.tokens) for entry in order[:count])
            print(f"| {name} | {count} | {found} | {tokens:g} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
