"""The edits of an utterance's top units, given all earlier edits (Lee et al., section 3.3).

The channel's probabilities are integrated out. This shares no arithmetic with the kernels.
"""

import copy
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
import torch
from pyro.distributions import TorchDistribution, constraints
from torch import Tensor


class Edits(TorchDistribution):
    """One edit for each of the `top` units: P(edit | unit) ∝ pseudo-count + earlier uses.

    With K units, edit 0 deletes, 1 + v gives v, and 1 + K + v·K + w gives v and then w. A value
    is a vector of as many edits as there are top units. In a batch, as under `pyro.plate`, the
    vectors are independent given `earlier`.

    Args:
        prior: (1 + K + K², K) pseudo-counts, such as a `SpeechModel`'s `channel`.
        top: The top units, each from 0 to K - 1.
        earlier: How often each (top unit, edit) has been used.
    """

    arg_constraints: ClassVar[dict[str, Any]] = {}  # type: ignore[misc]
    support = constraints.independent(constraints.nonnegative_integer, 1)

    def __init__(
        self, prior: np.ndarray, top: Sequence[int], earlier: Counter[tuple[int, int]] | None = None
    ) -> None:
        self._prior, self._top, self._earlier = prior, list(map(int, top)), Counter(earlier)
        if not all(0 <= unit < prior.shape[1] for unit in self._top):
            raise ValueError(f"top units must be from 0 to {prior.shape[1] - 1}, not {self._top}")
        super().__init__(event_shape=torch.Size([len(self._top)]), validate_args=False)

    def expand(self, batch_shape: Sequence[int], _instance: Any = None) -> "Edits":
        """Independent copies of this distribution, in a batch of this shape."""
        expanded = copy.copy(self)
        expanded._batch_shape = torch.broadcast_shapes(self.batch_shape, tuple(batch_shape))
        return expanded

    def sample(self, sample_shape: Any = ()) -> Tensor:
        """Draw edits, of shape `sample_shape + batch_shape + (len(top),)`."""
        shape = self.shape(torch.Size(sample_shape))
        draws = [self._draw() for _ in range(math.prod(shape[:-1]))]
        return torch.tensor(draws, dtype=torch.int64).reshape(shape)

    def log_prob(self, value: Tensor) -> Tensor:
        """For each vector of `value`, the sum of each edit's log probability given those before.

        Raises:
            ValueError: A vector has another length than `top`, or holds what is no edit.
        """
        self._check(value)
        if value.shape[-1:] != self.event_shape:
            raise ValueError(
                f"{len(self._top)} top units need as many edits, not a shape {tuple(value.shape)}"
            )
        shape = value.shape[:-1]
        rows = value.long().reshape(math.prod(shape), len(self._top)).tolist()
        totals = torch.tensor([self._log_probability(row) for row in rows], dtype=torch.float64)
        return totals.reshape(shape).expand(torch.broadcast_shapes(shape, self.batch_shape))

    def outputs(self, value: Tensor) -> list[tuple[int, ...]]:
        """The bottom units that each edit of the vector `value` gives: none, one or two."""
        self._check(value)
        units = self._prior.shape[1]
        return [
            () if edit == 0 else (edit - 1,) if edit <= units else divmod(edit - 1 - units, units)
            for edit in value.long().tolist()
        ]

    def _check(self, value: Tensor) -> None:
        for edit in value.flatten().tolist():
            if not 0 <= edit < len(self._prior) or edit % 1:
                raise ValueError(f"edits are numbered from 0 to {len(self._prior) - 1}, not {edit}")

    def _draw(self) -> list[int]:
        """Each edit in turn, as each makes itself likelier."""
        uses, edits = self._earlier.copy(), []
        for unit in self._top:
            edits.append(int(torch.multinomial(self._predictive(uses, unit), 1)))
            uses[unit, edits[-1]] += 1
        return edits

    def _log_probability(self, edits: list[int]) -> float:
        uses, total = self._earlier.copy(), 0.0
        for unit, edit in zip(self._top, edits, strict=True):
            total += float(self._predictive(uses, unit)[edit].log())
            uses[unit, edit] += 1
        return total

    def _predictive(self, uses: Counter[tuple[int, int]], unit: int) -> Tensor:
        weights = self._prior[:, unit].astype(float)
        for (top, edit), count in uses.items():
            if top == unit:
                weights[edit] += count
        return torch.from_numpy(weights / weights.sum())
