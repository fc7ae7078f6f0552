"""How the adaptor grammar's inner loops are compiled, and two things that all of them do."""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

from grammars.jit.pipeline import OptimiseOnce

Function = TypeVar("Function", bound=Callable[..., Any])
Rng = np.random.Generator
# Compiled code widens its integers, so that each function is compiled for one signature.
int64 = cast(Callable[[Any], int], np.int64)
uint64 = cast(Callable[[Any], int], np.uint64)  # as an index, it needs no test for a negative one
_ALL: dict[str, Any] = {
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": OptimiseOnce,
}
_INNER: dict[str, Any] = _ALL | {"_nrt": False, "no_cpython_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls."""
    return cast(Function, njit(cache=True, nogil=True, **_ALL)(function))


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    Without `_nrt=False`, each call would count references to every array of its state tuples.
    It must not return an array, not even inside a tuple, as its caller would then free that.
    """
    return cast(Function, njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """Like `inner`, for a hot function whose state tuples cost more to pass than to use."""
    return cast(Function, njit(forceinline=True, **_INNER)(function))


def view(function: Function) -> Function:
    """Like `inner`, for a function that returns a slice: it can only do so by being inlined."""
    return cast(Function, njit(inline="always")(function))


def record(**fields: str) -> np.dtype:
    """The type of an array whose rows have these named fields."""
    return np.dtype(list(fields.items()), align=True)


@inner
def times(product: float, logged: float, factor: float) -> tuple[float, float]:
    """Multiply `product` · exp(`logged`) by `factor`, taking a logarithm only near underflow."""
    product *= factor
    if product < 1e-100:
        return 1.0, logged + math.log(product)
    return product, logged


@inner
def accepts(log_ratio: float, rng: Rng) -> bool:
    """The Metropolis-Hastings test."""
    return log_ratio >= 0 or rng.random() < math.exp(log_ratio)
