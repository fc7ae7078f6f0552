"""The units' HMMs, with their conjugate prior (section 3.4 of Lee, O'Donnell and Glass).

A unit starts in state 0. After each frame it stays, moves to any later state, or leaves, so it
may last one frame. Each state emits from a mixture of diagonal Gaussians.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from scipy.special import gammaln, xlogy
from torch import Tensor, nn

from acoustic.frames import Frames
from acoustic.segments import Factors

STATES = 3
EXIT = STATES
"""The column of the transition matrix that leaves the unit."""


@dataclass(frozen=True)
class AcousticPrior:
    """Dirichlet and normal-gamma priors, for features of zero mean and unit variance.

    In each dimension, precision ~ Gamma(shape, rate) and mean ~ N(0, 1 / (kappa × precision)).

    Attributes:
        transition: The pseudo-count of each transition.
        weight: The pseudo-count of each mixture component.
    """

    kappa: float = 5.0
    shape: float = 3.0
    rate: float = 3.0
    transition: float = 3.0
    weight: float = 3.0

    def __post_init__(self) -> None:
        if not min(self.kappa, self.shape, self.rate, self.transition, self.weight) > 0:
            raise ValueError("the acoustic prior's parameters must be positive")


class Statistics(NamedTuple):
    """What the posterior needs of the frames, given their states and components."""

    transitions: np.ndarray  # (units, 3, 4)
    counts: np.ndarray  # (units, 3, components)
    sums: np.ndarray  # (units, 3, components, dimensions)
    squares: np.ndarray  # (units, 3, components, dimensions)

    @classmethod
    def zeros(cls, units: int, components: int, dimensions: int) -> "Statistics":
        """The statistics of no frames."""
        shape = (units, STATES, components, dimensions)
        transitions = np.zeros((units, STATES, STATES + 1))
        return cls(transitions, np.zeros(shape[:3]), np.zeros(shape), np.zeros(shape))


class UnitHMMs(nn.Module):
    """One HMM for each unit. The parameters are float64 buffers; `to(device)` moves the work.

    Attributes:
        transitions: (units, 3, 4): P(next state, or `EXIT` | state). Zero below the diagonal.
        weights: (units, 3, components).
        means: (units, 3, components, dimensions).
        precisions: (units, 3, components, dimensions).
        factors: The bounds and weights under which frames are scored.
        batched: Run as batched tensor operations even on the CPU, as on any other device.
    """

    transitions: Tensor
    weights: Tensor
    means: Tensor
    precisions: Tensor

    def __init__(
        self,
        transitions: Tensor | np.ndarray,
        weights: Tensor | np.ndarray,
        means: Tensor | np.ndarray,
        precisions: Tensor | np.ndarray,
        factors: Factors = Factors(),  # noqa: B008 (frozen)
    ) -> None:
        super().__init__()
        values = (transitions, weights, means, precisions)
        for name, value in zip(_PARAMETERS, values, strict=True):
            self.register_buffer(name, torch.as_tensor(value).double().contiguous().clone())
        self.factors = factors
        self.batched = False

    @classmethod
    def from_prior(
        cls,
        prior: AcousticPrior,
        units: int,
        components: int,
        dimensions: int,
        rng: np.random.Generator,
        factors: Factors = Factors(),  # noqa: B008 (frozen)
    ) -> "UnitHMMs":
        """Draw every parameter from the prior."""
        nothing = Statistics.zeros(units, components, dimensions)
        return cls(**draw_parameters(prior, nothing, 1.0, rng), factors=factors)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], factors: Factors) -> "UnitHMMs":
        """The inverse of `arrays`. Other keys are ignored."""
        return cls(**{name: arrays[name] for name in _PARAMETERS}, factors=factors)

    def arrays(self) -> dict[str, np.ndarray]:
        """The parameters, on the host. With `dataclasses.asdict(factors)` they are all to store."""
        return {name: self.get_buffer(name).cpu().numpy() for name in _PARAMETERS}

    def assign(self, arrays: Mapping[str, np.ndarray]) -> None:
        """Replace the parameters, whose shapes may change, and stay on this device."""
        for name in _PARAMETERS:
            setattr(self, name, torch.tensor(np.ascontiguousarray(arrays[name])).to(self.means))

    @property
    def units(self) -> int:
        """K."""
        return self.means.shape[0]

    @property
    def components(self) -> int:
        """The Gaussians of a state."""
        return self.means.shape[2]

    @property
    def dimensions(self) -> int:
        """The width of a frame."""
        return self.means.shape[3]

    @property
    def uses_tensors(self) -> bool:
        """Whether batched tensor operations run in place of compiled loops."""
        return self.batched or self.means.device.type != "cpu"

    def check(self, frames: Frames) -> None:
        """Refuse features of another width."""
        if frames.dimensions != self.dimensions:
            raise ValueError(
                f"the features have {frames.dimensions} dimensions, "
                f"but the units were learnt on {self.dimensions}"
            )

    def log_prior(self, prior: AcousticPrior) -> float:
        """The log density of the parameters."""
        transitions, weights, means, precisions = self.arrays().values()
        a, b, kappa = prior.shape, prior.rate, prior.kappa
        gamma = a * np.log(b) - gammaln(a) + (a - 1) * np.log(precisions) - b * precisions
        normal = 0.5 * (np.log(kappa * precisions / (2 * np.pi)) - kappa * precisions * means**2)
        rows = sum(_log_dirichlet(transitions[:, s, s:], prior.transition) for s in range(STATES))
        return float(rows + _log_dirichlet(weights, prior.weight) + gamma.sum() + normal.sum())


_PARAMETERS = ("transitions", "weights", "means", "precisions")


def draw_parameters(
    prior: AcousticPrior, statistics: Statistics, power: float, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Draw from the conjugate posterior. For a Gaussian, a frame counts as `power` frames."""
    n = power * statistics.counts[..., None]
    kappa = prior.kappa + n
    centre = power * statistics.sums / kappa
    scatter = np.maximum(power * statistics.squares - kappa * centre**2, 0)
    precisions = rng.gamma(prior.shape + n / 2, 1 / (prior.rate + scatter / 2))
    return {
        "transitions": draw_dirichlet(np.triu(prior.transition + statistics.transitions), rng),
        "weights": draw_dirichlet(prior.weight + statistics.counts, rng),
        "means": rng.normal(centre, (kappa * precisions) ** -0.5),
        "precisions": precisions,
    }


def draw_dirichlet(counts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw along the last axis. Only a count of zero gives a probability of zero."""
    draws = np.where(counts > 0, np.maximum(rng.standard_gamma(counts), 1e-30), 0)
    return draws / draws.sum(axis=-1, keepdims=True)


def unit_distances(hmms: UnitHMMs) -> np.ndarray:
    """(K, K): how unlike two units sound, in nats a frame. Symmetric, zero on the diagonal.

    It is the Bhattacharyya distance between their states, each taken as one Gaussian, averaged
    over the three by how long the two units stay in them.
    """
    transitions, weights, means, precisions = hmms.arrays().values()
    mean = (weights[..., None] * means).sum(2)
    variance = (weights[..., None] * (1 / precisions + (means - mean[:, :, None]) ** 2)).sum(2)
    pooled = (variance[:, None] + variance) / 2
    spread = np.log(pooled / np.sqrt(variance[:, None] * variance)) / 2
    by_state = ((mean[:, None] - mean) ** 2 / (8 * pooled) + spread).sum(-1)
    stay = np.linalg.inv(np.eye(STATES) - transitions[:, :, :STATES])[:, 0]
    share = stay / stay.sum(1, keepdims=True)
    return np.maximum((by_state * (share[:, None] + share) / 2).sum(-1), 0)


def _log_dirichlet(rows: np.ndarray, count: float) -> float:
    size = rows.shape[-1]
    constant = gammaln(size * count) - size * gammaln(count)
    return float((constant + xlogy(count - 1, rows).sum(-1)).sum())
