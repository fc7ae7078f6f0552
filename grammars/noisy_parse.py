"""Resample an utterance's tree, top units and edits together (Lee et al., section 4.1)."""

from typing import NamedTuple

import numpy as np

from grammars.automaton import SENTENCE, Automaton
from grammars.channel import (
    SILENCE,
    Channel,
    add_edits,
    log_correction,
    remove_edits,
)
from grammars.chart import backward, clear, message, sample_path, weigh
from grammars.compiled import Rng, compiled, inner
from grammars.forest import walk
from grammars.lexicon import spell
from grammars.network import CLOSE, OPEN, REUSE
from grammars.noisy_lattice import (
    Lattice,
    keep_bottom_units,
    sample_edit,
    sample_widths,
    weigh_top_units,
)
from grammars.noisy_spans import (
    Charts,
    Timing,
    add_cached_yields,
    add_new_tokens,
    add_single_units,
    is_outer,
    reading_weight,
)
from grammars.proposal import Workspace, build, settle, withdraw
from grammars.restaurant import Restaurant, has_room, set_label

TOP_PER_SEGMENT = 3  # a token of one segment may have a deletion on both sides


class Layers(NamedTuple):
    """The corpus below the trees. Utterance u's top units are from TOP_PER_SEGMENT · starts[u]."""

    starts: np.ndarray  # (utterances + 1,) into the segments
    bottom: np.ndarray  # (segments,)
    scores: np.ndarray  # (segments, units) log likelihoods; no rows if the bottom units stay
    timing: Timing
    edits: np.ndarray  # padded with -1


class Draft(NamedTuple):
    """An utterance's analysis while it is resampled."""

    top: np.ndarray
    width: np.ndarray
    edits: np.ndarray
    path: np.ndarray  # through the outer chart
    reused: np.ndarray  # (positions, 2) the old top units of the cached yield that starts there


@compiled
def parse_all_noisy(
    restaurant: Restaurant,
    utterances: np.ndarray,
    automaton: Automaton,
    charts: Charts,
    lattice: Lattice,
    work: Workspace,
    draft: Draft,
    channel: Channel,
    layers: Layers,
    threshold: float,
    independently: bool,
    rng: Rng,
) -> tuple[int, int]:
    """Resample these utterances, as far as there is room; see `moves.parse_all`."""
    accepted, units = 0, len(channel.totals)
    for done, utterance in enumerate(utterances):
        if not has_room(restaurant):
            return done, accepted
        first, last = layers.starts[utterance], layers.starts[utterance + 1]
        edits = layers.edits[TOP_PER_SEGMENT * first : TOP_PER_SEGMENT * last]
        whole = layers.timing
        timing = Timing(whole.edges[first : last + 1], whole.onset[first:last], whole.duration)
        size, leaves = 0, 0
        if not independently:
            size, leaves = walk(restaurant.trees, utterance, work.nodes, work.leaves)
        old_top, old_edits = work.leaves[:leaves], edits[:leaves]
        old = withdraw(restaurant, work, utterance)
        remove_edits(channel, old_top, old_edits)
        _mark_reused(restaurant, work.nodes[:size], old_edits, units, last - first, draft.reused)

        keep_bottom_units(lattice, layers.bottom[first:last], layers.scores[first:last], rng)
        weigh_top_units(lattice, channel, last - first)
        _add_spans(automaton, restaurant, charts, lattice, timing, old_top, draft, threshold, rng)
        steps, leaves = _propose(
            automaton, restaurant, charts, lattice, work, draft, last - first, rng
        )
        length = build(restaurant, work, steps, draft.top, rng)
        i = 0
        for j in range(leaves):
            width = np.int64(draft.width[j])
            draft.edits[j] = sample_edit(lattice, channel, np.int64(draft.top[j]), i, width, rng)
            i += width
        new_top, new_edits = draft.top[:leaves], draft.edits[:leaves]

        if independently:
            set_label(restaurant, utterance, work.new[:length])
        else:
            log_ratio = log_correction(channel, new_top, new_edits)
            log_ratio -= log_correction(channel, old_top, old_edits)
            if not settle(restaurant, work, utterance, old, length, log_ratio, 1.0, rng):
                add_edits(channel, old_top, old_edits)
                continue
            add_edits(channel, new_top, new_edits)
        accepted += 1
        for j in range(len(edits)):
            edits[j] = new_edits[j] if j < leaves else -1
    return len(utterances), accepted


@inner
def _mark_reused(
    restaurant: Restaurant,
    nodes: np.ndarray,
    edits: np.ndarray,
    units: int,
    length: int,
    reused: np.ndarray,
) -> None:
    """Find where the withdrawn tree sat at tables that are still occupied."""
    for position in range(2 * length + 2):
        reused[position, 0] = reused[position, 1] = 0
    leaf = position = token_end = reused_end = 0
    for node in nodes:
        while leaf < node.first:
            width = (edits[leaf] > 0) + (edits[leaf] > units)
            position = 2 * (position // 2 + width) + (width == 0)
            leaf += 1
        if node.table >= 0 and leaf >= reused_end:
            if leaf >= token_end:
                token_end, position = np.int64(node.last), position - position % 2
            if restaurant.trees.tables[node.table].customers > 0:
                reused_end = np.int64(node.last)
                reused[position, 0], reused[position, 1] = leaf, reused_end


@inner
def _add_spans(
    automaton: Automaton,
    restaurant: Restaurant,
    charts: Charts,
    lattice: Lattice,
    timing: Timing,
    old_top: np.ndarray,
    draft: Draft,
    threshold: float,
    rng: Rng,
) -> None:
    length = len(timing.onset)
    clear(charts.outer, length + 1)
    clear(charts.inner, 2 * length + 2)
    for i in range(length + 1):
        add_single_units(automaton, restaurant, charts, lattice, i, length)
    for start in range(2 * length + 1):
        current = old_top[draft.reused[start, 0] : draft.reused[start, 1]]
        add_cached_yields(
            automaton, restaurant, charts, lattice, timing, start, current, threshold, rng
        )
    for category in range(len(automaton.label_machine)):
        if is_outer(automaton, category):
            add_new_tokens(automaton, restaurant, charts, timing, category)


@inner
def _propose(
    automaton: Automaton,
    restaurant: Restaurant,
    charts: Charts,
    lattice: Lattice,
    work: Workspace,
    draft: Draft,
    length: int,
    rng: Rng,
) -> tuple[int, int]:
    """Draw `work.path` over top units, and those units and their widths. Returns both lengths."""
    machine, zero = np.int64(SENTENCE), np.int64(0)
    start = np.int64(automaton.machines[machine].start)
    weigh(automaton, restaurant, charts.outer, machine, 1.0)
    backward(automaton, charts.outer, machine, zero, length, length)
    if message(automaton, charts.outer, start, zero) == 0:
        return 0, 0
    steps = leaves = zero
    for step in draft.path[
        : sample_path(automaton, charts.outer, start, zero, length, draft.path, rng)
    ]:
        first, final = 2 * np.int64(step.first), 2 * np.int64(step.last)
        if step.kind == REUSE and step.value < 0:
            adaptor = ~np.int64(step.value)
            steps = _step(work, steps, OPEN, adaptor, leaves)
            steps, leaves = _new_token(
                automaton,
                restaurant,
                charts,
                lattice,
                work,
                draft,
                adaptor,
                first,
                final,
                steps,
                leaves,
                rng,
            )
            steps = _step(work, steps, CLOSE, adaptor, leaves)
            continue
        steps = _step(work, steps, np.int64(step.kind), np.int64(step.value), leaves)
        if step.kind == REUSE:
            entry = np.int64(step.value)
            leaves = _reuse(restaurant, lattice, draft, entry, first, final, final + 1, leaves, rng)
        elif step.kind > REUSE:
            draft.top[leaves], draft.width[leaves] = SILENCE, 1
            leaves += 1
    return steps, leaves


@inner
def _step(work: Workspace, steps: int, kind: int, value: int, leaves: int) -> int:
    step = work.path[steps]
    step.kind, step.value, step.first, step.last = kind, value, leaves, leaves
    return steps + 1


@inner
def _reuse(
    restaurant: Restaurant,
    lattice: Lattice,
    draft: Draft,
    entry: int,
    first: int,
    final: int,
    last: int,
    leaves: int,
    rng: Rng,
) -> int:
    end = leaves + spell(restaurant.lexicon, entry, draft.top[leaves:])
    sample_widths(lattice, draft.top[leaves:end], first, final, last, draft.width[leaves:], rng)
    return end


@inner
def _new_token(
    automaton: Automaton,
    restaurant: Restaurant,
    charts: Charts,
    lattice: Lattice,
    work: Workspace,
    draft: Draft,
    adaptor: int,
    first: int,
    final: int,
    steps: int,
    leaves: int,
    rng: Rng,
) -> tuple[int, int]:
    machine = np.int64(automaton.label_machine[adaptor])
    start, path = np.int64(automaton.machines[machine].start), work.path[steps:]
    backward(automaton, charts.inner, machine, first, final, final + 1)
    more = sample_path(automaton, charts.inner, start, first, final + 1, path, rng)
    for step in path[:more]:
        value, begins, ends = np.int64(step.value), np.int64(step.first), np.int64(step.last)
        step.first = step.last = leaves
        if step.kind == REUSE:
            leaves = _reuse(restaurant, lattice, draft, value, begins, ends, ends, leaves, rng)
        elif step.kind > REUSE:
            i, total = begins // 2, 0.0
            width = ends // 2 - i
            for reading in automaton.lexical:
                weight = lattice.weights[reading.symbol, i, width] * (reading.tag == value)
                weight *= reading_weight(restaurant, np.int64(reading.rule))
                total += weight
                if weight > 0 and rng.random() * total <= weight:
                    step.value, draft.top[leaves] = reading.rule, reading.symbol
            draft.width[leaves] = width
            leaves += 1
    return steps + more, leaves
