"""Forward filtering and backward sampling of the words of one utterance.

The graph is made of chains, each a word, a letter of a new word, or the pause. A chain is a row of
states, in which a path stays or moves on at each frame. Arcs join the end of a chain to the start
of the next, perhaps by way of hubs, which take no time: they are the language model's back-off.
"""

from typing import NamedTuple

import numpy as np

from acoustic.compiled import allocating, in_place
from grammars.compiled import int64

_NEGLIGIBLE = np.float32(1e-30)  # of a frame's weight; smaller floats are slow


class Graph(NamedTuple):
    """Nodes are the chains, the pause first, and then the hubs. The last hub ends an utterance.

    Attributes:
        first: (chains + 1,) where each chain's positions begin. The first of them is a slot that
            holds the weight that enters it, and the others are its states.
        column: (positions,) each state's column in the likelihoods.
        stay: (positions,) the probability of staying in it for another frame.
        advance: (positions,) that of coming to it from the position before.
        opens: (chains,) a word starts or ends where this chain starts.
        arcs: (nodes + 1,) where the arcs into each node begin. Those into a hub come from chains
            and from earlier hubs.
        source: (arcs,) the node that each leaves.
        weight: (arcs,) its probability.
    """

    first: np.ndarray
    column: np.ndarray
    stay: np.ndarray
    advance: np.ndarray
    opens: np.ndarray
    arcs: np.ndarray
    source: np.ndarray
    weight: np.ndarray


class Forward(NamedTuple):
    """Summed weights of paths, each frame's divided by that frame's total.

    Attributes:
        leaving: (frames + 1, nodes) of those that leave a node just before a frame.
        entering: (frames, chains) of those that enter a chain at it.
        total: (frames,) the divisors.
    """

    leaving: np.ndarray
    entering: np.ndarray
    total: np.ndarray


def sample_paths(
    graph: Graph, likelihoods: np.ndarray, edge: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw paths with probability proportional to their weight.

    An utterance starts as if after a pause.

    Args:
        likelihoods: (frames, columns) float32, positive.
        edge: (frames,) float32, the weight of a word's starting or ending at each frame.
        count: How many to draw.

    Returns:
        A row for each chain that is passed: the path's number, the chain, its first frame and its
        end. Rows are in order of path, and then of time.
    """
    frames, chains = len(likelihoods), len(graph.opens)
    forward = Forward(
        np.zeros((frames + 1, len(graph.arcs) - 1), np.float32),
        np.empty((frames, chains), np.float32),
        np.empty(frames, np.float32),
    )
    _filter(graph, likelihoods, edge, forward, np.zeros((3, len(graph.column)), np.float32))
    return _sample(graph, likelihoods, forward, rng.random((count, 6 * frames)))


@in_place
def _arriving(graph: Graph, leaving: np.ndarray, node: int) -> np.float32:
    total = np.float32(0.0)
    for arc in range(graph.arcs[node], graph.arcs[node + 1]):
        total += graph.weight[arc] * leaving[graph.source[arc]]
    return total


@in_place
def _filter(
    graph: Graph, likelihoods: np.ndarray, edge: np.ndarray, forward: Forward, work: np.ndarray
) -> None:
    frames, chains = forward.entering.shape
    first, column, stay, advance = graph.first, graph.column, graph.stay, graph.advance
    arcs, source, weight = graph.arcs, graph.source, graph.weight
    then, now, heard = work[0], work[1], work[2]
    forward.leaving[0, 0] = 1.0
    for t in range(frames + 1):
        leaving = forward.leaving[t]
        for hub in range(chains, len(leaving)):
            leaving[hub] = _arriving(graph, leaving, hub)
        if t == frames:
            break
        for chain in range(chains):
            entering = np.float32(0.0)
            arc = arcs[chain]
            while arc < arcs[chain + 1]:
                entering += weight[arc] * leaving[source[arc]]
                arc += np.uint32(1)
            if graph.opens[chain]:
                entering *= edge[t]
            forward.entering[t, chain] = then[first[chain]] = entering
        row = likelihoods[t]
        for i in range(len(column)):
            heard[i] = row[column[i]]
        total = np.float32(0.0)
        for i in range(len(column) - 1):
            now[i + 1] = (then[i + 1] * stay[i + 1] + then[i] * advance[i + 1]) * heard[i + 1]
            total += now[i + 1]
        forward.total[t], share = total, np.float32(1.0) / total
        for i in range(len(column)):
            then[i] = now[i] * share if now[i] * share > _NEGLIGIBLE else np.float32(0.0)
        for chain in range(chains):
            last = first[chain + 1] - 1
            forward.leaving[t + 1, chain] = then[last] * (np.float32(1.0) - stay[last])


@allocating
def _sample(
    graph: Graph, likelihoods: np.ndarray, forward: Forward, uniforms: np.ndarray
) -> np.ndarray:
    frames, chains = forward.entering.shape
    rows = np.empty((len(uniforms) * frames, 4), np.int64)
    backward = np.empty(len(graph.column))
    row = len(rows)
    for path in range(len(uniforms) - 1, -1, -1):
        draws, used = uniforms[path], 0
        node, end = len(graph.arcs) - 2, frames
        while end > 0:
            node = _source(graph, forward.leaving[end], node, draws[used])
            used += 1
            if node < chains:
                first = _start(graph, likelihoods, forward, node, end, draws[used], backward)
                used += 1
                row -= 1
                rows[row, 0], rows[row, 1], rows[row, 2], rows[row, 3] = path, node, first, end
                end = first
    return rows[row:]


@in_place
def _source(graph: Graph, leaving: np.ndarray, node: int, uniform: float) -> int:
    """Draw the node from which `node` was reached. With no weight anywhere, it is the pause."""
    left, source = uniform * _arriving(graph, leaving, node), 0
    for arc in range(graph.arcs[node], graph.arcs[node + 1]):
        weight = graph.weight[arc] * leaving[graph.source[arc]]
        if weight > 0:
            source, left = int64(graph.source[arc]), left - weight
            if left < 0:
                break
    return source


@in_place
def _start(
    graph: Graph,
    likelihoods: np.ndarray,
    forward: Forward,
    chain: int,
    end: int,
    uniform: float,
    backward: np.ndarray,
) -> int:
    """Draw the frame at which `chain` was entered, given that it is left at `end`.

    The weights of all such frames sum to what leaves the chain, so the search stops on the way.
    """
    low, high = np.int64(graph.first[chain]) + 1, np.int64(graph.first[chain + 1])
    for i in range(low, high):
        backward[i] = 0.0
    backward[high - 1] = 1.0 - graph.stay[high - 1]
    left, likeliest, most = uniform * forward.leaving[end, chain], end - 1, 0.0
    for t in range(end - 1, -1, -1):
        for i in range(low, high):
            backward[i] *= likelihoods[t, graph.column[i]] / forward.total[t]
        weight = forward.entering[t, chain] * backward[low]
        left -= weight
        if left < 0:
            return t
        if weight > most:
            likeliest, most = t, weight
        for i in range(low, high):
            onward = graph.advance[i + 1] * backward[i + 1] if i + 1 < high else 0.0
            backward[i] = graph.stay[i] * backward[i] + onward
    return likeliest  # rounding left a little over
