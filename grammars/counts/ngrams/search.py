"""The paper's search, which keeps one best path to each position and reads the history off it.

It is exact for unigrams. For longer histories the exact search is in `lattice`.
"""

from typing import NamedTuple

import numpy as np

from grammars.counts.ngrams.counts import Counts, commit
from grammars.counts.ngrams.phonotactics import observe_edges
from grammars.counts.ngrams.scores import (
    TIE,
    Candidates,
    Exclusions,
    History,
    extend,
    prepare,
    score_candidates,
)
from grammars.counts.stream import Stream, utterance_of
from grammars.counts.trie import in_place


class Paths(NamedTuple):
    """The best path to each position."""

    score: np.ndarray  # [position]
    start: np.ndarray  # [position] of its last word
    history: np.ndarray  # [position, 3] the fields of a History

    @classmethod
    def room(cls, symbols: int) -> "Paths":
        """For utterances of up to that many symbols."""
        size = symbols + 1
        return cls(np.zeros(size), np.zeros(size, np.int64), np.zeros((size, 3), np.int64))


@in_place
def _best_paths(
    counts: Counts, exclusions: Exclusions, symbols: np.ndarray, room: Candidates, paths: Paths
) -> None:
    weights = prepare(counts, exclusions, symbols, room)
    for end in range(1, len(symbols) + 1):
        paths.score[end] = -np.inf
    for start in range(len(symbols)):
        history = History(paths.history[start, 0], paths.history[start, 1], paths.history[start, 2])
        for k in range(score_candidates(counts, weights, symbols, start, room)):
            score, after = extend(
                counts, weights, exclusions, history, room.words[k], room.scores[k]
            )
            score += paths.score[start] + room.penalties[k]
            end = start + k + 1
            if score > paths.score[end] + TIE:
                paths.score[end], paths.start[end] = score, start
                paths.history[end, 0], paths.history[end, 1], paths.history[end, 2] = after


@in_place
def search_all(
    counts: Counts,
    exclusions: Exclusions,
    stream: Stream,
    room: Candidates,
    paths: Paths,
    learn: bool,
) -> None:
    """Mark the words of each utterance in turn; if `learn`, count them before the next."""
    for index in range(len(stream.offsets) - 1):
        symbols, ends = utterance_of(stream, index)
        if learn:
            observe_edges(counts.rules, symbols)
        _best_paths(counts, exclusions, symbols, room, paths)
        end = len(symbols)
        while end > 0:
            ends[end - 1] = True
            end = paths.start[end]
        if learn:
            commit(counts, symbols, ends)
