"""What all kernels share: Pyro's `MCMCKernel` contract, composition, and keyed randomness."""

from abc import ABC, abstractmethod
from typing import Any, Generic, TypeVar

import numpy as np
import torch
from pyro.infer.mcmc.mcmc_kernel import MCMCKernel
from torch import Tensor

from grammars.interrupts import uninterrupted


class Chain(ABC):
    """An analysis of a corpus, which kernels change in place.

    Trees and alignments are ragged, so they live here and `MCMC` collects only a `summary`.
    """

    seed: int
    sweep: int = 0

    @abstractmethod
    def log_joint(self) -> dict[str, float]:
        """The parts, by layer, whose sum is the log probability of the program's trace."""

    @abstractmethod
    def lexicon_size(self) -> int:
        """How many different words are in use."""

    def summary(self) -> dict[str, Tensor]:
        """What `MCMC` keeps of each sweep."""
        return {
            "log_joint": torch.tensor(sum(self.log_joint().values()), dtype=torch.float64),
            "lexicon_size": torch.tensor(self.lexicon_size()),
        }


State = TypeVar("State", bound=Chain)


class Kernel(MCMCKernel, Generic[State]):
    """A move that keeps a model's posterior. Run it with `MCMC(kernel, n).run(chain)`.

    A kernel of your own needs only `step`.
    """

    def __init__(self, model: Any) -> None:
        self.model = model
        self.transforms: dict[str, Any] = {}
        self._rates: dict[str, float] = {}

    @abstractmethod
    def step(self, chain: State, rng: np.random.Generator) -> dict[str, float]:
        """Change `chain`, with no randomness but `rng`'s. Returns acceptance rates by name."""

    @uninterrupted()
    def advance(self, chain: State) -> dict[str, float]:
        """One sweep, whose randomness depends only on the chain's seed and the sweep's number."""
        self._rates = self.step(chain, np.random.default_rng([chain.seed, chain.sweep + 1]))
        chain.sweep += 1
        return self._rates

    def setup(self, warmup_steps: int, chain: State) -> None:
        self._chain = chain

    @property  # type: ignore[misc]  # a chain cannot be set from its summary
    def initial_params(self) -> dict[str, Tensor]:
        return self._chain.summary()

    def sample(self, params: dict[str, Tensor]) -> dict[str, Tensor]:
        self.advance(self._chain)
        return self._chain.summary()

    def logging(self) -> dict[str, str]:
        return {name: f"{rate:.2f}" for name, rate in self._rates.items()}


class Compose(Kernel[State]):
    """Kernels of one model, applied in turn."""

    def __init__(self, *kernels: Kernel[State]) -> None:
        super().__init__(kernels[0].model)
        self.kernels = kernels

    def step(self, chain: State, rng: np.random.Generator) -> dict[str, float]:
        rates: dict[str, float] = {}
        for kernel in self.kernels:
            rates |= kernel.step(chain, rng)
        return rates
