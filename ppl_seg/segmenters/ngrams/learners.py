"""Venkataraman's (2001) incremental n-gram learners, and Brent's (1999) MBDP-1."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice, pairwise
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from grammars.counts.ngrams.counts import (
    GEOMETRIC,
    INVERSE_SQUARE,
    LEXICON,
    SPEECH,
    UNIFORM,
    WITTEN_BELL,
)
from grammars.counts.ngrams.exclusions import exclude
from grammars.counts.ngrams.learner import LatticeTooLarge, Learner, clusters
from grammars.counts.ngrams.options import SPELLINGS
from grammars.counts.ngrams.phonotactics import Phonotactics
from grammars.counts.ngrams.scores import Exclusions
from grammars.counts.stream import FIRST_SYMBOL, Stream
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress
from ppl_seg.segmenters.base import Boundaries, Posterior, State, Utterance
from ppl_seg.segmenters.counting import CountingSegmenter
from ppl_seg.segmenters.held_out import score_possible
from ppl_seg.segmenters.ngrams.settings import MBDPSettings, NGramSettings

if TYPE_CHECKING:
    from ppl_seg.models.ngrams import NGramModel

SettingsT = TypeVar("SettingsT", bound=NGramSettings)

logger = logging.getLogger(__name__)


class WordLearner(CountingSegmenter[SettingsT]):
    """Takes the best words of each utterance under the counts so far, then counts them."""

    order: ClassVar[int] = 1
    adjustable = frozenset({"search", "max_word_length"})

    @property
    def incremental(self) -> bool:
        return True

    def _estimator(self) -> int:
        return WITTEN_BELL

    def _reset(self) -> None:
        super()._reset()
        settings = self.settings
        listed = chain(*(settings.onsets or ()), *(settings.codas or ()))
        self._alphabet.add(chain(settings.alphabet, settings.vowels, listed))
        self._exclusions: Exclusions | None = None
        self._learner = Learner(
            self.order,
            self._estimator(),
            {"lexicon": LEXICON, "speech": SPEECH, "uniform": UNIFORM}[settings.phonemes],
            SPELLINGS.index(settings.spelling) + 1,
            self._phonotactics(),
            int(settings.max_word_length),
            settings.search == "exact",
        )
        self._learner.widen(len(self._alphabet))

    def _phonotactics(self) -> Phonotactics:
        settings, number = self.settings, self._alphabet.__getitem__
        is_vowel = np.zeros(FIRST_SYMBOL + len(self._alphabet), bool)
        is_vowel[list(map(number, settings.vowels))] = True
        checked = bool(settings.clusters)
        onsets, codas = (
            clusters(None if listed is None else [list(map(number, c)) for c in listed], checked)
            for listed in (settings.onsets, settings.codas)
        )
        return Phonotactics(
            is_vowel, bool(settings.vowels and settings.require_vowel), onsets, codas
        )

    def _begin_learning(self, stream: Stream) -> None:
        self._exclusions = None
        self._learner.widen(len(self._alphabet))
        is_vowel = self._learner.counts.rules.is_vowel
        first = self.settings.vowels and not self._memory and len(stream.symbols) > 100
        if first and not is_vowel[stream.symbols].any():
            logger.warning("none of the vowels occurs in the text; check how they are written")

    def _discover(self, stream: Stream, progress: Progress) -> Stream:
        self._begin_learning(stream)
        if not self._symbols_read and len(stream.symbols) > 1000 * len(stream.lengths):
            logger.warning(
                "%s learns its first words from short utterances, and these are very long; "
                "use --punctuation, --train-segmented or --model bve",
                self.name,
            )
        for piece in progress(list(stream.pieces()), desc=self.name):
            with _within_limits():
                self._learner.search(piece, learn=True)
            self._remember(piece)
        return stream

    def _absorb(self, stream: Stream) -> None:
        self._begin_learning(stream)
        self._learner.absorb(stream)
        self._remember(stream)

    def _apply(self, stream: Stream, progress: Progress) -> Stream:
        for piece in progress(list(stream.pieces()), desc=self.name):
            with _within_limits():
                self._learner.search(piece, learn=False)
        return stream


class NGramLearner(WordLearner[NGramSettings], Posterior):
    """A learner with Witten-Bell counts, which also define a generative program."""

    Settings = NGramSettings

    def sample(self, utterances: Sequence[Utterance], seed: int = 0) -> list[Boundaries]:
        self._check(utterances, None)
        stream = self._alphabet.encode(utterances)
        with _within_limits():
            self._learner.sample(self._normalised(), stream, np.random.default_rng(seed))
        return stream.boundaries()

    def boundary_probabilities(self, utterances: Sequence[Utterance]) -> list[np.ndarray]:
        self._check(utterances, None)
        stream = self._alphabet.encode(utterances)
        with _within_limits():
            ends = self._learner.marginals(self._normalised(), stream)
        return [ends[start:end][:-1] for start, end in pairwise(stream.offsets)]

    def log_probability(self, lines: Sequence[Utterance]) -> np.ndarray:
        """The natural log of each line's probability under `program()`, summed over segmentations.

        The sum is exact, but for words over `max_word_length`. The counts are those of the one
        segmentation that was learnt, and constraints on vowels and clusters do not apply. A line
        that is empty, or has a symbol that was never learnt, gets -inf.

        Args:
            lines: Held-out utterances, without spaces.
        """
        self._check(lines, None)

        def score(possible: list[Utterance]) -> np.ndarray:
            stream = self._alphabet.encode(possible)
            with _within_limits():
                return self._learner.log_probabilities(self._normalised(), stream)

        return score_possible(lines, self._alphabet, score, self.max_length)

    def program(self) -> "NGramModel":
        """The Pyro program with the counts learnt so far. This imports torch."""
        from ppl_seg.models.ngrams import NGramModel

        text = Stream.join(self._memory)
        symbols = iter(np.array(list(self._alphabet), object)[text.symbols - FIRST_SYMBOL])
        utterances = [
            [tuple(islice(symbols, end - start)) for start, end in pairwise((0, *cuts, length))]
            for cuts, length in zip(text.boundaries(), text.lengths, strict=True)
            if length
        ]
        phonemes, spelling = self.settings.phonemes, self.settings.spelling
        return NGramModel.estimate(utterances, self.order, self._alphabet, phonemes, spelling)

    def _normalised(self) -> Exclusions:
        if not self._alphabet:
            raise InputError(f"{self.name} has no posterior until it has learnt from some text")
        if self._exclusions is None:
            self._exclusions = exclude(self._learner.counts, Stream.join(self._memory))
        return self._exclusions


class Unigram(NGramLearner):
    """Words are independent. See `NGramSettings`."""

    name = "unigram"


class Bigram(NGramLearner):
    """A word depends on the one before it. See `NGramSettings`."""

    name = "bigram"
    order = 2


class Trigram(NGramLearner):
    """A word depends on the two before it. See `NGramSettings`."""

    name = "trigram"
    order = 3


class MBDP1(WordLearner[MBDPSettings]):
    """Brent's model-based dynamic programming. See `MBDPSettings`."""

    name = "mbdp1"
    Settings = MBDPSettings

    def _estimator(self) -> int:
        return GEOMETRIC if self.settings.prior == "geometric" else INVERSE_SQUARE

    def _state(self) -> State:
        # Counting the text again would not give this sum, if the alphabet grew on the way.
        learnt, arrays = super()._state()
        spelt = self._learner.counts.spelt
        return learnt | {"spelt": float(spelt.total[0]), "spelt_at": int(spelt.date[0])}, arrays

    def _restore(self, learnt: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        super()._restore(learnt, arrays)
        if not (0 <= learnt["spelt"] < 2**32 and 0 <= learnt["spelt_at"] < 2**32):
            raise ValueError("the lexicon's mass is out of range")
        spelt = self._learner.counts.spelt
        spelt.total[0], spelt.date[0] = learnt["spelt"], learnt["spelt_at"]


@contextmanager
def _within_limits() -> Iterator[None]:
    try:
        yield
    except LatticeTooLarge as error:
        raise InputError(str(error)) from error
