"""Goldwater, Griffiths and Johnson's (2009) unigram and bigram models, as a generative program."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import pyro
import torch
from pyro.distributions import Bernoulli, Categorical

from grammars.dirichlet.franchise import Priors
from ppl_seg.distributions.dirichlet import UTTERANCE_END, ChineseRestaurant, GeometricSpelling
from ppl_seg.distributions.spelling import Word
from ppl_seg.validation import check_choice


@dataclass
class Restaurants:
    """What has been generated so far. The random measures behind it are integrated out."""

    lexicon: Counter[Word] = field(default_factory=Counter)  # draws from the lexicon's process
    # For each word, the tables of the words that have followed it: their words, and their sizes.
    dishes: dict[Word, list[Word]] = field(default_factory=lambda: defaultdict(list))
    sizes: dict[Word, list[int]] = field(default_factory=lambda: defaultdict(list))


@dataclass(frozen=True)
class DirichletProcessModel:
    """dpseg's model of words: G ~ DP(α0, P0), and for bigrams H_w ~ DP(α1, G) after each word w.

    Token k of utterance i has the site `word_i_k`. In the bigram model it has `table_i_k` first,
    and a word only if that table is new; the last token is the end, `()`. In the unigram model
    `end_i_k` follows each word.

    Args:
        alphabet: The symbols. In a string, each character is one.
        ngram: `bigram` or `unigram`.
        concentration: α0. By default the paper's: 3,000 for bigrams, and 20 for unigrams.
        bigram_concentration: α1.
        stop_probability: p#, that a new word ends after a symbol. By default 0.2, and 0.5.

    Example:
        >>> utterances = DirichletProcessModel("ab")(3)  # three lists of words
    """

    alphabet: Sequence[str]
    ngram: str = "bigram"
    concentration: float | None = None
    bigram_concentration: float = 100.0
    stop_probability: float | None = None

    def __post_init__(self) -> None:
        check_choice("ngram", self.ngram, ("bigram", "unigram"))
        object.__setattr__(self, "alphabet", tuple(dict.fromkeys(self.alphabet)))

    @property
    def priors(self) -> Priors:
        """The constants, with the defaults filled in."""
        constants = self.concentration, self.bigram_concentration, self.stop_probability
        return Priors.of(self.ngram == "bigram", len(self.alphabet), *constants)

    def __call__(self, utterances: int) -> list[list[Word]]:
        """Generate a corpus."""
        so_far = Restaurants()
        return [self.utterance(i, so_far) for i in range(utterances)]

    def utterance(self, i: int, so_far: Restaurants) -> list[Word]:
        """Generate the words of utterance `i`. Under the bigram model there may be none."""
        return (self._bigrams if self.ngram == "bigram" else self._unigrams)(i, so_far)

    def _unigrams(self, i: int, so_far: Restaurants) -> list[Word]:
        words, prior = [], self.priors.end_count
        for k in count():
            ending = (i + prior) / (so_far.lexicon.total() + 2 * prior)
            words.append(self._from_lexicon(f"word_{i}_{k}", so_far))
            if pyro.sample(f"end_{i}_{k}", Bernoulli(torch.tensor(ending, dtype=torch.float64))):
                break
        return words

    def _bigrams(self, i: int, so_far: Restaurants) -> list[Word]:
        words, word = [], UTTERANCE_END
        for k in count():
            dishes, sizes = so_far.dishes[word], so_far.sizes[word]
            weights = torch.tensor([*sizes, self.bigram_concentration], dtype=torch.float64)
            table = int(pyro.sample(f"table_{i}_{k}", Categorical(weights)))
            if table == len(sizes):
                dishes.append(self._from_lexicon(f"word_{i}_{k}", so_far))
                sizes.append(0)
            sizes[table] += 1
            if (word := dishes[table]) == UTTERANCE_END:
                break
            words.append(word)
        return words

    def _from_lexicon(self, site: str, so_far: Restaurants) -> Word:
        priors = self.priors
        base = GeometricSpelling(self.alphabet, priors.stop, priors.edge if priors.bigram else 0.0)
        next_word: Any = ChineseRestaurant(so_far.lexicon, priors.concentration, base)
        word: Any = pyro.sample(site, next_word)
        so_far.lexicon[word] += 1
        return word
