"""The adaptor grammar's kernel on text, where every tree's leaves are observed."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np
import torch
from torch import Tensor

from grammars.adaptor.forest import Forest, Strings
from grammars.adaptor.levels import Levels
from grammars.adaptor.reweighting import Reweighting, unseated_trees
from grammars.adaptor.sampler import Review, TreeSampler, unreviewed
from grammars.trees import Tree, trees_of
from ppl_seg.errors import InputError
from ppl_seg.infer.chain import Chain, check_trees, forest_under, require_kind
from ppl_seg.infer.kernel import Kernel
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.departures import LogProbs, is_plain, tree_factors


class TextChain(Chain):
    """The state of an adaptor grammar on a text: a tree for each utterance.

    Args:
        model: The program. Factors that a subclass adds in `tree` are followed.
        utterances: Each is a sequence of the grammar's symbols, such as a string.
        level: The category, or the categories, whose nodes are the words.
        seed: It decides the first trees and every sweep.
        keep_boundaries: Add `boundaries` to what `MCMC` keeps of each sweep.
        forest: The state to start from. By default each tree is drawn from the prior PCFG.

    Raises:
        InputError: The model departs from `AdaptorModel` in a way that `TreeKernel` cannot follow.
    """

    _SHARED = "corpus", "sampler", "levels"

    def __init__(
        self,
        model: AdaptorModel,
        utterances: Iterable[Sequence[str]] | Strings,
        level: str | Sequence[str] = "Word",
        seed: int = 0,
        *,
        keep_boundaries: bool = False,
        forest: Forest | None = None,
    ) -> None:
        require_kind(model, AdaptorModel)
        self._model, self.seed, self.keep_boundaries = model, seed, keep_boundaries
        self.corpus = numbered_text(model, utterances)
        self.sampler = TreeSampler(model.grammar, self.corpus.longest, model.hyperprior)
        self.levels = Levels(self.sampler.reader, [level] if isinstance(level, str) else level)
        self.forest = forest or self._first_forest()
        self._drew_start = forest is None
        self._admit_model()

    @property
    def model(self) -> AdaptorModel:
        """The program. Set it to go on from this state under another, with the same grammar."""
        return self._model

    @model.setter
    def model(self, model: AdaptorModel) -> None:
        require_kind(model, AdaptorModel)
        with self._restored_on_error():
            self.forest = forest_under(model, self._model, self.forest)
            self.sampler = TreeSampler(model.grammar, self.corpus.longest, model.hyperprior)
            self._model = model
            self._admit_model()

    def trees(self) -> list[Tree]:
        """The present tree of each utterance."""
        return trees_of(self.model.grammar, self.forest)

    def boundaries(self) -> np.ndarray:
        """For each symbol of the corpus, whether a word ends after it."""
        return self.levels.boundaries(self.forest)

    def sites(self) -> dict[str, Tensor]:
        """The value of every site, for `pyro.condition(model, chain.sites())(len(utterances))`."""
        return AdaptorModel.sites(self.model, self.forest)

    def log_joint(self) -> dict[str, float]:
        return {"grammar": self.sampler.log_joint(self.forest)} | self._added_part()

    def lexicon_size(self) -> int:
        return self.levels.lexicon_size(self.forest)

    def summary(self) -> dict[str, Tensor]:
        kept = {"boundaries": torch.from_numpy(self.boundaries())} if self.keep_boundaries else {}
        return super().summary() | kept

    def _first_forest(self) -> Forest:
        return self.sampler.draw(self.corpus, np.random.default_rng([self.seed, 0]))

    def _become_independent(self, number: int) -> None:
        super()._become_independent(number)
        if self._drew_start and self.sweep == 0:
            self.forest = self._first_forest()

    def _arguments(self) -> tuple[int]:
        return (self.forest.utterances,)

    def _added_factors(self) -> list[Callable[[], LogProbs]]:
        trees = unseated_trees(self.model.grammar, self.forest)
        return [partial(tree_factors, self.model, i, tree) for i, tree in enumerate(trees)]

    def _check_state(self) -> None:
        check_trees(self.model, self.forest)
        _, leaves = self.sampler.reader.constituents(self.forest, ())
        if not all(map(np.array_equal, leaves, self.corpus)):
            raise InputError("the leaves of the chain's trees are not its text")


def numbered_text(model: AdaptorModel, utterances: Iterable[Sequence[str]] | Strings) -> Strings:
    """The utterances, with each symbol as its place in the grammar's alphabet."""
    if isinstance(utterances, Strings):
        return utterances
    numbers = {symbol: i for i, symbol in enumerate(model.grammar.alphabet)}
    try:
        corpus = Strings.join([numbers[symbol] for symbol in line] for line in utterances)
    except KeyError as error:
        raise InputError(f"{error.args[0]!r} is not in the grammar's alphabet") from None
    if not corpus.longest or not np.diff(corpus.starts).all():
        raise InputError("a chain needs utterances, and none may be empty")
    return corpus


class TreeKernel(Kernel[TextChain]):
    """Resamples each tree, each table's label, the seating, and the adaptors' parameters.

    Args:
        model: The chain's model.
        anneal: Over this many first sweeps, the temperature falls geometrically to 1.
        temperature: That of the first sweep. Trees and labels are drawn from their posterior
            raised to 1 / temperature.
    """

    def __init__(self, model: AdaptorModel, anneal: int = 0, temperature: float = 2.0) -> None:
        super().__init__(model)
        self.anneal, self.temperature = anneal, temperature

    def step(self, chain: TextChain, rng: np.random.Generator) -> dict[str, float]:
        chain.require(self.model)
        power = self.temperature ** -max(0.0, 1 - chain.sweep / self.anneal) if self.anneal else 1.0
        review: Review = unreviewed
        if not is_plain(self.model):
            review = Reweighting(self.model.grammar, self._log_weight, rng, power)
        chain.forest, accepted = chain.sampler.sweep(chain.forest, chain.corpus, rng, power, review)
        return accepted._asdict()

    def _log_weight(self, utterance: int, tree: Tree) -> float:
        return math.fsum(tree_factors(self.model, utterance, tree).values())
