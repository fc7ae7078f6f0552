"""The next tree of an adaptor grammar, given the earlier ones (Johnson et al. 2006).

Rule probabilities and the adaptors' random measures are integrated out. This is the definition
that the compiled sampler is tested against, so it shares none of that sampler's arithmetic.
"""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence

import torch
from pyro.distributions import constraints
from torch import Tensor

from grammars.rules import BoundGrammar
from grammars.trees import Grove, Tree
from ppl_seg.distributions.ragged import Ragged


class TreeTooLarge(RuntimeError):
    """A draw went past its limit. Vague priors give trees of infinite expected size."""


class Seating:
    """The trees so far, with their customers at tables.

    `parameters` has each adaptor's discount and concentration. Counts carry the number of the tree
    that made them, so a distribution still scores as it did after later trees are added.
    """

    def __init__(
        self, grammar: BoundGrammar, parameters: Mapping[int, tuple[float, float]]
    ) -> None:
        self.grammar, self.parameters = grammar, parameters
        self.trees: list[Tree] = []
        self.rules: dict[int, list[int]] = defaultdict(list)
        self.prior: dict[int, float] = defaultdict(float)
        for rule, (parent, _, weight) in enumerate(grammar.productions):
            self.rules[parent].append(rule)
            self.prior[parent] += weight
        self._counted: dict[Hashable, list[int]] = defaultdict(list)
        self._adaptors: list[int] = []  # of each table
        self._grove = Grove(grammar)

    def predictive(self, limit: int = 100_000) -> "NextTree":
        """The distribution of the next tree. A draw of over `limit` choices is `TreeTooLarge`."""
        return NextTree(self, limit)

    def add(self, value: Tensor) -> Tree:
        """Seat a value of `predictive()`, and return its tree."""
        draft = _Draft(self, len(self.trees))
        if draft.follow(value.tolist()) == -math.inf:
            raise ValueError(f"not a possible value of tree {len(self.trees)}: {value.tolist()}")
        for key, count in draft.counts.items():
            self._counted[key] += [len(self.trees)] * count
        self._adaptors += draft.opened
        self.trees.append(self._grove.add(value.tolist()))
        return self.trees[-1]


class NextTree(Ragged):
    """A tree with its seating. A value is a vector of integers: see `grammars.trees`."""

    support = constraints.independent(constraints.integer, 1)
    batch_shape = event_shape = torch.Size()  # as the length varies

    def __init__(self, seating: Seating, limit: int) -> None:
        self._seating, self._earlier, self._limit = seating, len(seating.trees), limit

    def sample(self, sample_shape: Sequence[int] = ()) -> Tensor:
        """Draw one value. They differ in length, so there are no batches."""
        if len(sample_shape):
            raise ValueError("trees are ragged: draw them one at a time")
        draft = _Draft(self._seating, self._earlier)
        for category, seats in draft.choices():
            if len(draft.events) == self._limit:
                raise TreeTooLarge(f"a tree took more than {self._limit:,} choices")
            options = draft.options(category, seats)
            left = float(torch.rand((), dtype=torch.float64))
            for event in options:
                if (left := left - draft.probability(category, seats, event)) < 0:
                    break
            draft.events.append(event)
        return torch.tensor(draft.events)

    def log_prob(self, value: Tensor) -> Tensor:
        """The sum of each choice's log probability, given the choices before it."""
        draft = _Draft(self._seating, self._earlier)
        return torch.tensor(draft.follow(value.tolist()), dtype=torch.float64)


class _Draft:
    """The counts of the `earlier` trees, and of one that is being derived."""

    def __init__(self, seating: Seating, earlier: int) -> None:
        self.seating, self.earlier = seating, earlier
        self.counts: Counter[Hashable] = Counter()
        self.events: list[int] = []
        self.opened: list[int] = []
        self._old_tables = self._count("tables")

    def choices(self) -> Iterator[tuple[int, bool]]:
        """Each node's category, and whether it now takes a seat or a rule.

        The caller answers each by appending to `events`, and the answer is counted.
        """
        grammar = self.seating.grammar
        waiting = [0]
        while waiting:
            category = waiting.pop()
            if category in grammar.adaptors:
                yield category, True
                opens = self._count(self.events[-1]) == 0
                self.counts.update([self.events[-1], ("customers", category)])
                if not opens:
                    continue
                self.counts.update(["tables", ("tables", category)])
                self.opened.append(category)
            yield category, False
            self.counts.update([self.events[-1], ("rules", category)])
            waiting += [
                c for c in reversed(grammar.productions[self.events[-1]].children) if c >= 0
            ]

    def options(self, category: int, seats: bool) -> list[int]:
        """The category's rules; or its tables, and a new one."""
        if not seats:
            return self.seating.rules[category]
        new = self._count("tables")
        return [~table for table in range(new) if self._adaptor(table) == category] + [~new]

    def probability(self, category: int, seats: bool, event: int) -> float:
        """A Dirichlet's predictive probability for a rule, and Pitman-Yor's for a seat."""
        if not seats:
            productions = self.seating.grammar.productions
            if not 0 <= event < len(productions) or productions[event].parent != category:
                return 0.0
            total = self._count(("rules", category)) + self.seating.prior[category]
            return (self._count(event) + productions[event].weight) / total
        a, b = self.seating.parameters[category]
        n, m = self._count(("customers", category)), self._count(("tables", category))
        if ~event == self._count("tables"):
            return (b + a * m) / (n + b)
        if event >= 0 or self._count(event) == 0 or self._adaptor(~event) != category:
            return 0.0
        return (self._count(event) - a) / (n + b)

    def follow(self, events: list[int]) -> float:
        """Count `events`, and return their log probability: -inf unless they derive one tree."""
        total = 0.0
        for category, seats in self.choices():
            if len(self.events) == len(events):
                return -math.inf
            self.events.append(event := events[len(self.events)])
            if not (probability := self.probability(category, seats, event)):
                return -math.inf
            total += math.log(probability)
        return total if self.events == events else -math.inf

    def _count(self, key: Hashable) -> int:
        return bisect_left(self.seating._counted.get(key, ()), self.earlier) + self.counts[key]

    def _adaptor(self, table: int) -> int:
        old = self._old_tables
        return self.seating._adaptors[table] if table < old else self.opened[table - old]
