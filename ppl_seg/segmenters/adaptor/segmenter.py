"""Segmenting text with an adaptor grammar."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np

from grammars.adaptor.forest import Forest, Strings, TreeReader
from grammars.adaptor.levels import Levels
from grammars.adaptor.sampler import TooLong, TreeSampler, Underivable
from grammars.adaptor.transforms import renumbered, with_end_marks
from grammars.notation import format_grammar, parse_grammar
from grammars.rules import BoundGrammar, GrammarError
from grammars.trees import Tree, check_forest
from ppl_seg.errors import InputError
from ppl_seg.infer.text_checkpoint import Checkpoint, RunState, forest_arrays, stored_forests
from ppl_seg.progress import Progress, silent
from ppl_seg.segmenters.adaptor.binding import Binding
from ppl_seg.segmenters.adaptor.samples import CachedString, Samples, entries_of
from ppl_seg.segmenters.adaptor.settings import AdaptorSettings, as_grammar
from ppl_seg.segmenters.base import (
    Boundaries,
    Posterior,
    Segmenter,
    State,
    Utterance,
    UtteranceError,
)

_FROZEN_DRAWS = 40  # in all, shared among the chains
_MARK = " "

logger = logging.getLogger(__name__)


class AdaptorGrammar(Segmenter[AdaptorSettings], Posterior):
    """Learns by MCMC, and returns the boundaries that most late samples have.

    A `checkpoint` makes the next run resumable. `trace` has a row for each sweep of each chain of
    the last one. Learning more starts again, from all the text so far.
    """

    name = "ag"
    Settings = AdaptorSettings
    max_symbols = 20_000_000
    adjustable = frozenset({"seed", "threads", "level"})

    def __init__(self, **settings: Any) -> None:
        given = settings.get("grammar")
        self._grammar = None if given is None else as_grammar(given)  # with its name and lines
        self.checkpoint: Checkpoint | None = None
        if self._grammar:
            settings["grammar"] = self._grammar
        super().__init__(**settings)

    def sample(self, utterances: Sequence[Utterance], seed: int = 0) -> list[Boundaries]:
        return self._samples_of(utterances).draw(seed)

    def boundary_probabilities(self, utterances: Sequence[Utterance]) -> list[np.ndarray]:
        return self._samples_of(utterances).probabilities()

    def trees(self, utterances: Sequence[Utterance]) -> list[list[Tree]]:
        """One draw of each utterance's tree; of several, if it was parsed in pieces."""
        return self._samples_of(utterances).trees()

    def entries(self) -> list[CachedString]:
        """What the first chain has cached at its end."""
        return entries_of(self._binding.bound, self._forests[0]) if self._binding else []

    def _reset(self) -> None:
        self.trace: list[dict[str, float]] = []
        self._binding: Binding | None = None
        self._forests: list[Forest] = []
        self._supervised = False
        self._latest: Samples | None = None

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
        earlier = self._learnt_text()
        self._check_size(sum(map(len, (*earlier, *utterances))))
        settings, everything = self.settings, [*utterances, *earlier]
        try:
            if self._binding:
                binding = self._binding.extended(utterances)
            else:
                binding = Binding.choose(everything, self._grammar, settings.vowels, settings.level)
            if boundaries is None:
                corpus = binding.pieces(everything)
                with _naming_the_utterance(binding, corpus, everything):
                    state = self._run(binding, binding.bound, corpus, progress)
            else:
                state = self._run(binding, *_marked(binding, utterances, boundaries), progress)
        except GrammarError as error:
            raise InputError(str(error)) from None
        self._binding, self._forests, self.trace = binding, state.forests, state.trace
        self._supervised, self._latest = boundaries is not None, None
        if boundaries is not None:
            return list(map(tuple, boundaries))
        packed = np.concatenate(list(state.samples.values()))
        self._latest = Samples(
            list(map(tuple, utterances)), packed, binding.bound, state.forests[0]
        )
        return self._latest.consensus()

    def _run(
        self, binding: Binding, grammar: BoundGrammar, corpus: Strings, progress: Progress
    ) -> RunState:
        # Refuse what does not fit before torch's import, which applying a model never needs.
        Levels(TreeSampler(grammar, corpus.longest, None).reader, binding.level)
        from ppl_seg.infer.text_run import TextRun

        settings = self.settings
        names = "chains", "anneal", "temperature", "fixed_adaptors", "seed"
        run = TextRun(grammar, corpus, binding.level, **{n: getattr(settings, n) for n in names})
        return run.sample(settings.sweeps, settings.threads, self.checkpoint, progress)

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
        return self._latest.consensus()

    def _apply(self, utterances: Sequence[Utterance], progress: Progress) -> Samples:
        """Draw trees from each chain's last state, which they do not change."""
        if not self._binding:
            raise InputError("ag has learnt nothing yet: fit it first")
        binding = self._binding.extended(utterances)
        corpus, rng = binding.pieces(utterances), np.random.default_rng(self.settings.seed)
        forests = [renumbered(f, self._binding.bound, binding.bound) for f in self._forests]
        drawn, packed = Forest.empty(binding.bound), [np.zeros(0, np.uint8)]
        if len(corpus.symbols):
            longest = max(corpus.longest, *map(len, self._learnt_text()))
            draws, packed = len(forests) * -(-_FROZEN_DRAWS // len(forests)), []
            with _naming_the_utterance(binding, corpus, utterances):
                sampler = TreeSampler(binding.bound, longest, None)
                levels = Levels(sampler.reader, binding.level)
                for draw in progress(range(draws), desc="draws"):
                    drawn = sampler.draw(corpus, rng, forests[~draw % len(forests)])
                    packed.append(np.packbits(levels.boundaries(drawn)))
        return Samples(list(map(tuple, utterances)), np.array(packed), binding.bound, drawn)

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
        return learnt, forest_arrays(self._forests)

    def _restore(self, learnt: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        if not learnt:
            return
        grammar = parse_grammar(learnt["rules"], "the model's grammar")
        level = tuple(self.settings.level or learnt["level"])
        self._binding = Binding(grammar, tuple(learnt["alphabet"]), tuple(learnt["vowels"]), level)
        self._forests = stored_forests(arrays, self.settings.chains)
        self._supervised = learnt["supervised"]
        for forest in self._forests:
            check_forest(self._binding.bound, forest)


@contextmanager
def _naming_the_utterance(
    binding: Binding, pieces: Strings, utterances: Sequence[Utterance]
) -> Iterator[None]:
    try:
        yield
        return
    except Underivable as error:
        piece = error.utterance
        cause = binding.why_underivable(pieces.symbols[slice(*pieces.starts[piece : piece + 2])])
    except TooLong as error:
        piece = int(np.diff(pieces.starts).argmax())
        cause = f"{error}; break it into shorter lines"
    ends = np.cumsum(list(map(len, utterances)))
    raise UtteranceError(int(np.searchsorted(ends, pieces.starts[piece], "right")), cause)


def _marked(
    binding: Binding, utterances: Sequence[Utterance], boundaries: Sequence[Boundaries]
) -> tuple[BoundGrammar, Strings]:
    """The grammar and the text with a mark after each word, less the lines that have no tree."""
    grammar = with_end_marks(binding.bound, binding.categories, _MARK)
    edges = np.cumsum([0, *map(len, utterances)])
    begins = np.zeros(edges[-1] + 1, bool)
    begins[[edge + cut for edge, cuts in zip(edges, boundaries, strict=False) for cut in cuts]] = 1
    plain = binding.pieces(utterances, evidence=begins)
    begins[plain.starts] = True
    ends = np.flatnonzero(begins)[1:]
    symbols = np.insert(plain.symbols, ends, len(grammar.alphabet) - 1)
    corpus = Strings(symbols, plain.starts + np.searchsorted(ends, plain.starts, "right"))
    with _naming_the_utterance(binding, plain, utterances):
        sampler = TreeSampler(grammar, corpus.longest, None)
    try:
        sampler.draw(corpus, np.random.default_rng(0))
    except Underivable as error:
        lines = np.split(symbols, corpus.starts[1:-1])
        left_out = set(error.utterances)
        cause = f"{binding.grammar.source} cannot derive the given words"
        if 2 * len(left_out) > len(lines):
            raise InputError(f"{cause} of most lines at level {' '.join(binding.level)}") from None
        logger.warning("%s of %d utterances, which are left out", cause, len(left_out))
        corpus = Strings.join(line.tolist() for i, line in enumerate(lines) if i not in left_out)
    return grammar, corpus
