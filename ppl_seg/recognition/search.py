"""Beam search that sums over paths, and then draws paths backwards from what it kept.

A hypothesis is a state of the n-gram, a place in the trie of hinted words, and an HMM state. Only
the beam is an approximation: with a wide one, paths are drawn in proportion to their weight.
"""

from typing import Any, NamedTuple

import numpy as np

from acoustic.compiled import in_place, inner
from ppl_seg.recognition.alphabet import PAUSE, STATES
from ppl_seg.recognition.ngrams import SPACE, Ngrams

PAUSE_WEIGHT = 0.3  # of entering a pause
_UNFINISHED = 1e-20  # the weight of ending inside a letter, so that some path always ends
_STAYS, _ENTERS, _OPENS = 0, 1, 2  # an arc stays in a letter, enters one, or also crosses a space
_STATE, _HINT, _COLUMN, _LAST_ARC = range(4)  # of a hypothesis
_SOURCE, _KIND, _EARLIER_ARC = range(3)  # of an arc
_SLOTS = 1 << 15  # of the hash table of one frame's hypotheses
_int: Any = np.int64  # a callee is compiled again for each type of integer that it is given


class Hints(NamedTuple):
    """A trie of words that are likelier in one utterance. Node 0 is off it, and 1 is its root.

    Attributes:
        following: (nodes, symbols) int32, where each symbol leads.
        weight: (nodes,) that of a word that ends there.
    """

    following: np.ndarray
    weight: np.ndarray


class Heard(NamedTuple):
    """One utterance's weights. Column 0 is the pause, and symbol s has those from 1 + (s - 1) · 2.

    Attributes:
        likelihoods: (frames, columns) positive.
        ranked: (frames, symbols - 1) the letters, by falling likelihood of their first state.
        edge: (frames,) the weight of a word's starting or ending at each frame.
        stay: (columns,) the probability that a state lasts another frame.
        word: The weight of each word.
    """

    likelihoods: np.ndarray
    ranked: np.ndarray
    edge: np.ndarray
    stay: np.ndarray
    word: float


class _Lattice(NamedTuple):
    """Hypotheses in order of frame, and the arcs into each as a linked list."""

    nodes: np.ndarray
    forward: np.ndarray
    arcs: np.ndarray
    weights: np.ndarray
    slots: np.ndarray
    used: np.ndarray  # the hypotheses, the arcs, and the present frame's first hypothesis


def sample_paths(
    ngrams: Ngrams,
    hints: Hints,
    heard: Heard,
    uniforms: np.ndarray,
    beam: float,
    hypotheses: int,
) -> np.ndarray:
    """Draw a path for each row of the (paths, frames + 1) `uniforms`.

    Returns:
        A row for each letter or pause: its symbol, first frame and end, and 1 if it starts a word
        or is a pause. Rows are in order of path, and then of time.
    """
    paths, frames = len(uniforms), len(heard.edge)
    rows, size = np.empty((paths * frames, 4), np.int32), frames * hypotheses + _SLOTS
    while True:
        lattice = _Lattice(
            np.empty((size, 4), np.int32),
            np.empty(size),
            np.empty((3 * size, 3), np.int32),
            np.empty(3 * size),
            np.full(_SLOTS, -1, np.int32),
            np.zeros(3, np.int64),
        )
        if _search(ngrams, hints, heard, lattice, np.exp(-beam), hypotheses):
            return rows[_draw(lattice, uniforms, rows) :]
        size *= 2


@inner
def _step(ngrams: Ngrams, state: int, symbol: int) -> tuple[float, int]:
    """The probability of a symbol, and the state after it."""
    weight = 1.0
    while state:
        low, high = ngrams.children[state], ngrams.children[state + 1]
        end = high
        while low < high:
            middle = (low + high) >> 1
            if ngrams.symbol[middle] < symbol:
                low = middle + 1
            else:
                high = middle
        if low < end and ngrams.symbol[low] == symbol:
            return weight * ngrams.probability[low], _int(ngrams.state[low])
        weight *= ngrams.backoff[state]
        state = _int(ngrams.shorter[state])
    return weight * ngrams.probability[1 + symbol], _int(1 + symbol)


@inner
def _add(
    lattice: _Lattice, source: int, kind: int, state: int, hint: int, column: int, weight: float
) -> float:
    """Add an arc to a hypothesis of the present frame, and return that one's weight so far."""
    nodes, slots, used = lattice.nodes, lattice.slots, lattice.used
    if used[0] - used[2] >= _SLOTS // 2 or used[0] == len(nodes) or used[1] == len(lattice.arcs):
        return 0.0
    slot = ((state * 2654435761 + hint * 40503 + column * 9973) >> 3) & (_SLOTS - 1)
    node = _int(slots[slot])
    while node >= used[2]:
        same = nodes[node, _STATE] == state and nodes[node, _HINT] == hint
        if same and nodes[node, _COLUMN] == column:
            break
        slot = (slot + 1) & (_SLOTS - 1)
        node = _int(slots[slot])
    if node < used[2]:
        node = slots[slot] = used[0]
        nodes[node, _STATE], nodes[node, _HINT], nodes[node, _COLUMN] = state, hint, column
        nodes[node, _LAST_ARC], lattice.forward[node] = -1, 0.0
        used[0] += 1
    arc = used[1]
    lattice.arcs[arc, _SOURCE], lattice.arcs[arc, _KIND] = source, kind
    lattice.arcs[arc, _EARLIER_ARC], lattice.weights[arc] = nodes[node, _LAST_ARC], weight
    nodes[node, _LAST_ARC] = arc
    used[1] += 1
    lattice.forward[node] += weight
    return lattice.forward[node]


@in_place
def _search(
    ngrams: Ngrams, hints: Hints, heard: Heard, lattice: _Lattice, beam: float, most: int
) -> bool:
    """Fill the lattice, up to a last hypothesis in which all paths end. False if it is full."""
    nodes, forward, used = lattice.nodes, lattice.forward, lattice.used
    root, zero = _int(1), _int(0)
    stays, enters, opens = zero + _STAYS, zero + _ENTERS, zero + _OPENS
    _add(lattice, zero - 1, stays, root + SPACE, root, zero + PAUSE, 1.0)
    best = 1.0
    for t in range(len(heard.edge) + 1):
        first, end = used[2], used[0]
        used[2], least, scale = end, best * beam, 1 / best
        while end - first > most and _above(forward[first:end], least) > most:
            least *= 1.5
        best, last = 0.0, t == len(heard.edge)
        row, edge = heard.likelihoods[t - last], 1.0 if last or t == 0 else heard.edge[t]
        for leaves in range(2):  # staying comes first, as it sets the bar for all the rest
            for source in range(first, end):
                if forward[source] < least:
                    continue
                state, hint = _int(nodes[source, _STATE]), _int(nodes[source, _HINT])
                column, weight = _int(nodes[source, _COLUMN]), forward[source] * scale
                if not (leaves or last):
                    own = weight * heard.stay[column] * row[column]
                    best = max(best, _add(lattice, source, stays, state, hint, column, own))
                if not leaves:
                    continue
                weight *= 1.0 if t == 0 else 1 - heard.stay[column]
                if column % STATES:
                    own = weight * (_UNFINISHED if last else row[column + 1])
                    to = (zero, zero, zero) if last else (state, hint, column + 1)
                    best = max(best, _add(lattice, source, stays, to[0], to[1], to[2], own))
                    continue
                for kind in range(opens if column == PAUSE else enters, opens + 1):
                    if kind == opens and column != PAUSE:
                        probability, state = _step(ngrams, state, zero + SPACE)
                        weight *= probability * heard.word * hints.weight[hint]
                        hint = root
                        own = weight * edge * PAUSE_WEIGHT * row[PAUSE]
                        if not last and own > best * beam:
                            pause = zero + PAUSE
                            best = max(best, _add(lattice, source, kind, state, hint, pause, own))
                    if last:
                        if kind == opens:
                            _add(lattice, source, stays, zero, zero, zero, weight)
                        continue
                    for rank in range(heard.ranked.shape[1]):
                        symbol = _int(heard.ranked[t, rank])
                        entered = 1 + STATES * (symbol - 1)
                        own = weight * row[entered] * (edge if kind == opens else 1.0)
                        if own <= best * beam:
                            break
                        probability, after = _step(ngrams, state, symbol)
                        own, place = own * probability, _int(hints.following[hint, symbol])
                        if own > best * beam:
                            own = _add(lattice, source, kind, after, place, entered, own)
                            best = max(best, own)
        if used[0] == len(nodes) or used[1] == len(lattice.arcs):
            return False
    return True


@inner
def _above(weights: np.ndarray, least: float) -> int:
    count = 0
    for i in range(len(weights)):
        count += weights[i] >= least
    return count


@in_place
def _draw(lattice: _Lattice, uniforms: np.ndarray, rows: np.ndarray) -> int:
    """Fill `rows` from the end, and return the first that is filled."""
    nodes, arcs, row = lattice.nodes, lattice.arcs, len(rows)
    frames = uniforms.shape[1] - 1
    for path in range(len(uniforms) - 1, -1, -1):
        node, end = lattice.used[0] - 1, frames
        for t in range(frames, -1, -1):
            left, arc = uniforms[path, t] * lattice.forward[node], nodes[node, _LAST_ARC]
            while arcs[arc, _EARLIER_ARC] >= 0 and left >= lattice.weights[arc]:
                left -= lattice.weights[arc]
                arc = arcs[arc, _EARLIER_ARC]
            if t == 0 or arcs[arc, _KIND] != _STAYS:
                row -= 1
                rows[row, 0] = (nodes[node, _COLUMN] + STATES - 1) // STATES
                rows[row, 1], rows[row, 2] = t, end
                rows[row, 3], end = t == 0 or arcs[arc, _KIND] == _OPENS, t
            node = _int(arcs[arc, _SOURCE])
    return row
