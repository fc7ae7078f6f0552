"""Forward-backward over the letters of one transcript, which must be said in order.

The transcript "ab c" is the chain `_ a a b b _ c c _`, two states a letter. At each frame a path
stays or moves on by one, and it may skip a pause `_`.
"""

from typing import NamedTuple

import numpy as np

from acoustic.compiled import allocating
from ppl_seg.recognition.alphabet import PAUSE

_BAND = 800  # positions around an even pace that a path may be at: 200 letters early or late
PAUSE_WEIGHT = 0.1  # of entering a pause, against going straight on to the next word


class StatePosterior(NamedTuple):
    """What the frames say of the path through a chain.

    Attributes:
        evidence: The log of the summed weight of all paths; -inf if there is none.
        occupancy: (frames, states) the probability that a frame is in a state.
        position: (frames,) the median position in the chain. These form a path.
    """

    evidence: float
    occupancy: np.ndarray
    position: np.ndarray


def forward_backward(chain: np.ndarray, scores: np.ndarray, joined: np.ndarray) -> StatePosterior:
    """The posterior of the paths through `chain`.

    Args:
        chain: (positions,) states. It starts and ends with a pause, and has none side by side.
        scores: (frames, states) log likelihoods.
        joined: (frames,) the weight of one word's holding both this frame and the one before.
    """
    top = scores.max(axis=1, keepdims=True)
    moves = int((chain != PAUSE).sum())
    if moves > len(scores):
        return StatePosterior(-np.inf, np.zeros(scores.shape), np.zeros(len(scores), np.int64))
    # Every path makes as many moves, so their weight only keeps the forward pass on pace.
    pace = moves / (len(scores) - moves + 1)
    likelihoods = np.exp(scores - top, dtype=np.float64)
    evidence, occupancy, position = _passes(chain, likelihoods, joined.astype(np.float64), pace)
    return StatePosterior(evidence + float(top.sum()) - moves * np.log(pace), occupancy, position)


@allocating
def _passes(
    chain: np.ndarray, likelihoods: np.ndarray, joined: np.ndarray, pace: float
) -> tuple[float, np.ndarray, np.ndarray]:
    frames, size = len(likelihoods), len(chain)
    width = min(size, _BAND)
    occupancy, position = np.zeros(likelihoods.shape), np.zeros(frames, np.int64)
    low = np.empty(frames, np.int64)
    forward = np.empty((frames, width))
    now, then = np.zeros(size + 2), np.zeros(size + 2)
    evidence = 0.0
    for t in range(frames):
        low[t] = min(max(t * size // frames - width // 2, 0), size - width)
        total = 0.0
        for i in range(low[t], low[t] + width):
            if t == 0:
                arriving = PAUSE_WEIGHT if i == 0 else pace if i == 1 else 0.0
            elif chain[i] == PAUSE:
                arriving = then[i] + (PAUSE_WEIGHT * then[i - 1] if i else 0.0)
            elif chain[i - 1] == PAUSE:
                arriving = joined[t] * then[i] + pace * (then[i - 1] + then[i - 2])
            else:
                arriving = joined[t] * (then[i] + pace * then[i - 1])
            forward[t, i - low[t]] = arriving * likelihoods[t, chain[i]]
            total += forward[t, i - low[t]]
        if not total > 0:
            return -np.inf, occupancy, position
        evidence += np.log(total)
        for i in range(max(low[t] - 4, 0), low[t]):
            then[i] = 0.0
        for k in range(width):
            forward[t, k] /= total
            then[low[t] + k] = forward[t, k]
    ending = then[size - 1] + then[size - 2]
    if not ending > 0:
        return -np.inf, occupancy, position

    for i in range(size):
        then[i] = 0.0
    for t in range(frames - 1, -1, -1):
        total = 0.0
        for i in range(low[t], low[t] + width):
            if t == frames - 1:
                now[i] = 1.0 if i >= size - 2 else 0.0
            elif chain[i] == PAUSE:
                now[i] = then[i] + pace * then[i + 1]
            elif chain[i + 1] == PAUSE:
                now[i] = joined[t + 1] * then[i] + PAUSE_WEIGHT * then[i + 1] + pace * then[i + 2]
            else:
                now[i] = joined[t + 1] * (then[i] + pace * then[i + 1])
            total += now[i] * forward[t, i - low[t]]
        if not total > 1e-300:
            return -np.inf, occupancy, position
        for i in range(low[t] + width, min(low[t] + width + 4, size)):
            then[i] = 0.0
        below = 0.0
        for i in range(low[t], low[t] + width):
            probability = now[i] * forward[t, i - low[t]] / total
            occupancy[t, chain[i]] += probability
            if below < 0.5:
                position[t] = i
            below += probability
            then[i] = min(now[i] / total, 1e300) * likelihoods[t, chain[i]]
    return evidence + np.log(ending), occupancy, position
