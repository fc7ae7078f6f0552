"""The alignment kernel (section 4.2): edits, bottom units and their edges, given top units.

The target is Π P(edit | top unit) × Π exp(score of a segment) × the token factor, where no
token has two deletions in a row or owns no segment. Blocks of a few tokens are resampled with
their outer edges held. The onset factor is in the messages, and the duration factor is in a
Metropolis-Hastings ratio.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from acoustic.alignment.blocks import (
    SPLIT,
    BlockPlan,
    EditProbabilities,
    lay_out,
    pass_messages,
    span_weights,
)
from acoustic.alignment.edits import Draw, sample_blocks
from acoustic.compiled import aligned, map_chunks
from acoustic.frames import Frames
from acoustic.gpu.batches import fetch, map_batches
from acoustic.gpu.blocks import block_bytes, block_messages
from acoustic.hmm.parameters import UnitHMMs
from acoustic.hmm.scores import TRUSTED, score_in_logs
from acoustic.hmm.trellis import Scorer
from acoustic.segments import Segments, among, landmarks

__all__ = ["EditProbabilities", "Realignment", "TokenFactor", "TopLayer", "resample_alignment"]


class TopLayer(NamedTuple):
    """The top units of the whole corpus, in order. No token crosses an utterance's edge."""

    unit: np.ndarray  # (J,) int32
    width: np.ndarray  # (J,) int8: the segments that it owns. 0 deleted, 1 substituted, 2 split
    token_starts: np.ndarray  # (tokens + 1,) into `unit`
    timed: np.ndarray  # (tokens,) bool: the token factor applies


class TokenFactor(NamedTuple):
    """Each timed token adds log_duration[end - start] + log_onset[start] to the log joint."""

    log_duration: np.ndarray  # by frames; may be -inf; longer tokens take the last value
    log_onset: np.ndarray | None = None  # (frames + 1,)


class Realignment(NamedTuple):
    """What `resample_alignment` returns."""

    segments: Segments
    width: np.ndarray  # (J,) int8
    scores: np.ndarray  # (n, K) as `score_segments`; hundreds of nats below the best may be -inf
    acceptance: float  # the share of blocks


def resample_alignment(
    hmms: UnitHMMs,
    frames: Frames,
    segments: Segments,
    top: TopLayer,
    channel: EditProbabilities,
    token_factor: TokenFactor | None,
    rng: np.random.Generator,
    *,
    block: int = 3,
    reach: int = 2,
    splits: float = 0.25,
) -> Realignment:
    """One exact move on every block. No argument but `rng` is changed.

    Args:
        block: The most tokens in a block, at least 2.
        reach: Each top unit's start stays within this many landmarks of an anchor, which is
            drawn uniformly within as many of where it is now. So the cost is linear in a
            token's length.
        splits: The chance that a top unit which is whole now may split in this move. Where
            splits are open they weigh 1 / splits, which keeps the move exact.
    """
    hmms.check(frames)
    marks = landmarks(frames, hmms.factors)
    plan = plan_blocks(frames, marks, segments, top, token_factor, rng, block, reach, splits)
    log_duration = np.zeros(1) if token_factor is None else token_factor.log_duration
    log_duration = np.array(log_duration, np.float64)
    delete, substitute = (np.require(table, np.float64, ["C", "W"]) for table in channel[:2])
    by_second = EditProbabilities(delete, substitute, aligned(*channel.split.shape))
    by_second.split[:] = channel.split.transpose(0, 2, 1)
    sample = _sample_batched if hmms.uses_tensors else _sample_compiled
    draws = list(sample(hmms, frames, marks, plan, by_second, log_duration))
    width, unit, length, weights, log_scale, accepted = map(
        np.concatenate, zip(*draws, strict=True)
    )
    result = Segments(unit, np.concatenate([[0], length.cumsum()]))
    scores = _scores(hmms, frames, result, weights, log_scale)
    return Realignment(result, width, scores, float(accepted.mean()))


def plan_blocks(
    frames: Frames,
    marks: np.ndarray,
    segments: Segments,
    top: TopLayer,
    token_factor: TokenFactor | None,
    rng: np.random.Generator,
    block: int,
    reach: int,
    splits: float,
) -> BlockPlan:
    """Draw the move's auxiliary variables: the cuts, the anchors, and which units may split."""
    owned = np.concatenate([[0], np.cumsum(top.width, dtype=np.int64)])
    if owned[-1] != len(segments.unit):
        raise ValueError(f"the top units own {owned[-1]} segments of {len(segments.unit)}")
    if not among(segments.edges, marks).all():
        raise ValueError("a segment's edge is not a landmark")
    token_starts = np.asarray(top.token_starts, np.int64)
    token_edges = segments.edges[owned[token_starts]]
    if not among(frames.starts, token_edges).all() or not np.diff(token_edges).all():
        raise ValueError("a token crosses the edge of an utterance, or owns no segment")

    held = among(token_edges, frames.starts)
    steps = rng.integers(2, block + 1, len(held)).cumsum() - rng.integers(1, block + 1)
    held[steps[(steps >= 0) & (steps < len(held))]] = True
    cuts = token_starts[held]

    edge = np.searchsorted(marks, segments.edges)
    now, tops = edge[owned], np.arange(len(owned))
    anchor = now + rng.integers(-reach, reach + 1, len(now))
    low = np.maximum(anchor - reach, now[cuts[np.searchsorted(cuts, tops, "right") - 1]])
    high = np.minimum(anchor + reach, now[cuts[np.searchsorted(cuts, tops)]])

    opens, timed = np.zeros(len(now), bool), np.zeros(len(now), bool)
    opens[token_starts], timed[token_starts[:-1]] = True, top.timed
    log_onset = np.zeros(len(marks))
    if token_factor is not None and token_factor.log_onset is not None:
        log_onset[:] = token_factor.log_onset[marks]
    unit, bottom = np.array(top.unit, np.int32), np.array(segments.unit, np.int32)
    splitting = ((top.width == SPLIT) | (rng.random(len(unit)) < splits)) / splits
    draws = splitting, rng.random((len(unit), 6))
    return BlockPlan(cuts, unit, opens, timed, low, high, owned, bottom, edge, log_onset, *draws)


def _sample_compiled(
    hmms: UnitHMMs,
    frames: Frames,
    marks: np.ndarray,
    plan: BlockPlan,
    channel: EditProbabilities,
    log_duration: np.ndarray,
) -> Iterator[Draw]:
    scorer, edges = Scorer(hmms, frames, marks), plan.low[plan.cuts]

    def work(first: int, last: int) -> Draw:
        part, trellis = plan.part(first, last), scorer.trellis(edges[first], edges[last])
        spans = lay_out(part, trellis.marks, hmms.factors.longest, hmms.units)
        span_weights(trellis, spans)
        messages = pass_messages(part, spans, channel)
        return sample_blocks(part, spans, channel, messages, trellis.marks, log_duration)

    return map_chunks(work, marks[edges])


def _sample_batched(
    hmms: UnitHMMs,
    frames: Frames,
    marks: np.ndarray,
    plan: BlockPlan,
    channel: EditProbabilities,
    log_duration: np.ndarray,
) -> Iterator[Draw]:
    """The messages are passed on the device. The one path through them is drawn on the host."""
    edges = plan.low[plan.cuts]

    def work(first: int, last: int) -> Draw:
        part, own = plan.part(first, last), marks[edges[first] : edges[last] + 1]
        weights, potential, messages = fetch(*block_messages(hmms, frames, own, part, channel))
        spans = lay_out(part, own, hmms.factors.longest, 0)
        spans = spans._replace(weights=weights, potential=potential)
        return sample_blocks(part, spans, channel, messages, own, log_duration)

    return map_batches(work, block_bytes(hmms, plan, marks))


def _scores(
    hmms: UnitHMMs, frames: Frames, segments: Segments, weights: np.ndarray, log_scale: np.ndarray
) -> np.ndarray:
    """Turn the sampled spans' weights into scores, working afresh any that underflowed."""
    doubtful = np.flatnonzero(weights[np.arange(len(weights)), segments.unit] < np.exp(-TRUSTED))
    with np.errstate(divide="ignore"):
        scores = np.log(weights, out=weights)
    scores += log_scale[:, None]
    if len(doubtful):
        scores[doubtful] = score_in_logs(hmms, frames, segments, doubtful)
    return scores
