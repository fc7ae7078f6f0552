"""The incremental learner: it makes room for the compiled loops, and runs them."""

import copy
import math
from collections.abc import Iterable, Sequence

import numpy as np

from grammars.counts.ngrams.counts import Counts, commit_all
from grammars.counts.ngrams.lattice import (
    BEST,
    LEARN,
    MARGINALS,
    SAMPLE,
    TOTAL,
    WordLattice,
    infer_all,
)
from grammars.counts.ngrams.mass import LexiconMass
from grammars.counts.ngrams.phonotactics import Clusters, Phonotactics, permit
from grammars.counts.ngrams.scores import PAPER, Candidates, Exclusions
from grammars.counts.ngrams.search import Paths, search_all
from grammars.counts.ngrams.spelling import SpellingCounts
from grammars.counts.stream import FIRST_SYMBOL, Stream
from grammars.counts.trie import Trie, extended

MAX_STATES = 20_000_000

_NO_PROBABILITIES = np.zeros(0)
_UNUSED_GENERATOR = np.random.default_rng(0)


class LatticeTooLarge(ValueError):
    """An utterance has too many overlapping known words for exact inference."""


def clusters(listed: Iterable[Sequence[int]] | None, checked: bool) -> Clusters:
    """The `listed` clusters; with no list, if they are `checked`, those of utterances' edges."""
    result = Clusters(checked, checked and listed is None, Trie.empty())
    for cluster in listed or ():
        result = result._replace(permitted=result.permitted.reserve(len(cluster)))
        permit(result, np.array(cluster, np.int64))
    return result


class Learner:
    """Owns the counts. Its methods mark words in the `ends` of the stream that they are given."""

    def __init__(
        self,
        order: int,
        estimator: int,
        source: int,
        spelling_order: int,
        rules: Phonotactics,
        longest_word: int,
        exact: bool,
    ) -> None:
        tables = Trie.empty(), Trie.empty(), Trie.empty()
        types, tokens = np.zeros((2, 3), np.int64)
        spelling = SpellingCounts.empty(spelling_order)
        self.counts = Counts(
            order, estimator, source, *tables, types, tokens, LexiconMass.empty(), spelling, rules
        )
        self._longest_word = longest_word
        self._exact = exact and order > 1

    def widen(self, alphabet: int) -> None:
        """Let the alphabet grow to that many symbols. Those added are consonants."""
        counts = self.counts
        if len(counts.spelling.frequency) < FIRST_SYMBOL + alphabet:
            is_vowel = extended(counts.rules.is_vowel, FIRST_SYMBOL + alphabet)
            self.counts = counts._replace(
                spelling=counts.spelling.with_alphabet(alphabet),
                rules=counts.rules._replace(is_vowel=is_vowel),
            )

    def absorb(self, stream: Stream) -> None:
        """Learn from the stream's own words."""
        for piece in stream.pieces():
            self.counts = self.counts.reserve(len(piece.symbols))
            commit_all(self.counts, piece)

    def search(self, stream: Stream, learn: bool) -> None:
        """Mark the best words of each utterance; if `learn`, count them before the next."""
        if learn:
            self.counts = self.counts.reserve(len(stream.symbols))
        if self._exact:
            self._infer(PAPER, stream, LEARN if learn else BEST)
            return
        longest = stream.lengths.max(initial=0)
        room = Candidates.room(longest, self._longest_word)
        search_all(self.counts, PAPER, stream, room, Paths.room(longest), learn)

    def sample(self, exclusions: Exclusions, stream: Stream, random: np.random.Generator) -> None:
        """Mark words that are drawn from each utterance's posterior."""
        self._infer(exclusions, stream, SAMPLE, random)

    def marginals(self, exclusions: Exclusions, stream: Stream) -> np.ndarray:
        """The posterior probability that a word ends with each symbol."""
        probabilities = np.zeros(len(stream.symbols))
        self._infer(exclusions, stream, MARGINALS, probabilities=probabilities)
        return np.minimum(probabilities, 1)

    def log_probabilities(self, exclusions: Exclusions, stream: Stream) -> np.ndarray:
        """log P(utterance), summed over segmentations. None may be empty.

        The phonotactic constraints are no part of the distribution, and are lifted.
        """
        free, anything = copy.copy(self), clusters(None, checked=False)
        rules = Phonotactics(self.counts.rules.is_vowel, False, anything, anything)
        free.counts, totals = self.counts._replace(rules=rules), np.zeros(len(stream.symbols))
        free._infer(exclusions, stream, TOTAL, probabilities=totals)
        stops = math.log(-math.expm1(exclusions.go_on))  # the lattice goes on after the last too
        return totals[stream.offsets[:-1]] - exclusions.go_on + stops

    def _infer(
        self,
        exclusions: Exclusions,
        stream: Stream,
        task: int,
        random: np.random.Generator = _UNUSED_GENERATOR,
        probabilities: np.ndarray = _NO_PROBABILITIES,
    ) -> None:
        longest = stream.lengths.max(initial=0)
        room, states = Candidates.room(longest, self._longest_word), 1024
        while states:
            if states > MAX_STATES:
                raise LatticeTooLarge(
                    f"exact inference on an utterance of {stream.lengths[0]:,} symbols may need "
                    f"{states:,} states, and takes at most {MAX_STATES:,}; break it into lines"
                )
            lattice = WordLattice.room(longest, states)
            done, states = infer_all(
                self.counts, exclusions, stream, room, lattice, task, random, probabilities
            )
            probabilities = probabilities[stream.offsets[done] :]
            stream = stream.part(done, len(stream.offsets) - 1)
