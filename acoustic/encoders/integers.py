"""Matrix products in 8-bit integers, which an x86 processor makes twice as fast as in float32.

Each row of the input is rounded on a scale of its own, so no row depends on its batch.
"""

import platform

import torch
from torch import Tensor
from torch.nn.functional import linear

_TOP_INPUT = 255
_TOP_WEIGHT = 63  # AVX2 adds pairs of products in 16 bits, which larger weights would overflow
_LEAST_STEP = 1e-12  # for a row of zeros


def has_integer_products(device: torch.device) -> bool:
    """Whether torch has fast 8-bit matrix products on this device."""
    return (
        device.type == "cpu"
        and platform.machine().lower() in ("x86_64", "amd64")
        and torch.backends.cpu.get_cpu_capability().startswith("AVX")
        and hasattr(torch.ops.onednn, "qlinear_pointwise")
    )


class IntegerLinear:
    """x Wᵀ + b, with the rows of x and of W rounded to integers.

    A device with no fast integer products multiplies the same integers as floats, so that a model
    hears alike wherever it is taken.
    """

    def __init__(self, weight: Tensor, bias: Tensor) -> None:
        self._bias = bias
        self._steps = weight.abs().amax(dim=1).clamp(min=_LEAST_STEP) / _TOP_WEIGHT
        levels = (weight / self._steps[:, None]).round()
        self._row_sums = levels.sum(dim=1) * self._steps
        self._is_packed = has_integer_products(weight.device)
        if self._is_packed:
            self._weight = torch.ops.onednn.qlinear_prepack(levels.to(torch.int8), None)
        else:
            self._weight = levels * self._steps[:, None]

    def __call__(self, inputs: Tensor) -> Tensor:
        """Map (rows, inputs) float32 to (rows, outputs)."""
        low = inputs.amin(dim=1, keepdim=True).clamp_(max=0)
        high = inputs.amax(dim=1, keepdim=True).clamp_(min=0)
        step = (high - low).clamp_(min=_LEAST_STEP) / (_TOP_INPUT - 1)  # one is kept for rounding
        # Zero has a level of its own: most of a GELU's outputs are there, and would all err alike.
        zero = (-low / step).ceil_()
        levels = (inputs * (1 / step)).add_(zero + 0.5).to(torch.int16).to(torch.uint8)
        products = self._products(levels)
        return products.addcmul_(zero, self._row_sums, value=-1).mul_(step).add_(self._bias)

    def _products(self, levels: Tensor) -> Tensor:
        if not self._is_packed:
            return linear(levels.float(), self._weight)
        no_offsets = torch.zeros(len(self._steps), dtype=torch.long)
        inputs, weights = (levels, 1.0, 0), (self._weight, self._steps, no_offsets)
        as_floats = 1.0, 0, torch.float32
        return torch.ops.onednn.qlinear_pointwise(
            *inputs, *weights, None, *as_floats, "none", [], ""
        )
