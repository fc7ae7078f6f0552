"""Sweeps of a blocked, collapsed sampler: each utterance's words are one proposal.

The lattice proposes words from the other utterances' counts. The new tokens are then seated one
by one, each from its exact conditional, so the seating cancels from the Metropolis-Hastings ratio.
What remains is the product of the words' exact predictive probabilities against the lattice's.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from grammars.compiled import Rng, accepts, compiled, inner, int64, record
from grammars.counts.stream import Stream
from grammars.counts.trie import Trie, insert, insert_string
from grammars.dirichlet.franchise import (
    EDGE,
    Franchise,
    Priors,
    back_off,
    choose_table,
    count,
    end_probability,
    list_table,
    log_lexicon,
    log_next,
    log_spelling,
)
from grammars.dirichlet.lattice import BigramLattice, filter_forward, log_paths, sample_backward

_BATCH = 4096  # symbols read between two looks at the hash tables' room
# The first reading is nearly greedy. At a power of 1 its early words are single symbols, which
# the chain is slow to join.
_FIRST_POWER = 3.0

TOKEN = record(previous="i8", word="i8", table="i8", slot="i8", log_base="f8")


class SeatedText(NamedTuple):
    """The whole state: the words, and the table of each token in the bigram model."""

    text: Stream  # no utterance is empty
    # [symbols + utterances] Utterance u has the slots from offsets[u] + u: one for each symbol,
    # used where a word ends, and one for its edge. Tables count from 1, and 0 is none.
    tables: np.ndarray

    @classmethod
    def unseated(cls, text: Stream) -> "SeatedText":
        """These words, with no token at a table yet."""
        return cls(text, np.zeros(len(text.symbols) + len(text.lengths), np.int64))

    def check(self, bigram: bool) -> None:
        """Raise ValueError unless each token, and nothing else, has a table of its own bigram."""
        text = self.text
        if text.ends.shape != text.symbols.shape or not text.lengths.all():
            raise ValueError("the words do not fit the text")
        is_token = np.insert(text.ends, text.offsets[1:], True)
        if not text.ends[text.offsets[1:] - 1].all() or self.tables.shape != is_token.shape:
            raise ValueError("the words do not fit the text")
        if np.any(np.sign(self.tables) != (is_token & bigram)) or self.tables.max() > 2 * len(
            is_token
        ):
            raise ValueError("the tables do not fit the words")
        words = np.zeros(len(is_token), np.int64)
        is_word = np.insert(text.ends, text.offsets[1:], False)
        words[is_word] = text.entries(Trie.empty(len(text.symbols) + 1))
        seats = np.array([self.tables[is_token], np.roll(words[is_token], 1), words[is_token]])
        if bigram and np.unique(seats, axis=1).shape[1] != len(np.unique(seats[0])):
            raise ValueError("a table has tokens of different bigrams")


class WordSampler:
    """Samples the words of utterances of at most `longest` symbols."""

    def __init__(self, priors: Priors, longest: int) -> None:
        self.priors = priors
        self._lattice = BigramLattice.empty(_log_bases(priors, longest))
        self._tokens = np.zeros((2, longest + 1), TOKEN)

    def start(self, text: Stream, known: np.ndarray, rng: Rng) -> SeatedText:
        """Read the `known` utterances, then draw each other one's words given those before it."""
        state = SeatedText.unseated(text._replace(ends=text.ends.copy()))
        franchise = Franchise.empty(self.priors, len(state.tables))
        order, power = np.argsort(~known, kind="stable"), _FIRST_POWER
        for batch, room in _batches(text, order):
            franchise = franchise.reserve(room)
            _read_on(franchise, state, batch, known, self._lattice, self._tokens[0], power, rng)
        return state

    def sweep(
        self,
        state: SeatedText,
        known: np.ndarray,
        rng: Rng,
        power: float = 1.0,
    ) -> tuple[SeatedText, float]:
        """Resample each utterance. Returns the share accepted too.

        Utterances that are `known` keep their words, and change only their seating. A `power`
        below 1 anneals.
        """
        franchise, state = self._open(state, rng)
        order = rng.permutation(len(known))
        buffers, accepted = (self._lattice, self._tokens), 0
        for batch, room in _batches(state.text, order):
            franchise = franchise.reserve(room)
            accepted += _resample(franchise, state, batch, known, *buffers, float(power), rng)
        return state, accepted / len(order)

    def draw(self, state: SeatedText, text: Stream, draws: int, rng: Rng) -> np.ndarray:
        """[draw, symbol] Where words end in another `text`, which changes no count."""
        franchise, _ = self._open(state, rng)
        ends = np.zeros((draws, len(text.symbols)), bool)
        for draw in ends:
            _draw_all(franchise, text._replace(ends=draw), self._lattice, 1.0, rng)
        return ends

    def log_probabilities(self, state: SeatedText, text: Stream) -> np.ndarray:
        """log P(utterance | it has a word) for each of another `text`, with the counts fixed."""
        franchise, _ = self._open(state, np.random.default_rng(0))
        return _sum_all(franchise, text, self._lattice)

    def log_joint(self, state: SeatedText) -> float:
        """log P(words, seating), of a state in which every token has its table."""
        franchise, state = self._open(state, np.random.default_rng(0))
        return _uncount_all(franchise, state, self._lattice.log_bases, self._tokens[0])

    def _open(self, state: SeatedText, rng: Rng) -> tuple[Franchise, SeatedText]:
        """Count a copy of the state, whose tables are numbered afresh."""
        # A sweep at most doubles the tokens, and proposes words for each symbol once.
        franchise = Franchise.empty(self.priors, 2 * len(state.tables))
        state = SeatedText(state.text._replace(ends=state.text.ends.copy()), state.tables.copy())
        numbers = np.zeros(state.tables.max(initial=0) + 1, np.int64)
        buffers = self._lattice.log_bases, self._tokens[0]
        for batch, room in _batches(state.text, np.arange(len(state.text.lengths))):
            franchise = franchise.reserve(room)
            _count_all(franchise, state, batch, numbers, *buffers, rng)
        return franchise, state


def _batches(text: Stream, order: np.ndarray) -> Iterator[tuple[np.ndarray, int]]:
    """Runs of these utterances, each with the most tokens that it can have."""
    tokens = text.lengths + 1
    cuts = np.flatnonzero(np.diff(np.cumsum(tokens[order]) // _BATCH)) + 1
    for batch in np.split(order, cuts):
        yield batch, int(tokens[batch].sum())


@compiled
def _log_bases(priors: Priors, longest: int) -> np.ndarray:
    log_bases = np.empty(longest + 1)
    for length in range(longest + 1):
        log_bases[length] = log_spelling(priors, length)
    return log_bases


@inner
def _read(
    franchise: Franchise, state: SeatedText, index: int, log_bases: np.ndarray, tokens: np.ndarray
) -> int:
    """Write out an utterance's tokens, the edge last. Returns how many there are."""
    text, previous, size = state.text, int64(EDGE), 0
    start, stop = text.offsets[index], text.offsets[index + 1]
    for last in range(start, stop + 1):
        if last == stop or text.ends[last]:
            word = text.symbols[start : min(last + 1, stop)]
            token = tokens[size]
            token.previous, token.word = previous, insert_string(franchise.lexicon, word)
            token.slot, token.log_base = last + index, log_bases[len(word)]
            token.table = state.tables[token.slot]
            previous, start, size = token.word, last + 1, size + 1
    return size


@inner
def _count(franchise: Franchise, tokens: np.ndarray, change: int) -> None:
    for token in tokens:
        count(franchise, token.previous, token.word, token.table, change)


@inner
def _log_ending(franchise: Franchise, words: int) -> float:
    """log P(the next utterance has this many words), where ends are not words themselves."""
    if franchise.priors.bigram:
        return 0.0
    ends, total = franchise.totals[1] + franchise.priors.end_count, 0.0
    choices = franchise.totals[0] + 2 * franchise.priors.end_count
    for word in range(words - 1):
        total += math.log((choices - ends + word) / (choices + word))
    return total + math.log(ends / (choices + words - 1))


@inner
def _withdraw(franchise: Franchise, tokens: np.ndarray) -> float:
    """Uncount an utterance. Returns Σ log P(word | all before it), at any table."""
    total = 0.0
    for k in range(len(tokens) - 1, -1, -1):
        token = tokens[k]
        count(franchise, token.previous, token.word, token.table, int64(-1))
        total += log_next(franchise, token.previous, token.word, token.log_base)
    return total + _log_ending(franchise, len(tokens) - 1)


@inner
def _seat(franchise: Franchise, tokens: np.ndarray, rng: Rng) -> float:
    """Draw an utterance's tables and count it. Returns what `_withdraw` would."""
    total = _log_ending(franchise, len(tokens) - 1)
    for token in tokens:
        total += log_next(franchise, token.previous, token.word, token.log_base)
        token.table = choose_table(franchise, token.previous, token.word, token.log_base, rng)
        count(franchise, token.previous, token.word, token.table, int64(1))
    return total


@inner
def _log_proposal(franchise: Franchise, tokens: np.ndarray, go_on: float) -> float:
    total = 0.0
    for token in tokens:
        total += log_next(franchise, token.previous, token.word, token.log_base)
    return total + len(tokens) * math.log(go_on)


@inner
def _go_on(franchise: Franchise) -> float:
    return 1.0 if franchise.priors.bigram else 1 - end_probability(franchise)


@inner
def _store(state: SeatedText, index: int, tokens: np.ndarray) -> None:
    """Make these the utterance's tokens."""
    for position in range(state.text.offsets[index], state.text.offsets[index + 1]):
        state.text.ends[position], state.tables[position + index] = False, 0
    for token in tokens:
        state.tables[token.slot] = token.table
    for token in tokens[:-1]:
        state.text.ends[token.slot - index] = True


@compiled
def _count_all(
    franchise: Franchise,
    state: SeatedText,
    order: np.ndarray,
    numbers: np.ndarray,
    log_bases: np.ndarray,
    buffer: np.ndarray,
    rng: Rng,
) -> None:
    for index in order:
        tokens = buffer[: _read(franchise, state, index, log_bases, buffer)]
        if tokens[0].table == 0:
            _seat(franchise, tokens, rng)
        else:
            for token in tokens:
                if numbers[token.table] == 0:
                    franchise.totals[2] += 1
                    numbers[token.table] = franchise.totals[2]
                    pair = insert(franchise.pairs, token.previous, token.word)
                    list_table(franchise, pair, franchise.totals[2])
                token.table = numbers[token.table]
            _count(franchise, tokens, int64(1))
        _store(state, index, tokens)


@inner
def _propose(
    franchise: Franchise, text: Stream, index: int, lattice: BigramLattice, power: float, rng: Rng
) -> None:
    start, stop = text.offsets[index], text.offsets[index + 1]
    filter_forward(franchise, lattice, text.symbols[start:stop], _go_on(franchise), power)
    sample_backward(franchise, lattice, text.ends[start:stop], power, rng)


@compiled
def _read_on(
    franchise: Franchise,
    state: SeatedText,
    order: np.ndarray,
    known: np.ndarray,
    lattice: BigramLattice,
    buffer: np.ndarray,
    power: float,
    rng: Rng,
) -> None:
    for index in order:
        if not known[index]:
            _propose(franchise, state.text, index, lattice, power, rng)
        tokens = buffer[: _read(franchise, state, index, lattice.log_bases, buffer)]
        _seat(franchise, tokens, rng)
        _store(state, index, tokens)


@compiled
def _resample(
    franchise: Franchise,
    state: SeatedText,
    order: np.ndarray,
    known: np.ndarray,
    lattice: BigramLattice,
    buffers: np.ndarray,
    power: float,
    rng: Rng,
) -> int:
    text, accepted = state.text, 0
    for index in order:
        old = buffers[0, : _read(franchise, state, index, lattice.log_bases, buffers[0])]
        log_ratio, go_on = -_withdraw(franchise, old), _go_on(franchise)
        if not known[index]:
            _propose(franchise, text, index, lattice, power, rng)
        new = buffers[1, : _read(franchise, state, index, lattice.log_bases, buffers[1])]
        log_ratio += _log_proposal(franchise, old, go_on) - _log_proposal(franchise, new, go_on)
        log_ratio += _seat(franchise, new, rng)
        if accepts(power * log_ratio, rng):
            _store(state, index, new)
            accepted += 1
        else:
            _count(franchise, new, int64(-1))
            _count(franchise, old, int64(1))
            _store(state, index, old)
    return accepted


@compiled
def _draw_all(
    franchise: Franchise, text: Stream, lattice: BigramLattice, power: float, rng: Rng
) -> None:
    for index in range(len(text.offsets) - 1):
        _propose(franchise, text, index, lattice, power, rng)


@compiled
def _sum_all(franchise: Franchise, text: Stream, lattice: BigramLattice) -> np.ndarray:
    go_on, edge = _go_on(franchise), int64(EDGE)
    if franchise.priors.bigram:  # its utterances may be empty, and a text's are not
        correction = -math.log1p(-math.exp(log_next(franchise, edge, edge, lattice.log_bases[0])))
    else:  # the lattice goes on after the last word too
        correction = math.log((1 - go_on) / go_on)
    totals = np.empty(len(text.offsets) - 1)
    for index in range(len(totals)):
        symbols = text.symbols[text.offsets[index] : text.offsets[index + 1]]
        filter_forward(franchise, lattice, symbols, go_on, 1.0)
        totals[index] = log_paths(franchise, lattice, len(symbols)) + correction
    return totals


@compiled
def _uncount_all(
    franchise: Franchise, state: SeatedText, log_bases: np.ndarray, buffer: np.ndarray
) -> float:
    """The log probability of each token at its own table, given those not yet uncounted."""
    total, alpha = 0.0, franchise.priors.bigram_concentration
    for index in range(len(state.text.offsets) - 1):
        tokens = buffer[: _read(franchise, state, index, log_bases, buffer)]
        if not franchise.priors.bigram:
            total += _withdraw(franchise, tokens)
            continue
        for token in tokens:
            count(franchise, token.previous, token.word, token.table, int64(-1))
            others = franchise.tables[token.table].customers
            total += math.log(back_off(franchise, token.previous))
            if others > 0:
                total += math.log(others / alpha)
            else:
                total += log_lexicon(franchise, token.word, token.log_base)
    return total
