"""From an encoder's thousands of hidden units to a few hundred principal components.

Only the functions import torch, so that a stored reduction can be opened without it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from torch import Tensor

COMPONENTS = 256
"""Twice as many make words no easier to tell apart."""

_POSITION_PRIOR = 10.0  # utterances; fewer say more about their words than about position


class Reduction(NamedTuple):
    """A state h at position t of its window becomes h · `projection` − `by_position`[t].

    Whisper adds each step's position to its input, and the hidden states keep it. Left in, it
    would make any two words at the same place in their utterances alike.
    """

    projection: np.ndarray  # (hidden units, components) float16
    by_position: np.ndarray  # (positions, components) float32

    @classmethod
    def fit(
        cls, windows: Sequence[Tensor], voices: Sequence[str], positions: Tensor, first: int
    ) -> Reduction:
        """Regress out position, subtract each voice's mean, standardise, and find the components.

        Args:
            windows: (steps, hidden units) states, each starting at position `first`.
            voices: The speaker of each window.
            positions: (positions, any) what the network was told of each position.
        """
        import torch

        place = torch.cat([first + torch.arange(len(window)) for window in windows])
        states = torch.cat(list(windows)).float()
        mean = states.mean(dim=0)
        states -= mean
        by_position = _regress(states, place, positions)
        parts = states.split([len(window) for window in windows])
        totals: dict[str, list[Tensor]] = {}
        for part, voice in zip(parts, voices, strict=True):
            part -= by_position[first : first + len(part)]
            totals.setdefault(voice, []).append(part)
        for own in totals.values():
            voice_mean = torch.stack([part.sum(dim=0) for part in own]).sum(0) / sum(map(len, own))
            for part in own:
                part -= voice_mean
        deviation = states.square().mean(dim=0).sqrt().clamp(min=1e-3)
        states /= deviation
        projection = (_principal_axes(states) / deviation[:, None]).half()
        return cls(projection.numpy(), ((by_position + mean) @ projection.float()).numpy())

    def apply(self, states: Tensor, first: int) -> np.ndarray:
        """(steps, components) of a window's states, which start at position `first`."""
        import torch

        projection = torch.from_numpy(self.projection).to(states.device, torch.float32)
        reduced = (states.float() @ projection).cpu().numpy()
        return reduced - self.by_position[first : first + len(states)]


def _regress(states: Tensor, place: Tensor, positions: Tensor) -> Tensor:
    """(positions, hidden units): the ridge regression of centred states on `positions`."""
    import torch

    centred = (positions - positions.mean(dim=0)).double()
    kernel = centred @ centred.T
    kernel /= kernel.diagonal().mean().clamp(min=1e-30)
    counts = torch.bincount(place, minlength=len(positions))
    sums = torch.zeros(len(positions), states.shape[1]).index_add_(0, place, states)
    damped = counts[:, None] * kernel + _POSITION_PRIOR * torch.eye(len(kernel))
    return (kernel @ torch.linalg.solve(damped, sums.double())).float()


def _principal_axes(states: Tensor) -> Tensor:
    """(hidden units, components), the axis of most variance first."""
    import torch
    from scipy.linalg import eigh

    # Neighbouring steps say nearly the same. NumPy sees that the product is symmetric.
    sample, units = np.ascontiguousarray(states.numpy()[::2]), states.shape[1]
    wanted = max(units - COMPONENTS, 0), units - 1
    _, axes = eigh(sample.T @ sample / len(sample), subset_by_index=wanted)
    return torch.from_numpy(axes[:, ::-1].copy())
