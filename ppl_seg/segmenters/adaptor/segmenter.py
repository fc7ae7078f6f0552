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
from grammars.adaptor.transforms import GIVEN
from grammars.channel.text import LONGEST, packed_ends
from grammars.notation import format_grammar, parse_grammar
from grammars.rules import BoundGrammar, GrammarError
from grammars.trees import Tree
from ppl_seg.errors import InputError
from ppl_seg.infer.text.checkpoint import RunState, TextCheckpoint
from ppl_seg.progress import Progress, silent
from ppl_seg.segmenters.adaptor.binding import Binding, naming_the_utterance
from ppl_seg.segmenters.adaptor.frozen import LastStates
from ppl_seg.segmenters.adaptor.ladder import (
    DEFAULT_LADDER,
    WORDS,
    adaptor_ladder,
    has_default_ladder,
)
from ppl_seg.segmenters.adaptor.respacing import Line, Respacing, Word, bound_pairs, words_of
from ppl_seg.segmenters.adaptor.samples import CachedString, Samples, entries_of
from ppl_seg.segmenters.adaptor.settings import AdaptorSettings, as_grammar
from ppl_seg.segmenters.adaptor.supervision import (
    marked,
    occurring,
    warn_if_spelt_otherwise,
    word_draws,
)
from ppl_seg.segmenters.adaptor.underlying import EditCount, count_text_edits, underlying_words
from ppl_seg.segmenters.adaptor.word_level import choose_level
from ppl_seg.segmenters.base import Boundaries, Posterior, Segmenter, State, Utterance
from ppl_seg.segmenters.held_out import score_possible

_FROZEN_DRAWS = 40  # in all, shared among the chains
_UNDERLYING_DRAWS = 12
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
        """The level that it cuts at or nearest to, as given or chosen. Empty before it learns."""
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
        if not self._binding or self._binding.levels != list(DEFAULT_LADDER):
            raise InputError("morphemes need colloc3-syll-func, at the level Word or one above it")
        both = zip(self._decode(samples), samples.at(0).consensus(), strict=True)
        return [tuple(sorted({*words, *morphs})) for words, morphs in both]

    def trees(self, utterances: Sequence[Utterance]) -> list[list[Tree]]:
        """One draw of each utterance's tree; of several, if it was parsed in pieces."""
        return self._samples_of(utterances).trees()

    def entries(self) -> list[CachedString]:
        """The strings that the first chain's adaptors have cached at its end, with their counts."""
        return entries_of(self._states.grammar, self._states.forests[0]) if self._states else []

    def log_probability(self, lines: Sequence[Utterance]) -> np.ndarray:
        """The natural log of each line's probability, summed over its trees and any edits.

        This approximates the posterior predictive by the mean over the chains' last states, with
        the counts held fixed within a line. A line that is empty, or has a symbol that was never
        learnt, gets -inf.

        Args:
            lines: Held-out utterances, without spaces.
        """
        self._check(lines, None)
        binding, states = self._learnt()

        def score(possible: list[Utterance]) -> np.ndarray:
            rng = np.random.default_rng(self.settings.seed)
            return states.log_probabilities(binding.whole(possible), rng)

        longest = LONGEST if states.written else TreeSampler(binding.bound, 1, None)._most_symbols()
        return score_possible(lines, set(binding.bound.alphabet) - {GIVEN}, score, longest)

    def underlying_forms(self, utterances: Sequence[Utterance]) -> list[list[Word]]:
        """For each word of each utterance, the symbols that most draws have under it.

        The words are those of the last result if it was for these utterances, else of `segment`.

        Raises:
            InputError: There is no `noisy_channel`.
        """
        self._require_channel()
        found = self._decode(self._samples_of(utterances))
        lines = list(map(words_of, utterances, found))
        if not any(lines):
            return lines
        binding, states = self._learnt(utterances)
        rng = np.random.default_rng(self.settings.seed)
        draws = states.draws(binding.pieces(utterances), _UNDERLYING_DRAWS, rng)
        return underlying_words(binding.bound, binding.level, lines, draws)

    def edits(self) -> list[EditCount]:
        """The noisy channel's edits in the first chain's last state, the most frequent first."""
        self._require_channel()
        states = self._states
        return count_text_edits(states.grammar, states.parses()[0]) if states else []

    def _require_channel(self) -> None:
        if not self.settings.noisy_channel:
            raise InputError("edits and underlying forms need noisy_channel=True")

    @property
    def _known(self) -> Sequence[Line]:
        return self.settings.known  # type: ignore[return-value]  # as the settings normalise it

    @property
    def _joins(self) -> bool:
        if self.settings.join is None:
            return self._grammar is None and self.settings.level in (None, WORDS, DEFAULT_LADDER[1])
        return self.settings.join

    def _reset(self) -> None:
        self.trace: list[dict[str, float]] = []
        self._binding: Binding | None = None
        self._states: LastStates | None = None
        self._depth: float | None = None  # where the words lie between two levels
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
        if settings.noisy_channel or settings.word_length:
            raise InputError("the noisy channel and word_length need unsegmented text")
        binding = self._first_binding(utterances)
        grammar, corpus = marked(binding, utterances, boundaries)
        state = self._run(grammar, corpus, [binding.level], progress)
        self._binding, self.trace = binding, state.trace
        self._states = LastStates(binding.bound, state.forests)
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
        self._binding, self.trace = binding, state.trace
        written = corpus if state.widths else None
        self._states = LastStates(binding.bound, state.forests, state.widths, written)
        packed, pieces = np.concatenate(list(state.samples.values()), 1), np.diff(corpus.starts)
        samples = Samples(list(map(tuple, text)), packed, binding.bound, state.forests[0], pieces)
        self._choose_level(binding, samples, state.forests, listed)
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
        settings = self.settings
        binding = Binding.choose(
            text,
            self._grammar,
            settings.vowels,
            settings.level,
            settings.base,
            settings.noisy_channel,
        )
        if settings.word_length and settings.level:
            raise InputError("--word-length chooses the level, so give only one of the two")
        if settings.word_length and not has_default_ladder(binding.bound):
            binding = replace(binding, ladder=tuple(adaptor_ladder(binding.bound)))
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
        warm_up = settings.warm_up(settings.sweeps or sweeps)
        if kept := self.checkpoint and self.checkpoint.plan():
            sweeps, chains = max(sweeps, kept.sweeps), kept.chains
            warm_up = warm_up if None in (warm_up, kept.warm_up) else kept.warm_up
            levels = _as_kept(levels, kept.levels, settings.level)
        names = "anneal", "temperature", "fixed_adaptors", "seed"
        course = {name: getattr(settings, name) for name in names}
        run = TextRun(grammar, corpus, levels, settings.chains or chains, **course, warm_up=warm_up)
        return run.sample(settings.sweeps or sweeps, settings.threads, self.checkpoint, progress)

    def _choose_level(
        self, binding: Binding, samples: Samples, forests: Sequence[Forest], listed: Sequence[Word]
    ) -> None:
        settings, ladder = self.settings, binding.levels[: len(samples.packed)]
        chooses = len(ladder) > 1 and self._grammar is None
        if settings.level is None and (chooses or settings.word_length):
            ladder = [WORDS if level == DEFAULT_LADDER[0] else level for level in ladder]
            choice = choose_level(
                samples, forests, ladder, settings.word_length, self._known, listed
            )
            self._binding, self._depth = replace(binding, level=ladder[choice.level]), choice.depth

    def _at_level(self, samples: Samples) -> Samples:
        levels = self._binding.levels[: len(samples.packed)] if self._binding else []
        return samples.at(levels.index(self.level) if self.level in levels else 0, self._depth)

    def _decode(self, samples: Samples) -> list[Boundaries]:
        joins = self._joins and self._respacing.bound
        found = samples.consensus(_SHARE_BEFORE_JOINING) if joins else samples.consensus()
        return list(map(self._respacing, samples.utterances, found))

    def _learnt(self, utterances: Sequence[Utterance] = ()) -> tuple[Binding, LastStates]:
        """The model, with any new symbols of `utterances` in its alphabet."""
        if not (self._binding and self._states):
            raise InputError("ag has learnt nothing yet: fit it first")
        binding = self._binding.extended(utterances)
        return binding, self._states.under(binding.bound)

    def _learnt_text(self) -> list[tuple[str, ...]]:
        if not self._states:
            return []
        text, alphabet = self._states.text(), self._states.grammar.alphabet
        symbols = [alphabet[symbol] for symbol in text.symbols.tolist()]
        return [tuple(symbols[start:end]) for start, end in pairwise(text.starts.tolist())]

    def _segment(self, utterances: Sequence[Utterance], progress: Progress) -> list[Boundaries]:
        try:
            self._latest = self._apply(utterances, progress)
        except GrammarError as error:
            raise InputError(str(error)) from None
        return self._decode(self._latest)

    def _apply(self, utterances: Sequence[Utterance], progress: Progress) -> Samples:
        """Draw trees from each chain's last state, which they do not change."""
        binding, states = self._learnt(utterances)
        corpus, rng = binding.pieces(utterances), np.random.default_rng(self.settings.seed)
        drawn, packed = Forest.empty(binding.bound), [np.zeros((len(binding.levels), 0), np.uint8)]
        if len(corpus.symbols):
            count, packed = len(states.forests) * -(-_FROZEN_DRAWS // len(states.forests)), []
            reader, draws = TreeReader(binding.bound), states.draws(corpus, count, rng)
            levels = [Levels(reader, level) for level in binding.levels]
            with naming_the_utterance(binding, corpus, utterances):
                for _ in progress(range(count), desc="draws"):
                    drawn, width = next(draws)
                    packed.append(packed_ends(levels, drawn, width))
        text, pieces = list(map(tuple, utterances)), np.diff(corpus.starts)
        return self._at_level(Samples(text, np.stack(packed, 1), binding.bound, drawn, pieces))

    def _samples_of(self, utterances: Sequence[Utterance]) -> Samples:
        """Those behind the last result if it was for these utterances, else the frozen model's."""
        if not self._latest or self._latest.utterances != list(map(tuple, utterances)):
            self.segment(utterances, progress=silent)
        assert self._latest
        return self._latest

    def _state(self) -> State:
        binding, states = self._binding, self._states
        if not (binding and states):
            return {}, {}
        learnt = {"rules": format_grammar(binding.grammar), "supervised": self._supervised}
        learnt |= {
            name: getattr(binding, name) for name in ("alphabet", "vowels", "level", "ladder")
        }
        learnt |= {"chains": len(states.forests), "bound": sorted(self._respacing.bound)}
        return learnt | {"depth": self._depth}, states.arrays()

    def _restore(self, learnt: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        if not learnt:
            return
        settings, grammar = self.settings, parse_grammar(learnt["rules"], "the model's grammar")
        level = tuple(settings.level or learnt["level"])
        ladder = () if settings.level else tuple(map(tuple, learnt.get("ladder", ())))
        binding = Binding(
            grammar, tuple(learnt["alphabet"]), tuple(learnt["vowels"]), level, ladder
        )
        chains: Any = learnt.get("chains", settings.chains)  # version 1 has it as a setting
        self._states = LastStates.stored(binding.bound, arrays, chains, settings.noisy_channel)
        self._binding, self._supervised = binding, learnt["supervised"]
        was_between = learnt.get("depth") is not None
        if was_between and not settings.level:
            self._depth = float(learnt["depth"])
        if level == tuple(learnt["level"]) and self._joins and not (was_between and settings.level):
            bound = {(tuple(left), tuple(right)) for left, right in learnt.get("bound", ())}
            self._respacing = replace(self._respacing, bound=bound)


def _as_kept(
    levels: Sequence[Sequence[str]], kept: Sequence[Sequence[str]], wanted: Sequence[str] | None
) -> Sequence[Sequence[str]]:
    """The levels of a resumed run. Older checkpoints keep only part of the default ladder."""
    if list(levels) != list(DEFAULT_LADDER):
        return levels
    if list(kept) == list(DEFAULT_LADDER[:2]) and wanted in (None, WORDS, *DEFAULT_LADDER[:2]):
        return kept
    return kept if list(kept) == [wanted or WORDS] else levels
