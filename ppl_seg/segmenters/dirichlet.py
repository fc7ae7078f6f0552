"""Goldwater, Griffiths and Johnson's (2009) Dirichlet-process models of words (dpseg).

`ppl_seg.models.DirichletProcessModel` is their Pyro program. This runs its compiled kernel alone,
and so needs no torch.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import logsumexp

from acoustic.threads import usable_cores
from grammars.adaptor.forest import Strings
from grammars.adaptor.pieces import LONGEST_WHOLE, in_pieces
from grammars.counts.stream import Stream
from grammars.dirichlet.franchise import Priors
from grammars.dirichlet.sampler import SeatedText, WordSampler
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress, silent
from ppl_seg.segmenters.base import Boundaries, Posterior, State, Utterance
from ppl_seg.segmenters.counting import CountingSegmenter
from ppl_seg.segmenters.held_out import score_possible
from ppl_seg.validation import check_choice, check_number, check_range

_FROZEN_DRAWS = 40  # in all, shared among the chains
_MOST_SAMPLES = 32  # of each chain
_LONGEST_SUMMED = 3000  # symbols; the lattice grows with the square


@dataclass(frozen=True)
class DirichletSettings:
    """The model, whose defaults are the paper's, and its chains.

    Attributes:
        ngram: `bigram` or `unigram`.
        concentration: α0, of the lexicon. By default 3,000 for bigrams, and 20 for unigrams.
        bigram_concentration: α1, of the words that follow each word.
        stop_probability: p#, that a new word ends after a symbol. By default 0.2, and 0.5.
        sweeps: Of each chain. The samples are the sweeps after annealing, in the second half.
        chains: Independent chains, whose samples are pooled.
        anneal: The first sweeps, over which the temperature falls to 1. By default half of them.
        temperature: That of the first sweep.
        threads: How many chains run at once; by default one a core. It changes no result.
    """

    ngram: str = "bigram"
    concentration: float | None = None
    bigram_concentration: float = 100.0
    stop_probability: float | None = None
    sweeps: int = 20
    chains: int = 6
    anneal: int | None = None
    temperature: float = 4.0
    seed: int = 0
    threads: int | None = None

    def __post_init__(self) -> None:
        check_choice("ngram", self.ngram, ("bigram", "unigram"))
        if self.concentration is not None:
            check_number("concentration", self.concentration, 1e-6, 1e9)
        check_number("bigram_concentration", self.bigram_concentration, 1e-6, 1e9)
        if self.stop_probability is not None:
            check_number("stop_probability", self.stop_probability, 0.001, 0.999)
        check_range("sweeps", self.sweeps, 1, 1_000_000)
        check_range("chains", self.chains, 1, 256)
        if self.anneal is not None:
            check_range("anneal", self.anneal, 0, self.sweeps - 1)
        check_number("temperature", self.temperature, 1, 100)
        check_range("seed", self.seed, 0, 2**64 - 1)
        if self.threads is not None:
            check_range("threads", self.threads, 1, 100_000)


class DirichletProcess(CountingSegmenter[DirichletSettings], Posterior):
    """Learns dpseg's bigram or unigram model by MCMC, and returns the consensus of late samples.

    The keywords are the fields of `DirichletSettings`. Utterances whose boundaries are given stay
    fixed in the chains that learn from later text. Learning more starts again, from all so far.

    Example:
        >>> DirichletProcess(ngram="unigram").fit_segment(["adog", "acat"] * 20)  # doctest: +SKIP
    """

    name = "dpseg"
    Settings = DirichletSettings
    max_symbols = 10_000_000

    def sample(self, utterances: Sequence[Utterance], seed: int = 0) -> list[Boundaries]:
        stream, draws = self._draws_of(utterances)
        chosen = draws[np.random.default_rng(seed).integers(len(draws))]
        return stream._replace(ends=chosen).boundaries()

    def boundary_probabilities(self, utterances: Sequence[Utterance]) -> list[np.ndarray]:
        stream, draws = self._draws_of(utterances)
        shares, edges = draws.mean(0), pairwise(stream.offsets.tolist())
        return [shares[start : max(start, end - 1)] for start, end in edges]

    def log_probability(self, lines: Sequence[Utterance]) -> np.ndarray:
        """The natural log of each line's probability, summed over its segmentations.

        This approximates the posterior predictive by the mean over the chains' last states, with
        the counts held fixed within a line. A line that is empty, or has a symbol that was never
        learnt, gets -inf.

        Args:
            lines: Held-out utterances, without spaces.
        """
        self._check(lines, None)

        def score(possible: list[Utterance]) -> np.ndarray:
            stream = self._alphabet.encode(possible)
            sampler = self._sampler(stream, *self._memory)
            each = [sampler.log_probabilities(state, stream) for state in self._states]
            return logsumexp(each, axis=0, b=1 / len(each))

        return score_possible(lines, self._alphabet, score, _LONGEST_SUMMED)

    def _reset(self) -> None:
        super()._reset()
        self._known: np.ndarray = np.zeros(0, bool)  # for each piece of text that has been learnt
        self._states: list[SeatedText] = []
        self._latest: tuple[Stream, np.ndarray] | None = None

    def _absorb(self, stream: Stream) -> None:
        self._add(_in_pieces(stream, np.append(True, stream.ends)), known=True)
        self._run(silent)

    def _discover(self, stream: Stream, progress: Progress) -> Stream:
        if not len(stream.symbols):
            return stream
        self._add(_in_pieces(stream), known=False)
        self._latest = stream, self._run(progress)[:, -len(stream.symbols) :]
        return _consensus(*self._latest)

    def _apply(self, stream: Stream, progress: Progress) -> Stream:
        return _consensus(stream, self._frozen_draws(stream))

    def _add(self, pieces: Stream, known: bool) -> None:
        self._remember(pieces)
        self._known = np.append(self._known, np.full(len(pieces.lengths), known))
        self._latest = None

    def _sampler(self, *texts: Stream) -> WordSampler:
        settings = self.settings
        priors = Priors.of(
            settings.ngram == "bigram",
            max(len(self._alphabet), 1),
            settings.concentration,
            settings.bigram_concentration,
            settings.stop_probability,
        )
        return WordSampler(priors, max(int(text.lengths.max(initial=1)) for text in texts))

    def _run(self, progress: Progress) -> np.ndarray:
        """Run the chains on all the text. Returns their samples, as [draw, symbol]."""
        text, settings = Stream.join(self._memory), self.settings
        anneal = settings.sweeps // 2 if settings.anneal is None else settings.anneal
        sweeps = 0 if self._known.all() else settings.sweeps
        kept = range(sweeps - 1, max(anneal, sweeps // 2) - 1, -1 - sweeps // (2 * _MOST_SAMPLES))
        samplers = [self._sampler(text) for _ in range(settings.chains)]
        generators = np.random.default_rng(settings.seed).spawn(settings.chains)

        def start(number: int) -> SeatedText:
            return samplers[number].start(text, self._known, generators[number])

        def advance(number: int) -> SeatedText:
            return samplers[number].sweep(states[number], self._known, generators[number], power)[0]

        samples = []
        with ThreadPoolExecutor(settings.threads or usable_cores()) as pool:
            states = list(pool.map(start, range(settings.chains)))
            for sweep in progress(range(sweeps), desc="sweeps"):
                power = settings.temperature ** -max(0.0, 1 - sweep / anneal) if anneal else 1.0
                states = list(pool.map(advance, range(settings.chains)))
                if sweep in kept:
                    samples += [state.text.ends for state in states]
        self._states = states
        return np.array(samples)

    def _frozen_draws(self, stream: Stream) -> np.ndarray:
        if not len(stream.symbols):
            return np.zeros((1, 0), bool)
        if not self._symbols_read:
            raise InputError("dpseg has learnt nothing yet: fit it first")
        pieces, rng = _in_pieces(stream), np.random.default_rng(self.settings.seed)
        sampler, each = self._sampler(pieces, *self._memory), -(-_FROZEN_DRAWS // len(self._states))
        return np.concatenate([sampler.draw(state, pieces, each, rng) for state in self._states])

    def _draws_of(self, utterances: Sequence[Utterance]) -> tuple[Stream, np.ndarray]:
        """Those behind the last result if it was for these utterances, else the frozen model's."""
        self._check(utterances, None)
        stream = self._alphabet.encode(utterances)
        if self._latest and all(map(np.array_equal, self._latest[0], stream)):
            return self._latest
        return stream, self._frozen_draws(stream)

    def _state(self) -> State:
        learnt, arrays = super()._state()
        arrays |= {"known": self._known}
        for number, state in enumerate(self._states):
            arrays |= {f"ends_{number}": state.text.ends, f"tables_{number}": state.tables}
        return learnt, arrays

    def _restore(self, learnt: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        text = self._stored_text(learnt, arrays)
        self._remember(text)
        self._known = arrays["known"].astype(bool).reshape(text.lengths.shape)
        if np.any(text.lengths > LONGEST_WHOLE):
            raise ValueError("the stored text is not in pieces")
        for number in range(self.settings.chains if len(text.symbols) else 0):
            ends, tables = arrays[f"ends_{number}"], arrays[f"tables_{number}"]
            state = SeatedText(text._replace(ends=ends.astype(bool)), tables.astype(np.int64))
            state.check(self.settings.ngram == "bigram")
            self._states.append(state)


def _in_pieces(stream: Stream, evidence: np.ndarray | None = None) -> Stream:
    """Without empty utterances, and with long ones cut where the `evidence` of a boundary peaks."""
    starts = in_pieces(Strings(stream.symbols, np.unique(stream.offsets)), evidence).starts
    pieces = Stream.unsegmented(stream.symbols, np.diff(starts))
    return pieces._replace(ends=pieces.ends | stream.ends)


def _consensus(stream: Stream, draws: np.ndarray) -> Stream:
    return stream._replace(ends=draws.mean(0) > 0.5)
