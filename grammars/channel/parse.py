"""Resample an utterance's tree, top units and edits together (Lee et al., section 4.1)."""

from typing import NamedTuple

import numpy as np

from grammars.adaptor.forest import walk
from grammars.adaptor.proposal import Workspace, build, settle, withdraw
from grammars.adaptor.restaurant import Restaurant, has_room, set_label
from grammars.channel.edits import Channel, add_edits, log_correction, remove_edits
from grammars.channel.lattice import keep_bottom_units, sample_edits, weigh_top_units
from grammars.channel.numbering import DELETE, EditNumbering, width_of
from grammars.channel.paths import Derivation, sample_derivation
from grammars.channel.spans import Parser, add_spans
from grammars.channel.tokens import Timing
from grammars.compiled import Rng, compiled, inner, int64
from grammars.jit.references import by_reference

TOP_PER_SEGMENT = 3  # a token of one segment may have a deletion on both sides


@by_reference
class LowerLayers(NamedTuple):
    """The corpus below the trees."""

    starts: np.ndarray  # (utterances + 1,) into the segments
    bottom: np.ndarray  # (segments,)
    scores: np.ndarray  # (segments, units) float32 log likelihoods; no rows if bottom units stay
    timing: Timing
    edits: np.ndarray  # each utterance's from TOP_PER_SEGMENT times its start, padded with -1


@compiled
def parse_all_noisy(
    restaurant: Restaurant,
    utterances: np.ndarray,
    parser: Parser,
    work: Workspace,
    derivation: Derivation,
    channel: Channel,
    layers: LowerLayers,
    threshold: float,
    independently: bool,
    rng: Rng,
) -> tuple[int, int]:
    """Resample these utterances, as far as there is room; see `moves.parse_all`."""
    accepted, numbering = 0, EditNumbering(len(channel.totals))
    reused = np.empty((parser.search.pools.shape[1], 2), np.int64)
    for done, utterance in enumerate(utterances):
        if not has_room(restaurant):
            return done, accepted
        first, last = layers.starts[utterance], layers.starts[utterance + 1]
        edits = layers.edits[TOP_PER_SEGMENT * first : TOP_PER_SEGMENT * last]
        whole = layers.timing
        timing = Timing(whole.edges[first : last + 1], whole.onset[first:last], whole.duration)
        nodes = leaves = 0
        if not independently:
            nodes, leaves = walk(restaurant.trees, utterance, work.nodes, work.leaves)
        old_top, old_edits = work.leaves[:leaves], edits[:leaves]
        old = withdraw(restaurant, work, utterance)
        remove_edits(channel, old_top, old_edits)
        _mark_reused(restaurant, work.nodes[:nodes], old_edits, numbering, reused)

        keep_bottom_units(parser.lattice, layers.bottom[first:last], layers.scores[first:last], rng)
        weigh_top_units(parser.lattice, channel, last - first)
        add_spans(parser, restaurant, timing, old_top, reused, threshold, rng)
        steps, leaves = sample_derivation(parser, restaurant, derivation, last - first, rng)
        new_top, new_edits = derivation.top[:leaves], derivation.edits[:leaves]
        sample_edits(parser.lattice, channel, new_top, derivation.width, new_edits, rng)
        length = build(restaurant, work, steps, new_top, rng)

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
    numbering: EditNumbering,
    reused: np.ndarray,
) -> None:
    """Note where the withdrawn tree reused a cached yield, so that pruning spares those.

    `reused[position]` becomes the range of top units of the yield that starts there. Only the
    outermost table that still has customers counts: what lies under it is not parsed again.

    Say the tree was (Word [a b] [c]) (Word [d e]), with no edits, and that the first Word and [c]
    were used nowhere else. Then reused[0] = (0, 2) for [a b], and reused[6] = (3, 5) for the whole
    second Word. A token starts at an even position even after a deletion, and a yield of one
    deleted unit is left out, as `deleted_entry` never prunes it.
    """
    for position in range(len(reused)):
        reused[position, 0] = reused[position, 1] = 0
    leaf = position = token_end = reused_end = 0
    for node in nodes:
        while leaf < node.first:
            width = width_of(numbering, edits[leaf])
            position = 2 * (position // 2 + width) + (width == 0)
            leaf += 1
        if node.table >= 0 and leaf >= reused_end:
            if leaf >= token_end:
                token_end, position = int64(node.last), position - position % 2
            if restaurant.trees.tables[node.table].customers > 0:
                reused_end = int64(node.last)
                if reused_end > leaf + 1 or edits[leaf] != DELETE:
                    reused[position, 0], reused[position, 1] = leaf, reused_end
