"""The bottom layer of units, and the factors of the model that weigh where its edges fall."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acoustic.frames import Frames

SILENCE = 0
"""The unit that stands for a pause."""


class Segments(NamedTuple):
    """Units that tile all frames. Every utterance starts at an edge.

    Attributes:
        unit: (n,) int32.
        edges: (n + 1,) int64. Segment i is frames edges[i] to edges[i + 1] of the corpus.
    """

    unit: np.ndarray
    edges: np.ndarray


@dataclass(frozen=True, kw_only=True)
class CuedFrames(Frames):
    """Frames with evidence for where units start, which is one more factor of the model.

    Attributes:
        log_start: (frames + 1,) the log factor of a segment that starts at this frame.
    """

    log_start: np.ndarray


@dataclass(frozen=True)
class Factors:
    """What multiplies the HMMs' density, with no renormalising. The defaults are the paper's.

    A segment must also start and end on `landmarks`.

    Attributes:
        longest: No segment has more frames.
        shortest: A segment pays `shortfall` for each frame by which it is shorter.
        shortest_pause: A silence inside an utterance pays the same again for each frame by
            which it is shorter than this, so that the closure of a stop is not a pause.
        shortfall: In nats. It is finite, so every utterance has a segmentation.
        power: The acoustic scale. Each Gaussian's density is raised to it, as frames are not
            independent.
    """

    longest: int = 150
    shortest: int = 1
    shortest_pause: int = 1
    shortfall: float = 5.0
    power: float = 1.0

    def __post_init__(self) -> None:
        if min(self.longest, self.shortest, self.shortest_pause) < 1:
            raise ValueError("a unit's longest and shortest lengths must be at least 1 frame")
        if not (0 < self.power < np.inf and 0 <= self.shortfall < np.inf):
            raise ValueError("the power must be positive, and the shortfall at least 0 and finite")

    def log_length(self, lengths: np.ndarray) -> np.ndarray:
        """The log factor of a segment of any unit."""
        short = -self.shortfall * np.maximum(self.shortest - lengths, 0)
        return np.where(lengths <= self.longest, short, -np.inf)

    def log_pause(self, lengths: np.ndarray) -> np.ndarray:
        """The further log factor of a silence that touches neither end of its utterance."""
        return -float(self.shortfall) * np.maximum(self.shortest_pause - lengths, 0)


def split_long(edges: np.ndarray, longest: int) -> np.ndarray:
    """Add edges that cut each interval of more than `longest` frames into equal parts."""
    lengths = np.diff(edges)
    parts = -(-lengths // longest)
    owner = np.repeat(np.arange(len(lengths)), parts)
    part = np.arange(len(owner)) - (np.cumsum(parts) - parts)[owner]
    return np.append(edges[owner] + lengths[owner] * part // parts[owner], edges[-1])


def landmarks(frames: Frames, factors: Factors) -> np.ndarray:
    """The frames where a segment may start or end: `frames.landmark`, with long gaps cut."""
    return split_long(np.flatnonzero(frames.landmark), factors.longest)


def among(values: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    """Whether each of `values` is in the sorted array `ordered`."""
    return ordered[np.searchsorted(ordered, values).clip(max=len(ordered) - 1)] == values


def log_starts(frames: Frames, marks: np.ndarray) -> np.ndarray:
    """The log factor of a segment that starts at each of `marks`."""
    if not isinstance(frames, CuedFrames):
        return np.zeros(len(marks))
    return frames.log_start[marks].astype(np.float64)


def span_factors(
    factors: Factors, frames: Frames, start: np.ndarray, end: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The log factors of spans between landmarks: for any unit, and for silence besides."""
    outer = among(start, frames.starts) | among(end, frames.starts)
    common = factors.log_length(end - start) + log_starts(frames, start)
    return common, np.where(outer, 0, factors.log_pause(end - start))


def log_factors(factors: Factors, frames: Frames, edges: np.ndarray, units: int) -> np.ndarray:
    """(n, units): the log of all factors but the power, for each segment under each unit."""
    common, pause = span_factors(factors, frames, edges[:-1], edges[1:])
    result = np.repeat((common + log_on_landmarks(factors, frames, edges))[:, None], units, axis=1)
    result[:, SILENCE] += pause
    return result


def log_on_landmarks(factors: Factors, frames: Frames, edges: np.ndarray) -> np.ndarray:
    """(n,): 0 for a segment that starts and ends on landmarks, else -inf."""
    marked = among(edges, landmarks(frames, factors))
    return np.where(marked[:-1] & marked[1:], 0, -np.inf)
