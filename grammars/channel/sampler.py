"""Sweeps of an adaptor grammar seen through the channel."""

from typing import NamedTuple

import numpy as np

from grammars.adaptor.automaton import SENTENCE
from grammars.adaptor.forest import Forest, Strings
from grammars.adaptor.restaurant import pack
from grammars.adaptor.sampler import (
    Acceptance,
    Move,
    Review,
    TreeSampler,
    derived,
    unreviewed,
    with_blank_trees,
    with_room,
)
from grammars.channel.edits import SILENCE, Channel, count_edits
from grammars.channel.numbering import EditNumbering
from grammars.channel.parse import TOP_PER_SEGMENT, LowerLayers, parse_all_noisy
from grammars.channel.paths import empty_derivation
from grammars.channel.reweighting import LogWeight, NoisyReweighting
from grammars.channel.spans import empty_parser
from grammars.channel.tokens import Timing
from grammars.compiled import Rng
from grammars.interrupts import uninterrupted
from grammars.rules import BoundGrammar, GrammarError, Hyperprior

THRESHOLD = 0.05  # of the stochastic pruning in the search of the lexicon
_HEADROOM = 32  # segments, so that the buffers are seldom made anew


class Parse(NamedTuple):
    """Trees, how many bottom units each of their leaves owns, and those bottom units."""

    forest: Forest
    width: np.ndarray  # int8
    bottom: Strings


class NoisySampler:
    """Samples trees and edits given bottom units, or given their likelihoods.

    `prior` is the channel's pseudo-counts.
    """

    def __init__(
        self,
        grammar: BoundGrammar,
        hyperprior: Hyperprior | None,
        prior: np.ndarray,
    ) -> None:
        self.grammar, self.hyperprior, self.prior = grammar, hyperprior, prior
        self._numbering = EditNumbering(prior.shape[1])
        self._allocate(_HEADROOM)
        self.token_categories = _token_categories(self.trees)

    @uninterrupted()
    def draw(
        self,
        bottom: Strings,
        timing: Timing,
        rng: Rng,
        given: Forest,
        channel: Channel,
        scores: np.ndarray | None = None,
        threshold: float = THRESHOLD,
    ) -> Parse:
        """Draw each utterance's analysis independently, given these counts and no others."""
        self._reserve(max(bottom.longest, self._leaves(given).longest))
        utterances = np.arange(len(bottom.starts) - 1)
        restaurant = self.trees.open(with_blank_trees(given, len(utterances)), True)
        layers = self._layers(bottom, timing, scores)
        restaurant, _ = self._parse(channel, layers, threshold, True, rng)(restaurant, utterances)
        return self._unpadded(derived(pack(restaurant, utterances)), layers)

    @uninterrupted()
    def sweep(
        self,
        parse: Parse,
        top: Strings,
        timing: Timing,
        rng: Rng,
        scores: np.ndarray | None = None,
        threshold: float = THRESHOLD,
        log_weight: LogWeight | None = None,
    ) -> tuple[Parse, Acceptance]:
        """Resample every analysis, label and hyperparameter. `top` is the forest's leaves.

        With `scores`, each segment's log likelihood under each unit, the bottom units move too.
        A `log_weight` is added to the log joint for each utterance.
        """
        self._reserve(parse.bottom.longest)
        layers = self._layers(parse.bottom, timing, scores)
        edits = self._numbering.encode(parse.width, parse.bottom.symbols)
        shifts = TOP_PER_SEGMENT * layers.starts[:-1] - top.starts[:-1]
        layers.edits[np.arange(len(edits)) + np.repeat(shifts, np.diff(top.starts))] = edits
        channel = count_edits(self.prior, top.symbols, edits)
        order = rng.permutation(parse.forest.utterances)
        review: Review = unreviewed
        if log_weight:
            review = NoisyReweighting(self.grammar, log_weight, rng, channel, layers)
        move = self._parse(channel, layers, threshold, False, rng)
        restaurant, accepted = review(move, self.trees.open(parse.forest, True), order)
        forest, labels = self.trees.finish_sweep(restaurant, len(order), rng, review=review)
        return self._unpadded(forest, layers), Acceptance(accepted / len(order), labels)

    def _leaves(self, forest: Forest) -> Strings:
        return self.trees.reader.constituents(forest, ())[1]

    def _reserve(self, segments: int) -> None:
        if segments > len(self._parser.lattice.kept):
            self._allocate(segments + _HEADROOM)

    def _allocate(self, segments: int) -> None:
        leaves = TOP_PER_SEGMENT * segments
        self.trees = TreeSampler(self.grammar, leaves, self.hyperprior, outermost_apart=True)
        self._parser = empty_parser(self.trees.automaton, segments, self.prior.shape[1])
        self._derivation = empty_derivation(self.trees.work.path, leaves)

    def _layers(self, bottom: Strings, timing: Timing, scores: np.ndarray | None) -> LowerLayers:
        scores = np.empty((0, self.prior.shape[1])) if scores is None else scores
        edits = np.full(TOP_PER_SEGMENT * len(bottom.symbols), -1)
        return LowerLayers(
            bottom.starts, bottom.symbols, scores.astype(np.float32, copy=False), timing, edits
        )

    def _parse(
        self, channel: Channel, layers: LowerLayers, threshold: float, independently: bool, rng: Rng
    ) -> Move:
        buffers = self._parser, self.trees.work, self._derivation
        rest = channel, layers, float(threshold), independently, rng
        return lambda restaurant, some: with_room(
            parse_all_noisy, restaurant, some, *buffers, *rest
        )

    def _unpadded(self, forest: Forest, layers: LowerLayers) -> Parse:
        width, bottom = self._numbering.decode(layers.edits[layers.edits >= 0])
        return Parse(forest, width, Strings(bottom, layers.starts))


def _token_categories(trees: TreeSampler) -> list[int]:
    """The adaptors that lie outermost. The two charts need them to be outermost everywhere."""
    automaton, grammar = trees.automaton, trees.grammar
    consumed = np.diff(automaton.hop_starts.astype(int)) > 0
    outer, nested = consumed[SENTENCE], consumed[SENTENCE + 1 :].sum(0) > 0
    bare = automaton.lexical["symbol"][outer[automaton.lexical["tag"]]]
    tokens = [category for category in grammar.adaptors if outer[category]]
    if len(automaton.callees):
        cause = "a category may not be embedded in itself"
    elif np.any(bare != SILENCE) or not tokens:
        cause = "every unit but silence must lie under an adapted category"
    elif twice := [grammar.categories[category] for category in tokens if nested[category]]:
        cause = f"{twice[0]} may not lie both outermost and under an adapted category"
    else:
        return tokens
    raise GrammarError(f"{grammar.source}: for speech, {cause}")
