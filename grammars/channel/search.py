"""Which entries of the lexicon may start at a position, if the channel edits them.

Through edits every entry matches everywhere, most of them badly. So the trie of entries is searched
depth first, and pruned stochastically (see `lattice`). A prefix's *score* is

    its share of all customers × how well it fits the segments ÷ the threshold,

and it survives with the inclusion probability 1 - exp(-score).

Say the threshold is 0.05, and a tenth of all customers start with the unit a. Where the segment is
clearly an a, and so fits 20 times better than the background, the score is 40 and the prefix is
kept. Where only a substitution gives it, with a fit of 0.005, the score is 0.01: the prefix is
followed once in a hundred searches, and then weighs a hundred times as much.
"""

import math
from typing import NamedTuple

import numpy as np

from grammars.adaptor.chart import raised
from grammars.adaptor.lexicon import ROOT
from grammars.adaptor.restaurant import Restaurant, reuse_probability
from grammars.channel.lattice import (
    UnitLattice,
    begin_yield,
    extend_yield,
    extended_weight,
    extended_weights,
)
from grammars.compiled import Rng, inlined, inner, int64, record
from grammars.jit.references import by_reference

_SURE = 3.0  # a prefix with this score is always kept
_AFTER_DELETION = 0.025  # the weight of a start that can only follow a deletion: about P(delete)
_BUSHY = 2  # prefixes shorter than this have so many children that all units are weighed at once
_HUGE = 1e90  # a long yield that fits well would overflow: past this, its scaling exponent rises

SURVIVOR = record(scale="f8", prefix="u4", depth="u4", exponent="i4", current="?", unedited="?")
POOL = record(weight="f8", exponent="i4", entry="i4")


@by_reference
class TrieSearch(NamedTuple):
    """What the search works with, and where it leaves what it finds."""

    is_outer: np.ndarray  # (tags,) whether the outer chart consumes it
    pools: np.ndarray  # (categories, positions) the entries found to end there; zero between uses
    stack: np.ndarray  # prefixes that have survived, and are yet to be followed
    fits: np.ndarray  # (units,)


def empty_search(is_outer: np.ndarray, categories: int, positions: int, units: int) -> TrieSearch:
    """Buffers for any utterance of this many positions."""
    pools, stack = np.zeros((categories, positions), POOL), np.empty(positions * units, SURVIVOR)
    return TrieSearch(is_outer, pools, stack, np.empty(units))


@inlined
def search_lexicon(
    search: TrieSearch,
    lattice: UnitLattice,
    restaurant: Restaurant,
    start: int,
    length: int,
    current: np.ndarray,
    threshold: float,
    rng: Rng,
) -> int:
    """Pool the entries that may begin at position `start`. Returns the last segment reached.

    The `current` yield is always kept, and so is the one that needs no edit.
    """
    prefixes, stack, fits = restaurant.lexicon.prefixes, search.stack, search.fits
    score, weight, reach = 1 / threshold, 1.0, start // 2
    if start % 2:  # the whole search is one alternative, which is mostly pruned
        score *= _AFTER_DELETION
        if not len(current) and rng.standard_exponential() > score:
            return reach
        weight = _inverse_inclusion(score)
    per_customer = score / max(prefixes[ROOT].customers, 1)
    begin_yield(lattice, start, weight)
    child, depth, exponent, waiting = prefixes[ROOT].child, int64(0), 0, 0
    current_unit = current[0] if len(current) else -1
    unedited_unit = lattice.candidates[reach, 0] if reach < length and start % 2 == 0 else -1

    # An exponential number has no memory, so one decides on prefix after prefix until it runs out.
    clock = rng.standard_exponential()
    while True:
        if depth < _BUSHY:
            extended_weights(lattice, depth, fits)
        while child != ROOT:
            index, prefix = child, prefixes[child]
            child, unit = prefix.sibling, prefix.symbol
            fit = fits[unit] if depth < _BUSHY else extended_weight(lattice, depth, int64(unit))
            score = per_customer * prefix.customers * fit
            clock -= score
            if clock < 0:
                clock = rng.standard_exponential()
            elif not (score >= _SURE or (score > 0 and unit in (current_unit, unedited_unit))):
                continue
            kept = stack[waiting]
            kept.prefix, kept.depth, kept.exponent = index, depth, exponent
            kept.current, kept.unedited = unit == current_unit, unit == unedited_unit
            kept.scale = 1.0 if kept.unedited or score >= _SURE else _inverse_inclusion(score)
            if fit > _HUGE:
                kept.scale, kept.exponent = raised(kept.scale, int64(-1)), exponent + 1
            waiting += 1
        if not waiting:
            return reach

        waiting -= 1
        kept = stack[waiting]
        prefix, depth, exponent = prefixes[kept.prefix], int64(kept.depth), int64(kept.exponent)
        extend_yield(lattice, depth, int64(prefix.symbol), length, kept.scale)
        child, depth = prefix.child, depth + 1
        reach, i = max(reach, lattice.bands[depth, 1]), start // 2 + depth
        current_unit = current[depth] if kept.current and depth < len(current) else -1
        unedited_unit = lattice.candidates[i, 0] if kept.unedited and i < length else -1
        _pool_entries(search, lattice, restaurant, int64(prefix.entry), start, depth, exponent, rng)


@inlined
def _inverse_inclusion(score: float) -> float:
    """1 / P(a prefix with this score survives)."""
    return -1 / math.expm1(-score)


@inlined
def _pool_entries(
    search: TrieSearch,
    lattice: UnitLattice,
    restaurant: Restaurant,
    entry: int,
    start: int,
    depth: int,
    exponent: int,
    rng: Rng,
) -> None:
    """Pool a list of entries wherever alpha[depth] ends, past the segment of `start`."""
    alpha, band = lattice.alpha[depth], lattice.bands[depth]
    while entry >= 0:
        row = restaurant.lexicon.entries[entry]
        is_token = search.is_outer[row.adaptor]
        if row.customers > 0 and not (is_token and start % 2):
            reuse, pools = reuse_probability(restaurant, entry), search.pools[row.adaptor]
            for end in range(2 * max(band[0], start // 2 + 1), 2 * band[1] + 2, 1 + is_token):
                weight = alpha[end] + alpha[end + 1] if is_token else alpha[end]
                _pool(pools, end, entry, reuse * weight, exponent, rng)
        entry = int64(row.next)


@inlined
def _pool(pools: np.ndarray, end: int, entry: int, weight: float, exponent: int, rng: Rng) -> None:
    """Entries with the same ends share a span, whose value is one of them drawn by weight.

    The span covers a segment, so a path uses it at most once: drawing now is drawing then.
    """
    if weight > 0:
        pool = pools[end]
        if exponent != pool.exponent:
            higher = max(exponent, int64(pool.exponent))
            pool.weight = raised(pool.weight, pool.exponent - higher)
            pool.exponent, weight = higher, raised(weight, exponent - higher)
        pool.weight += weight
        if pool.weight == weight or rng.random() * pool.weight <= weight:
            pool.entry = entry


@inner
def deleted_entry(
    lattice: UnitLattice, restaurant: Restaurant, adaptor: int, rng: Rng
) -> tuple[float, int]:
    """The weight of reusing any entry of one deleted unit, and one of them drawn by weight.

    A token may end with one just where the next begins with another, so a path can use their span
    twice. So they are never pruned, and are drawn for each use. The span's value is ~adaptor.
    """
    lexicon, total, chosen = restaurant.lexicon, 0.0, int64(-1)
    child = lexicon.prefixes[ROOT].child
    while child != ROOT:
        prefix = lexicon.prefixes[child]
        entry, deletes = int64(prefix.entry), lattice.weights[0, 0, prefix.symbol]
        while entry >= 0:
            row = lexicon.entries[entry]
            if row.customers > 0 and row.adaptor == adaptor and deletes > 0:
                weight = deletes * reuse_probability(restaurant, entry)
                total += weight
                chosen = entry if rng.random() * total <= weight else chosen
            entry = int64(row.next)
        child = prefix.sibling
    return total, chosen
