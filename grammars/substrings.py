"""Every substring of a growing set of strings, in space and time linear in their length.

This is a suffix automaton (Blumer et al. 1985). A state stands for all the substrings that end
at the same places, and which therefore have the same successors.
"""

from typing import NamedTuple

import numpy as np

from grammars.trie import ROOT, Trie, child, compiled, extended, insert, symbol_of

_NO_STATE = -1


class Substrings(NamedTuple):
    """State 0 is the empty string."""

    arcs: Trie  # (state, symbol) -> arc
    target: np.ndarray  # [arc] the state that it leads to
    older: np.ndarray  # [arc] its state's previous arc, or ROOT
    newest: np.ndarray  # [state] its last arc, or ROOT
    successors: np.ndarray  # [state] how many arcs it has
    longest: np.ndarray  # [state] the length of its longest substring
    suffix: np.ndarray  # [state] the state of the longest suffix that ends in more places
    states: np.ndarray  # [1] how many are in use

    @classmethod
    def empty(cls) -> "Substrings":
        """Holds only the empty string."""
        target, older, newest, successors, longest, suffix = np.zeros((6, 2), np.int32)
        suffix[0] = _NO_STATE
        states = np.ones(1, np.int64)
        return cls(Trie.empty(), target, older, newest, successors, longest, suffix, states)

    def reserve(self, total: int) -> "Substrings":
        """With room for strings of `total` symbols, those it holds included.

        A symbol makes at most two states. The arcs are a spanning tree, and at most one more
        for each suffix of a string.
        """
        if 2 * total + 1 <= len(self.newest) and 3 * total + 1 <= len(self.target):
            return self
        arcs = self.arcs.reserve(3 * total + 1 - int(self.arcs.size[0]))
        by_arc = (extended(array, arcs.capacity) for array in (self.target, self.older))
        by_state = (self.newest, self.successors, self.longest, self.suffix)
        return Substrings(
            arcs, *by_arc, *(extended(array, arcs.capacity) for array in by_state), self.states
        )  # type: ignore[call-arg]

    def count(self) -> int:
        """How many different non-empty substrings there are: the nodes of their trie."""
        longest = self.longest[: self.states[0]].astype(np.int64)
        return int((longest - longest[self.suffix[: len(longest)]])[1:].sum())


@compiled
def _add_arc(index: Substrings, state: int, symbol: int, target: int) -> None:
    arc = insert(index.arcs, state, symbol)
    index.target[arc], index.older[arc] = target, index.newest[state]
    index.newest[state] = arc
    index.successors[state] += 1


@compiled
def _add_state(index: Substrings, longest: int) -> int:
    state = index.states[0]
    index.states[0] += 1
    index.longest[state] = longest
    return state


@compiled
def _follow_exactly(index: Substrings, state: int, symbol: int) -> int:
    """The state whose longest string is that of `state` and then `symbol`, split off if need be."""
    shared = np.int64(index.target[child(index.arcs, state, symbol)])
    if index.longest[shared] == index.longest[state] + 1:
        return shared  # type: ignore[return-value]
    copy = _add_state(index, index.longest[state] + 1)
    arc = np.int64(index.newest[shared])
    while arc != ROOT:
        _add_arc(index, copy, symbol_of(index.arcs, arc), np.int64(index.target[arc]))
        arc = np.int64(index.older[arc])
    index.suffix[copy], index.suffix[shared] = index.suffix[shared], copy
    while state != _NO_STATE and index.target[child(index.arcs, state, symbol)] == shared:
        index.target[child(index.arcs, state, symbol)] = copy
        state = np.int64(index.suffix[state])  # type: ignore[assignment]
    return copy


@compiled
def _append(index: Substrings, state: int, symbol: int) -> int:
    """Add `symbol` to the string that has reached `state`, and return the state reached then."""
    if child(index.arcs, state, symbol) != ROOT:
        return _follow_exactly(index, state, symbol)
    fresh = _add_state(index, index.longest[state] + 1)
    while state != _NO_STATE and child(index.arcs, state, symbol) == ROOT:
        _add_arc(index, state, symbol, fresh)
        state = np.int64(index.suffix[state])  # type: ignore[assignment]
    index.suffix[fresh] = 0 if state == _NO_STATE else _follow_exactly(index, state, symbol)
    return fresh


@compiled
def add_string(index: Substrings, symbols: np.ndarray) -> None:
    """Add all the substrings of `symbols`."""
    state = np.int64(0)
    for symbol in symbols:
        state = _append(index, state, symbol)


@compiled
def mark_peaks(index: Substrings, symbols: np.ndarray, peaks: np.ndarray) -> None:
    """Set peaks[i - 1] where symbols[:i] has more successors than symbols[:i - 1] and [:i + 1]."""
    state = np.int64(0)
    before = here = index.successors[state]
    for position in range(len(symbols)):
        arc = child(index.arcs, state, symbols[position])
        state = np.int64(index.target[arc])
        after = index.successors[state] if arc != ROOT else 0
        if here > before and here > after:
            peaks[position - 1] = True
        if arc == ROOT:
            return
        before, here = here, after
