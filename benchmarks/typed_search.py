"""How well `ppl-seg search` finds typed words in a run that was given transcripts.

From the root of the checkout: python -m benchmarks.typed_search RUN TRANSCRIPTS

TRANSCRIPTS is the reference for all of the speech. A hit is right if it lies in an utterance whose
reference has the word. New words are those of at least five letters that the reference has only
outside the given transcripts, and that are no entry's spelling or guess; 200 are drawn.
"""

import logging
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from ppl_seg import InputError, Run
from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.annotations.orthography import letters_of
from ppl_seg.corpus.annotations.overlap import PlaceIndex
from ppl_seg.lexicon.entries import find_entries
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.supervision.stored import stored_supervision

QUERIES, SHORTEST, TOP = 200, 5, 5


def utterances_of_each_word(utterances, supervision):
    numbers = defaultdict(set)
    for number, utterance in enumerate(utterances):
        for word in supervision.words(utterance.label):
            numbers[word].add(number)
    return numbers


def places(run, word, **options):
    try:
        hits = run.search(word, **options)
    except InputError:  # a word that is not found has no hits
        return []
    return [Place(*hit) for hit in hits[["recording", "onset", "offset"]].itertuples(index=False)]


def drawn(words):
    return np.random.default_rng(0).permutation(sorted(words))[:QUERIES].tolist()


def main(folder, transcripts):
    logging.disable(logging.INFO)
    run, supervision = Run(folder), stored_supervision(Path(folder))
    given = supervision.intervals("transcript")
    index, known = PlaceIndex(given), utterances_of_each_word(given, supervision)
    listed = [
        len(known[word] & {n for hit in places(run, word, top=1) for n in index.holding(hit)})
        for word in drawn(known)
    ]
    total = sum(len(known[word]) for word in drawn(known))
    print(f"given utterances of {len(listed)} known words: {sum(listed)} of {total} are listed")

    reference = read_intervals(Path(transcripts), level="utterances")
    index, said = PlaceIndex(reference), utterances_of_each_word(reference, supervision)
    entries = read_lexicon(run.folder).entries
    long = (word for word in said.keys() - known.keys() if len(letters_of(word)) >= SHORTEST)
    new = drawn(word for word in long if not find_entries(entries, word))
    right = [
        [
            bool(said[word] & {*index.holding(hit)})
            for hit in places(run, word, top=TOP, by="letters")
        ]
        for word in new
    ]
    for top in 1, TOP:
        share = 100 * np.mean([any(hits[:top]) for hits in right])
        print(f"{len(new)} new words, by letters: {share:.1f}% have a right hit in the first {top}")


if __name__ == "__main__":
    main(*sys.argv[1:])
