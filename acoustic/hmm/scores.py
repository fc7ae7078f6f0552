"""How well each unit explains each segment.

A score is log p(the segment's frames | unit) with all of `hmms.factors` in it: the power, the
terms for its length, and -inf off the landmarks. The acoustic part of the log joint is therefore
the sum of the segments' own scores, plus `hmms.log_prior(prior)`.
"""

import numpy as np

from acoustic.compiled import allocating, map_chunks
from acoustic.frames import Frames
from acoustic.gpu.batches import fetch, map_batches
from acoustic.gpu.spans import bytes_needed, segment_scores
from acoustic.hmm.parameters import EXIT, STATES, UnitHMMs
from acoustic.hmm.states import log_likelihoods
from acoustic.hmm.trellis import Scorer, Trellis, advance
from acoustic.segments import Segments, log_factors, log_on_landmarks

TRUSTED = 300.0
"""Nats below its scale at which a linear probability may have lost paths to underflow."""


def score_segments(hmms: UnitHMMs, frames: Frames, segments: Segments) -> np.ndarray:
    """(n, K): each segment's score under every unit."""
    hmms.check(frames)
    return (_score_batched if hmms.uses_tensors else _score_compiled)(hmms, frames, segments.edges)


def _score_batched(hmms: UnitHMMs, frames: Frames, edges: np.ndarray) -> np.ndarray:
    def work(first: int, last: int) -> np.ndarray:
        return fetch(segment_scores(hmms, frames, edges[first : last + 1]))[0]

    sizes = bytes_needed(hmms, np.diff(edges), np.ones(len(edges) - 1, np.int64))
    scores = np.concatenate(list(map_batches(work, sizes)))
    return scores + log_on_landmarks(hmms.factors, frames, edges)[:, None]


def _score_compiled(hmms: UnitHMMs, frames: Frames, edges: np.ndarray) -> np.ndarray:
    scorer = Scorer(hmms, frames, edges)
    spans, log_scales = np.empty((len(edges) - 1, hmms.units)), np.empty(len(edges) - 1)

    def work(first: int, last: int) -> None:
        _score(scorer.trellis(first, last), spans[first:last], log_scales[first:last])

    list(map_chunks(work, edges))
    row, unit = np.nonzero(spans < np.exp(-TRUSTED))
    scores = np.log(np.maximum(spans, 1e-300, out=spans), out=spans)
    scores += log_scales[:, None]
    scores[row, unit] = log_likelihoods(hmms, frames, unit, edges[row], edges[row + 1])
    scores += log_factors(hmms.factors, frames, edges, hmms.units)
    return scores


def score_in_logs(
    hmms: UnitHMMs, frames: Frames, segments: Segments, rows: np.ndarray
) -> np.ndarray:
    """The given rows of `score_segments`, by the slower arithmetic that cannot underflow."""
    edges, row = segments.edges, np.repeat(rows, hmms.units)
    unit = np.tile(np.arange(hmms.units), len(rows))
    scores = log_likelihoods(hmms, frames, unit, edges[row], edges[row + 1])
    factors = log_factors(hmms.factors, frames, edges, 2)[row, np.minimum(unit, 1)]
    return (scores + factors).reshape(len(rows), hmms.units)


@allocating
def _score(trellis: Trellis, spans: np.ndarray, log_scales: np.ndarray) -> None:
    alpha, offset, marks = trellis.alpha, trellis.log_offset, trellis.marks
    for i in range(len(spans)):
        log_scales[i] = advance(trellis, i, i + 1, alpha) + offset[marks[i + 1]] - offset[marks[i]]
        for k in range(spans.shape[1]):
            spans[i, k] = 0.0
            for s in range(STATES):
                spans[i, k] += alpha[s, k] * trellis.transitions[s, EXIT, k]
