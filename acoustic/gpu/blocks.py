"""`alignment.blocks` on tensors: a step takes one top unit of every block that is long enough."""

import numpy as np
import torch
from torch import Tensor

from acoustic.alignment.blocks import DELETED, BlockPlan, EditProbabilities, last_ends
from acoustic.frames import Frames
from acoustic.gpu.batches import by_length, put, running_sum
from acoustic.gpu.spans import SpanScores, bytes_needed, log_emissions
from acoustic.hmm.parameters import UnitHMMs


def block_bytes(hmms: UnitHMMs, plan: BlockPlan, marks: np.ndarray) -> np.ndarray:
    """An estimate of the memory that each block takes."""
    edges = plan.low[plan.cuts]
    counts = last_ends(plan, marks, hmms.factors.longest) - np.arange(len(marks))
    spans = bytes_needed(hmms, np.diff(marks[edges]), np.add.reduceat(counts, edges[:-1]))
    return spans + 8 * hmms.units * (hmms.units + _extent(plan) * (2 * _band(plan) + 2))


def block_messages(
    hmms: UnitHMMs, frames: Frames, marks: np.ndarray, plan: BlockPlan, channel: EditProbabilities
) -> tuple[Tensor, Tensor, Tensor]:
    """The weights and the potential of `blocks.SpanWeights`, and `blocks.pass_messages` on them."""
    emissions = log_emissions(hmms, frames.features[marks[0] : marks[-1]])
    spans = SpanScores(hmms, frames, marks, last_ends(plan, marks, hmms.factors.longest), emissions)
    potential = _potential(spans, plan.low[plan.cuts])
    weights = spans.scores.double()
    weights[:-1] += (potential[spans.end] - potential[spans.start])[:, None]
    messages = _pass_messages(plan, spans, weights.exp_(), channel)
    return weights[:-1], potential - spans.log_offset, messages


def _band(plan: BlockPlan) -> int:
    return int((plan.high - plan.low).max()) + 1


def _extent(plan: BlockPlan) -> int:
    """The most landmarks at which a segment of one top unit may start."""
    return max(int((plan.high[1:] - plan.low[:-1]).max()), _band(plan))


def _potential(spans: SpanScores, edges: np.ndarray) -> Tensor:
    """Each block's own φ, which is zero at its end, plus those at the starts of all later ones."""
    order, running = by_length(np.diff(edges))
    block = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
    ends, firsts, block_of = put(spans.device, edges[order + 1], edges[:-1], block)
    mass = spans.scores.logsumexp(dim=1).double()
    within = mass.new_zeros(len(spans.last))
    for step, count in enumerate(running):
        end = ends[:count, None]
        rows, n = spans.onward(i := end[:, 0] - 1 - step)
        within[i] = (mass[rows] + torch.where(n < end, within[n], 0)).amax(dim=1)
    later = within[firsts].sum() - running_sum(within[firsts])
    within[:-1] += later[block_of]
    return within


def _pass_messages(
    plan: BlockPlan, spans: SpanScores, weights: Tensor, channel: EditProbabilities
) -> Tensor:
    """The recursion that `alignment.blocks` sets out, for all blocks at once, from their ends.

    With blocks of 3, 2 and 2 top units, the first two steps each take three units, and the third
    takes one. Axes: j is a block's present unit, i where that starts, m where its last segment
    starts, n where it ends; a and b are the first and the last bottom unit.
    """
    device, band = spans.device, _band(plan)
    order, running = by_length(np.diff(plan.cuts))
    ends, unit, opens, timed = put(device, plan.cuts[order + 1], plan.unit, plan.opens, plan.timed)
    low, high, log_onset, splitting = put(
        device, plan.low, plan.high, plan.log_onset, plan.splitting
    )
    delete, substitute, split = put(device, *channel)
    w, middles = torch.arange(band, device=device), torch.arange(_extent(plan), device=device)
    messages = weights.new_zeros(len(unit), band, 3)
    following = weights.new_zeros(len(ends), band, 3)
    following[:, 0, -1] = 1
    for step, count in enumerate(running):
        j, following = ends[:count] - 1 - step, following[:count]
        u, i, m, n = unit[j], low[j, None] + w, low[j, None] + middles, low[j + 1, None] + w
        beta, kept = following.sum(-1), following[..., DELETED + 1 :].sum(-1)

        closing = weights[spans.at(m[:, :, None], n[:, None])]
        second = torch.einsum("jmnb,jn->jmb", closing, beta)
        substituted = torch.einsum("jib,jb->ji", second[:, :band], substitute[u])
        opening = weights[spans.at(i[:, :, None], m[:, None])]
        parted = splitting[j, None] * torch.einsum("jima,jma->ji", opening, second @ split[u])

        rest = torch.where(opens[j + 1, None], beta * ~opens[j, None], kept)
        deleted = delete[u, None] * ((i[:, :, None] == n[:, None]) * rest[:, None]).sum(-1)

        onset = log_onset[i.clamp(max=len(log_onset) - 1)]
        onset = torch.where((timed[j] & (low[j] < high[j]))[:, None], onset, 0)
        onset = torch.where(i <= high[j, None], onset, -torch.inf)
        onset = (onset - onset.amax(dim=1, keepdim=True).clamp(min=-1e300)).exp()
        ways = torch.stack([deleted, substituted, parted], dim=-1) * onset[..., None]
        mass = ways.sum(dim=(1, 2), keepdim=True)
        messages[j] = following = torch.where(mass > 1e-300, ways / mass, 0)
    return messages
