"""The joint model's own entry F on rough letters: in full, without the acoustic layer, and without
the channel.

    python -m benchmarks.letter_ablations DIR/speech/mboshi-two FOLDER

It makes any runs of `benchmarks.drafts` that FOLDER lacks. Each recurring word's F is averaged over
two seeds, and the 95% intervals are from resampling those words.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks.drafts import measure
from ppl_seg.corpus.annotations.intervals import is_speech, read_intervals
from ppl_seg.evaluate.speech import words_said
from ppl_seg.lexicon.files import read_tier
from ppl_seg.runs.folder import JOINT_WORDS

SEEDS = 0, 1
RECURRING = 5


def f_by_word(tokens, reference):
    """For each word that is spoken five times or more, the F of the entry that holds it best."""
    spoken = Counter(word.label.lower() for word in reference if is_speech(word.label))
    best = {word: 0.0 for word, count in sorted(spoken.items()) if count >= RECURRING}
    sizes = Counter(token.label for token in tokens)
    pairs = zip(tokens, words_said(tokens, reference), strict=True)
    for (entry, said), hits in Counter((token.label, said) for token, said in pairs).items():
        if hits > 1 and said and len(said) == 1 and said[0] in best:
            best[said[0]] = max(best[said[0]], 200 * hits / (sizes[entry] + spoken[said[0]]))
    return np.array(list(best.values()))


def with_interval(values):
    means = np.random.default_rng(0).choice(values, (2000, len(values))).mean(axis=1)
    return "{:.1f} ({:.1f} to {:.1f})".format(values.mean(), *np.quantile(means, [0.025, 0.975]))


def main(corpus, folder):
    reference, scores = read_intervals(corpus / "words.txt"), {}
    for case in "rough", "rough-am", "rough-nc":
        for seed in SEEDS:
            measure(corpus, folder, case, seed)
        tables = (folder / f"{corpus.name}-{case}-{seed}" / JOINT_WORDS for seed in SEEDS)
        scores[case] = np.mean([f_by_word(read_tier(table), reference) for table in tables], axis=0)
    for case, own in scores.items():
        print(
            case, with_interval(own), "less the full model:", with_interval(own - scores["rough"])
        )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
