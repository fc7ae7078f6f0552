"""A weight on each utterance's tree and edits: see `grammars.adaptor.reweighting`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from grammars.adaptor.forest import UTTERANCE
from grammars.adaptor.restaurant import Restaurant
from grammars.adaptor.reweighting import Reweighting, Span, rules_under, unseated_tree
from grammars.channel.edits import Channel
from grammars.channel.parse import TOP_PER_SEGMENT, LowerLayers
from grammars.compiled import Rng
from grammars.rules import BoundGrammar
from grammars.trees import Tree

LogWeight = Callable[[int, Tree, list[int]], float]
"""Of an utterance's number, its tree, and the edit of each leaf."""


class NoisyReweighting(Reweighting):
    """Also puts back an utterance's edits, in `layers` and in the counts of `channel`."""

    def __init__(
        self,
        grammar: BoundGrammar,
        log_weight: LogWeight,
        rng: Rng,
        channel: Channel,
        layers: LowerLayers,
    ) -> None:
        super().__init__(grammar, log_weight, rng)
        self.channel, self.layers = channel, layers
        self._units = {name: unit for unit, name in enumerate(grammar.alphabet)}

    def below(self, restaurant: Restaurant, table: int) -> tuple[Any, ...]:
        if restaurant.trees.tables[table]["adaptor"] != UTTERANCE:
            return ()
        padded = self._padded_edits(table)
        return (padded[padded >= 0].tolist(),)

    def put_back(
        self, restaurant: Restaurant, table: int, span: Span, below: tuple[Any, ...]
    ) -> None:
        if not below:  # a label's move keeps every leaf and edit
            super().put_back(restaurant, table, span, below)
            return
        self._count_edits(restaurant, table, -1)
        super().put_back(restaurant, table, span, below)
        (edits,), padded = below, self._padded_edits(table)
        padded[: len(edits)], padded[len(edits) :] = edits, -1
        self._count_edits(restaurant, table, 1)

    def _padded_edits(self, utterance: int) -> np.ndarray:
        first, last = TOP_PER_SEGMENT * self.layers.starts[utterance : utterance + 2]
        return self.layers.edits[first:last]

    def _count_edits(self, restaurant: Restaurant, utterance: int, change: int) -> None:
        tree = unseated_tree(self.grammar, rules_under(restaurant, utterance))
        top = np.array([self._units[leaf] for leaf in tree.leaves()])
        np.add.at(self.channel.weights, (self._padded_edits(utterance)[: len(top)], top), change)
        np.add.at(self.channel.totals, top, change)
