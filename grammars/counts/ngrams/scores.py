"""The log score of a word after its history: Equations 22 to 25, and MBDP-1's counterpart.

The paper's scores spread the escape mass over all words, and so sum to less than one. With
`Exclusions` the same estimator is a distribution: what the words seen after a history leave goes
to the others alone (Katz's exclusion), and an utterance has a geometric number of words.
"""

from math import exp, log, pi
from typing import NamedTuple

import numpy as np

from grammars.counts.ngrams.counts import GEOMETRIC, WITTEN_BELL, Counts
from grammars.counts.ngrams.phonotactics import penalise
from grammars.counts.ngrams.spelling import log_nonempty, tabulate_spellings
from grammars.counts.trie import ROOT, child, in_place

TIE = 1e-9
"""A path must be better by this much to displace an earlier one, so rounding decides nothing."""


class Exclusions(NamedTuple):
    """The log weights of backing off that make a distribution; empty for the paper's scores."""

    novel: float  # -log P(a spelling is outside the lexicon)
    after_word: np.ndarray  # [word]
    after_pair: np.ndarray  # [bigram]
    go_on: float  # log P(a further word follows)


PAPER = Exclusions(0.0, np.zeros(0), np.zeros(0), 0.0)


class Weights(NamedTuple):
    """Logs of the factors that all words of an utterance share."""

    familiar: float
    novel: float
    nonempty: float
    seen_bigram: float
    unseen_bigram: float
    seen_trigram: float
    unseen_trigram: float


class Candidates(NamedTuple):
    """Room to score the words that start at one position. Word k has k + 1 symbols."""

    spellings: np.ndarray  # [position, 3, 2], see `tabulate_spellings`
    words: np.ndarray  # [k] the word in the lexicon, or ROOT
    scores: np.ndarray  # [k] with no history
    penalties: np.ndarray  # [k]

    @classmethod
    def room(cls, symbols: int, longest_word: int) -> "Candidates":
        """For utterances of up to that many symbols."""
        words, (scores, penalties) = np.empty(longest_word, np.int64), np.empty((2, longest_word))
        return cls(np.empty((symbols, 3, 2)), words, scores, penalties)


@in_place
def _seen_and_escape(counts: Counts, level: int) -> tuple[float, float]:
    """log S/(N + S) and log N/(N + S). Escaping from an empty table costs nothing."""
    types, tokens = counts.types[level], counts.tokens[level]
    if types == 0:
        return 0.0, 0.0
    return log(tokens / (types + tokens)), log(types / (types + tokens))


@in_place
def _log_prior_ratio(estimator: int, value: int) -> float:
    """log P(value) / P(value - 1) under MBDP-1's prior over integers."""
    if value == 1:
        return 0.0
    return log(0.5) if estimator == GEOMETRIC else 2 * log((value - 1) / value)


@in_place
def prepare(
    counts: Counts, exclusions: Exclusions, symbols: np.ndarray, room: Candidates
) -> Weights:
    """Compute what depends on the utterance and the counts, but not on where a word starts."""
    tabulate_spellings(counts.spelling, symbols, room.spellings)
    if counts.estimator == WITTEN_BELL:
        familiar = -log(max(counts.types[0] + counts.tokens[0], 1))
        novel = _seen_and_escape(counts, np.int64(0))[1] + exclusions.novel
    else:
        n, k = counts.types[0] + 1, counts.tokens[0] + 1
        hapax = 0.5 if counts.estimator == GEOMETRIC else 6 / pi**2
        familiar = -log(k)
        novel = log(hapax * n / k) + _log_prior_ratio(counts.estimator, n)
    nonempty = log_nonempty(counts.spelling, symbols)
    seen2, unseen2 = _seen_and_escape(counts, np.int64(1))
    seen3, unseen3 = _seen_and_escape(counts, np.int64(2))
    return Weights(familiar, novel, nonempty, seen2, unseen2, seen3, unseen3)


@in_place
def _log_unspelt(counts: Counts, spelling: float) -> float:
    """MBDP-1's log(1 - (n - 1)/n ΣP), given the new word's log P.

    The running sum adds probabilities of different dates, so it is capped at one.
    """
    n = counts.types[0] + 1
    return log(1 - (n - 1) / n * min(counts.spelt.total[0] + exp(spelling), 1.0))


@in_place
def score_candidates(
    counts: Counts, weights: Weights, symbols: np.ndarray, start: int, room: Candidates
) -> int:
    """Score the words that start at `start`, and return how many there are."""
    number = min(len(symbols) - start, len(room.words))
    node, spelt = np.int64(ROOT), -weights.nonempty
    for k in range(number):
        if k == 0 or node != ROOT:
            node = child(counts.lexicon, node, symbols[start + k])
        spelt += room.spellings[start + k, min(k, 2), 0]
        frequency = counts.lexicon.frequency[node]
        if frequency == 0:
            spelling = spelt + room.spellings[start + k, min(k, 2), 1]
            score = weights.novel + spelling
            if counts.estimator != WITTEN_BELL:
                score -= _log_unspelt(counts, spelling)
        elif counts.estimator == WITTEN_BELL:
            score = weights.familiar + log(frequency)
        else:
            score = weights.familiar + log(frequency + 1)
            score += _log_prior_ratio(counts.estimator, frequency + 1)
        room.words[k], room.scores[k], room.penalties[k] = node if frequency else ROOT, score, 0.0
    penalise(counts.rules, symbols[start : start + number], room.penalties)
    return number


class History(NamedTuple):
    """All that the next word's score depends on."""

    length: int  # words so far, up to order - 1
    word: int  # the last, or ROOT if it is novel
    pair: int  # the last two, or ROOT if they are an unseen bigram


@in_place
def extend(
    counts: Counts,
    weights: Weights,
    exclusions: Exclusions,
    history: History,
    word: int,
    score: float,
) -> tuple[float, History]:
    """The score after `history` of a word that has `score` with none, and the history it leaves."""
    pair = triple = ROOT
    if history.length > 0:
        if word != ROOT and history.word != ROOT:
            pair = child(counts.bigrams, history.word, word)
        if pair != ROOT:
            share = counts.bigrams.frequency[pair] / counts.lexicon.frequency[history.word]
            score = weights.seen_bigram + log(share)
        elif len(exclusions.after_word):
            score += exclusions.after_word[history.word]
        else:
            score += weights.unseen_bigram
    if history.length > 1:
        if pair != ROOT and history.pair != ROOT:
            triple = child(counts.trigrams, history.pair, word)
        if triple != ROOT:
            share = counts.trigrams.frequency[triple] / counts.bigrams.frequency[history.pair]
            score = weights.seen_trigram + log(share)
        elif len(exclusions.after_pair):
            score += exclusions.after_pair[history.pair]
        else:
            score += weights.unseen_trigram
    length = min(history.length + 1, counts.order - 1)
    return score, History(length, word if length > 0 else ROOT, pair if length > 1 else ROOT)
