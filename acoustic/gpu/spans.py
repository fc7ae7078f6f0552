"""`trellis` on tensors: the forward algorithm from every landmark at once, in logs."""

import numpy as np
import torch
from torch import Tensor

from acoustic.frames import Frames
from acoustic.gpu.batches import by_length, put, running_sum
from acoustic.hmm.gmm import coefficients
from acoustic.hmm.parameters import EXIT, STATES, UnitHMMs
from acoustic.segments import SILENCE, span_factors


def log_emissions(
    hmms: UnitHMMs, features: np.ndarray, floor: float = -np.inf
) -> tuple[Tensor, Tensor]:
    """`gmm.emissions`, in logs: (frames, 3, units) relative to (frames,) offsets."""
    [x] = put(hmms.means.device, features)
    logits = torch.cat([x, x * x, torch.ones_like(x[:, :1])], dim=1) @ coefficients(hmms)
    offset = logits.amax(dim=1)
    relative = logits.sub_(offset[:, None]).clamp_(min=floor)
    return relative.view(len(x), -1, STATES, hmms.units).logsumexp(dim=1), offset.double()


def bytes_needed(hmms: UnitHMMs, frames: np.ndarray, spans: np.ndarray) -> np.ndarray:
    """An estimate for stretches of so many frames and spans."""
    return hmms.units * (frames * 12 * (2 * hmms.components + 4) + spans * 24)


class SpanScores:
    """The score of each segment from landmark i to a landmark up to last[i], under each unit.

    Attributes:
        scores: (spans + 1, K) float32, ordered as in `blocks.SpanWeights`. The last row is -inf.
        start, end: (spans,) their landmarks.
        log_offset: (landmarks,) a score leaves out log_offset[end] - log_offset[start].
    """

    def __init__(
        self,
        hmms: UnitHMMs,
        frames: Frames,
        marks: np.ndarray,
        last: np.ndarray,
        emissions: tuple[Tensor, Tensor],
    ) -> None:
        self.device, (emission, offset) = hmms.means.device, emissions
        counts = last - np.arange(len(marks))
        row, start = np.cumsum(counts) - last - 1, np.repeat(np.arange(len(marks)), counts)
        end = np.arange(len(start)) - row[start]
        self.reach, self.nowhere = int(counts.max()), len(start)
        self.start, self.end, self.row, self.last, local = put(
            self.device, start, end, row, last, marks - marks[0]
        )
        self.log_offset = torch.cat([offset.new_zeros(1), running_sum(offset)])[local]
        self.scores = self._forward(hmms, emission, marks - marks[0], row, last)
        factors = span_factors(hmms.factors, frames, marks[start], marks[end])
        common, pause = put(self.device, *factors)
        self.scores[:-1] += common[:, None]
        self.scores[:-1, SILENCE] += pause

    def at(self, i: Tensor, n: Tensor) -> Tensor:
        """The row of the segment from landmark i to landmark n, or the last if there is none."""
        i = i.clamp(max=len(self.last) - 1)
        return torch.where((i < n) & (n <= self.last[i]), self.row[i] + n, self.nowhere)

    def onward(self, i: Tensor) -> tuple[Tensor, Tensor]:
        """(len(i), reach): the rows of the segments that start at i, and where they end."""
        n = i[:, None] + 1 + torch.arange(self.reach, device=self.device)
        return self.at(i[:, None], n), n.clamp(max=len(self.last) - 1)

    def _forward(
        self, hmms: UnitHMMs, emission: Tensor, marks: np.ndarray, row: np.ndarray, last: np.ndarray
    ) -> Tensor:
        order, running = by_length(marks[last] - marks)
        landmark_at = np.full(marks[-1] + 1, -1)
        landmark_at[marks] = np.arange(len(marks))
        first, rows, ends = put(self.device, marks[order], row[order], landmark_at)
        moves = hmms.transitions.log().float().permute(1, 2, 0)
        scores = emission.new_empty(self.nowhere + 1, hmms.units)
        arriving = emission.new_full((len(marks), STATES, hmms.units), -torch.inf)
        arriving[:, 0] = 0
        for t, count in enumerate(running):
            alpha = arriving[:count, :STATES] + emission[first[:count] + t]
            arriving = (alpha[:, :, None] + moves).logsumexp(dim=1)
            end = ends[first[:count] + t + 1]
            scores[torch.where(end < 0, self.nowhere, rows[:count] + end)] = arriving[:, EXIT]
        scores[-1] = -torch.inf
        return scores


def segment_scores(hmms: UnitHMMs, frames: Frames, edges: np.ndarray) -> Tensor:
    """`scores.score_segments` for the segments between `edges`, taken to be on landmarks."""
    last = np.minimum(np.arange(len(edges)) + 1, len(edges) - 1)
    emissions = log_emissions(hmms, frames.features[edges[0] : edges[-1]])
    spans = SpanScores(hmms, frames, edges, last, emissions)
    return spans.scores[:-1] + spans.log_offset.diff()[:, None]
