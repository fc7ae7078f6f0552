"""Sweeps of the collapsed adaptor grammar sampler, from one forest to the next."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from grammars.adaptor.automaton import compile_grammar
from grammars.adaptor.chart import empty_chart
from grammars.adaptor.forest import UTTERANCE, Forest, Strings, TreeReader
from grammars.adaptor.hyperparameters import (
    log_hyperprior,
    log_seating,
    resample_hyperparameters,
    table_sizes,
)
from grammars.adaptor.moves import RESEAT_RATE, parse_all, reseat_all
from grammars.adaptor.proposal import empty_workspace
from grammars.adaptor.restaurant import Restaurant, enlarged, open_restaurant, pack
from grammars.compiled import Rng
from grammars.rules import BoundGrammar, Hyperprior

MAX_LENGTH = 10_000
MAX_EMBEDDED_LENGTH = 500  # where a category is embedded in itself, and parsing is cubic
_MAX_SPANS = 2**24
_MAX_CELLS = 2**27
_MAX_NODES = 2**21
_NO_STRINGS = Strings.join([])


class Underivable(ValueError):
    """The grammar has no tree for an `utterance`, the first of these `utterances`."""

    def __init__(self, *utterances: int) -> None:
        super().__init__(f"the grammar cannot derive utterance {utterances[0] + 1}")
        self.utterance, self.utterances = utterances[0], utterances


class TooLong(ValueError):
    """A string has more than `most` symbols."""

    def __init__(self, length: int, most: int) -> None:
        super().__init__(f"has {length:,} symbols, and this grammar takes at most {most:,}")
        self.most = most


class Acceptance(NamedTuple):
    """The shares of a sweep's proposals that were accepted."""

    trees: float
    labels: float


Move = Callable[[Restaurant, np.ndarray], tuple[Restaurant, int]]
"""Resamples the trees or labels of some tables in turn. Also returns how many were accepted."""

Review = Callable[[Move, Restaurant, np.ndarray], tuple[Restaurant, int]]
"""Applies a move in its own way, and may take it back. So each table's move must be reversible."""


def unreviewed(move: Move, restaurant: Restaurant, tables: np.ndarray) -> tuple[Restaurant, int]:
    """The `Review` that lets every move stand."""
    return move(restaurant, tables)


class TreeSampler:
    """Samples the trees of strings of at most `longest` symbols. One thread may use it at a time.

    Without a `hyperprior`, discounts and concentrations stay as they are. A sweep depends only on
    the forest and the generator, so a stored forest continues exactly.
    """

    def __init__(
        self,
        grammar: BoundGrammar,
        longest: int,
        hyperprior: Hyperprior | None,
        relabels: bool = True,
        outermost_apart: bool = False,
    ) -> None:
        self.grammar, self.hyperprior, self.relabels = grammar, hyperprior, relabels
        self.reader = TreeReader(grammar)
        self.automaton = compile_grammar(grammar, outermost_apart)
        if longest > (most := self._most_symbols()):
            raise TooLong(longest, most)
        self.work = empty_workspace(longest, self.reader.nodes_per_leaf)
        self.chart = empty_chart(self.automaton, longest + 1, _MAX_SPANS)

    def draw(self, corpus: Strings, rng: Rng, given: Forest | None = None) -> Forest:
        """Draw each tree independently, from the PCFG that approximates `given`.

        With nothing given, this is batch initialisation. Otherwise it applies a frozen model, and
        `longest` must cover that model's utterances too.
        """
        utterances = np.arange(len(corpus.starts) - 1)
        forest = with_blank_trees(given or Forest.empty(self.grammar), len(utterances))
        restaurant, _ = self._parse(corpus, True, 1.0, rng)(self.open(forest), utterances)
        return derived(pack(restaurant, utterances))

    def sweep(
        self,
        forest: Forest,
        corpus: Strings,
        rng: Rng,
        power: float = 1.0,
        review: Review = unreviewed,
    ) -> tuple[Forest, Acceptance]:
        """Resample every tree, label and hyperparameter. A `power` below 1 anneals."""
        order = rng.permutation(forest.utterances)
        restaurant, trees = review(self._parse(corpus, False, power, rng), self.open(forest), order)
        forest, labels = self.finish_sweep(restaurant, len(order), rng, power, review)
        return forest, Acceptance(trees / len(order), labels)

    def open(self, forest: Forest, counts_prefixes: bool = False) -> Restaurant:
        """Count a forest, for a sweep."""
        work = self.work
        return open_restaurant(self.reader, forest, work.nodes, work.leaves, counts_prefixes)

    def finish_sweep(
        self,
        restaurant: Restaurant,
        utterances: int,
        rng: Rng,
        power: float = 1.0,
        review: Review = unreviewed,
    ) -> tuple[Forest, float]:
        """The moves that follow the utterances' own. Also returns the labels' acceptance."""
        restaurant = self._reseat(restaurant, np.arange(utterances), rng)
        accepted = proposed = 0
        for adaptor in self.grammar.adaptors:
            # Moves within one adaptor's labels leave its own tables as they are. Their numbers
            # reflect those labels, so the order must not follow them.
            order = rng.permutation(_occupied(restaurant, adaptor))
            if self.relabels:
                relabel = self._parse(_NO_STRINGS, False, power, rng)
                restaurant, some = review(relabel, restaurant, order)
                accepted, proposed = accepted + some, proposed + len(order)
            restaurant = self._reseat(restaurant, order, rng)
            if self.hyperprior:
                row = restaurant.categories[adaptor]
                customers = restaurant.trees.tables["customers"][order]
                row["discount"], row["concentration"] = resample_hyperparameters(
                    customers, self.hyperprior, row["discount"], row["concentration"], rng
                )
        return pack(restaurant, np.arange(utterances)), accepted / proposed if proposed else 1.0

    def log_joint(self, forest: Forest) -> float:
        """log P(trees, seating, and hyperparameters if they are resampled)."""
        rules = self.reader.trees(Forest.empty(self.grammar)).rules
        tables = len(forest.adaptor)
        events = np.bincount(forest.events + tables, minlength=tables + len(rules))
        customers, counts = events[:tables][::-1], events[tables:]
        prior = np.bincount(rules["parent"], rules["weight"])
        total = np.sum(gammaln(rules["weight"] + counts) - gammaln(rules["weight"]))
        total -= np.sum(gammaln(prior + np.bincount(rules["parent"], counts)) - gammaln(prior))
        for adaptor in self.grammar.adaptors:
            a, b = forest.discount[adaptor], forest.concentration[adaptor]
            total += log_seating(*table_sizes(customers[forest.adaptor == adaptor]), a, b)
            total += log_hyperprior(self.hyperprior, a, b) if self.hyperprior else 0.0
        return float(total)

    def _most_symbols(self) -> int:
        automaton = self.automaton
        limits = [
            MAX_LENGTH,
            _MAX_CELLS // int(automaton.machines["columns"].max()),
            _MAX_NODES // self.reader.nodes_per_leaf,
        ]
        if len(automaton.callees):  # every pair of positions then has spans
            per_pair = len(automaton.callees) + len(automaton.machines)
            per_pair += int(np.diff(automaton.lexical_starts).max())
            limits += [MAX_EMBEDDED_LENGTH, math.isqrt(_MAX_SPANS // per_pair) - 1]
        return min(limits)

    def _parse(self, corpus: Strings, independently: bool, power: float, rng: Rng) -> Move:
        arguments = self.automaton, self.chart, self.work, corpus, independently, float(power), rng
        return lambda restaurant, tables: with_room(parse_all, restaurant, tables, *arguments)

    def _reseat(self, restaurant: Restaurant, tables: np.ndarray, rng: Rng) -> Restaurant:
        chosen = tables[rng.random(len(tables)) < RESEAT_RATE]
        return with_room(reseat_all, restaurant, chosen, rng)[0] if len(chosen) else restaurant


def with_room(
    move: Callable[..., tuple[int, int]], restaurant: Restaurant, tables: np.ndarray, *rest: Any
) -> tuple[Restaurant, int]:
    """Apply a compiled move to all `tables`, enlarging the restaurant whenever it stops short."""
    accepted = 0
    while True:
        done, some = move(restaurant, tables, *rest)
        tables, accepted = tables[done:], accepted + some
        if not len(tables):
            return restaurant, accepted
        restaurant = enlarged(restaurant)


def with_blank_trees(forest: Forest, utterances: int) -> Forest:
    """`forest`, after this many new utterances that have no tree yet."""
    return forest._replace(
        adaptor=np.append(np.full(utterances, UTTERANCE, np.int32), forest.adaptor),
        starts=np.append(np.zeros(utterances, np.int64), forest.starts),
        events=np.where(forest.events < 0, forest.events - utterances, forest.events),
    )


def derived(forest: Forest) -> Forest:
    """`forest`, if every utterance got a tree."""
    blank = np.flatnonzero(np.diff(forest.starts) == 0)
    if len(blank):
        raise Underivable(*blank.tolist())
    return forest


def _occupied(restaurant: Restaurant, adaptor: int) -> np.ndarray:
    tables = restaurant.trees.tables[: restaurant.used[0]]
    return np.flatnonzero((tables["adaptor"] == adaptor) & (tables["customers"] > 0))
