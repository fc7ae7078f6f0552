"""A prior on where tokens lie in time. It is a factor of the joint model, and not in the paper."""

from dataclasses import dataclass

import numpy as np

from acoustic.frames import Frames


@dataclass(frozen=True)
class TokenPrior:
    """A token of d frames weighs exp(-cost - stiffness · (d/typical - 1 - log(d/typical))).

    That is a gamma density's shape, with its mode at `typical` frames. No token is over `longest`.
    """

    typical: float = 25.0
    stiffness: float = 3.0
    cost: float = 0.0
    longest: int = 200

    def log_duration(self) -> np.ndarray:
        """The log factor by frames. Its last value holds for all longer tokens."""
        ratio = np.arange(1, self.longest + 1) / self.typical
        allowed = -self.cost - self.stiffness * (ratio - 1 - np.log(ratio))
        return np.concatenate([[-np.inf], allowed, [-np.inf]])

    def log_onset(self, frames: Frames) -> np.ndarray:
        """(frames + 1,): the log factor of a token that starts at each frame."""
        return np.zeros(len(frames.landmark))
