"""The acoustic model as Pyro distributions, in plain torch.

    hmms = sample_hmms(prior, units, components, dimensions, factors)
    x = pyro.sample("frames", UnitFrames(hmms, unit))
    pyro.factor("weight", acoustic_factor(hmms, frames, unit, start, end))

Condition the parameters' sites on `hmm_sites(hmms)`. The densities share no arithmetic with the
kernels. The factors on a segment's length and place do: both call `acoustic.segments`.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
import pyro
import pyro.distributions as dist
import torch
from pyro.distributions import constraints
from torch import Tensor

from acoustic.frames import Frames
from acoustic.hmm.parameters import EXIT, STATES, AcousticPrior, UnitHMMs
from acoustic.segments import Factors, log_factors
from ppl_seg.distributions.ragged import Ragged


def sample_hmms(
    prior: AcousticPrior, units: int, components: int, dimensions: int, factors: Factors
) -> UnitHMMs:
    """Sample the parameters of every unit's HMM from the prior."""

    def full(value: float, *shape: int) -> Tensor:
        return torch.full((units, *shape), value, dtype=torch.float64)

    transitions = full(0, STATES, STATES + 1)
    for state in range(STATES):
        onward = dist.Dirichlet(full(prior.transition, STATES + 1 - state)).to_event(1)
        transitions[:, state, state:] = pyro.sample(f"transitions_{state}", onward)
    mixture = dist.Dirichlet(full(prior.weight, STATES, components)).to_event(2)
    weights = pyro.sample("weights", mixture)
    shape = full(prior.shape, STATES, components, dimensions)
    precisions = pyro.sample("precisions", dist.Gamma(shape, prior.rate).to_event(4))
    means = pyro.sample("means", dist.Normal(0, (prior.kappa * precisions).rsqrt()).to_event(4))
    return UnitHMMs(transitions, weights, means, precisions, factors)


def hmm_sites(hmms: UnitHMMs) -> dict[str, Tensor]:
    """The values at which `sample_hmms` returns these HMMs, for `pyro.condition`."""
    sites = {f"transitions_{s}": hmms.transitions[:, s, s:] for s in range(STATES)}
    sites |= {"weights": hmms.weights, "precisions": hmms.precisions, "means": hmms.means}
    return {name: value.cpu() for name, value in sites.items()}


class UnitFrames(Ragged, dist.TorchDistribution):
    """The frames of one segment of a unit, with its states and components summed out.

    A value is (length, dimensions), and the density sums to one over all lengths. As the length
    varies, the event shape is empty, and a draw is one segment: loop over a plate.

    Args:
        hmms: The units' parameters, such as a `SpeechChain`'s `hmms`.
        unit: From 0, which is silence, to K - 1.
    """

    arg_constraints: ClassVar[dict[str, Any]] = {}  # type: ignore[misc]
    support = constraints.dependent

    def __init__(self, hmms: UnitHMMs, unit: int) -> None:
        if not 0 <= unit < hmms.units:
            raise ValueError(f"the unit must be from 0 to {hmms.units - 1}, not {unit}")
        self.transitions, self.weights = hmms.transitions[unit].cpu(), hmms.weights[unit].cpu()
        self.means, self.scales = hmms.means[unit].cpu(), hmms.precisions[unit].cpu().rsqrt()
        super().__init__(validate_args=False)

    def sample(self, sample_shape: Any = ()) -> Tensor:
        """Walk from the first state to the exit, and emit a frame at each step."""
        if len(sample_shape):
            raise ValueError("segments differ in length, so they are drawn one at a time")
        states = [0]
        while (state := int(torch.multinomial(self.transitions[states[-1]], 1))) != EXIT:
            states.append(state)
        components = torch.multinomial(self.weights[states], 1)[:, 0]
        return torch.normal(self.means[states, components], self.scales[states, components])

    def log_prob(self, value: Tensor) -> Tensor:
        """log p(frames), with the probability that the unit ends after them.

        Raises:
            ValueError: `value` is not (length, dimensions).
        """
        return self.log_powered(value, 1.0)

    def log_powered(self, value: Tensor, power: float) -> Tensor:
        """The same sum over states and components, with each Gaussian raised to `power`."""
        if value.shape[1:] != self.means.shape[-1:]:
            raise ValueError(
                f"a segment has the shape (length, {self.means.shape[-1]}), "
                f"not {tuple(value.shape)}"
            )
        gaussians = dist.Normal(self.means, self.scales, validate_args=False)
        densities = gaussians.log_prob(value.double()[:, None, None]).sum(-1)
        emissions = (self.weights.log() + power * densities).logsumexp(-1)
        moves = self.transitions.log()
        arriving = torch.eye(STATES + 1, dtype=torch.float64)[0].log()
        for emission in emissions:
            arriving = ((arriving[:STATES] + emission)[:, None] + moves).logsumexp(0)
        return arriving[EXIT]


def acoustic_factor(hmms: UnitHMMs, frames: Frames, unit: int, start: int, end: int) -> Tensor:
    """`segments_factor` for the one segment from frame `start` to `end` of a corpus."""
    return segments_factor(hmms, frames, [unit], np.array([start, end]))


def segments_factor(
    hmms: UnitHMMs, frames: Frames, units: Sequence[int], edges: np.ndarray
) -> Tensor:
    """What `hmms.factors` add to `UnitFrames.log_prob`, summed over these adjoining segments.

    That is the acoustic scale's effect, the terms for each segment's length and its start, and
    -inf off the landmarks. With the paper's factors it is 0 or -inf.
    """
    by_unit = log_factors(hmms.factors, frames, edges, hmms.units)
    total = torch.tensor(by_unit[np.arange(len(units)), list(units)].sum())
    if hmms.factors.power == 1:
        return total
    for unit, (start, end) in zip(units, pairwise(edges), strict=True):
        segment, value = UnitFrames(hmms, unit), torch.tensor(frames.features[start:end])
        total += segment.log_powered(value, hmms.factors.power) - segment.log_prob(value)
    return total
