"""Katz's exclusion, which turns the paper's scores into distributions."""

from math import exp, log

import numpy as np

from grammars.counts.ngrams.counts import Counts
from grammars.counts.ngrams.scores import Exclusions
from grammars.counts.ngrams.spelling import SpellingCounts, log_spelling
from grammars.counts.stream import Stream, utterance_of
from grammars.counts.trie import Trie, child, in_place


def exclude(counts: Counts, text: Stream) -> Exclusions:
    """The back-off weights for the counts of `text`.

    After history h, the weight is (1 - Σ P(w | h)) / (1 - Σ P(w | h shortened)), with both sums
    over the words seen after h.
    """
    words = text.words()
    entries = words.take(np.unique(words.entries(counts.lexicon), return_index=True)[1])
    novel = -log(max(1 - _total_probability(counts.spelling, entries), 1e-300))

    seen = counts.tokens / np.maximum(counts.types + counts.tokens, 1)
    _, _, word_counts = counts.lexicon.edges()
    first, second, pair_counts = counts.bigrams.edges()
    history, third, triple_counts = counts.trigrams.edges()
    unigram = seen[0] * word_counts / max(counts.tokens[0], 1)
    bigram = seen[1] * pair_counts / np.maximum(word_counts[first], 1)
    trigram = seen[2] * triple_counts / np.maximum(pair_counts[history], 1)
    shortened = np.empty_like(third)
    _find_pairs(counts.bigrams, second[history], third, shortened)

    utterances = np.count_nonzero(text.lengths)
    return Exclusions(
        novel,
        _back_off(first, bigram, unigram[second], len(word_counts)),
        _back_off(history, trigram, bigram[shortened], len(pair_counts)),
        log(1 - (utterances + 1) / (counts.tokens[0] + 2)),
    )


def _back_off(history: np.ndarray, own: np.ndarray, lower: np.ndarray, size: int) -> np.ndarray:
    left, left_below = (np.log1p(-np.bincount(history, p, size)) for p in (own, lower))
    return left - left_below


@in_place
def _total_probability(spelling: SpellingCounts, words: Stream) -> float:
    total = 0.0
    for index in range(len(words.offsets) - 1):
        total += exp(log_spelling(spelling, utterance_of(words, index)[0]))
    return total


@in_place
def _find_pairs(bigrams: Trie, first: np.ndarray, second: np.ndarray, found: np.ndarray) -> None:
    for index in range(len(found)):
        found[index] = child(bigrams, first[index], second[index])
