"""What all kernels share: Pyro's `MCMCKernel` contract, composition, and keyed randomness."""

import inspect
from abc import abstractmethod
from typing import Any, Generic

import numpy as np
from pyro.infer.mcmc import api as pyro_mcmc
from pyro.infer.mcmc.mcmc_kernel import MCMCKernel
from torch import Tensor

from grammars.interrupts import uninterrupted
from ppl_seg.infer.chain import Chain, State

__all__ = ["Chain", "Compose", "Kernel", "State"]


class Kernel(MCMCKernel, Generic[State]):
    """A move that keeps a model's posterior. Run it with `MCMC(kernel, n).run(chain)`.

    A kernel of your own needs only `step`, and `check_kernel` tests it. With `num_chains`, the
    first chain is `chain`, and the others are copies of it with randomness of their own. Chains
    that Pyro runs in other processes leave `chain` as it was.

    Args:
        model: The program whose posterior it keeps. It must be that of the chain.
    """

    def __init__(self, model: Any) -> None:
        self.model = model
        self.transforms: dict[str, Any] = {}
        self._rates: dict[str, float] = {}

    @abstractmethod
    def step(self, chain: State, rng: np.random.Generator) -> dict[str, float]:
        """Make one move.

        Args:
            chain: Its state is changed in place.
            rng: The only randomness that the move may use, so that a run can be resumed.

        Returns:
            Acceptance rates, by names of your choice. A run's trace gains a column for each.
        """

    @uninterrupted()
    def advance(self, chain: State) -> dict[str, float]:
        """One sweep, whose randomness depends only on the chain's seed and the sweep's number.

        Returns:
            The acceptance rates of `step`.
        """
        self._rates = self.step(chain, np.random.default_rng([chain.seed, chain.sweep + 1]))
        chain.sweep += 1
        return self._rates

    def setup(self, warmup_steps: int, chain: State) -> None:
        """`MCMC` calls this at the start of each of its chains."""
        number, in_own_process = _place_among_chains()
        if in_own_process:
            chain = chain.copy()  # tensors reach a process as shared memory
        elif number == 0:
            self._start = chain.copy()
        elif number:
            chain = self._start.copy()
        if number:
            chain._become_independent(number)
        self._chain = chain

    @property  # type: ignore[misc]  # a chain cannot be set from its summary
    def initial_params(self) -> dict[str, Tensor]:
        """The chain's summary."""
        return self._chain.summary()

    def sample(self, params: dict[str, Tensor]) -> dict[str, Tensor]:
        """Advance the chain, and return its summary."""
        self.advance(self._chain)
        return self._chain.summary()

    def logging(self) -> dict[str, str]:
        """The last acceptance rates, for `MCMC`'s progress bar."""
        return {name: f"{rate:.2f}" for name, rate in self._rates.items()}


def _place_among_chains() -> tuple[int | None, bool]:
    """The number of the chain that `MCMC` is setting up, and whether it has its own process.

    The number is None if there is one chain. Pyro does not pass it on, and to a kernel the second
    of two chains looks just like a second `run`, which must continue. So ask the callers.
    """
    frame = inspect.currentframe()
    while frame and frame.f_globals is not vars(pyro_mcmc):
        frame = frame.f_back
    if frame is None or frame.f_back is None:
        return None, False
    if isinstance(worker := frame.f_back.f_locals.get("self"), pyro_mcmc._Worker):
        return worker.chain_id, True
    return frame.f_locals.get("chain_id"), False


class Compose(Kernel[State]):
    """Kernels of one model, applied in turn as one sweep.

    Args:
        kernels: At least one. Their acceptance rates are pooled by name.
    """

    def __init__(self, *kernels: Kernel[State]) -> None:
        super().__init__(kernels[0].model)
        self.kernels = kernels

    def step(self, chain: State, rng: np.random.Generator) -> dict[str, float]:
        rates: dict[str, float] = {}
        for kernel in self.kernels:
            rates |= kernel.step(chain, rng)
        return rates
