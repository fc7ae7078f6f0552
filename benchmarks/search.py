"""Precision at 10 of `ppl-seg search`, beside subsequence dynamic time warping on MFCCs.

From the root of the checkout: python -m benchmarks.search RUN WORDS

RUN is a finished run, and WORDS its reference. Each word that is said at least 11 times gives up to
two queries, drawn from its tokens of 0.25 s or more. A hit is right if it covers more than half of
another token of that word, which no better hit has taken.
"""

import sys
from collections import defaultdict
from pathlib import Path
from time import process_time

import numpy as np

from ppl_seg import InputError
from ppl_seg.corpus.annotations.intervals import is_speech, read_intervals
from ppl_seg.search.dtw import best_matches
from ppl_seg.search.query import SHORTLIST, Searcher
from ppl_seg.search.similarity import directions

TOP = 10


def draw_queries(reference):
    """Each query, with the other tokens of its word."""
    tokens, rng = defaultdict(list), np.random.default_rng(0)
    for token in filter(lambda token: is_speech(token.label), reference):
        tokens[token.label.lower()].append(token)
    for same in tokens.values():
        long = [token for token in same if token.offset - token.onset >= 0.25]
        for index in rng.permutation(len(long))[: 2 if len(same) > TOP else 0]:
            yield long[index], [token for token in same if token != long[index]]


def precision(hits, others):
    left = list(others)
    for hit in hits[:TOP]:
        for token in left:
            shared = min(hit.offset, token.offset) - max(hit.onset, token.onset)
            if hit.recording == token.recording and 2 * shared > token.offset - token.onset:
                left.remove(token)
                break
    return 100 * (len(others) - len(left)) / TOP


def methods(searcher):
    """All search the same frames, with the same steps, and leave out the query's own place."""
    files = {file.name: file for file in searcher.speech.recordings}
    mfccs = directions(searcher.speech.frames.features[searcher.frames])

    def read(token, channel=None):
        query = searcher.query(files[token.recording].path, token.onset, token.offset, channel)
        return query, searcher.path(query, ~query.own)

    def warping(token):
        query, path = read(token)
        return searcher.hits(best_matches(1 - mfccs[query.own] @ mfccs.T, path, TOP), path)

    def warping_with_echoes(token):
        query, path = read(token)
        rough = best_matches(1 - mfccs[query.own] @ mfccs.T, path, SHORTLIST)
        near = searcher.around(rough, path) & ~query.own
        return searcher.rank(query, near, mfccs[query.own], mfccs[near], TOP)

    def first_pass(token):
        query, path = read(token)
        return searcher.hits(searcher.shortlist(query, path, TOP), path)

    found = {
        "warping on MFCCs": warping,
        "the same, ranked again by its best hits": warping_with_echoes,
        "search, first pass alone": first_pass,
        "search": lambda token: searcher.find(read(token)[0], TOP),
    }
    if all(file.is_audio for file in files.values()):
        # Naming a channel makes it decode the query, as it would one from any other file.
        found["search, query decoded afresh"] = lambda token: searcher.find(read(token, 1)[0], TOP)
    return found


def attempt(method, token):
    try:
        return method(token)
    except InputError:  # a query that is refused scores nothing
        return []


def main(run, words):
    queries = list(draw_queries(read_intervals(Path(words))))
    labels = np.array([token.label.lower() for token, _ in queries])
    print(f"{len(queries)} queries of {len(set(labels))} words")
    print("| method | precision at 10 | gain, ± standard error over words | CPU ms a query |")
    baseline = None
    for name, method in methods(Searcher(Path(run))).items():
        attempt(method, queries[0][0])  # compiles
        start = process_time()
        scores = np.array([precision(attempt(method, token), others) for token, others in queries])
        spent = 1000 * (process_time() - start) / len(queries)
        baseline = scores if baseline is None else baseline
        gains = scores - baseline
        deviations = [(gains - gains.mean())[labels == word].sum() for word in set(labels)]
        gain = f"{gains.mean():+.1f} ± {np.linalg.norm(deviations) / len(gains):.1f}"
        print(f"| {name} | {scores.mean():.1f} | {gain} | {spent:.0f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
