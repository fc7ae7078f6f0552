"""Drawing a derivation, its top units and their widths from the composed grammar's charts."""

from typing import NamedTuple

import numpy as np

from grammars.adaptor.automaton import SENTENCE
from grammars.adaptor.chart import STEP, backward, message, sample_path, weigh
from grammars.adaptor.lexicon import spell
from grammars.adaptor.network import CLOSE, OPEN, REUSE
from grammars.adaptor.restaurant import Restaurant
from grammars.channel.edits import SILENCE
from grammars.channel.lattice import sample_widths
from grammars.channel.search import deleted_entry
from grammars.channel.spans import Parser, reading_weight
from grammars.compiled import Rng, inner, int64
from grammars.jit.references import by_reference

_STEPS, _LEAVES = range(2)


@by_reference
class Derivation(NamedTuple):
    """A proposal for one utterance. The positions in its `path` are indices of top units."""

    path: np.ndarray
    top: np.ndarray
    width: np.ndarray
    edits: np.ndarray
    used: np.ndarray  # steps, top units
    outer_path: np.ndarray


def empty_derivation(path: np.ndarray, leaves: int) -> Derivation:
    """A derivation that writes its steps to `path`."""
    top, width, edits = (np.empty(leaves, dtype) for dtype in (np.int32, np.int8, np.int64))
    return Derivation(path, top, width, edits, np.zeros(2, np.int64), np.empty(len(path), STEP))


@inner
def sample_derivation(
    parser: Parser, restaurant: Restaurant, derivation: Derivation, length: int, rng: Rng
) -> tuple[int, int]:
    """Draw a path over `length` segments. Returns its steps and top units, 0 if there is none."""
    automaton, chart, machine, zero = (
        parser.automaton,
        parser.outer,
        int64(SENTENCE),
        int64(0),
    )
    start = int64(automaton.machines[machine].start)
    weigh(automaton, restaurant, chart, machine, 1.0)
    backward(automaton, chart, machine, zero, length, length)
    derivation.used[_STEPS] = derivation.used[_LEAVES] = steps = 0
    if message(automaton, chart, start, zero) > 0:
        steps = sample_path(automaton, chart, start, zero, length, derivation.outer_path, rng)
    for step in derivation.outer_path[:steps]:
        value, first, final = int64(step.value), 2 * step.first, 2 * step.last
        if step.kind == REUSE and value < 0:
            _new_token(parser, restaurant, derivation, ~value, first, final, rng)
            continue
        _step(derivation, int64(step.kind), value)
        if step.kind == REUSE:
            _reuse(parser, restaurant, derivation, value, first, final, final + 1, rng)
        elif step.kind > REUSE:
            _leaf(derivation, int64(SILENCE), int64(1))
    return derivation.used[_STEPS], derivation.used[_LEAVES]


@inner
def _step(derivation: Derivation, kind: int, value: int) -> None:
    step = derivation.path[derivation.used[_STEPS]]
    step.kind, step.value = kind, value
    step.first = step.last = derivation.used[_LEAVES]
    derivation.used[_STEPS] += 1


@inner
def _leaf(derivation: Derivation, unit: int, width: int) -> None:
    derivation.top[derivation.used[_LEAVES]], derivation.width[derivation.used[_LEAVES]] = (
        unit,
        width,
    )
    derivation.used[_LEAVES] += 1


@inner
def _reuse(
    parser: Parser,
    restaurant: Restaurant,
    derivation: Derivation,
    entry: int,
    first: int,
    final: int,
    last: int,
    rng: Rng,
) -> None:
    """Add an entry's yield, from position `first` to `final` or `last`."""
    top, width = (
        derivation.top[derivation.used[_LEAVES] :],
        derivation.width[derivation.used[_LEAVES] :],
    )
    size = spell(restaurant.lexicon, entry, top)
    sample_widths(parser.lattice, top[:size], first, final, last, width, rng)
    derivation.used[_LEAVES] += size


@inner
def _new_token(
    parser: Parser,
    restaurant: Restaurant,
    derivation: Derivation,
    adaptor: int,
    first: int,
    final: int,
    rng: Rng,
) -> None:
    """Add a new table and its label, from position `first` to `final` or a deletion after it."""
    automaton = parser.automaton
    machine = int64(automaton.label_machine[adaptor])
    start = int64(automaton.machines[machine].start)
    _step(derivation, int64(OPEN), adaptor)
    path = derivation.path[derivation.used[_STEPS] :]
    backward(automaton, parser.inner, machine, first, final, final + 1)
    for step in path[: sample_path(automaton, parser.inner, start, first, final + 1, path, rng)]:
        value, begins, ends = int64(step.value), int64(step.first), int64(step.last)
        if step.kind == REUSE and value < 0:
            _, value = deleted_entry(parser.lattice, restaurant, ~value, rng)
        _step(derivation, int64(step.kind), value)
        if step.kind == REUSE:
            _reuse(parser, restaurant, derivation, value, begins, ends, ends, rng)
        elif step.kind > REUSE:
            width = ends // 2 - begins // 2
            chosen = _sample_reading(parser, restaurant, value, begins // 2, width, rng)
            step.value = automaton.lexical[chosen].rule
            _leaf(derivation, int64(automaton.lexical[chosen].symbol), width)
    _step(derivation, int64(CLOSE), adaptor)


@inner
def _sample_reading(
    parser: Parser, restaurant: Restaurant, tag: int, i: int, width: int, rng: Rng
) -> int:
    """Which single top unit a span of `tag` over `width` segments from `i` on stands for."""
    chosen, total = 0, 0.0
    for index, reading in enumerate(parser.automaton.lexical):
        weight = parser.lattice.weights[i, width, reading.symbol] if reading.tag == tag else 0.0
        weight *= reading_weight(restaurant, int64(reading.rule))
        total += weight
        chosen = index if weight > 0 and rng.random() * total <= weight else chosen
    return chosen
