"""Letters as the joint model's units, with a network's scores for their emissions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from acoustic.hmm.parameters import STATES, UnitHMMs
from acoustic.segments import Factors

_MOVES = np.array([[0, 0.8, 0.15, 0.05], [0, 0, 0.85, 0.15], [0, 0, 0, 1]])  # on leaving a state


@dataclass(frozen=True)
class LetterEmissions:
    """Emissions that are never learnt, so that a unit cannot drift away from its letter.

    A frame x holds a network's log P(letter k | sound) / P(letter k) in x[k]. The program draws
    every frame from one standard normal, whatever its unit, and the factor `letters_i` then weighs
    it by exp(x[k] - 1/2) in unit k. The product of the two is the normal density about the kth
    unit vector, which is the form in which the kernels score it.

    Attributes:
        stay: The probability that a state of a letter lasts another frame.
    """

    stay: float = 0.35

    def hmms(self, units: int, factors: Factors, mean: float = 1.0) -> UnitHMMs:
        """Make the HMMs that the kernels use, or with a `mean` of 0, those that draw the frames."""
        moves = self.stay * np.eye(STATES, STATES + 1) + (1 - self.stay) * _MOVES
        means = np.tile(mean * np.eye(units)[:, None, None], (1, STATES, 1, 1))
        weights = np.ones((units, STATES, 1))
        return UnitHMMs(np.tile(moves, (units, 1, 1)), weights, means, np.ones_like(means), factors)

    def log_factor(self, units: Sequence[int], segments: Sequence[Tensor]) -> Tensor:
        """Sum the network's scores of each segment's frames under that segment's letter."""
        scores = [
            frames[:, unit].double() - 0.5 for unit, frames in zip(units, segments, strict=True)
        ]
        return torch.cat([torch.zeros(1, dtype=torch.float64), *scores]).sum()
