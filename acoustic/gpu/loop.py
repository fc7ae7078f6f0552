"""`loop` on tensors: a step takes one landmark of every utterance that is long enough."""

import numpy as np
import torch
from torch import Tensor

from acoustic.frames import Frames
from acoustic.gpu.batches import by_length, choose, put
from acoustic.gpu.spans import SpanScores, log_emissions
from acoustic.hmm.parameters import UnitHMMs
from acoustic.phone_loop.messages import FLOOR, PAUSE_BONUS
from acoustic.segments import SILENCE, among


class BatchedLoop:
    """The phone loop's backward messages over whole utterances, whose landmarks are `marks`.

    Attributes:
        starting: (landmarks, K) the log weight of the utterance's rest if this unit starts here.
        ended: (landmarks, K) the same if this unit has just ended, and 0 at an utterance's edge.
    """

    def __init__(
        self,
        hmms: UnitHMMs,
        frames: Frames,
        marks: np.ndarray,
        bigram: np.ndarray,
        pauses: np.ndarray | None,
    ) -> None:
        self.device, stretch = hmms.means.device, slice(marks[0], marks[-1])
        edges = np.flatnonzero(among(marks, frames.starts))
        following = np.append(np.repeat(edges[1:], np.diff(edges)), edges[-1])
        furthest = np.searchsorted(marks, marks + hmms.factors.longest, "right") - 1
        emission, offset = log_emissions(hmms, frames.features[stretch], FLOOR)
        if pauses is not None:
            emission[:, :, SILENCE] += PAUSE_BONUS * put(self.device, pauses[stretch])[0][:, None]
        last = np.minimum(following, furthest)
        self.spans = SpanScores(hmms, frames, marks, last, (emission, offset))
        order, self.running = by_length(np.diff(edges))
        self.first, self.end, self.bigram = put(self.device, edges[order], edges[order + 1], bigram)
        self.starting = self.bigram.new_zeros(len(marks), hmms.units)
        self.ended = torch.zeros_like(self.starting)
        self._pass_back()

    def _pass_back(self) -> None:
        for step, count in enumerate(self.running):
            i = self.end[:count] - 1 - step
            rows, n = self.spans.onward(i)
            self.starting[i] = starting = (self.spans.scores[rows] + self.ended[n]).logsumexp(1)
            scale = starting.amax(dim=1, keepdim=True)
            ended = ((starting - scale).exp() @ self.bigram[:-1].T).log() + scale
            self.ended[i] = torch.where((i == self.first[:count])[:, None], 0, ended)

    def sample(self, uniforms: np.ndarray) -> Tensor:
        """(landmarks - 1,): each segment's unit at the landmark where it starts, else -1."""
        [uniform], log_bigram = put(self.device, uniforms), self.bigram.log()
        unit = self.first.new_empty(len(uniforms))
        position, before = self.first, torch.full_like(self.first, len(self.bigram) - 1)
        for step, count in enumerate(self.running):
            i, position, before = self.first[:count] + step, position[:count], before[:count]
            k = choose(log_bigram[before] + self.starting[i], uniform[i, 0])
            rows, n = self.spans.onward(i)
            ends = self.spans.scores[rows, k[:, None]] + self.ended[n, k[:, None]]
            here = position == i
            unit[i] = torch.where(here, k, -1)
            position = torch.where(here, i + 1 + choose(ends, uniform[i, 1]), position)
            before = torch.where(here, k, before)
        return unit
