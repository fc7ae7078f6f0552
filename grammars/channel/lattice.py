"""What one utterance's bottom layer says about its top units.

Position 2i lies before segment i, and 2i + 1 is the same place just after a deletion, which
another may not follow. A top unit of *width* 0, 1 or 2 moves on by that many segments.

Where there are too many alternatives, each is kept by Russian roulette: with a probability p, and
then with its weight divided by p. Those of the current analysis are always kept, and divided
alike. The kept set is thus an auxiliary variable, and Metropolis-Hastings given it is exact.
"""

from typing import NamedTuple

import numpy as np

from grammars.channel.edits import DELETE, Channel
from grammars.compiled import Rng, inlined, inner, int64

_LIKELY = 0.05  # a bottom unit with this share of the best one's likelihood is always kept


class Lattice(NamedTuple):
    """Weights are relative to each segment's probability under a unigram of top units."""

    candidates: np.ndarray  # (segments, units) the bottom units kept, the likeliest first
    likelihoods: np.ndarray  # (segments, units) their weights
    kept: np.ndarray  # (segments,) how many
    weights: np.ndarray  # (units, segments + 1, 3) of a top unit here, by width
    alpha: np.ndarray  # (top units + 1, positions) forward messages along one yield
    bands: np.ndarray  # (top units + 1, 2) the first and last segment where each is not 0
    scratch: np.ndarray  # (3, units)


def empty_lattice(segments: int, units: int) -> Lattice:
    """A lattice for any utterance of this many segments."""
    depth = 2 * segments + 3
    return Lattice(
        np.empty((segments, units), np.int64),
        np.empty((segments, units)),
        np.empty(segments, np.int64),
        np.empty((units, segments + 1, 3)),
        np.empty((depth, 2 * segments + 2)),
        np.empty((depth, 2), np.int64),
        np.empty((3, units)),
    )


@inner
def keep_bottom_units(lattice: Lattice, bottom: np.ndarray, scores: np.ndarray, rng: Rng) -> None:
    """Choose each segment's candidates by their log likelihoods; with no `scores`, it stays."""
    for i in range(len(bottom)):
        best = int64(bottom[i])
        if len(scores):
            best = 0
            for v in range(scores.shape[1]):
                best = v if scores[i, v] > scores[i, best] else best
        lattice.candidates[i, 0], lattice.likelihoods[i, 0], kept = best, 1.0, 1
        for v in range(scores.shape[1] if len(scores) else 0):
            gap = scores[i, v] - scores[i, best]
            likelihood = np.exp(gap) if gap > -700 else 0.0
            if v != best and (v == bottom[i] or rng.random() * _LIKELY < likelihood):
                lattice.candidates[i, kept] = v
                lattice.likelihoods[i, kept] = max(likelihood, _LIKELY)
                kept += 1
        lattice.kept[i] = kept


@inner
def weigh_top_units(lattice: Lattice, channel: Channel, length: int) -> None:
    """weights[u, i, width] = Σ_v P(u gives v) · likelihood(v at i), over the candidates v."""
    units = len(channel.totals)
    one, two, inverse = lattice.scratch[0], lattice.scratch[1], lattice.scratch[2]
    everything = 0.0
    for u in range(units):
        everything += channel.totals[u]
        inverse[u] = 1 / channel.totals[u]
        lattice.weights[u, length, 0] = channel.weights[DELETE, u] * inverse[u]
        lattice.weights[u, length, 1] = lattice.weights[u, length, 2] = 0.0
    next_background = 1.0
    for i in range(length - 1, -1, -1):
        for u in range(units):
            one[u] = two[u] = 0.0
        for c in range(lattice.kept[i]):
            v, likelihood = lattice.candidates[i, c], lattice.likelihoods[i, c]
            _accumulate(one, likelihood, channel.weights[1 + v])
            for d in range(lattice.kept[i + 1] if i + 1 < length else 0):
                edit = 1 + units + v * units + lattice.candidates[i + 1, d]
                _accumulate(two, likelihood * lattice.likelihoods[i + 1, d], channel.weights[edit])
        background = 0.0
        for u in range(units):
            background += one[u] / everything
        for u in range(units):
            weights = lattice.weights[u, i]
            weights[0] = lattice.weights[u, length, 0]
            weights[1] = one[u] * inverse[u] / background
            weights[2] = two[u] * inverse[u] / (background * next_background)
        next_background = background


@inner
def _accumulate(total: np.ndarray, weight: float, more: np.ndarray) -> None:
    for u in range(len(total)):
        total[u] += weight * more[u]


@inner
def begin_yield(lattice: Lattice, position: int) -> None:
    """alpha[0]: no top unit yet, at `position`."""
    i = position // 2
    lattice.alpha[0, 2 * i] = lattice.alpha[0, 2 * i + 1] = 0.0
    lattice.alpha[0, position] = 1.0
    lattice.bands[0, 0] = lattice.bands[0, 1] = i


@inlined
def extended_weight(lattice: Lattice, depth: int, unit: int) -> float:
    """The sum of what `extend_yield` would write."""
    alpha, weights = lattice.alpha[depth], lattice.weights[unit]
    total = 0.0
    for i in range(np.uint32(lattice.bands[depth, 0]), np.uint32(lattice.bands[depth, 1] + 1)):
        total += alpha[2 * i] * weights[i, 0]
        total += (alpha[2 * i] + alpha[2 * i + 1]) * (weights[i, 1] + weights[i, 2])
    return total


@inlined
def extend_yield(lattice: Lattice, depth: int, unit: int, length: int, scale: float) -> None:
    """alpha[depth + 1] from alpha[depth] and one more top unit, summed over its edits."""
    before, after, weights = lattice.alpha[depth], lattice.alpha[depth + 1], lattice.weights[unit]
    first, last = lattice.bands[depth, 0], lattice.bands[depth, 1]
    end = min(last + 2, length)
    arriving = passing = 0.0
    for i in range(np.uint32(first), np.uint32(end + 1)):
        after[2 * i], after[2 * i + 1] = arriving, 0.0
        arriving, passing = passing, 0.0
        if i <= last:
            after[2 * i + 1] = scale * before[2 * i] * weights[i, 0]
            either = scale * (before[2 * i] + before[2 * i + 1])
            arriving += either * weights[i, 1]
            passing = either * weights[i, 2]
    while first < end and after[2 * first] + after[2 * first + 1] == 0:
        first += 1
    while first < end and after[2 * end] + after[2 * end + 1] == 0:
        end -= 1
    lattice.bands[depth + 1, 0], lattice.bands[depth + 1, 1] = first, end


@inner
def _forward(lattice: Lattice, depth: int, position: int) -> float:
    inside = lattice.bands[depth, 0] <= position // 2 <= lattice.bands[depth, 1]
    return lattice.alpha[depth, position] if inside else 0.0


@inner
def sample_widths(
    lattice: Lattice,
    top: np.ndarray,
    first: int,
    final: int,
    last: int,
    width: np.ndarray,
    rng: Rng,
) -> None:
    """Draw the widths that take `top` from position `first` to `final` or `last`."""
    begin_yield(lattice, first)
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
                weight *= lattice.weights[top[depth], source // 2, end - source // 2]
                total += weight
                position = source if weight > 0 and rng.random() * total <= weight else position
        width[depth] = end - position // 2


@inner
def sample_edits(
    lattice: Lattice,
    channel: Channel,
    top: np.ndarray,
    width: np.ndarray,
    edits: np.ndarray,
    rng: Rng,
) -> None:
    """Draw the `edits` of an utterance's top units, given their widths."""
    i = 0
    for j in range(len(top)):
        edits[j] = _sample_edit(lattice, channel, int64(top[j]), i, int64(width[j]), rng)
        i += width[j]


@inner
def _sample_edit(
    lattice: Lattice, channel: Channel, unit: int, i: int, width: int, rng: Rng
) -> int:
    units, chosen, total = len(channel.totals), DELETE, 0.0
    for c in range(lattice.kept[i] if width else 0):
        for d in range(lattice.kept[i + 1] if width == 2 else 1):
            edit, weight = 1 + lattice.candidates[i, c], lattice.likelihoods[i, c]
            if width == 2:
                edit = 1 + units * edit + lattice.candidates[i + 1, d]
                weight *= lattice.likelihoods[i + 1, d]
            weight *= channel.weights[edit, unit]
            total += weight
            chosen = edit if weight > 0 and rng.random() * total <= weight else chosen
    return chosen
