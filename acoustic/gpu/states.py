"""`states` on tensors: a step takes one frame of every segment that is long enough."""

import numpy as np
import torch
from torch import Tensor

from acoustic.gpu.batches import by_length, choose, put
from acoustic.hmm.gmm import log_constants
from acoustic.hmm.parameters import EXIT, STATES, UnitHMMs
from acoustic.segments import Segments


def frame_bytes(hmms: UnitHMMs) -> int:
    """An estimate of the memory that a frame takes."""
    return 8 * STATES * hmms.components * (4 * hmms.dimensions + hmms.units)


def sample_paths(
    hmms: UnitHMMs, features: np.ndarray, segments: Segments, uniforms: np.ndarray
) -> list[Tensor]:
    """The four fields of `Statistics`, then each frame's state."""
    device, lengths = hmms.means.device, np.diff(segments.edges)
    order, running = by_length(lengths)
    x, uniform, first = put(device, features, uniforms, segments.edges[order])
    [unit] = put(device, np.repeat(segments.unit, lengths).astype(np.int64))
    x, moves = x.double(), hmms.transitions.log()
    distance = (hmms.precisions[unit] * (x[:, None, None] - hmms.means[unit]) ** 2).sum(-1)
    logits = log_constants(hmms)[unit] - hmms.factors.power / 2 * distance

    alpha = logits.logsumexp(-1)
    alpha[first, 1:] = -torch.inf
    for step, count in enumerate(running[1:], 1):
        t = first[:count] + step
        alpha[t] += (alpha[t - 1, :, None] + moves[unit[t], :, :STATES]).logsumexp(1)

    state, following = torch.empty_like(unit), torch.empty_like(unit)
    latest = torch.full_like(first, EXIT)
    for step, count in reversed(list(enumerate(running))):
        t = first[:count] + step
        following[t] = latest[:count]
        weights = alpha[t] + moves[unit[t], :, latest[:count]]
        state[t] = latest[:count] = choose(weights, uniform[t, 0])
    component = choose(logits[torch.arange(len(x), device=device), state], uniform[:, 1])

    row = unit * STATES + state
    transitions = x.new_zeros(moves.numel())
    transitions.index_add_(0, row * (STATES + 1) + following, x.new_ones(len(x)))
    # A product with indicators, as atomic additions of fractions differ from run to run on a GPU.
    members = x.new_zeros(len(x), hmms.weights.numel())
    members.scatter_(1, (row * hmms.components + component)[:, None], 1)
    moments = [(members.T @ power).view_as(hmms.means) for power in (x, x * x)]
    return [transitions.view_as(moves), members.sum(0).view_as(hmms.weights), *moments, state]
