"""The kernel of the Dirichlet-process models of words, on a text whose symbols are observed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from itertools import chain, pairwise
from typing import Any

import numpy as np
import torch

from grammars.adaptor.pieces import LONGEST_WHOLE
from grammars.counts.stream import FIRST_SYMBOL, Stream
from grammars.dirichlet.sampler import WordSampler
from ppl_seg.distributions.dirichlet import UTTERANCE_END
from ppl_seg.distributions.spelling import Word
from ppl_seg.errors import InputError
from ppl_seg.infer.chain import Chain, require_kind
from ppl_seg.infer.kernel import Kernel
from ppl_seg.models.departures import LogProbs, Unfollowed, refuse_changed, site_log_probs
from ppl_seg.models.dirichlet import DirichletProcessModel


class DirichletChain(Chain):
    """The state of a `DirichletProcessModel` on a text: the words, and the table of each token.

    Args:
        model: The program.
        utterances: Each is a sequence of the model's symbols, such as a string.
        seed: It decides the first words and every sweep.
        known: The boundaries of some utterances, by their index. Their words are observed.

    Raises:
        InputError: A subclass of the model adds a site or changes one. The kernel follows neither.
    """

    _SHARED = ("sampler",)

    def __init__(
        self,
        model: DirichletProcessModel,
        utterances: Iterable[Sequence[str]],
        seed: int = 0,
        *,
        known: Mapping[int, Sequence[int]] | None = None,
    ) -> None:
        require_kind(model, DirichletProcessModel)
        self._model, self.seed = model, seed
        text = _numbered(model, list(utterances))
        self.sampler = WordSampler(model.priors, int(text.lengths.max()))
        known = known or {}
        for index, cuts in known.items():
            if not (
                0 <= index < len(text.lengths) and all(0 < c < text.lengths[index] for c in cuts)
            ):
                raise InputError(f"the known boundaries {cuts} do not fit utterance {index}")
        self.known = np.isin(np.arange(len(text.lengths)), list(known))
        text = text.cut([known.get(index, ()) for index in range(len(text.lengths))])
        self.state = self.sampler.start(text, self.known, np.random.default_rng([seed, 0]))
        self._admit_model()

    @property
    def model(self) -> DirichletProcessModel:
        """The program."""
        return self._model

    def boundaries(self) -> np.ndarray:
        """For each symbol of the corpus, whether a word ends after it."""
        return self.state.text.ends

    def words(self) -> list[list[Word]]:
        """The present words of each utterance."""
        text, alphabet = self.state.text, self.model.alphabet
        symbols = [alphabet[number - FIRST_SYMBOL] for number in text.symbols.tolist()]
        spans = zip(pairwise(text.offsets.tolist()), text.boundaries(), strict=True)
        return [
            [tuple(symbols[start + a : start + b]) for a, b in pairwise((0, *cuts, end - start))]
            for (start, end), cuts in spans
        ]

    def sites(self) -> dict[str, Any]:
        """The value of every site, for `pyro.condition(model, chain.sites())(len(utterances))`."""
        values: dict[str, Any] = {}
        tables = iter(self.state.tables[self.state.tables > 0].tolist())
        places: dict[Word, dict[int, int]] = defaultdict(dict)  # of the tables after each word
        for i, words in enumerate(self.words()):
            if self.model.ngram == "unigram":
                for k, word in enumerate(words):
                    values[f"word_{i}_{k}"] = word
                    values[f"end_{i}_{k}"] = torch.tensor(k + 1 == len(words), dtype=torch.float64)
                continue
            for k, (previous, word) in enumerate(pairwise([UTTERANCE_END, *words, UTTERANCE_END])):
                if (table := next(tables)) not in places[previous]:
                    values[f"word_{i}_{k}"] = word
                place = places[previous].setdefault(table, len(places[previous]))
                values[f"table_{i}_{k}"] = torch.tensor(place)
        return values

    def log_joint(self) -> dict[str, float]:
        return {"words": self.sampler.log_joint(self.state)}

    def lexicon_size(self) -> int:
        return len(set(chain.from_iterable(self.words())))

    def _arguments(self) -> tuple[int]:
        return (len(self.known),)

    def _added_factors(self) -> list[Callable[[], LogProbs]]:
        return []

    def _layer_of(self, site: str) -> str:
        return "words"

    def _check_program(self) -> tuple[LogProbs, set[str]]:
        values = self.sites()
        traced = site_log_probs(self._model, values, *self._arguments())
        if added := [site for site in traced if site not in values]:
            raise Unfollowed(added[0], "the kernel of this model follows no added factor")
        settings = {f.name: getattr(self._model, f.name) for f in fields(DirichletProcessModel)}
        own = site_log_probs(DirichletProcessModel(**settings), values, *self._arguments())
        refuse_changed(traced, own)
        return traced, set(values)

    def _check_state(self) -> None:
        try:
            self.state.check(self.model.ngram == "bigram")
        except ValueError as error:
            raise InputError(f"the chain's state is damaged: {error}") from None


def _numbered(model: DirichletProcessModel, utterances: list[Sequence[str]]) -> Stream:
    numbers = {symbol: i for i, symbol in enumerate(model.alphabet, FIRST_SYMBOL)}
    lengths = list(map(len, utterances))
    if not lengths or not 0 < min(lengths) <= max(lengths) <= LONGEST_WHOLE:
        raise InputError(f"a chain needs utterances, each of 1 to {LONGEST_WHOLE} symbols")
    try:
        symbols = [numbers[symbol] for symbol in chain.from_iterable(utterances)]
    except KeyError as error:
        raise InputError(f"{error.args[0]!r} is not in the model's alphabet") from None
    return Stream.unsegmented(np.array(symbols, np.int64), lengths)


class DirichletKernel(Kernel[DirichletChain]):
    """Resamples each utterance's words and their tables, by Metropolis-Hastings.

    Args:
        model: The chain's model.
    """

    def step(self, chain: DirichletChain, rng: np.random.Generator) -> dict[str, float]:
        chain.require(self.model)
        chain.state, accepted = chain.sampler.sweep(chain.state, chain.known, rng)
        return {"words": accepted}
