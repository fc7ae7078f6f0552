"""Exact inference over an utterance's segmentations: the best, a draw, and boundary probabilities.

A state is a position with a history. All novel words leave the same history, as do all unseen
bigrams that end in one word, so a position has only a few states.
"""

from math import exp, log1p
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
from grammars.counts.trie import ROOT, Trie, child, clear, in_place, insert

BEST, LEARN, SAMPLE, MARGINALS, TOTAL = range(5)
"""What `infer_all` does: find the best words; count them too; draw words; find each boundary's
probability; sum over all segmentations."""

_START = ROOT


class WordLattice(NamedTuple):
    """The states of one utterance. State 0 is its start."""

    states: Trie  # (position and history length, word or bigram) -> state
    newest: np.ndarray  # [position] the last state made there, or -1
    older: np.ndarray  # [state] the one made before it at its position, or -1
    position: np.ndarray  # [state]
    history: np.ndarray  # [state, 3] the fields of a History
    source: np.ndarray  # [state] the one before it on the chosen path
    forward: np.ndarray  # [state] the log score of the best path to it, or of all
    backward: np.ndarray  # [state] the log score of all paths from it

    @classmethod
    def room(cls, symbols: int, states: int) -> "WordLattice":
        """For utterances of up to that many symbols and states."""
        older, position, source = np.zeros((3, states), np.int32)
        newest, history = np.zeros(symbols + 1, np.int32), np.zeros((states, 3), np.int32)
        forward, backward = np.zeros((2, states))
        return cls(Trie.empty(states), newest, older, position, history, source, forward, backward)


@in_place
def count_states(counts: Counts, symbols: np.ndarray, longest: int, ending: np.ndarray) -> int:
    """A bound on the states. `ending` is room to count the entries that end at each position."""
    for position in range(len(symbols) + 1):
        ending[position] = 0
    states = 2 + 2 * len(symbols)
    for start in range(len(symbols) if counts.order > 1 else 0):
        node = np.int64(ROOT)
        for position in range(start, min(start + longest, len(symbols))):
            node = child(counts.lexicon, node, symbols[position])
            if node == ROOT:
                break
            if counts.lexicon.frequency[node]:
                ending[position + 1] += 1
                states += 1 + (ending[start] if counts.order > 2 else 0)
    return states


@in_place
def _log_add(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    return high if low < high - 40 else high + log1p(exp(low - high))


@in_place
def _history(lattice: WordLattice, state: int) -> History:
    row = lattice.history[state]
    return History(np.int64(row[0]), np.int64(row[1]), np.int64(row[2]))  # type: ignore[arg-type]


@in_place
def _state(lattice: WordLattice, position: int, history: History) -> int:
    """The state of `history` at `position`, made if need be."""
    fresh = lattice.states.size[0]
    kind = 3 if history.pair != ROOT else history.length
    state = insert(lattice.states, 4 * position + kind, history.pair if kind == 3 else history.word)
    if state == fresh:
        lattice.older[state], lattice.newest[position] = lattice.newest[position], state
        lattice.position[state] = position
        lattice.history[state, 0], lattice.history[state, 1], lattice.history[state, 2] = history
        lattice.forward[state] = lattice.backward[state] = -np.inf
    return state


@in_place
def _arrive(
    lattice: WordLattice,
    source: int,
    target: int,
    score: float,
    task: int,
    random: np.random.Generator,
) -> None:
    """Offer `target` a path. Kept with probability score / total so far, one in all is a draw."""
    if task in (BEST, LEARN):
        if score > lattice.forward[target] + TIE:
            lattice.forward[target], lattice.source[target] = score, source
        return
    total = lattice.forward[target] = _log_add(lattice.forward[target], score)
    if task == SAMPLE and score > total - 40 and random.random() < exp(score - total):
        lattice.source[target] = source


@in_place
def _sweep(
    counts: Counts,
    exclusions: Exclusions,
    symbols: np.ndarray,
    room: Candidates,
    lattice: WordLattice,
    task: int,
    random: np.random.Generator,
    backward: bool,
) -> None:
    """Pass messages along each arc: forward, which makes the states, or backward."""
    weights = prepare(counts, exclusions, symbols, room)
    for step in range(len(symbols)):
        start = len(symbols) - 1 - step if backward else step
        number = score_candidates(counts, weights, symbols, start, room)
        source = np.int64(lattice.newest[start])
        while source >= 0:
            history = _history(lattice, source)
            for k in range(number):
                word, score = room.words[k], room.scores[k]
                score, after = extend(counts, weights, exclusions, history, word, score)
                score += room.penalties[k] + exclusions.go_on
                end = start + k + 1
                target = _state(lattice, end, after if end < len(symbols) else History(0, 0, 0))
                if backward:
                    onward = score + lattice.backward[target]
                    lattice.backward[source] = _log_add(lattice.backward[source], onward)
                else:
                    _arrive(lattice, source, target, lattice.forward[source] + score, task, random)
            source = np.int64(lattice.older[source])


@in_place
def _restart(lattice: WordLattice, length: int) -> None:
    clear(lattice.states)
    for position in range(length + 1):
        lattice.newest[position] = -1
    lattice.newest[0], lattice.older[_START] = _START, -1
    lattice.forward[_START], lattice.backward[_START] = 0.0, -np.inf


@in_place
def infer_all(
    counts: Counts,
    exclusions: Exclusions,
    stream: Stream,
    room: Candidates,
    lattice: WordLattice,
    task: int,
    random: np.random.Generator,
    probabilities: np.ndarray,
) -> tuple[int, int]:
    """Mark the words of each utterance in turn, or add up P(a word ends with this symbol).

    For the task TOTAL, each utterance's log score goes to `probabilities` at its first symbol.

    It stops where an utterance may not fit the lattice, and returns that utterance and the states
    to make room for; or else the number of utterances and 0.
    """
    for index in range(len(stream.offsets) - 1):
        symbols, ends = utterance_of(stream, index)
        states = count_states(counts, symbols, len(room.words), lattice.newest)
        if states > len(lattice.forward):
            return index, states
        if task == LEARN:
            observe_edges(counts.rules, symbols)
        _restart(lattice, len(symbols))
        for sweep in range(2 if task == MARGINALS else 1):
            _sweep(counts, exclusions, symbols, room, lattice, task, random, sweep == 1)
            final = lattice.newest[len(symbols)]
            lattice.backward[final] = 0.0
        if task == TOTAL:
            probabilities[stream.offsets[index]] = lattice.forward[final]
            continue
        if task == MARGINALS:
            for state in range(1, lattice.states.size[0]):
                through = lattice.forward[state] + lattice.backward[state] - lattice.forward[final]
                probabilities[stream.offsets[index] + lattice.position[state] - 1] += exp(through)
            continue
        while final != _START:
            ends[lattice.position[final] - 1] = True
            final = lattice.source[final]
        if task == LEARN:
            commit(counts, symbols, ends)
    return len(stream.offsets) - 1, 0
