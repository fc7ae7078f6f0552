"""Replacing one tree or label by Metropolis-Hastings, whatever chart proposes it.

The chart cannot seat two new customers at one new table. So a table that only this tree uses, but
more than once, is *held*: it stays on offer with one ghost customer, and a proposal counts only if
it also uses that table more than once. The same tables are then held on the way back.
"""

import math
from typing import NamedTuple

import numpy as np

from grammars.adaptor.chart import STEP
from grammars.adaptor.forest import NODE
from grammars.adaptor.lexicon import intern
from grammars.adaptor.network import CLOSE, ENTER, MARK, OPEN, REUSE, RULE, SCAN, UNMARK, WRAP
from grammars.adaptor.restaurant import (
    Restaurant,
    add,
    count,
    count_all,
    label,
    new_table,
    probability,
    sample_table,
    set_label,
)
from grammars.compiled import Rng, accepts, inner, int64, times
from grammars.jit.references import by_reference


@by_reference
class Workspace(NamedTuple):
    """Buffers for one move."""

    leaves: np.ndarray
    nodes: np.ndarray
    path: np.ndarray
    stack: np.ndarray
    old: np.ndarray
    new: np.ndarray
    held: np.ndarray


class Withdrawn(NamedTuple):
    """A label taken out of the counts, with the labels of the tables that it left empty."""

    size: int  # of its events, in `Workspace.old`
    held: int  # how many tables, in `Workspace.held`
    log_probability: float


def empty_workspace(leaves: int, nodes_per_leaf: int) -> Workspace:
    """Buffers for any tree with this many leaves."""
    nodes = leaves * nodes_per_leaf
    stack, old, new, held = np.empty((4, 4 * nodes), np.int32)
    path = np.empty(10 * nodes, STEP)
    return Workspace(np.empty(leaves, np.int32), np.empty(nodes, NODE), path, stack, old, new, held)


@inner
def _append(events: np.ndarray, size: int, more: np.ndarray) -> int:
    for i in range(len(more)):
        events[size + i] = more[i]
    return size + len(more)


@inner
def _occurrences(events: np.ndarray, event: int) -> int:
    found = 0
    for other in events:
        found += other == event
    return found


@inner
def same_events(events: np.ndarray, others: np.ndarray) -> bool:
    """Whether two labels are equal."""
    if len(events) != len(others):
        return False
    differences = 0
    for i in range(len(events)):
        differences += events[i] != others[i]
    return differences == 0


@inner
def withdraw(restaurant: Restaurant, work: Workspace, table: int) -> Withdrawn:
    """Take a table's label out of the counts, and seat ghosts at the tables to be held."""
    size = _append(work.old, int64(0), label(restaurant, table))
    done = held = 0
    product, logged = 1.0, 0.0
    while done < size:
        event = int64(work.old[done])
        count(restaurant, event, int64(-1))
        product, logged = times(product, logged, probability(restaurant, event))
        if event < 0 and restaurant.trees.tables[~event].customers == 0:
            if _occurrences(work.old[:done], event) == 0:
                size = _append(work.old, size, label(restaurant, ~event))
            else:
                work.held[held] = event
                held += 1
        done += 1
    count_all(restaurant, work.held[:held], int64(1))
    return Withdrawn(size, held, logged + math.log(product))


@inner
def build(restaurant: Restaurant, work: Workspace, steps: int, leaves: np.ndarray, rng: Rng) -> int:
    """Write to `work.new` the label that `work.path` spells, and return its length.

    The path's positions are indices into `leaves`. Its new tables are made, but empty.
    """
    events, stack = work.new, work.stack
    size = depth = 0
    for step in work.path[:steps]:
        if step.kind == ENTER:
            stack[depth] = size
            depth, size = depth + 1, size + 1
        elif step.kind == RULE or step.kind == SCAN:
            depth -= 1
            events[stack[depth]] = step.value
        elif step.kind == REUSE:
            events[size] = ~sample_table(restaurant, int64(step.value), rng)
            size += 1
        elif step.kind == OPEN:
            stack[depth], stack[depth + 1] = size, step.first
            depth += 2
        elif step.kind == CLOSE:
            depth -= 2
            start, its_yield = stack[depth], leaves[stack[depth + 1] : step.last]
            entry = intern(restaurant.lexicon, int64(step.value), its_yield)
            events[start] = ~new_table(restaurant, entry, events[start:size])
            size = start + 1
        elif step.kind == MARK:
            stack[depth] = size
            depth += 1
        elif step.kind == WRAP:
            stack[depth] = stack[depth - 1]
            for i in range(size, stack[depth], -1):
                events[i] = events[i - 1]
            depth, size = depth + 1, size + 1
        elif step.kind == UNMARK:
            depth -= 1
    return size


@inner
def _log_proposal(restaurant: Restaurant, events: np.ndarray) -> float:
    """The weight of a derivation in the chart, which does not count events as it goes."""
    product, logged = 1.0, 0.0
    for event in events:
        product, logged = times(product, logged, probability(restaurant, int64(event)))
    return logged + math.log(product)


@inner
def settle(
    restaurant: Restaurant,
    work: Workspace,
    table: int,
    old: Withdrawn,
    length: int,
    log_ratio: float,
    power: float,
    rng: Rng,
) -> bool:
    """Accept the label of this `length` that `build` left, or put the `old` one back.

    A length of 0 is no proposal. `log_ratio` is the caller's share of the acceptance ratio.
    """
    is_plain = length > 0 and log_ratio == 0 and old.held == 0
    if is_plain and same_events(work.new[:length], work.old[: old.size]):  # the ratio is then 1
        count_all(restaurant, work.new[:length], int64(1))
        return True
    size, done = length, 0
    while done < size:
        event = int64(work.new[done])
        if event < 0 and restaurant.trees.tables[~event].customers == 0:
            size = _append(work.new, size, label(restaurant, ~event))
        done += 1
    new, old_events, ghosts = work.new[:size], work.old[: old.size], work.held[: old.held]
    reversible = length > 0
    for held in ghosts:
        reversible &= _occurrences(new, int64(held)) > 1
    log_ratio += _log_proposal(restaurant, old_events) - _log_proposal(restaurant, new)
    count_all(restaurant, ghosts, int64(-1))
    if reversible:
        log_ratio += add(restaurant, new) - old.log_probability
        if accepts(power * log_ratio, rng):
            set_label(restaurant, table, new[:length])
            return True
        count_all(restaurant, new, int64(-1))
    count_all(restaurant, old_events, int64(1))
    return False
