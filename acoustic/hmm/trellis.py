"""The forward algorithm from one landmark to the next ones, for all units at once.

Probabilities are linear float64. Each frame's are relative to its best Gaussian, and a span's
carry a log scale that all units share.
"""

from typing import NamedTuple

import numpy as np

from acoustic.compiled import aligned, clear, inlined, multiply, total
from acoustic.frames import Frames
from acoustic.hmm.gmm import UNDERFLOW, coefficients, emissions
from acoustic.hmm.parameters import EXIT, STATES, UnitHMMs
from acoustic.segments import SILENCE, among, log_starts


class Trellis(NamedTuple):
    """A stretch of frames under all units. Frames and landmarks count from its start."""

    emission: np.ndarray  # (frames, 3, units)
    log_offset: np.ndarray  # (frames + 1,) the running sum of what `emission` leaves out
    transitions: np.ndarray  # (3, 4, units)
    marks: np.ndarray  # (landmarks,) their frames
    outer: np.ndarray  # (landmarks,) bool: the edge of an utterance
    log_start: np.ndarray  # (landmarks,) the log factor of a segment that starts here
    log_length: np.ndarray  # (longest + 1,)
    pause: np.ndarray  # (longest + 1,) the factor of a silence inside an utterance
    alpha: np.ndarray  # (3, units) the forward pass's messages, overwritten by each


class Scorer:
    """Makes the trellis of any stretch between two of the frames `marks`."""

    def __init__(self, hmms: UnitHMMs, frames: Frames, marks: np.ndarray) -> None:
        lengths = np.arange(hmms.factors.longest + 1)
        self.features, self.marks, self.units = frames.features, marks, hmms.units
        self.outer, self.log_start = among(marks, frames.starts), log_starts(frames, marks)
        self.matrix = coefficients(hmms).cpu().numpy()
        self.transitions = aligned(STATES, STATES + 1, hmms.units)
        self.transitions[:] = hmms.transitions.permute(1, 2, 0).cpu().numpy()
        self.log_length = hmms.factors.log_length(lengths)
        self.pause = np.exp(hmms.factors.log_pause(lengths))

    def trellis(self, first: int, last: int, floor: float = UNDERFLOW) -> Trellis:
        """From landmark `first` to landmark `last`, both included."""
        marks, outer = self.marks[first : last + 1], self.outer[first : last + 1]
        stretch = range(marks[0], marks[-1])
        emission, offset = emissions(self.features, stretch, self.matrix, self.units, floor)
        log_offset = np.concatenate([[0.0], offset.cumsum()])
        return Trellis(
            emission,
            log_offset,
            self.transitions,
            marks - marks[0],
            outer,
            self.log_start[first : last + 1],
            self.log_length,
            self.pause,
            aligned(STATES, self.units),
        )


@inlined
def _step(alpha: np.ndarray, p: np.ndarray, emission: np.ndarray) -> None:
    """α'(s) = Σᵣ α(r) P(s | r) p(frame | s), in place."""
    for k in range(alpha.shape[1]):
        a0, a1, a2 = alpha[0, k], alpha[1, k], alpha[2, k]
        alpha[0, k] = a0 * p[0, 0, k] * emission[0, k]
        alpha[1, k] = (a0 * p[0, 1, k] + a1 * p[1, 1, k]) * emission[1, k]
        alpha[2, k] = (a0 * p[0, 2, k] + a1 * p[1, 2, k] + a2 * p[2, 2, k]) * emission[2, k]


@inlined
def _rescale(alpha: np.ndarray) -> float:
    """Bring α back to a sum of one if it has shrunk far, and return the log of what it lost."""
    mass = total(alpha[0]) + total(alpha[1]) + total(alpha[2])
    if not 1e-300 < mass < 1e-20:
        return 0.0
    for s in range(STATES):
        multiply(alpha[s], 1 / mass)
    return np.log(mass)


@inlined
def advance(trellis: Trellis, start: int, end: int, alpha: np.ndarray) -> float:
    """Carry α, for units begun at landmark `start`, from landmark `end - 1` on to `end`.

    Returns the log of the scale that this takes out of α.
    """
    log_scale, first = 0.0, trellis.marks[start]
    for t in range(trellis.marks[end - 1], trellis.marks[end]):
        if t == first:
            for k in range(alpha.shape[1]):
                alpha[0, k] = trellis.emission[t, 0, k]
            clear(alpha[1])
            clear(alpha[2])
        else:
            _step(alpha, trellis.transitions, trellis.emission[t])
        if (t - first) % 8 == 7:
            log_scale += _rescale(alpha)
    return log_scale


@inlined
def close(trellis: Trellis, start: int, end: int, alpha: np.ndarray, span: np.ndarray) -> float:
    """span[unit] = Σₛ α(s) P(exit | s). Returns the log factor that all units share."""
    a0, a1, a2, p = alpha[0], alpha[1], alpha[2], trellis.transitions
    p0, p1, p2 = p[0, EXIT], p[1, EXIT], p[2, EXIT]
    for k in range(len(span)):
        span[k] = a0[k] * p0[k] + a1[k] * p1[k] + a2[k] * p2[k]
    length = trellis.marks[end] - trellis.marks[start]
    if not (trellis.outer[start] or trellis.outer[end]):
        span[SILENCE] *= trellis.pause[length]
    return trellis.log_length[length] + trellis.log_start[start]
