"""A learnt adaptor grammar applied to new text, which changes none of its counts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import logsumexp

from grammars.adaptor.forest import Forest, Strings, TreeReader
from grammars.adaptor.inside import log_inside
from grammars.adaptor.sampler import TreeSampler
from grammars.adaptor.transforms import OBSERVATION, renumbered
from grammars.channel.sampler import Parse
from grammars.channel.text import TEXT_EDITS, NoisyTextSampler, check_widths, text_pseudo_counts
from grammars.compiled import Rng
from grammars.rules import BoundGrammar
from grammars.trees import check_forest
from ppl_seg.infer.text.checkpoint import forest_arrays, stored_forests, stored_widths

Draw = tuple[Forest, np.ndarray | None]
"""Trees, and under the noisy channel how many written symbols each of their leaves became."""


@dataclass(frozen=True)
class LastStates:
    """Each chain's state at the end of a run."""

    grammar: BoundGrammar
    forests: Sequence[Forest]
    widths: Sequence[np.ndarray] = ()  # under the noisy channel, those of each forest's leaves
    written: Strings | None = None  # and the text, which is otherwise the leaves

    @classmethod
    def stored(
        cls, grammar: BoundGrammar, arrays: dict[str, np.ndarray], chains: int, noisy: bool
    ) -> "LastStates":
        """The inverse of `arrays`. Raises ValueError or KeyError if they are damaged."""
        states = cls(grammar, stored_forests(arrays, chains))
        for forest in states.forests:
            check_forest(grammar, forest)
        if noisy:
            written = Strings(arrays["written"].astype(np.int32), arrays["starts"].astype(np.int64))
            states = replace(states, widths=stored_widths(arrays, chains), written=written)
            for parse in states.parses():
                check_widths(grammar, parse)
        return states

    def arrays(self) -> dict[str, np.ndarray]:
        """What a saved model holds of them."""
        arrays = forest_arrays(self.forests, self.widths)
        if self.written:
            arrays |= {"written": self.written.symbols, "starts": self.written.starts}
        return arrays

    def text(self) -> Strings:
        """The text that was learnt."""
        return self.written or TreeReader(self.grammar).constituents(self.forests[0], [])[1]

    def parses(self) -> list[Parse]:
        """The states with their edits, under the noisy channel."""
        assert self.written
        pairs = zip(self.forests, self.widths, strict=True)
        return [Parse(forest, width, self.written) for forest, width in pairs]

    def under(self, grammar: BoundGrammar) -> "LastStates":
        """The same states in the same grammar bound to more symbols."""
        forests = [renumbered(forest, self.grammar, grammar) for forest in self.forests]
        if not self.written:
            return LastStates(grammar, forests)
        numbers = np.array(list(map(grammar.alphabet.index, self.grammar.alphabet)), np.int32)
        written = self.written._replace(symbols=numbers[self.written.symbols])
        return LastStates(grammar, forests, self.widths, written)

    def draws(self, corpus: Strings, count: int, rng: Rng) -> Iterator[Draw]:
        """Draw the trees of `corpus` so many times, from each state in turn, the first last."""
        sampler, chains = self._sampler(corpus), len(self.forests)
        for chain in (~draw % chains for draw in range(count)):
            if self.written:
                yield sampler.draw_given(corpus, rng, self.parses()[chain])[:2]
            else:
                yield sampler.draw(corpus, rng, self.forests[chain]), None

    def log_probabilities(self, corpus: Strings, rng: Rng) -> np.ndarray:
        """The log of each line's mean probability under the states' approximating PCFGs."""
        sampler = self._sampler(corpus)
        if self.written:
            each = [sampler.log_inside(corpus, rng, parse) for parse in self.parses()]
        else:
            each = [log_inside(sampler, f, corpus) - self._log_utterance(f) for f in self.forests]
        return logsumexp(each, axis=0, b=1 / len(each))

    def _log_utterance(self, forest: Forest) -> float:
        """log P(the next observation is an utterance), where it may be a given word instead."""
        if self.grammar.categories[0] != OBSERVATION:
            return 0.0
        rules = enumerate(self.grammar.productions)
        uses = [np.sum(forest.events == r) + rule.weight for r, rule in rules if rule.parent == 0]
        return float(np.log(uses[0] / sum(uses)))

    def _sampler(self, corpus: Strings) -> Any:
        if self.written:
            prior = text_pseudo_counts(TEXT_EDITS, len(self.grammar.alphabet))
            return NoisyTextSampler(self.grammar, None, prior)
        return TreeSampler(self.grammar, max(corpus.longest, self.text().longest), None)
