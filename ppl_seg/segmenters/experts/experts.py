"""The experts of Hewlett and Cohen (2009), who each vote once in every window of an utterance.

votes[p] is for a boundary after symbol p. An utterance shorter than the window is one window.
"""

from typing import NamedTuple

import numpy as np

from grammars.counts.entropies import (
    BOUNDARY,
    INTERNAL,
    Entropies,
    count_strings,
    standardise,
    z_score,
)
from grammars.counts.stream import EDGE, Stream, utterance_of
from grammars.counts.trie import ROOT, child, in_place

MAX_WINDOW = 16
_TIE = 1e-7  # above the drift of the running sums behind a z-score


class Setting(NamedTuple):
    """The three parameters of Voting Experts."""

    window: int
    threshold: int
    local_max: bool

    def options(self) -> str:
        """As they are written on the command line."""
        rule = "--local-max" if self.local_max else "--no-local-max"
        return f"--window {self.window} --threshold {self.threshold} {rule}"


class Ballot(NamedTuple):
    """Room for the z-scores that windows need. The last axis of a score is a string's length."""

    scales: np.ndarray  # see `standardise`
    left: np.ndarray  # of strings that start where the window does
    right: np.ndarray  # [start % MAX_WINDOW] of strings that start there

    @classmethod
    def room(cls) -> "Ballot":
        """For any window."""
        size = MAX_WINDOW + 2
        return cls(np.zeros((size, 2, 2)), np.zeros(size), np.zeros((MAX_WINDOW, size)))


@in_place
def _step(table: Entropies, node: int, symbol: int) -> int:
    return child(table.strings, node, symbol) if node != ROOT else node


@in_place
def _entropy_votes(ballot: Ballot, start: int, width: int, votes: np.ndarray) -> None:
    """The least internal and the greatest boundary entropy. Ties go right."""
    least, greatest, internal, boundary = np.inf, -np.inf, 0, 0
    for split in range(1, width + 1):
        cost = ballot.right[start % MAX_WINDOW, split]
        if split < width:
            cost += ballot.right[(start + split) % MAX_WINDOW, width - split]
        if cost < np.inf and cost <= least + _TIE:
            least, internal = cost, split
        if ballot.left[split] > -np.inf and ballot.left[split] >= greatest - _TIE:
            greatest, boundary = ballot.left[split], split
    for split in (internal, boundary):
        if split:
            votes[start + split - 1] += 1


@in_place
def _poll_entropies(
    table: Entropies, symbols: np.ndarray, window: int, ballot: Ballot, votes: np.ndarray
) -> None:
    for start in range(len(symbols) - 1, -1, -1):
        width = min(window, len(symbols) - start)
        node = child(table.strings, np.int64(ROOT), symbols[start])
        for length in range(1, width + 1):
            if length > 1:
                node = _step(table, node, symbols[start + length - 1])
            internal = z_score(table, ballot.scales, node, length, np.int64(INTERNAL))
            ballot.right[start % MAX_WINDOW, length] = internal
            ballot.left[length] = z_score(table, ballot.scales, node, length, np.int64(BOUNDARY))
        if width == window or start == 0:
            _entropy_votes(ballot, start, width, votes)


@in_place
def _knowledge_vote(ballot: Ballot, start: int, width: int, weight: int, votes: np.ndarray) -> None:
    """The least H(before #) + H(# after). Ties go left."""
    least, best = np.inf, 0
    for split in range(1, width):
        cost = ballot.left[split] + ballot.right[(start + split) % MAX_WINDOW, width - split]
        if cost < least - _TIE:
            least, best = cost, split
    if best:
        votes[start + best - 1] += weight


@in_place
def _poll_knowledge(
    table: Entropies,
    symbols: np.ndarray,
    window: int,
    weight: int,
    ballot: Ballot,
    votes: np.ndarray,
) -> None:
    kind, edge = np.int64(INTERNAL), np.int64(EDGE)
    opening = child(table.strings, np.int64(ROOT), edge)
    for start in range(len(symbols) - 1, -1, -1):
        width = min(window, len(symbols) - start)
        before, after = child(table.strings, np.int64(ROOT), symbols[start]), opening
        for length in range(1, min(window - 1, width) + 1):
            if length > 1:
                before = _step(table, before, symbols[start + length - 1])
            after = _step(table, after, symbols[start + length - 1])
            closed = _step(table, before, edge)
            ballot.left[length] = z_score(table, ballot.scales, closed, length + 1, kind)
            opened = z_score(table, ballot.scales, after, length + 1, kind)
            ballot.right[start % MAX_WINDOW, length] = opened
        if width == window or start == 0:
            _knowledge_vote(ballot, start, width, weight, votes)


@in_place
def _cut(votes: np.ndarray, setting: Setting, ends: np.ndarray) -> None:
    """Mark where votes exceed the threshold and, if need be, those at neighbouring positions."""
    last = len(ends) - 2
    for p in range(last + 1):
        rival = max(votes[p - 1] if p > 0 else 0, votes[p + 1] if p < last else 0)
        ends[p] = votes[p] > setting.threshold and (not setting.local_max or votes[p] > rival)


@in_place
def cut_all(stream: Stream, votes: np.ndarray, setting: Setting) -> None:
    """Mark the boundaries that the votes decide."""
    for index in range(len(stream.offsets) - 1):
        _cut(votes[stream.offsets[index] :], setting, utterance_of(stream, index)[1])


@in_place
def poll_all(
    table: Entropies, stream: Stream, window: int, learn: bool, ballot: Ballot, votes: np.ndarray
) -> None:
    """Add the entropy experts' votes. If `learn`, count each utterance after its vote."""
    for index in range(len(stream.offsets) - 1):
        symbols, ends = utterance_of(stream, index)
        if learn or index == 0:
            standardise(table, ballot.scales)
        _poll_entropies(table, symbols, window, ballot, votes[stream.offsets[index] :])
        if learn:
            count_strings(table, symbols, ends, len(symbols), np.bool_(True))


@in_place
def _spell_out(symbols: np.ndarray, ends: np.ndarray, marked: np.ndarray) -> int:
    """Write the words into `marked` with EDGE around each, and return the length written."""
    marked[0], length = EDGE, min(len(symbols), 1)
    for position in range(len(symbols)):
        marked[length], marked[length + 1] = symbols[position], EDGE
        length += 1 + ends[position]
    return length


@in_place
def decide_all(
    knowledge: Entropies,
    stream: Stream,
    setting: Setting,
    weight: int,
    ballot: Ballot,
    votes: np.ndarray,
    marked: np.ndarray,
    no_stops: np.ndarray,
) -> None:
    """Add the knowledge expert's votes, and cut.

    Given room in `marked` for twice an utterance, count each one's words before the next vote.
    """
    for index in range(len(stream.offsets) - 1):
        symbols, ends = utterance_of(stream, index)
        own = votes[stream.offsets[index] :]
        if len(marked) or index == 0:
            standardise(knowledge, ballot.scales)
        _poll_knowledge(knowledge, symbols, setting.window, weight, ballot, own)
        _cut(own, setting, ends)
        if len(marked):
            length = _spell_out(symbols, ends, marked)
            count_strings(knowledge, marked[:length], no_stops, length, np.bool_(False))
