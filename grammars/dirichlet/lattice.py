"""Forward filtering and backward sampling of one utterance's words, with the counts held fixed.

A path's weight is Π P(word | previous word) ^ power. The lattice has a cell for each span. Only
spans that are words in use have successors of their own, so all others cost one multiplication.
Each end position has its own scale, so no length of utterance underflows.
"""

import math
from typing import NamedTuple

import numpy as np

from grammars.compiled import Rng, inlined, inner, int64
from grammars.counts.trie import ROOT, child
from grammars.dirichlet.franchise import (
    EDGE,
    UNSEEN,
    Franchise,
    back_off,
    log_lexicon,
    log_next,
    repeat_probability,
)


class BigramLattice(NamedTuple):
    """Buffers for one utterance."""

    forward: np.ndarray  # [end, start] all paths whose last word is this span, ÷ exp(scale[end])
    scale: np.ndarray  # [end]
    seen: np.ndarray  # [end] how many spans that end here are words in use
    starts: np.ndarray  # [end, k] their starts
    words: np.ndarray  # [end, k] and their words
    opening: np.ndarray  # [end] Σ forward × back-off ^ power
    spelling: np.ndarray  # [start] what forward would be at the present end, for an unseen word
    log_bases: np.ndarray  # [length] log P0
    bases: np.ndarray  # [length] P0

    @classmethod
    def empty(cls, log_bases: np.ndarray) -> "BigramLattice":
        """For utterances no longer than the longest word of `log_bases`."""
        size = len(log_bases)
        scale, opening, spelling = np.zeros((3, size))
        starts, words = np.zeros((2, size, size), np.int64)
        seen, forward, bases = np.zeros(size, np.int64), np.zeros((size, size)), np.exp(log_bases)
        return cls(forward, scale, seen, starts, words, opening, spelling, log_bases, bases)


@inlined
def _tempered(weight: float, power: float) -> float:
    return weight if power == 1.0 else weight**power


@inlined
def _find_words(franchise: Franchise, lattice: BigramLattice, symbols: np.ndarray) -> None:
    for end in range(len(symbols) + 1):
        lattice.seen[end] = 0
    lattice.seen[0], lattice.starts[0, 0], lattice.words[0, 0] = 1, 0, EDGE
    for start in range(len(symbols)):
        node = int64(ROOT)
        for end in range(start + 1, len(symbols) + 1):
            node = child(franchise.lexicon, node, symbols[end - 1])
            if node == ROOT:
                break
            if franchise.words[node].draws > 0 or franchise.words[node].followers > 0:
                k = lattice.seen[end]
                lattice.starts[end, k], lattice.words[end, k], lattice.seen[end] = (
                    start,
                    node,
                    k + 1,
                )


@inlined
def _arriving(
    franchise: Franchise, lattice: BigramLattice, start: int, end: int, word: int, power: float
) -> float:
    """Σ forward(previous) P(word | previous) ^ power, on the scale of `start`."""
    alpha = franchise.priors.concentration
    drawn = franchise.words[word].draws + alpha * lattice.bases[end - start]
    drawn /= franchise.totals[0] + alpha
    total = lattice.opening[start] * _tempered(drawn, power)
    for k in range(lattice.seen[start] if franchise.priors.bigram else 0):
        previous = lattice.words[start, k]
        repeated = repeat_probability(franchise, previous, word)
        if repeated > 0:
            opened = back_off(franchise, previous) * drawn
            gain = _tempered(repeated + opened, power) - _tempered(opened, power)
            total += lattice.forward[start, lattice.starts[start, k]] * gain
    return total


@inner
def filter_forward(
    franchise: Franchise, lattice: BigramLattice, symbols: np.ndarray, go_on: float, power: float
) -> None:
    """Fill the lattice. Each word also has the weight `go_on`."""
    _find_words(franchise, lattice, symbols)
    go_on = go_on**power
    first = go_on * math.exp(power * log_lexicon(franchise, int64(UNSEEN), lattice.log_bases[1]))
    further = ((1 - franchise.priors.stop) / franchise.priors.symbols) ** power
    lattice.forward[0, 0], lattice.scale[0] = 1.0, 0.0
    lattice.opening[0] = _tempered(back_off(franchise, int64(EDGE)), power)
    for end in range(1, len(symbols) + 1):
        row, scale = lattice.forward[end], lattice.scale[end - 1]
        for k in range(lattice.seen[end]):
            scale = max(scale, lattice.scale[lattice.starts[end, k]])
        shift = math.exp(lattice.scale[end - 1] - scale)
        for start in range(end - 1):
            row[start] = lattice.spelling[start] = lattice.spelling[start] * further * shift
        row[end - 1] = lattice.spelling[end - 1] = lattice.opening[end - 1] * first * shift
        total = opening = 0.0
        for k in range(lattice.seen[end]):
            start, word = lattice.starts[end, k], lattice.words[end, k]
            row[start] = _arriving(franchise, lattice, start, end, word, power)
            row[start] *= go_on * math.exp(lattice.scale[start] - scale)
            opening -= row[start] * (1 - _tempered(back_off(franchise, word), power))
        for start in range(end):
            total += row[start]
        inverse = 1 / total
        for start in range(end):
            row[start] *= inverse
            lattice.spelling[start] *= inverse
        lattice.opening[end], lattice.scale[end] = 1 + opening * inverse, scale + math.log(total)


@inner
def log_paths(franchise: Franchise, lattice: BigramLattice, length: int) -> float:
    """The log weight of all paths through a lattice filled at power 1, with the edge after them."""
    edge, log_base = int64(EDGE), lattice.log_bases[0]
    after_unseen = math.exp(log_next(franchise, int64(UNSEEN), edge, log_base))
    total = after_unseen  # a row of `forward` sums to one
    for k in range(lattice.seen[length]):
        after_seen = math.exp(log_next(franchise, lattice.words[length, k], edge, log_base))
        total += lattice.forward[length, lattice.starts[length, k]] * (after_seen - after_unseen)
    return lattice.scale[length] + math.log(total)


@inner
def sample_backward(
    franchise: Franchise, lattice: BigramLattice, ends: np.ndarray, power: float, rng: Rng
) -> None:
    """Mark in `ends` the words of one path. This uses the lattice up."""
    for position in range(len(ends)):
        ends[position] = False
    end, following, log_base = len(ends), int64(EDGE), lattice.log_bases[0]
    while end > 0:
        ends[end - 1] = True
        row = lattice.forward[end]
        if franchise.priors.bigram:
            unseen = log_lexicon(franchise, following, log_base)
            for k in range(lattice.seen[end]):
                seen = log_next(franchise, lattice.words[end, k], following, log_base)
                row[lattice.starts[end, k]] *= math.exp(power * (seen - unseen))
        start = _draw(row[:end], rng)
        following, log_base = int64(UNSEEN), lattice.log_bases[end - start]
        for k in range(lattice.seen[end]):
            if lattice.starts[end, k] == start:
                following = lattice.words[end, k]
        end = start


@inlined
def _draw(weights: np.ndarray, rng: Rng) -> int:
    total = 0.0
    for weight in weights:
        total += weight
    left = rng.random() * total
    for index in range(len(weights) - 1, 0, -1):
        left -= weights[index]
        if left < 0:
            return index
    return 0
