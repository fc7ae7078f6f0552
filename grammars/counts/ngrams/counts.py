"""The tables of words, bigrams and trigrams, and how an utterance's words enter them."""

from typing import NamedTuple

import numpy as np

from grammars.counts.ngrams.mass import LexiconMass, add_entry, refresh
from grammars.counts.ngrams.phonotactics import Phonotactics, observe_edges
from grammars.counts.ngrams.spelling import SpellingCounts, count_spelling
from grammars.counts.stream import Stream, utterance_of
from grammars.counts.trie import ROOT, Trie, in_place, insert, insert_string

LEXICON, SPEECH, UNIFORM = range(3)
"""What spellings are learnt from: each entry, each token, or nothing."""
WITTEN_BELL, INVERSE_SQUARE, GEOMETRIC = range(3)
"""How words are scored: by Witten and Bell's method C, or by MBDP-1 with one of its priors."""


class Counts(NamedTuple):
    """A word is its node in the lexicon, and a bigram its node among the bigrams."""

    order: int
    estimator: int
    source: int  # of the spelling's counts
    lexicon: Trie
    bigrams: Trie  # (word, word)
    trigrams: Trie  # (bigram, word)
    types: np.ndarray  # [3] N1, N2, N3
    tokens: np.ndarray  # [3] S1, S2, S3
    spelt: LexiconMass  # kept only for MBDP-1
    spelling: SpellingCounts
    rules: Phonotactics

    def reserve(self, symbols: int) -> "Counts":
        """With room to learn from that many more symbols."""
        return self._replace(
            lexicon=self.lexicon.reserve(symbols),
            bigrams=self.bigrams.reserve(symbols * (self.order > 1)),
            trigrams=self.trigrams.reserve(symbols * (self.order > 2)),
            spelt=self.spelt.reserve(symbols * (self.estimator != WITTEN_BELL)),
            spelling=self.spelling.reserve(symbols),
            rules=self.rules.reserve(symbols),
        )


@in_place
def _tally(counts: Counts, level: int, table: Trie, node: int) -> None:
    counts.types[level] += table.frequency[node] == 0
    counts.tokens[level] += 1
    table.frequency[node] += 1


@in_place
def commit(counts: Counts, symbols: np.ndarray, ends: np.ndarray) -> None:
    """Count an utterance's words. No n-gram crosses its edges."""
    start, previous, pair = 0, np.int64(ROOT), np.int64(ROOT)
    for position in range(len(symbols)):
        if not ends[position]:
            continue
        spelt = symbols[start : position + 1]
        word = insert_string(counts.lexicon, spelt)
        novel = counts.lexicon.frequency[word] == 0
        if counts.source == SPEECH or (novel and counts.source == LEXICON):
            count_spelling(counts.spelling, spelt)
        if novel and counts.estimator != WITTEN_BELL:
            add_entry(counts.spelt, counts.spelling, spelt)
        _tally(counts, np.int64(0), counts.lexicon, word)
        if counts.order > 2 and pair != ROOT:
            _tally(counts, np.int64(2), counts.trigrams, insert(counts.trigrams, pair, word))
        if counts.order > 1 and previous != ROOT:
            pair = insert(counts.bigrams, previous, word)
            _tally(counts, np.int64(1), counts.bigrams, pair)
        start, previous = position + 1, word
    refresh(counts.spelt, counts.spelling)


@in_place
def commit_all(counts: Counts, stream: Stream) -> None:
    """Learn from a stream's own boundaries."""
    for index in range(len(stream.offsets) - 1):
        symbols, ends = utterance_of(stream, index)
        observe_edges(counts.rules, symbols)
        commit(counts, symbols, ends)
