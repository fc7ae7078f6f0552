"""Precision of `ppl-seg search`, beside subsequence dynamic time warping (DTW) on MFCCs.

From the root of the checkout: python -m benchmarks.search RUN WORDS [SPEAKERS]

RUN is a finished run, and WORDS its reference. A hit is right if it covers more than half of
another token of the query's word, which no better hit has taken.

Without SPEAKERS, precision at 10: each word that is said at least 11 times gives up to two queries,
drawn from its tokens of 0.25 s or more.

With SPEAKERS, precision at 5 in another voice: a query is a speaker's first token of 0.3 s or more
of each word that the others say five times, and only the others' recordings are searched.
"""

import sys
from collections import defaultdict
from pathlib import Path
from time import process_time

import numpy as np

from ppl_seg import InputError
from ppl_seg.corpus.annotations.intervals import is_speech, read_intervals
from ppl_seg.corpus.annotations.speakers import read_speakers
from ppl_seg.corpus.speech.reading import cached_speech
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.runs.folder import CACHE
from ppl_seg.search.dtw import best_matches, cosine_dtw
from ppl_seg.search.index import step_features
from ppl_seg.search.query import Searcher
from ppl_seg.search.similarity import unit_length

ANY_VOICE_TOP, OTHER_VOICE_TOP = 10, 5


def by_word(reference):
    tokens = defaultdict(list)
    for token in filter(lambda token: is_speech(token.label), reference):
        tokens[token.label.lower()].append(token)
    return tokens.values()


def any_voice(reference):
    """Each query, with the other tokens of its word."""
    rng = np.random.default_rng(0)
    for same in by_word(reference):
        long = [token for token in same if token.offset - token.onset >= 0.25]
        for index in rng.permutation(len(long))[: 2 if len(same) > ANY_VOICE_TOP else 0]:
            yield long[index], [token for token in same if token != long[index]]


def other_voice(reference, speakers):
    """Each query, with the other speakers' tokens of its word."""
    for same in by_word(reference):
        for speaker in sorted({speakers[token.recording] for token in same}):
            others = [token for token in same if speakers[token.recording] != speaker]
            own = [t for t in same if t not in others and round(t.offset - t.onset, 6) >= 0.3]
            if own and len(others) >= OTHER_VOICE_TOP:
                yield min(own), others


def precision(hits, others, top):
    left = list(others)
    for hit in hits[:top]:
        for token in left:
            shared = min(hit.offset, token.offset) - max(hit.onset, token.onset)
            if hit.recording == token.recording and 2 * shared > token.offset - token.onset:
                left.remove(token)
                break
    return 100 * (len(others) - len(left)) / top


def methods(searcher, speakers, top):
    """All search the same frames, with the same steps, and leave out the query's own place."""
    index = searcher.index
    files = {file.name: file for file in index.recordings}
    spectral = cached_speech(searcher.folder / CACHE, searcher.manifest).frames.spectral().features
    mfccs = unit_length(step_features(spectral, None, index.corpus_frame))
    voices = np.unique([speakers.get(name, "") for name in files], return_inverse=True)[1]

    def allowed(token):
        if speakers:
            return voices[index.recording] != voices[list(files).index(token.recording)]
        return index.outside([token])

    def warping(token):
        [first], [end] = index.spans([token])
        if first == end:
            return []
        path = index.path(index.example(token), allowed(token))
        return index.hits(best_matches(*cosine_dtw(mfccs[first:end], mfccs, path), top), path)

    def search(token, channel=None):
        query = searcher.of_file(files[token.recording].path, token.onset, token.offset, channel)
        return index.find(query.examples, allowed(token), top)

    found = {"DTW on MFCCs": warping, "search": search}
    if all(file.is_audio for file in files.values()):
        # Naming a channel makes it decode the query, as it would one from any other file.
        found["search, query decoded afresh"] = lambda token: search(token, 1)
    return found


def attempt(method, token):
    try:
        return method(token)
    except InputError:  # a query that is refused scores nothing
        return []


def main(run, words, speaker_list=None):
    start = process_time()
    searcher, reference = (
        Searcher(Path(run), read_lexicon(Path(run)).tokens),
        read_intervals(Path(words)),
    )
    print(f"loading: {process_time() - start:.1f} CPU s")
    names = [file.name for file in searcher.index.recordings]
    speakers = read_speakers(Path(speaker_list), names) if speaker_list else {}
    top = OTHER_VOICE_TOP if speakers else ANY_VOICE_TOP
    queries = list(other_voice(reference, speakers) if speakers else any_voice(reference))
    labels = np.array([token.label.lower() for token, _ in queries])
    print(f"{len(queries)} queries of {len(set(labels))} words")
    print(f"| method | precision at {top} | gain, ± standard error over words | CPU ms a query |")
    baseline = None
    for name, method in methods(searcher, speakers, top).items():
        attempt(method, queries[0][0])  # loads any encoder
        start = process_time()
        scores = np.array([precision(attempt(method, q), others, top) for q, others in queries])
        spent = 1000 * (process_time() - start) / len(queries)
        baseline = scores if baseline is None else baseline
        gains = scores - baseline
        deviations = [(gains - gains.mean())[labels == word].sum() for word in set(labels)]
        gain = f"{gains.mean():+.1f} ± {np.linalg.norm(deviations) / len(gains):.1f}"
        print(f"| {name} | {scores.mean():.1f} | {gain} | {spent:.0f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
