"""The adaptor grammar's kernel on text, where every tree's leaves are observed."""

from collections.abc import Iterable, Sequence

import numpy as np
import torch
from torch import Tensor

from grammars.adaptor.forest import Forest, Strings
from grammars.adaptor.levels import Levels
from grammars.adaptor.sampler import TreeSampler
from grammars.trees import Tree, trees_of
from ppl_seg.errors import InputError
from ppl_seg.infer.kernel import Chain, Kernel
from ppl_seg.models.adaptor import AdaptorModel


class TextChain(Chain):
    """A tree for each utterance. Without a `forest`, it starts from independent draws.

    The categories of `level` are the words. With `keep_boundaries`, the summary has `boundaries`:
    for each symbol of the corpus, whether a word ends after it.
    """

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
        self.model, self.seed, self.keep_boundaries = model, seed, keep_boundaries
        self.corpus = (
            utterances if isinstance(utterances, Strings) else _numbered(model, utterances)
        )
        self.sampler = TreeSampler(model.grammar, self.corpus.longest, model.hyperprior)
        self.levels = Levels(self.sampler.reader, [level] if isinstance(level, str) else level)
        self.forest = forest or self.sampler.draw(self.corpus, np.random.default_rng([seed, 0]))

    def trees(self) -> list[Tree]:
        """The present trees."""
        return trees_of(self.model.grammar, self.forest)

    def boundaries(self) -> np.ndarray:
        """For each symbol of the corpus, whether a word ends after it."""
        return self.levels.boundaries(self.forest)

    def log_joint(self) -> dict[str, float]:
        return {"grammar": self.sampler.log_joint(self.forest)}

    def lexicon_size(self) -> int:
        return self.levels.lexicon_size(self.forest)

    def summary(self) -> dict[str, Tensor]:
        kept = {"boundaries": torch.from_numpy(self.boundaries())} if self.keep_boundaries else {}
        return super().summary() | kept


def _numbered(model: AdaptorModel, utterances: Iterable[Sequence[str]]) -> Strings:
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

    Over the first `anneal` sweeps the temperature falls from `temperature` to 1.
    """

    def __init__(self, model: AdaptorModel, anneal: int = 0, temperature: float = 2.0) -> None:
        super().__init__(model)
        self.anneal, self.temperature = anneal, temperature

    def step(self, chain: TextChain, rng: np.random.Generator) -> dict[str, float]:
        if chain.model != self.model:
            raise ValueError("the chain belongs to another model")
        power = self.temperature ** -max(0.0, 1 - chain.sweep / self.anneal) if self.anneal else 1.0
        chain.forest, accepted = chain.sampler.sweep(chain.forest, chain.corpus, rng, power)
        return accepted._asdict()
