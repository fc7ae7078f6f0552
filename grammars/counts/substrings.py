"""Every substring of a growing set of strings, in space and time linear in their length.

This is a suffix automaton (Blumer et al. 1985). A state stands for all the substrings that end
at the same places, and which therefore have the same successors.
"""

from typing import NamedTuple

import numpy as np

from grammars.counts.trie import Trie, child, extended, in_place, insert

_NEWEST, _SUCCESSORS, _LONGEST, _SUFFIX = range(4)
"""A state's last arc; how many it has; the length of its longest substring; and the state of
that string's longest suffix that ends in more places."""
_SYMBOL, _TARGET, _OLDER = range(3)
"""An arc's label, the state that it leads to, and its own state's previous arc."""

_NO_STATE, _NO_ARC = -1, 0
_FEW = 4  # so many arcs are read in a list; hashing them all would miss the cache at each step


class Substrings(NamedTuple):
    """State 0 is the empty string."""

    states: np.ndarray  # [state, 4]
    arcs: np.ndarray  # [arc, 3]
    hashed: Trie  # (state with more than a few arcs, symbol), whose frequency is the arc
    used: np.ndarray  # [2] rows of states and of arcs

    @classmethod
    def empty(cls) -> "Substrings":
        """Holds only the empty string."""
        states = np.array([[_NO_ARC, 0, 0, _NO_STATE]], np.int32)
        return cls(states, np.zeros((1, 3), np.int32), Trie.empty(), np.ones(2, np.int64))

    def reserve(self, total: int) -> "Substrings":
        """With room for strings of `total` symbols, those it holds included.

        A symbol makes at most two states. The arcs are a spanning tree, and at most one more
        for each suffix of a string.
        """
        hashed = self.hashed.reserve(3 * total + 1 - int(self.hashed.size[0]))
        states, arcs = (extended(rows, hashed.capacity) for rows in (self.states, self.arcs))
        return Substrings(states, arcs, hashed, self.used)

    def distinct(self) -> int:
        """How many different non-empty substrings there are: the nodes of their trie."""
        states = self.states[: self.used[0]]
        longest = states[:, _LONGEST].astype(np.int64)
        return int((longest - longest[states[:, _SUFFIX]])[1:].sum())


@in_place
def _arc(index: Substrings, state: int, symbol: int) -> int:
    """The state's arc for `symbol`, or _NO_ARC."""
    if index.states[state, _SUCCESSORS] > _FEW:
        return index.hashed.frequency[child(index.hashed, state, symbol)]
    arc = index.states[state, _NEWEST]
    while arc != _NO_ARC and index.arcs[arc, _SYMBOL] != symbol:
        arc = index.arcs[arc, _OLDER]
    return arc


@in_place
def _add_arc(index: Substrings, state: int, symbol: int, target: int) -> None:
    arc, row = index.used[1], index.states[state]
    index.used[1] += 1
    index.arcs[arc, _SYMBOL], index.arcs[arc, _TARGET] = symbol, target
    index.arcs[arc, _OLDER], row[_NEWEST] = row[_NEWEST], arc
    row[_SUCCESSORS] += 1
    if row[_SUCCESSORS] > _FEW:
        for _ in range(_FEW + 1 if row[_SUCCESSORS] == _FEW + 1 else 1):
            label = np.int64(index.arcs[arc, _SYMBOL])
            index.hashed.frequency[insert(index.hashed, state, label)] = arc
            arc = index.arcs[arc, _OLDER]


@in_place
def _add_state(index: Substrings, shorter: int) -> int:
    """A state whose longest string has one more symbol than that of `shorter`."""
    state = index.used[0]
    index.used[0] += 1
    index.states[state, _LONGEST] = index.states[shorter, _LONGEST] + 1
    return state


@in_place
def _follow_exactly(index: Substrings, state: int, symbol: int) -> int:
    """The state whose longest string is that of `state` and then `symbol`, split off if need be."""
    states, arcs = index.states, index.arcs
    shared = arcs[_arc(index, state, symbol), _TARGET]
    if states[shared, _LONGEST] == states[state, _LONGEST] + 1:
        return shared
    copy, arc = _add_state(index, state), states[shared, _NEWEST]
    while arc != _NO_ARC:
        _add_arc(index, copy, np.int64(arcs[arc, _SYMBOL]), np.int64(arcs[arc, _TARGET]))
        arc = arcs[arc, _OLDER]
    states[copy, _SUFFIX], states[shared, _SUFFIX] = states[shared, _SUFFIX], copy
    while state != _NO_STATE:
        arc = _arc(index, state, symbol)
        if arcs[arc, _TARGET] != shared:
            break
        arcs[arc, _TARGET], state = copy, states[state, _SUFFIX]
    return copy


@in_place
def _append(index: Substrings, state: int, symbol: int) -> int:
    """Add `symbol` to the string that has reached `state`, and return the state reached then."""
    if _arc(index, state, symbol) != _NO_ARC:
        return _follow_exactly(index, state, symbol)
    fresh = _add_state(index, state)
    while state != _NO_STATE and _arc(index, state, symbol) == _NO_ARC:
        _add_arc(index, state, symbol, fresh)
        state = index.states[state, _SUFFIX]
    if state != _NO_STATE:
        index.states[fresh, _SUFFIX] = _follow_exactly(index, state, symbol)
    return fresh


@in_place
def add_string(index: Substrings, symbols: np.ndarray) -> None:
    """Add all the substrings of `symbols`."""
    state = np.int64(0)
    for symbol in symbols:
        state = _append(index, state, symbol)


@in_place
def mark_peaks(index: Substrings, symbols: np.ndarray, peaks: np.ndarray) -> None:
    """Set peaks[i - 1] where symbols[:i] has more successors than symbols[:i - 1] and [:i + 1]."""
    state = np.int64(0)
    before = here = index.states[state, _SUCCESSORS]
    for position in range(len(symbols)):
        arc = _arc(index, state, symbols[position])
        state = index.arcs[arc, _TARGET]
        after = index.states[state, _SUCCESSORS] if arc != _NO_ARC else 0
        if here > before and here > after:
            peaks[position - 1] = True
        if arc == _NO_ARC:
            return
        before, here = here, after
