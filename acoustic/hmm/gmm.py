"""The likelihood of every frame under every state: one matrix product and one pass over it."""

import numpy as np
import torch
from torch import Tensor

from acoustic.compiled import aligned, clear, compiler, inlined
from acoustic.hmm.parameters import STATES, UnitHMMs

UNDERFLOW = -709.1
"""The log of a likelihood ratio that float64 holds as zero."""
_BLOCK = 128
"""Frames in a matrix product. BLAS rounds a row by its place there, so blocks lie on a fixed grid:
a frame's likelihoods are then the same in any stretch, as a resumed run needs."""


def log_constants(hmms: UnitHMMs) -> Tensor:
    """(units, 3, components): log(weight × the powered density at its own mean)."""
    peak = 0.5 * torch.log(hmms.precisions / (2 * torch.pi)).sum(-1)
    return hmms.weights.clamp(min=1e-300).log() + hmms.factors.power * peak


def coefficients(hmms: UnitHMMs) -> Tensor:
    """W, such that [x, x², 1] W = log(weight × density^power), by (component, state, unit)."""
    precisions = hmms.factors.power * hmms.precisions
    constant = log_constants(hmms) - 0.5 * (precisions * hmms.means**2).sum(-1)
    rows = torch.cat([precisions * hmms.means, -0.5 * precisions, constant[..., None]], dim=-1)
    return rows.permute(3, 2, 1, 0).flatten(1).float().contiguous()


def emissions(
    features: np.ndarray, stretch: range, matrix: np.ndarray, units: int, floor: float = UNDERFLOW
) -> tuple[np.ndarray, np.ndarray]:
    """p(frame | state) = emission[frame, state, unit] × exp(offset[frame]), over `stretch`.

    `matrix` is `coefficients`. No Gaussian falls more than `floor` nats below the frame's best.
    """
    count, width, skipped = len(stretch), features.shape[1], stretch.start % _BLOCK
    blocks = -(-(skipped + count) // _BLOCK)
    powers = np.ones((blocks * _BLOCK, 2 * width + 1), np.float32)
    own, x = slice(skipped, skipped + count), features[stretch.start : stretch.stop]
    powers[own, :width] = x
    np.square(x, out=powers[own, width:-1])
    logits = (powers.reshape(blocks, _BLOCK, -1) @ matrix).reshape(len(powers), -1)
    emission, offset = aligned(count, STATES * units), np.empty(count)
    _mix(logits[own], np.float32(floor), emission, offset)
    return emission.reshape(count, STATES, units), offset


@compiler(fastmath=True, forceinline=True, _nrt=False, cache=False, no_cpython_wrapper=True)
def _exp(x: np.float32) -> tuple[np.float32, np.int32]:
    """(m, n) with exp(x) = m 2ⁿ, as float32 lacks the range. Unlike libm's, it vectorises."""
    n = np.floor(x * np.float32(1.442695041) + np.float32(0.5))
    r = x - n * np.float32(0.6931471806)
    series = np.float32(1 / 24) + r * (np.float32(1 / 120) + r * np.float32(1 / 720))
    series = np.float32(1 / 2) + r * (np.float32(1 / 6) + r * series)
    return np.float32(1) + r * (np.float32(1) + r * series), np.int32(n)


@compiler(fastmath=True, _nrt=True)
def _mix(logits: np.ndarray, floor: np.float32, emission: np.ndarray, offset: np.ndarray) -> None:
    """Overwrites `logits`. The float32 work has a loop of its own, which is then twice as wide."""
    states, exponents = emission.shape[1], np.empty(logits.shape[1], np.int32)
    for t in range(len(logits)):
        row, mixed = logits[t], emission[t]
        offset[t] = best = _largest(row)
        for k in range(len(row)):
            row[k], exponents[k] = _exp(max(row[k] - best, floor))
        clear(mixed)
        for first in range(0, len(row), states):
            m, n = row[first : first + states], exponents[first : first + states]
            for s in range(states):
                mixed[s] += m[s] * np.int64((n[s] + 1023) << 52).view(np.float64)


@inlined
def _largest(row: np.ndarray) -> np.float32:
    """Compares floats as integers of the same order, as only that maximum vectorises."""
    best = np.int32(-(2**31))
    for k in range(len(row)):
        bits = np.float32(row[k]).view(np.int32)
        best = max(best, np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF)))
    return np.int32(best ^ ((best >> 31) & 0x7FFFFFFF)).view(np.float32)
