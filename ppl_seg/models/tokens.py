"""A prior on where tokens lie in time. It is a factor of the joint model, and not in the paper."""

from dataclasses import dataclass

import numpy as np

from acoustic.boundaries.onsets import OnsetCue
from acoustic.frames import Frames


@dataclass(frozen=True)
class TokenPrior:
    """A token of d frames weighs exp(-cost - stiffness · (d/typical - 1 - log(d/typical))).

    That is a gamma density's shape, with its mode at `typical` frames. The token also weighs
    exp(`onsets` · the cue's evidence - `repeats` · `Frames.repeated`), at its first frame.

    Attributes:
        longest: No token has more frames.
        mean: With a number, a run's warm-up sets `cost` so that words last this many frames.
        cue: Unless one is given or `onsets` is 0, a run learns it with its first units.
    """

    typical: float = 25.0
    stiffness: float = 0.5
    cost: float = 1.5
    longest: int = 200
    mean: float | None = 34.0
    onsets: float = 1.0
    repeats: float = 4.0
    cue: OnsetCue | None = None

    def __post_init__(self) -> None:
        if not min(self.typical, self.longest, 1 if self.mean is None else self.mean) > 0:
            raise ValueError("a token prior's durations must be above 0")

    def log_duration(self) -> np.ndarray:
        """The log factor by frames. Its last value holds for all longer tokens."""
        ratio = np.arange(1, self.longest + 1) / self.typical
        allowed = -self.cost - self.stiffness * (ratio - 1 - np.log(ratio))
        return np.concatenate([[-np.inf], allowed, [-np.inf]])

    def log_onset(self, frames: Frames) -> np.ndarray:
        """(frames + 1,): the log factor of a token that starts at each frame."""
        log_factor = np.zeros(len(frames.landmark))
        if self.cue is not None:
            log_factor += self.onsets * self.cue.evidence(frames)
        if frames.repeated is not None:
            log_factor -= self.repeats * frames.repeated
        return log_factor
