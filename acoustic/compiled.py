"""What the compiled samplers share: their options, vector loops, and threads over chunks."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numba import njit

from acoustic.parallel import map_pieces
from grammars.jit.pipeline import OptimiseOnce

Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise, but infinities keep their meaning.
_OPTIONS: dict[str, Any] = {
    "cache": True,
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz"},
    "no_cfunc_wrapper": True,
    "pipeline_class": OptimiseOnce,
}


def compiler(**options: Any) -> Callable[[Function], Function]:
    """`njit` with these options changed. Without `_nrt` nothing is allocated or counted."""
    return njit(**_OPTIONS | options)


allocating = compiler(_nrt=True)
in_place = compiler(_nrt=False)
# As in `grammars.compiled`, only compiled code calls these two, so they need no slow wrapper.
inner = compiler(_nrt=False, cache=False, no_cpython_wrapper=True)
inlined = compiler(_nrt=False, cache=False, no_cpython_wrapper=True, forceinline=True)


@inlined
def dot(x: np.ndarray, y: np.ndarray) -> float:
    """x · y."""
    result = 0.0
    for k in range(len(x)):
        result += x[k] * y[k]
    return result


@inlined
def total(x: np.ndarray) -> float:
    """Σ x."""
    result = 0.0
    for k in range(len(x)):
        result += x[k]
    return result


@inlined
def add_scaled(y: np.ndarray, a: float, x: np.ndarray) -> None:
    """y += a x."""
    for k in range(len(y)):
        y[k] += a * x[k]


@inlined
def multiply(y: np.ndarray, a: float) -> None:
    """y *= a."""
    for k in range(len(y)):
        y[k] *= a


@inlined
def clear(y: np.ndarray) -> None:
    """y = 0."""
    for k in range(len(y)):
        y[k] = 0.0


@inner
def choose(weights: np.ndarray, uniform: float) -> int:
    """The index on which `uniform` in [0, 1) falls. A negative one picks the heaviest."""
    heaviest, left = 0, uniform * total(weights)
    for k in range(len(weights)):
        left -= weights[k]
        if uniform >= 0 and left < 0:
            return k
        if weights[k] > weights[heaviest]:
            heaviest = k
    return heaviest


def aligned(*shape: int) -> np.ndarray:
    """An empty float64 array that starts a cache line, so that vector loads do not straddle two."""
    size = math.prod(shape)
    padded = np.empty(size + 8)
    skip = -padded.ctypes.data % 64 // 8
    return padded[skip : skip + size].reshape(shape)


def chunks(edges: np.ndarray, size: int) -> list[tuple[int, int]]:
    """Group the intervals between `edges` into ranges of about `size` frames."""
    cuts = np.searchsorted(edges, np.arange(edges[0], edges[-1], size))
    return list(pairwise(np.unique(np.append(cuts, len(edges) - 1)).tolist()))


def map_chunks(
    work: Callable[[int, int], Result], edges: np.ndarray, size: int = 1024
) -> Iterator[Result]:
    """`work(first, last)` for each chunk, in order, as `map_pieces` does it."""
    return map_pieces(lambda chunk: work(*chunk), chunks(edges, size))
