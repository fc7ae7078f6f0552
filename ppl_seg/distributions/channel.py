"""The edits of an utterance's top units, given all earlier edits (Lee et al., section 3.3).

The channel's probabilities are integrated out. This shares no arithmetic with the kernels.
"""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
import torch
from pyro.distributions import Distribution, constraints
from torch import Tensor


class Edits(Distribution):
    """One edit for each of the `top` units: P(edit | unit) ∝ pseudo-count + earlier uses.

    With K units, edit 0 deletes, 1 + v gives v, and 1 + K + v·K + w gives v and then w.

    Args:
        prior: (edits, K) pseudo-counts.
        earlier: How often each (top unit, edit) has been used.
    """

    support = constraints.independent(constraints.nonnegative_integer, 1)
    batch_shape = torch.Size()

    def __init__(
        self, prior: np.ndarray, top: Sequence[int], earlier: Counter[tuple[int, int]] | None = None
    ) -> None:
        self._prior, self._top, self._earlier = prior, list(top), Counter(earlier)

    def sample(self, sample_shape: Sequence[int] = ()) -> Tensor:
        """Draw each edit in turn, as each makes itself likelier."""
        if len(sample_shape):
            draws = [self.sample() for _ in range(math.prod(sample_shape))]
            return torch.stack(draws).reshape(*sample_shape, -1)
        uses, edits = self._earlier.copy(), []
        for unit in self._top:
            edits.append(int(torch.multinomial(self._predictive(uses, unit), 1)))
            uses[unit, edits[-1]] += 1
        return torch.tensor(edits)

    def log_prob(self, value: Tensor) -> Tensor:
        """The sum of each edit's log probability, given the edits before it."""
        if value.dim() > 1:
            return torch.stack([self.log_prob(row) for row in value])
        uses, total = self._earlier.copy(), torch.zeros((), dtype=torch.float64)
        for unit, edit in zip(self._top, value.tolist(), strict=True):
            total += self._predictive(uses, unit)[edit].log()
            uses[unit, edit] += 1
        return total

    def outputs(self, value: Tensor) -> list[tuple[int, ...]]:
        """The bottom units that each edit gives: none, one or two."""
        units = self._prior.shape[1]
        return [
            () if edit == 0 else (edit - 1,) if edit <= units else divmod(edit - 1 - units, units)
            for edit in value.tolist()
        ]

    def _predictive(self, uses: Counter[tuple[int, int]], unit: int) -> Tensor:
        weights = self._prior[:, unit].copy()
        for (top, edit), count in uses.items():
            weights[edit] += count * (top == unit)
        return torch.from_numpy(weights / weights.sum())
