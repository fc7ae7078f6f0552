"""What distributions share whose values differ in length, and so cannot be stacked."""

from collections.abc import Sequence
from typing import Any

from pyro.distributions.torch_distribution import TorchDistributionMixin


class Ragged(TorchDistributionMixin):
    """A distribution that refuses a vectorised `pyro.plate`, which would otherwise pass it by."""

    def expand(self, batch_shape: Sequence[int], _instance: Any = None) -> Any:
        """Only to the empty shape, as in a sequential plate."""
        if len(batch_shape):
            raise ValueError(
                f"the values of {type(self).__name__} differ in length, so they cannot be batched; "
                "loop over the plate: `for i in pyro.plate(...)`"
            )
        return self
