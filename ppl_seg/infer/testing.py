"""A test of a kernel of your own: does it leave the posterior as it is?"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.stats import rankdata

from ppl_seg.errors import InputError
from ppl_seg.infer.kernel import Compose, Kernel, State
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.infer.speech_kernels import AcousticKernel, AlignmentKernel, ParseKernel
from ppl_seg.infer.text.adaptor import TextChain, TreeKernel
from ppl_seg.infer.text.dirichlet import DirichletChain, DirichletKernel
from ppl_seg.infer.text.noisy import NoisyTextChain, NoisyTextKernel

_LIMIT = 4.5  # standard errors: with 20 statistics, about one false alarm in a thousand tests
_BATCHES = 50  # successive sweeps are correlated, so errors come from the means of batches
_ROUNDING = 1e-6  # a smaller relative change of a statistic is no change


def check_kernel(
    kernel: Kernel[State],
    chain: State,
    *,
    sweeps: int = 1000,
    steps: int = 3,
    statistics: Callable[[State], Mapping[str, float]] | None = None,
) -> dict[str, float]:
    """Test that `kernel` keeps the posterior of the chain's model, added factors included.

    The library's kernels draw states from the posterior, and `kernel` moves a copy of each. If it
    is sound, every statistic has the same distribution after the move as before. The kernel need
    not reach every state, so one move of a larger sweep can be tested alone. Like any statistical
    test, this can miss a small bias.

    Args:
        kernel: The kernel to test.
        chain: On a tiny corpus, so that the library's kernels soon reach the posterior: a few
            short lines, or a second or two of speech. It is left as it is.
        sweeps: How many states are drawn, after a fifth as many are dropped. At least 100.
        steps: How often `kernel` moves each state. More steps show a smaller bias.
        statistics: Numbers that describe a state, by name, to compare beside the parts of the log
            joint and the sizes of the analysis. Give some for what your kernel moves.

    Returns:
        For each statistic that the kernel changes, the shift of its mean rank and of its spread,
        in standard errors.

    Raises:
        AssertionError: A shift is over 4.5 standard errors; or the kernel leaves a state that
            fails `chain.check()`, uses randomness other than `rng`, or changes no statistic.

    Example:
        >>> check_kernel(MyKernel(model), TextChain(model, ["abab", "aab"]))  # doctest: +SKIP
    """
    if sweeps < 2 * _BATCHES or steps < 1:
        raise InputError(f"a test needs at least {2 * _BATCHES} sweeps and 1 step")
    chain, rng = chain.copy(), np.random.default_rng([chain.seed, 0, 4])
    chain.check()
    reference = _library_kernel(chain)
    for _ in range(sweeps // 5):
        reference.step(chain, rng)

    def described(state: State) -> dict[str, float]:
        return {**_statistics(state), **(statistics(state) if statistics else {})}

    before, after = [], []
    for sweep in range(sweeps):
        reference.step(chain, rng)
        seed = int(rng.integers(2**63))
        moved = _moved(kernel, chain, steps, seed)
        if (sweep + 1).bit_count() == 1:
            _assert_valid(moved)
            _assert_same(moved, _moved(kernel, chain, steps, seed))
        before.append(described(chain))
        after.append(described(moved))

    shifts: dict[str, float] = {}
    for name in before[0]:
        old, new = (np.array([row[name] for row in rows], float) for rows in (before, after))
        shifts |= _shifts(name, old, new)
    if not shifts:
        raise AssertionError("the kernel changed no statistic; give `statistics` of what it moves")
    if wrong := {name: shift for name, shift in shifts.items() if not abs(shift) <= _LIMIT}:
        raise AssertionError(f"the kernel moves the posterior, in standard errors: {wrong}")
    return shifts


def _library_kernel(chain: Any) -> Kernel[Any]:
    model = chain.model
    if isinstance(chain, TextChain):
        return TreeKernel(model)
    if isinstance(chain, DirichletChain):
        return DirichletKernel(model)
    if isinstance(chain, NoisyTextChain):
        return NoisyTextKernel(model)
    return Compose(AlignmentKernel(model), ParseKernel(model, relabel=True), AcousticKernel(model))


def _statistics(chain: Any) -> dict[str, float]:
    parts = chain.log_joint()
    found = {"log_joint": sum(parts.values())} | {f"log_{name}": parts[name] for name in parts}
    found["lexicon_size"] = chain.lexicon_size()
    if not isinstance(chain, DirichletChain):
        found["tables"] = len(chain.forest.adaptor)
    if isinstance(chain, SpeechChain):
        return found | {"top_units": len(chain.width), "segments": len(chain.segments.unit)}
    return found | {"words": chain.boundaries().sum()}


def _moved(kernel: Kernel[State], chain: State, steps: int, seed: int) -> State:
    moved, rng = chain.copy(), np.random.default_rng(seed)
    for _ in range(steps):
        kernel.step(moved, rng)
    return moved


def _assert_valid(chain: Any) -> None:
    try:
        chain.check()
    except InputError as error:
        raise AssertionError(f"after the kernel's move, {error}") from error


def _assert_same(chain: Any, twin: Any) -> None:
    ours, theirs = chain.sites(), twin.sites()
    if ours.keys() != theirs.keys() or not all(np.array_equal(ours[s], theirs[s]) for s in ours):
        raise AssertionError("the kernel uses randomness other than `rng`, or keeps a state")


def _shifts(name: str, old: np.ndarray, new: np.ndarray) -> dict[str, float]:
    """Paired z-scores of a statistic's place and spread. Ranks keep long tails from misleading."""
    new = np.where(np.isclose(old, new, rtol=_ROUNDING, atol=0), old, new)
    ranks = rankdata([old, new]).reshape(2, -1) / (2 * len(old) + 1) - 0.5
    shifts = {}
    for label, (first, second) in (name, ranks), (f"spread of {name}", ranks**2):
        if (change := second - first).any():
            means = [batch.mean() for batch in np.array_split(change, _BATCHES)]
            batch_error = np.std(means, ddof=1) / math.sqrt(_BATCHES)
            error = max(batch_error, math.sqrt(np.sum(change**2)) / len(change))
            shifts[label] = round(float(change.mean() / error), 1)
    return shifts
