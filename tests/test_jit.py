"""Our extensions of Numba, which rest on its private parts."""

import sys
from typing import NamedTuple

import numpy as np
import pytest
from numba import njit

from grammars.jit.pipeline import OptimiseOnce
from grammars.jit.references import by_reference

entry = njit(pipeline_class=OptimiseOnce, no_cfunc_wrapper=True)
callee = njit(pipeline_class=OptimiseOnce, no_cfunc_wrapper=True, no_cpython_wrapper=True)


@by_reference
class Tally(NamedTuple):
    counts: np.ndarray
    step: int


@by_reference
class Ledger(NamedTuple):
    weight: float
    tally: Tally


@callee
def _count(tally, index):
    if index < 0:
        raise ValueError("negative")
    tally.counts[index] += tally.step


def _weighed(ledger, index):
    _count(ledger.tally, index)
    return ledger.weight * ledger.tally.counts[index], ledger.tally.counts


@pytest.mark.parametrize("compiler", [entry, njit])
def test_a_state_by_reference_is_read_and_written_and_nothing_leaks(compiler):
    weighed, counts = compiler(_weighed), np.zeros(2)
    references = sys.getrefcount(counts)
    assert weighed(Ledger(0.5, Tally(counts, 4)), 1)[0] == 2
    assert weighed(Ledger(2.0, Tally(counts, 1)), 1)[1] is counts
    assert counts.tolist() == [0, 5]
    assert sys.getrefcount(counts) == references
    with pytest.raises(ValueError, match="negative"):
        weighed(Ledger(1.0, Tally(counts, 1)), -1)


def test_a_callee_gets_no_machine_code_of_its_own():
    entry(_weighed)(Ledger(1.0, Tally(np.zeros(1), 1)), 0)
    for compiled in _count.overloads.values():
        assert not list(compiled.library.get_defined_functions())
