"""The adaptor grammar as a generative program."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count, takewhile
from typing import Any

import pyro
import torch
from pyro.distributions import Beta, Gamma
from torch import Tensor

from grammars.adaptor.forest import Forest
from grammars.rules import BoundGrammar, Hyperprior
from grammars.trees import Tree, derivations, forest_of
from ppl_seg.distributions.adaptor import Seating


@dataclass(frozen=True)
class AdaptorModel:
    """An adaptor grammar (Johnson, Griffiths and Goldwater 2006) as a Pyro program.

    Its sites are `discount_X` and `concentration_X` for each adaptor X, then `tree_0`, `tree_1`,
    ... To change the program, override `tree` and add a `pyro.factor`: the kernels follow that.

    Attributes:
        grammar: A grammar that is bound to an alphabet, by `Grammar.bind`.
        hyperprior: The prior of each adaptor's discount and concentration. With None, the
            grammar's own values hold, and have no sites.
        limit: Run forward, a tree of more choices than this raises `TreeTooLarge`. It changes no
            probability.

    Example:
        >>> from grammars import parse_grammar
        >>> grammar = parse_grammar("1 1 Sentence --> Word Word \\n Word --> <any> <any>")
        >>> [len(tree.words()) for tree in AdaptorModel(grammar.bind("ab"), None)(3)]
        [2, 2, 2]
    """

    grammar: BoundGrammar
    hyperprior: Hyperprior | None = Hyperprior()  # noqa: RUF009 (it is frozen)
    limit: int = 100_000

    def __call__(self, utterances: int) -> list[Tree]:
        """Run the program, and return the tree of each of this many `utterances`."""
        seating = self.start()
        return [self.tree(seating) for _ in range(utterances)]

    def start(self) -> Seating:
        """Generate each adaptor's parameters. No one is seated yet."""
        return Seating(self.grammar, {c: self._parameters(c) for c in self.grammar.adaptors})

    def tree(self, seating: Seating) -> Tree:
        """Generate the next utterance's tree, and seat its customers.

        Args:
            seating: The earlier trees, from `start`. The new one is added to `seating.trees`, so
                their number makes a name for a factor's site.
        """
        next_tree: Any = seating.predictive(self.limit)  # Pyro's hints know only torch's kind
        return seating.add(pyro.sample(f"tree_{len(seating.trees)}", next_tree))

    def leaves(self, tree: Tree) -> list[int]:
        """The symbols of a `tree`, as their places in the grammar's alphabet."""
        return [self._numbers[symbol] for symbol in tree.leaves()]

    def tokens(self, tree: Tree) -> list[Tree]:
        """The outermost adapted nodes of a `tree`."""
        return tree.find(*(self.grammar.categories[c] for c in self.grammar.adaptors))

    def sites(self, forest: Forest) -> dict[str, Tensor]:
        """The value of every site in the run that generates `forest`, for `pyro.condition`."""
        values = {f"tree_{i}": torch.tensor(tree) for i, tree in enumerate(derivations(forest))}
        return values | self.adaptor_sites(forest)

    def adaptor_sites(self, forest: Forest) -> dict[str, Tensor]:
        """Each adaptor's discount and concentration in `forest`, by site; none if fixed."""
        values = {}
        for category in self.grammar.adaptors if self.hyperprior else ():
            name = self.grammar.categories[category]
            values[f"discount_{name}"] = _real(forest.discount[category])
            values[f"concentration_{name}"] = _real(forest.concentration[category])
        return values

    def forest(self, sites: Mapping[str, Tensor]) -> Forest:
        """The inverse of `sites`. Other programs' sites are ignored."""
        names = takewhile(sites.__contains__, (f"tree_{i}" for i in count()))
        forest = forest_of(self.grammar, (sites[name].tolist() for name in names))
        for category in self.grammar.adaptors if self.hyperprior else ():
            name = self.grammar.categories[category]
            forest.discount[category] = float(sites[f"discount_{name}"])
            forest.concentration[category] = float(sites[f"concentration_{name}"])
        return forest

    def _parameters(self, category: int) -> tuple[float, float]:
        prior, name = self.hyperprior, self.grammar.categories[category]
        if prior is None:
            fixed = self.grammar.adaptors[category]
            return fixed.discount, fixed.concentration
        a = pyro.sample(f"discount_{name}", Beta(_real(prior.alpha), _real(prior.beta)))
        b = pyro.sample(f"concentration_{name}", Gamma(_real(prior.shape), _real(1 / prior.scale)))
        return float(a), float(b)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {symbol: i for i, symbol in enumerate(self.grammar.alphabet)}


def _real(value: float) -> Tensor:
    return torch.tensor(value, dtype=torch.float64)
