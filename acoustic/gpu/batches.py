"""Batches that fit a device's memory, and steps over sequences that are bucketed by length."""

import logging
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor

log = logging.getLogger(__name__)
Result = TypeVar("Result")

BUDGET = 2**30
"""Bytes that a batch's large tensors may take, by estimate."""


def map_batches(
    work: Callable[[int, int], Result], sizes: np.ndarray, most: int | None = None
) -> Iterator[Result]:
    """`work(first, last)` for runs of items whose `sizes` fit in `most`, or in `BUDGET` bytes.

    When the device runs out of memory, that batch and all later ones are halved.
    """
    ends, first, budget = np.concatenate([[0], np.cumsum(sizes)]), 0, most or BUDGET
    while first < len(sizes):
        last = max(int(np.searchsorted(ends, ends[first] + budget, "right")) - 1, first + 1)
        try:
            result = work(first, last)
        except torch.OutOfMemoryError:
            if last == first + 1:
                raise
            budget = (ends[last] - ends[first]) // 2
            log.debug("out of device memory: going on with batches of size %d", budget)
        else:
            first = last
            yield result


def by_length(lengths: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The sequences from longest to shortest, and how many are still running at each step.

    Step t works on a prefix of that order, so nothing is padded and the host knows every shape.
    """
    order = np.argsort(-lengths, kind="stable")
    return order, np.searchsorted(-lengths[order], -np.arange(lengths.max())).tolist()


def put(device: torch.device, *arrays: np.ndarray) -> list[Tensor]:
    """Copy to the device."""
    return [torch.tensor(array, device=device) for array in arrays]


def fetch(*tensors: Tensor) -> list[np.ndarray]:
    """Copy to the host. Only here does the host wait for results: once a batch."""
    return [tensor.cpu().numpy() for tensor in tensors]


def running_sum(values: Tensor) -> Tensor:
    """`cumsum` along the last axis, in a fixed order. CUDA's own rounds differently in each run.

    Each step doubles the stretch that is summed: [a b c d] → [a, a+b, b+c, c+d] → the result.
    """
    stretch = 1
    while stretch < values.shape[-1]:
        later = values[..., stretch:] + values[..., :-stretch]
        values, stretch = torch.cat([values[..., :stretch], later], dim=-1), 2 * stretch
    return values


def choose(log_weights: Tensor, uniform: Tensor) -> Tensor:
    """`compiled.choose` along the last axis."""
    cumulative = running_sum(log_weights.double().softmax(-1))
    # Sums in another order may rise by a rounding error where the weight is zero.
    beyond = (cumulative > uniform[..., None] * cumulative[..., -1:]) & (log_weights > -torch.inf)
    drawn = beyond.int().argmax(-1)
    return torch.where(uniform < 0, log_weights.argmax(-1), drawn)
