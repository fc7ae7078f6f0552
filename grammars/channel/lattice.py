"""What one utterance's bottom layer says about its top units.

Position 2i lies before segment i, and 2i + 1 is the same place just after a deletion, which
another may not follow. A top unit of *width* 0, 1 or 2 moves on by that many segments.

Where there are too many alternatives, they are pruned stochastically: each is kept with a
probability p, and then its weight is divided by p. Those of the current analysis are always kept,
and divided alike. The kept set is thus an auxiliary variable, and Metropolis-Hastings given it is
exact.
"""

import math
from typing import NamedTuple

import numpy as np

from grammars.channel.edits import Channel
from grammars.channel.numbering import DELETE, EditNumbering, split, substitution
from grammars.compiled import Rng, inlined, inner, int64
from grammars.jit.references import by_reference

_LIKELY = 0.05  # a bottom unit with this share of the best one's likelihood is always kept
_GLANCE = 1 / 64  # the chance that a very unlikely bottom unit is looked at; it only sets the speed
_UNLIKELY = math.log(_LIKELY * _GLANCE)  # nats against the best; below it, a glance is enough


@by_reference
class UnitLattice(NamedTuple):
    """Weights are relative to each segment's probability under a unigram of top units."""

    candidates: np.ndarray  # (segments, units) the bottom units kept, the likeliest first
    likelihoods: np.ndarray  # (segments, units) their weights
    kept: np.ndarray  # (segments,) how many
    weights: np.ndarray  # (segments + 1, 3, units) of a top unit here, by width
    alpha: np.ndarray  # (top units + 1, positions) forward messages along one yield
    bands: np.ndarray  # (top units + 1, 2) the first and last segment where each is not 0


def empty_lattice(segments: int, units: int) -> UnitLattice:
    """A lattice for any utterance of this many segments."""
    depth = 2 * segments + 3
    return UnitLattice(
        np.empty((segments, units), np.int64),
        np.empty((segments, units)),
        np.empty(segments, np.int64),
        np.empty((segments + 1, 3, units)),
        np.empty((depth, 2 * segments + 2)),
        np.empty((depth, 2), np.int64),
    )


@inner
def keep_bottom_units(
    lattice: UnitLattice, bottom: np.ndarray, scores: np.ndarray, rng: Rng
) -> None:
    """Choose each segment's candidates by their log likelihoods; with no `scores`, it stays.

    A unit is kept with probability p = min(1, likelihood / _LIKELY). Most are so unlikely that two
    steps are quicker: one in 64 gets a glance, and is then kept with probability 64 p.
    """
    wait = _until_glance(rng)
    for i in range(len(bottom)):
        lattice.candidates[i, 0], lattice.likelihoods[i, 0], lattice.kept[i] = bottom[i], 1.0, 1
        if not len(scores):
            continue
        row, best, highest = scores[i], 0, -np.inf
        for v in range(len(row)):
            if row[v] > highest:
                best, highest = v, row[v]
        lattice.candidates[i, 0], kept, current = best, 1, bottom[i]
        for v in range(len(row)):
            gap, chance = np.float64(row[v]) - highest, 1.0
            if gap < _UNLIKELY and v != current:
                wait -= 1
                if wait >= 0:
                    continue
                wait, chance = _until_glance(rng), _GLANCE
            likelihood = math.exp(gap) if gap > -700 else 0.0
            if v != best and (v == current or rng.random() * chance * _LIKELY < likelihood):
                lattice.candidates[i, kept] = v
                lattice.likelihoods[i, kept] = max(likelihood, _LIKELY)
                kept += 1
        lattice.kept[i] = kept


@inlined
def _until_glance(rng: Rng) -> int:
    """How many unlikely units to pass over: a geometric number."""
    return int(rng.standard_exponential() / -math.log1p(-_GLANCE))


@inner
def weigh_top_units(lattice: UnitLattice, channel: Channel, length: int) -> None:
    """weights[i, width, u] = Σ_v P(u gives v) · likelihood(v at i), over the candidates v."""
    totals, numbering = channel.totals, EditNumbering(len(channel.totals))
    everything, ending = 0.0, lattice.weights[length]
    for u in range(len(totals)):
        everything += totals[u]
        ending[0, u] = channel.weights[DELETE, u] / totals[u]
        ending[1, u] = ending[2, u] = 0.0
    next_background = 1.0
    for i in range(length - 1, -1, -1):
        none, one, two = lattice.weights[i, 0], lattice.weights[i, 1], lattice.weights[i, 2]
        for u in range(len(totals)):
            none[u], one[u], two[u] = ending[0, u], 0.0, 0.0
        for c in range(lattice.kept[i]):
            v, likelihood = lattice.candidates[i, c], lattice.likelihoods[i, c]
            accumulate(one, likelihood, channel.weights[substitution(v)])
            for d in range(lattice.kept[i + 1] if i + 1 < length else 0):
                edit = split(numbering, v, lattice.candidates[i + 1, d])
                accumulate(two, likelihood * lattice.likelihoods[i + 1, d], channel.weights[edit])
        background = 0.0
        for u in range(len(totals)):
            background += one[u]
        background /= everything
        for u in range(len(totals)):
            scale = 1 / (totals[u] * background * next_background)
            one[u] *= scale * next_background
            two[u] *= scale
        next_background = background


@inlined
def accumulate(total: np.ndarray, weight: float, more: np.ndarray) -> None:
    """total += weight · more."""
    for k in range(len(total)):
        total[k] += weight * more[k]


@inlined
def begin_yield(lattice: UnitLattice, position: int, weight: float) -> None:
    """alpha[0]: no top unit yet, at `position`."""
    i = position // 2
    lattice.alpha[0, 2 * i] = lattice.alpha[0, 2 * i + 1] = 0.0
    lattice.alpha[0, position] = weight
    lattice.bands[0, 0] = lattice.bands[0, 1] = i


@inlined
def extended_weight(lattice: UnitLattice, depth: int, unit: int) -> float:
    """The sum of what `extend_yield` would write."""
    alpha, weights, u = lattice.alpha[depth], lattice.weights, np.uint32(unit)
    total = 0.0
    for i in range(np.uint32(lattice.bands[depth, 0]), np.uint32(lattice.bands[depth, 1] + 1)):
        total += alpha[2 * i] * weights[i, 0, u]
        total += (alpha[2 * i] + alpha[2 * i + 1]) * (weights[i, 1, u] + weights[i, 2, u])
    return total


@inlined
def extended_weights(lattice: UnitLattice, depth: int, out: np.ndarray) -> None:
    """`extended_weight` for every unit."""
    alpha = lattice.alpha[depth]
    for u in range(len(out)):
        out[u] = 0.0
    for i in range(np.uint32(lattice.bands[depth, 0]), np.uint32(lattice.bands[depth, 1] + 1)):
        none, one, two = lattice.weights[i, 0], lattice.weights[i, 1], lattice.weights[i, 2]
        may_delete, either = alpha[2 * i], alpha[2 * i] + alpha[2 * i + 1]
        for u in range(len(out)):
            out[u] += may_delete * none[u] + either * (one[u] + two[u])


@inlined
def extend_yield(lattice: UnitLattice, depth: int, unit: int, length: int, scale: float) -> None:
    """alpha[depth + 1] from alpha[depth] and one more top unit, summed over its edits."""
    before, after, weights = lattice.alpha[depth], lattice.alpha[depth + 1], lattice.weights
    first, last = lattice.bands[depth, 0], lattice.bands[depth, 1]
    end, u = min(last + 2, length), np.uint32(unit)
    arriving = passing = 0.0
    for i in range(np.uint32(first), np.uint32(end + 1)):
        after[2 * i], after[2 * i + 1] = arriving, 0.0
        arriving, passing = passing, 0.0
        if i <= last:
            after[2 * i + 1] = scale * before[2 * i] * weights[i, 0, u]
            either = scale * (before[2 * i] + before[2 * i + 1])
            arriving += either * weights[i, 1, u]
            passing = either * weights[i, 2, u]
    while first < end and after[2 * first] + after[2 * first + 1] == 0:
        first += 1
    while first < end and after[2 * end] + after[2 * end + 1] == 0:
        end -= 1
    lattice.bands[depth + 1, 0], lattice.bands[depth + 1, 1] = first, end


@inner
def _forward(lattice: UnitLattice, depth: int, position: int) -> float:
    inside = lattice.bands[depth, 0] <= position // 2 <= lattice.bands[depth, 1]
    return lattice.alpha[depth, position] if inside else 0.0


@inner
def sample_widths(
    lattice: UnitLattice,
    top: np.ndarray,
    first: int,
    final: int,
    last: int,
    width: np.ndarray,
    rng: Rng,
) -> None:
    """Draw the widths that take `top` from position `first` to `final` or `last`."""
    begin_yield(lattice, first, 1.0)
    for depth in range(len(top)):
        unit = int64(top[depth])
        extend_yield(lattice, depth, unit, last // 2, 1 / extended_weight(lattice, depth, unit))
    stays, deletes = _forward(lattice, len(top), final), _forward(lattice, len(top), last)
    position = final if rng.random() * (stays + deletes) < stays else last
    for depth in range(len(top) - 1, -1, -1):
        end = position // 2
        if position % 2:
            position -= 1
        else:
            total = 0.0
            for source in range(max(2 * end - 4, 0), 2 * end):
                weight = _forward(lattice, depth, source)
                weight *= lattice.weights[source // 2, end - source // 2, top[depth]]
                total += weight
                position = source if weight > 0 and rng.random() * total <= weight else position
        width[depth] = end - position // 2


@inner
def sample_edits(
    lattice: UnitLattice,
    channel: Channel,
    top: np.ndarray,
    width: np.ndarray,
    edits: np.ndarray,
    rng: Rng,
) -> None:
    """Draw the `edits` of an utterance's top units, given their widths."""
    i = int64(0)
    for j in range(len(top)):
        edits[j] = _sample_edit(lattice, channel, int64(top[j]), i, int64(width[j]), rng)
        i += width[j]


@inner
def _sample_edit(
    lattice: UnitLattice, channel: Channel, unit: int, i: int, width: int, rng: Rng
) -> int:
    numbering, chosen, total = EditNumbering(len(channel.totals)), DELETE, 0.0
    for c in range(lattice.kept[i] if width else 0):
        for d in range(lattice.kept[i + 1] if width == 2 else 1):
            edit, weight = substitution(lattice.candidates[i, c]), lattice.likelihoods[i, c]
            if width == 2:
                edit = split(numbering, lattice.candidates[i, c], lattice.candidates[i + 1, d])
                weight *= lattice.likelihoods[i + 1, d]
            weight *= channel.weights[edit, unit]
            total += weight
            chosen = edit if weight > 0 and rng.random() * total <= weight else chosen
    return chosen
