"""The kernel of an adaptor grammar on text whose symbols the noisy channel has edited."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from grammars.adaptor.forest import Forest, Strings
from grammars.adaptor.levels import Levels
from grammars.adaptor.reweighting import unseated_trees
from grammars.adaptor.sampler import TreeSampler
from grammars.channel.edits import log_edits
from grammars.channel.sampler import Parse
from grammars.channel.text import NoisyTextSampler, check_widths, surface_ends
from grammars.trees import Tree, trees_of
from ppl_seg.errors import InputError
from ppl_seg.infer.chain import Chain, check_trees, require_kind
from ppl_seg.infer.kernel import Kernel
from ppl_seg.infer.text.adaptor import numbered_text
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.departures import LogProbs, is_plain, tree_factors
from ppl_seg.models.noisy_text import NoisyTextModel


class NoisyTextChain(Chain):
    """The state of a `NoisyTextModel` on a text: each line's tree, and the edit of each leaf.

    Args:
        model: The program.
        utterances: Each is a sequence of the grammar's symbols, such as a string.
        level: The category, or the categories, whose nodes are the words.
        seed: It decides the first trees and every sweep.
        forest: The trees to start from. By default each is drawn alone, with nothing edited.
        width: For each leaf of `forest`, how many written symbols it became. By default 1.
    """

    _SHARED = "corpus", "sampler", "unedited", "levels"

    def __init__(
        self,
        model: NoisyTextModel,
        utterances: Iterable[Sequence[str]] | Strings,
        level: str | Sequence[str] = "Word",
        seed: int = 0,
        *,
        forest: Forest | None = None,
        width: np.ndarray | None = None,
    ) -> None:
        require_kind(model, NoisyTextModel)
        lexicon = model.lexicon
        self._model, self.seed, self.corpus = model, seed, numbered_text(lexicon, utterances)
        self.sampler = NoisyTextSampler(lexicon.grammar, lexicon.hyperprior, model.channel)
        self.unedited = TreeSampler(lexicon.grammar, self.corpus.longest, lexicon.hyperprior)
        self.levels = Levels(self.unedited.reader, [level] if isinstance(level, str) else level)
        self.forest = forest or self.unedited.draw(self.corpus, np.random.default_rng([seed, 0]))
        self.width = np.ones(len(self.corpus.symbols), np.int8) if width is None else width
        self._admit_model()

    @property
    def model(self) -> NoisyTextModel:
        """The program."""
        return self._model

    @property
    def parse(self) -> Parse:
        """The state, as the compiled sampler takes it."""
        return Parse(self.forest, self.width, self.corpus)

    def trees(self) -> list[Tree]:
        """The present tree of each utterance. Its words are the underlying forms."""
        return trees_of(self.model.lexicon.grammar, self.forest)

    def boundaries(self) -> np.ndarray:
        """For each written symbol of the corpus, whether a word ends after it."""
        return surface_ends(self.levels.boundaries(self.forest), self.width)

    def sites(self) -> dict[str, Tensor]:
        """The value of every site, for `pyro.condition(model, chain.sites())(len(utterances))`."""
        top, edits = self.sampler.edits(self.parse)
        values = AdaptorModel.sites(self.model.lexicon, self.forest)
        for i, (first, last) in enumerate(pairwise(top.starts)):
            values[f"edits_{i}"] = torch.tensor(edits[first:last])
        return values

    def log_joint(self) -> dict[str, float]:
        top, edits = self.sampler.edits(self.parse)
        return {
            "grammar": self.unedited.log_joint(self.forest),
            "channel": log_edits(self.model.channel, top.symbols, edits),
        } | self._added_part()

    def lexicon_size(self) -> int:
        return self.levels.lexicon_size(self.forest)

    def _arguments(self) -> tuple[int]:
        return (self.forest.utterances,)

    def _added_factors(self) -> list[Callable[[], LogProbs]]:
        lexicon = self.model.lexicon
        trees = unseated_trees(lexicon.grammar, self.forest)
        return [partial(tree_factors, lexicon, i, tree) for i, tree in enumerate(trees)]

    def _own_factors(self) -> list[str]:
        return [f"bounds_{i}" for i in range(self.forest.utterances)]

    def _layer_of(self, site: str) -> str:
        return "channel" if site.startswith(("edits_", "bounds_")) else "grammar"

    def _check_state(self) -> None:
        check_trees(self.model.lexicon, self.forest)
        try:
            check_widths(self.model.lexicon.grammar, self.parse)
        except ValueError as error:
            raise InputError(f"in the chain's state, {error}") from None


class NoisyTextKernel(Kernel[NoisyTextChain]):
    """Resamples each line's tree and edits together, then labels, seating and hyperparameters.

    Last, each underlying symbol that several tokens share is resampled for all of them at once.

    Args:
        model: The chain's model.
        warm_up: Over this many first sweeps, a chain with no edits makes none. Words then form
            before their variants merge, which finds better ones.
    """

    def __init__(self, model: NoisyTextModel, warm_up: int = 0) -> None:
        super().__init__(model)
        self.warm_up = warm_up

    def step(self, chain: NoisyTextChain, rng: np.random.Generator) -> dict[str, float]:
        chain.require(self.model)
        plain = is_plain(self.model)
        if chain.sweep < self.warm_up and plain and (chain.width == 1).all():
            underlying, _ = chain.sampler.edits(chain.parse)
            chain.forest, accepted = chain.unedited.sweep(chain.forest, underlying, rng)
        else:
            log_weight = None if plain else self._log_weight
            parse, accepted = chain.sampler.resample(chain.parse, rng, log_weight)
            if plain:  # it changes many lines at once, which no added factor could review
                parse = chain.sampler.respell(parse, rng)
            chain.forest, chain.width = parse.forest, parse.width
        return accepted._asdict()

    def _log_weight(self, utterance: int, tree: Tree, *edits: list[int]) -> float:
        return math.fsum(tree_factors(self.model.lexicon, utterance, tree).values())
