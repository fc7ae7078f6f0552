"""Counts of the Chinese restaurant franchise, and the next word's probability under them.

In the bigram model each word has a restaurant for what follows it, and each table there is one
draw from the lexicon's own process. In the unigram model each token is such a draw. A word is a
node of the `lexicon` trie. Its root stands for the edge of an utterance.
"""

import math
from typing import NamedTuple

import numpy as np

from grammars.compiled import Rng, inlined, int64, record
from grammars.counts.trie import ROOT, Trie, child, insert

EDGE = ROOT
UNSEEN = -1  # a word that is not in the lexicon

WORD = record(draws="i4", followers="i4")
TABLE = record(customers="i4", next="i4")


class Priors(NamedTuple):
    """The model's constants, with the paper's names for them."""

    bigram: bool
    concentration: float  # α0, of the lexicon
    bigram_concentration: float  # α1, of what follows each word
    stop: float  # p#, that a new word ends after a symbol
    symbols: int  # the size of the alphabet
    edge: float = 0.5  # p$, that a new draw of the bigram model ends the utterance
    end_count: float = 1.0  # ρ / 2, the unigram model's pseudo-count of ending and of going on

    @classmethod
    def of(
        cls,
        bigram: bool,
        symbols: int,
        concentration: float | None,
        bigram_concentration: float,
        stop: float | None,
    ) -> "Priors":
        """With the paper's value for each constant that is None."""
        concentration = concentration or (3000.0 if bigram else 20.0)
        stop = stop or (0.2 if bigram else 0.5)
        return cls(bigram, float(concentration), float(bigram_concentration), float(stop), symbols)


class Franchise(NamedTuple):
    """Words, pairs and tables are only ever added. A sweep starts from new ones."""

    priors: Priors
    lexicon: Trie
    words: np.ndarray  # [word] its draws from the lexicon, and the tokens that follow it
    pairs: Trie  # (previous word, word), with the pair's tokens as its frequency
    first_table: np.ndarray  # [pair] the head of its list of tables, or 0
    tables: np.ndarray  # [table] from 1
    totals: np.ndarray  # draws from the lexicon, utterances ended, tables made

    @classmethod
    def empty(cls, priors: Priors, tokens: int) -> "Franchise":
        """For at most this many nodes, pairs and tables, which need `reserve` too."""
        lexicon, pairs = Trie.empty(), Trie.empty()
        words, first_table = np.zeros(tokens + 1, WORD), np.zeros(tokens + 1, np.int32)
        tables = np.zeros(tokens + 1, TABLE)
        return cls(priors, lexicon, words, pairs, first_table, tables, np.zeros(3, np.int64))

    def reserve(self, tokens: int) -> "Franchise":
        """With room for this many more nodes and pairs. Small hash tables stay in the cache."""
        return self._replace(lexicon=self.lexicon.reserve(tokens), pairs=self.pairs.reserve(tokens))


@inlined
def log_spelling(priors: Priors, length: int) -> float:
    """log P0 of a word of this length, or of the edge if it is 0."""
    if length == 0:
        return math.log(priors.edge)
    spelt = math.log(priors.stop) + (length - 1) * math.log1p(-priors.stop)
    spelt -= length * math.log(priors.symbols)
    return spelt + math.log1p(-priors.edge) if priors.bigram else spelt


@inlined
def end_probability(franchise: Franchise) -> float:
    """The unigram model's P(the utterance ends after this word)."""
    prior = franchise.priors.end_count
    return (franchise.totals[1] + prior) / (franchise.totals[0] + 2 * prior)


@inlined
def log_lexicon(franchise: Franchise, word: int, log_base: float) -> float:
    """log P1(word) = log (draws of it + α0 P0(word)) / (all draws + α0)."""
    alpha = franchise.priors.concentration
    draws = 0 if word == UNSEEN else franchise.words[word].draws
    if draws == 0:
        return log_base + math.log(alpha / (franchise.totals[0] + alpha))
    return math.log((draws + alpha * math.exp(log_base)) / (franchise.totals[0] + alpha))


@inlined
def back_off(franchise: Franchise, previous: int) -> float:
    """The bigram model's P(the token after `previous` opens a table) = α1 / (n + α1)."""
    if previous == UNSEEN or not franchise.priors.bigram:
        return 1.0
    alpha = franchise.priors.bigram_concentration
    return alpha / (franchise.words[previous].followers + alpha)


@inlined
def repeat_probability(franchise: Franchise, previous: int, word: int) -> float:
    """P(the token after `previous` joins a table of `word`) = n_pair / (n + α1)."""
    if previous == UNSEEN or word == UNSEEN or not franchise.priors.bigram:
        return 0.0
    tokens = franchise.pairs.frequency[child(franchise.pairs, previous, word)]
    return tokens / (franchise.words[previous].followers + franchise.priors.bigram_concentration)


@inlined
def log_next(franchise: Franchise, previous: int, word: int, log_base: float) -> float:
    """log P(word | previous) at any table. The unigram model's ends are scored apart."""
    if word == EDGE and not franchise.priors.bigram:
        return 0.0
    opened = math.log(back_off(franchise, previous)) + log_lexicon(franchise, word, log_base)
    repeated = repeat_probability(franchise, previous, word)
    return math.log(repeated + math.exp(opened)) if repeated > 0 else opened


@inlined
def choose_table(franchise: Franchise, previous: int, word: int, log_base: float, rng: Rng) -> int:
    """Draw the table of the next token, given its word. A new table is made, but empty."""
    if not franchise.priors.bigram:
        return 0
    pair = insert(franchise.pairs, previous, word)
    if franchise.pairs.frequency[pair] > 0:
        alpha = franchise.priors.bigram_concentration
        opened = alpha * math.exp(log_lexicon(franchise, word, log_base))
        left = rng.random() * (franchise.pairs.frequency[pair] + opened)
        table = int64(franchise.first_table[pair])
        while table > 0:
            left -= franchise.tables[table].customers
            if left < 0:
                return table
            table = int64(franchise.tables[table].next)
    franchise.totals[2] += 1
    list_table(franchise, pair, franchise.totals[2])
    return franchise.totals[2]


@inlined
def list_table(franchise: Franchise, pair: int, table: int) -> None:
    """Put a table among those of a pair of words."""
    franchise.tables[table].next = franchise.first_table[pair]
    franchise.first_table[pair] = table


@inlined
def count(franchise: Franchise, previous: int, word: int, table: int, change: int) -> None:
    """Count a token once more (+1) or once less (-1)."""
    draws = change
    if franchise.priors.bigram:
        row = franchise.tables[table]
        draws = change if min(row.customers, row.customers + change) == 0 else 0
        row.customers += change
        franchise.words[previous].followers += change
        franchise.pairs.frequency[child(franchise.pairs, previous, word)] += change
    elif word == EDGE:
        franchise.totals[1] += change
        return
    franchise.words[word].draws += draws
    franchise.totals[0] += draws
