import math
from itertools import product

import pyro
import pytest

from ppl_seg.distributions.ngrams import (
    NGramCounts,
    WittenBellBigram,
    WittenBellTrigram,
    WittenBellUnigram,
)
from ppl_seg.distributions.spelling import Spelling
from tests.exactness import assert_frequencies

COUNTS = NGramCounts([["a", "b"], ["ab", "a", "b"], ["b", "a", "b", "ba"], ["a", "b", "a"], ["a"]])
UNIGRAM = WittenBellUnigram(COUNTS, Spelling("ab", COUNTS.lexicon.elements()))
BIGRAM = WittenBellBigram(UNIGRAM, "b")
DISTRIBUTIONS = {
    "phones": UNIGRAM.lower,
    "biphones": Spelling("ab", COUNTS.lexicon, order=2),
    "triphones": Spelling("ab", COUNTS.lexicon, order=3),
    "unigram": UNIGRAM,
    "empty unigram": WittenBellUnigram(NGramCounts([]), UNIGRAM.lower),
    "bigram": BIGRAM,
    "bigram after a novel word": WittenBellBigram(UNIGRAM, "bbb"),
    "trigram": WittenBellTrigram(BIGRAM, "a"),
    "trigram after an unseen pair": WittenBellTrigram(BIGRAM, "ba"),
}
every_distribution = pytest.mark.parametrize(
    "distribution", DISTRIBUTIONS.values(), ids=DISTRIBUTIONS
)


def probabilities(distribution, longest):
    words = (word for n in range(longest + 1) for word in product("ab", repeat=n))
    return {word: math.exp(distribution.log_probability(word)) for word in words}


@every_distribution
def test_probabilities_sum_to_one(distribution):
    """Beyond the words that are listed, the mass of each length falls geometrically."""
    table = probabilities(distribution, 11)
    last, before = (sum(p for word, p in table.items() if len(word) == n) for n in (11, 10))
    assert sum(table.values()) + last**2 / (before - last) == pytest.approx(1, abs=1e-6)


@every_distribution
def test_samples_follow_log_prob(distribution):
    pyro.set_rng_seed(0)
    exact = {word: p for word, p in probabilities(distribution, 3).items() if p}
    draws = [distribution.sample() for _ in range(2500)]
    longer = {"longer": 1 - sum(exact.values())}
    assert_frequencies([word if len(word) <= 3 else "longer" for word in draws], exact | longer)


def test_seen_words_have_the_papers_probabilities():
    assert UNIGRAM.log_prob("a").exp() == pytest.approx(6 / (4 + 13))
    assert BIGRAM.log_prob("a").exp() == pytest.approx(8 / (4 + 8) * 2 / 5)
    assert DISTRIBUTIONS["trigram"].log_prob("ba").exp() == pytest.approx(4 / (4 + 4) * 1 / 4)


def test_what_cannot_be_spelt_has_no_probability():
    assert UNIGRAM.log_prob("") == UNIGRAM.log_prob("az") == -math.inf
