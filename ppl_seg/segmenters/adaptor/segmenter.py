"""Segmenting text with an adaptor grammar."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

import numpy as np

from grammars.adaptor.forest import Forest, Strings, TreeReader
from grammars.adaptor.levels import Levels
from grammars.adaptor.sampler import TreeSampler
from grammars.adaptor.transforms import GIVEN, renumbered
from grammars.notation import format_grammar, parse_grammar
from grammars.rules import BoundGrammar, GrammarError
from grammars.trees import Tree, check_forest
from ppl_seg.errors import InputError
from ppl_seg.infer.text.checkpoint import RunState, TextCheckpoint, forest_arrays, stored_forests
from ppl_seg.progress import Progress, silent
from ppl_seg.segmenters.adaptor.binding import Binding, naming_the_utterance
from ppl_seg.segmenters.adaptor.respacing import Line, Respacing, Word, bound_pairs, words_of
from ppl_seg.segmenters.adaptor.samples import CachedString, Samples, entries_of
from ppl_seg.segmenters.adaptor.settings import AdaptorSettings, as_grammar
from ppl_seg.segmenters.adaptor.supervision import (
    marked,
    occurring,
    warn_if_spelt_otherwise,
    word_draws,
)
from ppl_seg.segmenters.adaptor.word_level import COMPLEX_WORDS, WORDS, choose_level
from ppl_seg.segmenters.base import Boundaries, Posterior, Segmenter, State, Utterance

_FROZEN_DRAWS = 40  # in all, shared among the chains
_SHARE_BEFORE_JOINING = 0.4  # of samples: joining mends cuts too many, but none too few

logger = logging.getLogger(__name__)


class AdaptorGrammar(Segmenter[AdaptorSettings], Posterior):
    """Learns an adaptor grammar by MCMC, and returns the consensus of late samples.

    The keywords are the fields of `AdaptorSettings`, which are named as the options of
    `ppl-seg segment` are. Learning more starts again, from all the text so far.

    Attributes:
        checkpoint: Set it to make the next run resumable.
        needs_cuts: Set it to refuse a level that always spans a whole line. Otherwise that gets a
            warning, as the trees and entries may be what is wanted.
        trace: A row for each sweep of each chain of the last run.

    Example:
        >>> segmenter = AdaptorGrammar(known=["the dog", "a cat"], word_list=["runs"])
        >>> segmenter.fit_segment(["thecatruns", "adogruns"])  # doctest: +SKIP
        [(3, 6), (1, 4)]
    """

    name = "ag"
    Settings = AdaptorSettings
    max_symbols = 20_000_000
    adjustable = frozenset({"seed", "threads", "level", "join"})

    def __init__(self, **settings: Any) -> None:
        given = settings.get("grammar")
        self._grammar = None if given is None else as_grammar(given)  # with its name and lines
        self.checkpoint: TextCheckpoint | None = None
        self.needs_cuts = False
        if self._grammar:
            settings["grammar"] = self._grammar
        super().__init__(**settings)

    @property
    def level(self) -> tuple[str, ...]:
        """The level that it cuts at, as given or as the text chose it. Empty before it learns."""
        return self._binding.level if self._binding else ()

    def sample(self, utterances: Sequence[Utterance], seed: int = 0) -> list[Boundaries]:
        drawn = self._samples_of(utterances).draw(seed)
        given = map(self._respacing.given, utterances)
        return [cuts if own is None else own for cuts, own in zip(drawn, given, strict=True)]

    def boundary_probabilities(self, utterances: Sequence[Utterance]) -> list[np.ndarray]:
        shares = self._samples_of(utterances).probabilities()
        for index, given in enumerate(map(self._respacing.given, utterances)):
            if given is not None:
                shares[index] = np.isin(np.arange(1, len(utterances[index])), given).astype(float)
        return shares

    def morphemes(self, utterances: Sequence[Utterance]) -> list[Boundaries]:
        """The boundaries of each utterance's words, and of the morphs inside them.

        Both come from one analysis. Where the text chose the level `Word`, they hardly differ.

        Raises:
            InputError: The grammar is not the default for scripts with vowels.
        """
        samples = self._samples_of(utterances)
        if len(samples.packed) < 2:
            raise InputError("morphemes need colloc3-syll-func, at the level Word or ComplexWord")
        both = zip(self._decode(samples), samples.at(0).consensus(), strict=True)
        return [tuple(sorted({*words, *morphs})) for words, morphs in both]

    def trees(self, utterances: Sequence[Utterance]) -> list[list[Tree]]:
        """One draw of each utterance's tree; of several, if it was parsed in pieces."""
        return self._samples_of(utterances).trees()

    def entries(self) -> list[CachedString]:
        """The strings that the first chain's adaptors have cached at its end, with their counts."""
        return entries_of(self._binding.bound, self._forests[0]) if self._binding else []

    @property
    def _known(self) -> Sequence[Line]:
        return self.settings.known  # type: ignore[return-value]  # as the settings normalise it

    @property
    def _joins(self) -> bool:
        if self.settings.join is None:
            return self._grammar is None and self.level in (WORDS, COMPLEX_WORDS)
        return self.settings.join

    def _reset(self) -> None:
        self.trace: list[dict[str, float]] = []
        self._binding: Binding | None = None
        self._forests: list[Forest] = []
        self._supervised = False
        self._latest: Samples | None = None
        self._respacing = Respacing(
            set(), self._known, frozenset(map(tuple, self.settings.word_list))
        )

    def _learn(
        self,
        utterances: Sequence[Utterance],
        boundaries: Sequence[Boundaries] | None,
        progress: Progress,
    ) -> list[Boundaries]:
        if not any(map(len, utterances)):
            return [() for _ in utterances]
        if self._binding and (self._supervised or boundaries is not None):
            raise InputError("ag learns from given boundaries or without them, but not from both")
        try:
            if boundaries is None:
                return self._discover(utterances, progress)
            self._imitate(utterances, boundaries, progress)
        except GrammarError as error:
            raise InputError(str(error)) from None
        return list(map(tuple, boundaries))

    def _imitate(
        self, utterances: Sequence[Utterance], boundaries: Sequence[Boundaries], progress: Progress
    ) -> None:
        settings = self.settings
        if settings.known or settings.word_list:
            raise InputError("known lines and a word list need unsegmented text to go with")
        binding = self._first_binding(utterances)
        grammar, corpus = marked(binding, utterances, boundaries)
        state = self._run(grammar, corpus, [binding.level], progress)
        self._binding, self._forests, self.trace = binding, state.forests, state.trace
        self._supervised, self._latest = True, None

    def _discover(self, utterances: Sequence[Utterance], progress: Progress) -> list[Boundaries]:
        text = [*utterances, *(line for line in self._learnt_text() if line[0] != GIVEN)]
        listed = occurring(map(tuple, self.settings.word_list), text)
        given = [*chain.from_iterable(self._known), *listed]
        self._check_size(sum(map(len, (*text, *given))))
        binding = self._bind(utterances)
        if self.settings.word_list and not listed:
            logger.warning("no word of the word list occurs in the text; is it spelt alike?")
        warn_if_spelt_otherwise(self._known, text)
        strings = [*text, *word_draws(binding, given)]
        corpus = binding.pieces(strings)
        with naming_the_utterance(binding, corpus, strings):
            state = self._run(binding.bound, corpus, binding.levels, progress)
        self._binding, self._forests, self.trace = binding, state.forests, state.trace
        packed = np.concatenate(list(state.samples.values()), 1)
        samples = Samples(list(map(tuple, text)), packed, binding.bound, state.forests[0])
        if len(packed) > 1 and self._grammar is None and self.settings.level is None:
            self._binding = replace(binding, level=self._choose_level(samples, listed))
        samples = self._at_level(samples)
        found = samples.consensus(_SHARE_BEFORE_JOINING)
        bound = bound_pairs(list(map(words_of, text, found))) if self._joins else set()
        self._respacing = replace(self._respacing, bound=bound)
        self._latest = replace(samples, utterances=samples.utterances[: len(utterances)])
        return self._decode(self._latest)

    def _bind(self, utterances: Sequence[Utterance]) -> Binding:
        if self._binding:
            return self._binding.extended(utterances)
        settings = self.settings
        known = [tuple(chain.from_iterable(line)) for line in self._known]
        binding = self._first_binding([*utterances, *known])
        return binding.with_given_words() if settings.known or settings.word_list else binding

    def _first_binding(self, text: Sequence[Utterance]) -> Binding:
        binding = Binding.choose(text, self._grammar, self.settings.vowels, self.settings.level)
        if cause := binding.why_uncut():
            if self.needs_cuts:
                raise InputError(cause)
            logger.warning("%s", cause)
        return binding

    def _run(
        self,
        grammar: BoundGrammar,
        corpus: Strings,
        levels: Sequence[Sequence[str]],
        progress: Progress,
    ) -> RunState:
        # Refuse what does not fit before torch's import, which applying a model never needs.
        TreeSampler(grammar, corpus.longest, None)
        from ppl_seg.infer.text.run import TextRun

        settings = self.settings
        sweeps, chains = settings.default_sweeps(len(corpus.symbols)), settings.default_chains()
        if kept := self.checkpoint and self.checkpoint.plan():
            sweeps, chains = max(sweeps, kept.sweeps), kept.chains
            if kept.levels == "Word" and settings.level in (None, WORDS):  # as version 1 has it
                levels = [WORDS] if len(levels) > 1 else levels
        names = "anneal", "temperature", "fixed_adaptors", "seed"
        course = {name: getattr(settings, name) for name in names}
        run = TextRun(grammar, corpus, levels, settings.chains or chains, **course)
        return run.sample(settings.sweeps or sweeps, settings.threads, self.checkpoint, progress)

    def _choose_level(self, samples: Samples, listed: Sequence[Word]) -> tuple[str, ...]:
        if self._known:
            samples = self._apply([tuple(chain.from_iterable(x)) for x in self._known], silent)
        smaller, larger = (samples.at(level).consensus() for level in (0, 1))
        return choose_level(samples.utterances, smaller, larger, self._known, listed)

    def _at_level(self, samples: Samples) -> Samples:
        return samples.at(int(len(samples.packed) > 1 and self.level == COMPLEX_WORDS))

    def _decode(self, samples: Samples) -> list[Boundaries]:
        joins = self._joins and self._respacing.bound
        found = samples.consensus(_SHARE_BEFORE_JOINING) if joins else samples.consensus()
        return list(map(self._respacing, samples.utterances, found))

    def _learnt_text(self) -> list[tuple[str, ...]]:
        if not self._binding:
            return []
        grammar = self._binding.bound
        _, leaves = TreeReader(grammar).constituents(self._forests[0], [])
        symbols = [grammar.alphabet[symbol] for symbol in leaves.symbols.tolist()]
        return [tuple(symbols[start:end]) for start, end in pairwise(leaves.starts.tolist())]

    def _segment(self, utterances: Sequence[Utterance], progress: Progress) -> list[Boundaries]:
        try:
            self._latest = self._apply(utterances, progress)
        except GrammarError as error:
            raise InputError(str(error)) from None
        return self._decode(self._latest)

    def _apply(self, utterances: Sequence[Utterance], progress: Progress) -> Samples:
        """Draw trees from each chain's last state, which they do not change."""
        if not self._binding:
            raise InputError("ag has learnt nothing yet: fit it first")
        binding = self._binding.extended(utterances)
        corpus, rng = binding.pieces(utterances), np.random.default_rng(self.settings.seed)
        forests = [renumbered(f, self._binding.bound, binding.bound) for f in self._forests]
        drawn, packed = Forest.empty(binding.bound), [np.zeros((len(binding.levels), 0), np.uint8)]
        if len(corpus.symbols):
            longest = max(corpus.longest, *map(len, self._learnt_text()))
            draws, packed = len(forests) * -(-_FROZEN_DRAWS // len(forests)), []
            with naming_the_utterance(binding, corpus, utterances):
                sampler = TreeSampler(binding.bound, longest, None)
                readers = [Levels(sampler.reader, level) for level in binding.levels]
                for draw in progress(range(draws), desc="draws"):
                    drawn = sampler.draw(corpus, rng, forests[~draw % len(forests)])
                    packed.append(np.packbits([reader.boundaries(drawn) for reader in readers], 1))
        text = list(map(tuple, utterances))
        return self._at_level(Samples(text, np.stack(packed, 1), binding.bound, drawn))

    def _samples_of(self, utterances: Sequence[Utterance]) -> Samples:
        """Those behind the last result if it was for these utterances, else the frozen model's."""
        if not self._latest or self._latest.utterances != list(map(tuple, utterances)):
            self.segment(utterances, progress=silent)
        assert self._latest
        return self._latest

    def _state(self) -> State:
        if not (binding := self._binding):
            return {}, {}
        learnt = {"rules": format_grammar(binding.grammar), "supervised": self._supervised}
        learnt |= {name: getattr(binding, name) for name in ("alphabet", "vowels", "level")}
        learnt |= {"chains": len(self._forests), "bound": sorted(self._respacing.bound)}
        return learnt, forest_arrays(self._forests)

    def _restore(self, learnt: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        if not learnt:
            return
        grammar = parse_grammar(learnt["rules"], "the model's grammar")
        level = tuple(self.settings.level or learnt["level"])
        self._binding = Binding(grammar, tuple(learnt["alphabet"]), tuple(learnt["vowels"]), level)
        chains: Any = learnt.get("chains", self.settings.chains)  # version 1 has it as a setting
        self._forests = stored_forests(arrays, chains)
        if level == tuple(learnt["level"]) and self._joins:
            bound = {(tuple(left), tuple(right)) for left, right in learnt.get("bound", ())}
            self._respacing = replace(self._respacing, bound=bound)
        self._supervised = learnt["supervised"]
        for forest in self._forests:
            check_forest(self._binding.bound, forest)
