"""Every way to cut speech into tokens at candidate edges, and the best of them."""

from dataclasses import dataclass

import numpy as np

from acoustic.compiled import in_place

_SHORTEST = 5  # frames; no word is shorter
_MOST_PENALTY = 30.0
_BISECTIONS = 12


@dataclass(frozen=True)
class SpanLattice:
    """Spans that can be tokens. A path through them covers just the speech of the first tokens.

    Attributes:
        spans: (spans, 2) the first frame and the end of each, in order of first frame.
        nodes: The frames where a span starts or ends, in order.
        arcs: (spans, 2) each span's two nodes.
    """

    spans: np.ndarray
    nodes: np.ndarray
    arcs: np.ndarray

    @classmethod
    def of(
        cls, tokens: np.ndarray, candidates: np.ndarray, starts: np.ndarray, longest: int
    ) -> "SpanLattice":
        """The `tokens` themselves, and all spans between `candidates` that cross no pause."""
        runs = stretches(tokens, starts)
        edges = np.union1d(candidates, tokens)
        run = np.searchsorted(runs[:, 0], edges, "right") - 1
        inside = (run >= 0) & (edges < runs[run, 1])
        first = edges[inside]
        low = np.searchsorted(edges, first + _SHORTEST)
        high = np.searchsorted(edges, np.minimum(first + longest, runs[run[inside], 1]), "right")
        counts = np.maximum(high - low, 0)
        ends = np.arange(counts.sum()) + np.repeat(low - np.cumsum(counts) + counts, counts)
        spans = np.stack([np.repeat(first, counts), edges[ends]], axis=1)
        spans = _from_keys(np.union1d(_keys(spans), _keys(tokens)))
        nodes, arcs = np.unique(spans, return_inverse=True)
        return cls(spans, nodes, arcs.reshape(-1, 2))

    @property
    def lengths(self) -> np.ndarray:
        """(spans,) in frames."""
        return self.spans[:, 1] - self.spans[:, 0]

    def among(self, spans: np.ndarray) -> np.ndarray:
        """(spans,) whether each of the lattice's is one of these."""
        return np.isin(_keys(self.spans), _keys(spans))

    def best_path(self, gains: np.ndarray) -> np.ndarray:
        """The numbers of the spans, in order, whose (spans,) `gains` have the greatest sum."""
        return _viterbi(self.arcs, self._pauses(), gains)

    def penalty_for(self, gains: np.ndarray, mean_length: float) -> float:
        """The word insertion penalty under which the best path has tokens of that mean length."""
        low, high, pauses, lengths = -_MOST_PENALTY, _MOST_PENALTY, self._pauses(), self.lengths
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if lengths[_viterbi(self.arcs, pauses, gains - middle)].mean() < mean_length:
                low = middle
            else:
                high = middle
        return (low + high) / 2

    def posteriors(self, gains: np.ndarray) -> np.ndarray:
        """(spans,) the share of paths that hold each span, if a path weighs exp(its gains)."""
        forward, backward = np.full((2, len(self.nodes)), -np.inf)
        _forward_backward(self.arcs, self._pauses(), gains, forward, backward)
        return np.exp(forward[self.arcs[:, 0]] + gains + backward[self.arcs[:, 1]] - forward[-1])

    def _pauses(self) -> np.ndarray:
        """(nodes,) whether no span covers the frames from this node to the next."""
        opened, closed = (np.bincount(ends, minlength=len(self.nodes)) for ends in self.arcs.T)
        return np.cumsum(opened - closed) == 0


def stretches(tokens: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """(stretches, 2): runs of tokens with no pause between them, each within an utterance."""
    apart = (tokens[1:, 0] > tokens[:-1, 1]) | np.isin(tokens[1:, 0], starts)
    return np.stack([tokens[np.append(True, apart), 0], tokens[np.append(apart, True), 1]], axis=1)


def _keys(spans: np.ndarray) -> np.ndarray:
    return spans[:, 0].astype(np.int64) << 32 | spans[:, 1]


def _from_keys(keys: np.ndarray) -> np.ndarray:
    return np.stack([keys >> 32, keys & (2**32 - 1)], axis=1)


def _viterbi(arcs: np.ndarray, pauses: np.ndarray, gains: np.ndarray) -> np.ndarray:
    best, (back, path) = np.full(len(pauses), -np.inf), np.full((2, len(pauses)), -1)
    return path[: _trace_back(arcs, pauses, gains, best, back, path)][::-1].copy()


@in_place
def _trace_back(
    arcs: np.ndarray,
    pauses: np.ndarray,
    gains: np.ndarray,
    best: np.ndarray,
    back: np.ndarray,
    path: np.ndarray,
) -> int:
    """Write the best path's spans to `path`, the last first. Returns their number."""
    best[0] = 0.0
    for span in range(len(arcs)):
        first, end = arcs[span, 0], arcs[span, 1]
        if first and pauses[first - 1]:
            best[first] = 0.0
        if best[first] + gains[span] > best[end]:
            best[end], back[end] = best[first] + gains[span], span
    count, node = 0, len(pauses) - 1
    while node > 0:
        if pauses[node - 1]:
            node -= 1
        else:
            path[count], node = back[node], arcs[back[node], 0]
            count += 1
    return count


@in_place
def _forward_backward(
    arcs: np.ndarray,
    pauses: np.ndarray,
    gains: np.ndarray,
    forward: np.ndarray,
    backward: np.ndarray,
) -> None:
    """Fill in the log weights of the paths to each node, and from it."""
    forward[0] = backward[-1] = 0.0
    for span in range(len(arcs)):
        first, end = arcs[span, 0], arcs[span, 1]
        if first and pauses[first - 1]:
            forward[first] = forward[first - 1]
        forward[end] = np.logaddexp(forward[end], forward[first] + gains[span])
    for span in range(len(arcs) - 1, -1, -1):
        first, end = arcs[span, 0], arcs[span, 1]
        if end < len(pauses) - 1 and pauses[end]:
            backward[end] = backward[end + 1]
        backward[first] = np.logaddexp(backward[first], backward[end] + gains[span])
