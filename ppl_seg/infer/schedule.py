"""Running a costly kernel in only some sweeps."""

import numpy as np

from ppl_seg.infer.chain import State
from ppl_seg.infer.kernel import Kernel


class Every(Kernel[State]):
    """A kernel that moves in the first of each `period` sweeps, and rests in the others.

    The schedule depends only on the sweep's number, so every sweep keeps the posterior.
    """

    def __init__(self, period: int, kernel: Kernel[State]) -> None:
        super().__init__(kernel.model)
        self.period, self.kernel = period, kernel

    def step(self, chain: State, rng: np.random.Generator) -> dict[str, float]:
        return {} if chain.sweep % self.period else self.kernel.step(chain, rng)
