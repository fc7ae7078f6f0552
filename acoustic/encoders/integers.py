"""Matrix products in 8-bit integers, which an x86 processor makes twice as fast as in float32.

Each row of the input is rounded on a scale of its own, so no row depends on its batch.
"""

import platform

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import linear

from acoustic.compiled import in_place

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
        if not self._is_packed:
            levels = (inputs * (1 / step)).add_(zero + 0.5).floor_()
            products = linear(levels, self._weight)
            return products.addcmul_(zero, self._row_sums, value=-1).mul_(step).add_(self._bias)
        steps, zeros = step.numpy().ravel(), zero.numpy().ravel()
        levels = torch.empty(inputs.shape, dtype=torch.uint8)
        _round(inputs.contiguous().numpy(), steps, zeros, levels.numpy())
        products = self._packed_products(levels)
        _restore(products.numpy(), steps, zeros, self._row_sums.numpy(), self._bias.numpy())
        return products

    def _packed_products(self, levels: Tensor) -> Tensor:
        no_offsets = torch.zeros(len(self._steps), dtype=torch.long)
        inputs, weights = (levels, 1.0, 0), (self._weight, self._steps, no_offsets)
        as_floats = 1.0, 0, torch.float32
        return torch.ops.onednn.qlinear_pointwise(
            *inputs, *weights, None, *as_floats, "none", [], ""
        )


# These two do in one pass over the rows what torch does in three or four.
@in_place
def _round(inputs: np.ndarray, steps: np.ndarray, zeros: np.ndarray, levels: np.ndarray) -> None:
    for row in range(len(inputs)):
        scale, shift = np.float32(1) / steps[row], zeros[row] + np.float32(0.5)
        for k in range(inputs.shape[1]):
            levels[row, k] = np.int32(inputs[row, k] * scale + shift)


@in_place
def _restore(
    products: np.ndarray, steps: np.ndarray, zeros: np.ndarray, sums: np.ndarray, bias: np.ndarray
) -> None:
    for row in range(len(products)):
        step, zero = steps[row], zeros[row]
        for k in range(products.shape[1]):
            products[row, k] = (products[row, k] - zero * sums[k]) * step + bias[k]
