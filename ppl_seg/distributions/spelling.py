"""The distribution of a new word's symbols (Venkataraman 2001, Equation 25)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from math import inf, log
from typing import Any

import torch
from pyro.distributions.torch_distribution import TorchDistributionMixin

from ppl_seg.errors import InputError

Word = tuple[str, ...]
_Context = tuple[str | None, ...]  # None is the sentinel at a word's edge


class WordDistribution(TorchDistributionMixin):
    """A distribution over words, which are tuples of symbols of any length, and not tensors.

    Under a `pyro.plate`, a value is a list of independent words; under two, a list of such lists.
    """

    batch_shape = event_shape = torch.Size()

    def expand(self, batch_shape: Sequence[int], _instance: Any = None) -> Any:
        """The distribution of nested lists, of this shape, of independent words."""
        return _Words(self, torch.Size(batch_shape)) if len(batch_shape) else self

    def log_probability(self, word: Word) -> float:
        """`log_prob` as a plain number."""
        raise NotImplementedError

    def draw(self) -> Word:
        """One word, from torch's generator."""
        raise NotImplementedError

    def sample(self, sample_shape: Sequence[int] = ()) -> Word:
        """Draw one word."""
        if len(sample_shape):
            raise ValueError("words differ in length, so they are drawn one at a time")
        return self.draw()

    def log_prob(self, value: Sequence[str]) -> torch.Tensor:
        """log P(word). In a plain string, each character is a symbol."""
        if any(isinstance(symbol, tuple | list) for symbol in value):
            raise ValueError(f"a word is a sequence of symbols; for many, use a plate: {value!r}")
        return torch.tensor(self.log_probability(tuple(value)), dtype=torch.float64)


class _Words(TorchDistributionMixin):
    """Independent draws of `word`, in nested lists."""

    batch_shape = event_shape = torch.Size()

    def __init__(self, word: WordDistribution, batch_shape: torch.Size) -> None:
        self.word, self.batch_shape = word, batch_shape
        self._item = word.expand(batch_shape[1:])

    def expand(self, batch_shape: Sequence[int], _instance: Any = None) -> Any:
        return self.word.expand(torch.broadcast_shapes(self.batch_shape, tuple(batch_shape)))

    def sample(self, sample_shape: Sequence[int] = ()) -> Any:
        if len(sample_shape):
            return self.word.expand([*sample_shape, *self.batch_shape]).sample()
        return [self._item.sample() for _ in range(self.batch_shape[0])]

    def log_prob(self, value: Sequence[Any]) -> torch.Tensor:
        if isinstance(value, str) or len(value) != self.batch_shape[0]:
            raise ValueError(f"a plate of {self.batch_shape[0]} needs a list of as many: {value!r}")
        return torch.stack([self._item.log_prob(item) for item in value])


class Spelling(WordDistribution):
    """The spelling of a new word: symbols are drawn until an end of word is, which is never first.

    Args:
        alphabet: The symbols. Each of them, and the end of a word, starts with a count of 1.
        words: Words whose symbols are counted.
        order: 1 for independent symbols. Biphones (2) and triphones (3) interpolate each context
            with the next shorter one, by Witten and Bell's rule.
    """

    def __init__(
        self, alphabet: Iterable[str], words: Iterable[Sequence[str]] = (), order: int = 1
    ) -> None:
        if order < 1:
            raise InputError(f"a spelling's order must be at least 1, not {order}")
        self.order = order
        self._outcomes: list[str | None] = [*dict.fromkeys(alphabet), None]
        if len(self._outcomes) == 1:
            raise InputError("words cannot be spelt with an empty alphabet")
        self._after: defaultdict[_Context, Counter[str | None]] = defaultdict(Counter)
        self._after[()].update(self._outcomes)
        for word in words:
            padded = (None, *word, None)
            for position in range(1, len(padded)):
                for width in range(min(order, position + 1)):
                    self._after[padded[position - width : position]][padded[position]] += 1
        if unknown := self._after[()].keys() - set(self._outcomes):
            raise InputError(f"the alphabet lacks the symbol {unknown.pop()!r}")
        self._totals = {context: counts.total() for context, counts in self._after.items()}

    def _next(self, prefix: Word, outcome: str | None) -> float:
        padded = (None, *prefix[-self.order :])
        probability = self._after[()][outcome] / self._totals[()]
        for width in range(1, min(self.order, len(padded) + 1)):
            if counts := self._after.get(context := padded[-width:]):
                mass = counts[outcome] + len(counts) * probability
                probability = mass / (self._totals[context] + len(counts))
        return probability

    def log_probability(self, word: Word) -> float:
        steps = [self._next(word[:i], outcome) for i, outcome in enumerate((*word, None))]
        if not word or not all(steps):
            return -inf
        return sum(map(log, steps)) - log(1 - self._next((), None))

    def draw(self) -> Word:
        word: Word = ()
        while True:
            outcomes = self._outcomes if word else self._outcomes[:-1]
            symbol = outcomes[pick([self._next(word, outcome) for outcome in outcomes])]
            if symbol is None:
                return word
            word += (symbol,)


def pick(weights: Sequence[float]) -> int:
    """An index, with probability in proportion to its weight."""
    return int(torch.multinomial(torch.tensor(weights, dtype=torch.float64), 1))
