"""A prior on where tokens lie in time. It is a factor of the joint model, and not in the paper."""

from dataclasses import dataclass

import numpy as np

from acoustic.boundaries.onsets import OnsetCue
from acoustic.frames import Frames


@dataclass(frozen=True)
class TokenPrior:
    """A factor on each token's duration and onset. Lengths are in frames of 10 ms.

    A token of d frames weighs exp(-cost - stiffness · (d/typical - 1 - log(d/typical))), which is
    a gamma density's shape. It also weighs exp(onsets · the cue's evidence - repeats ·
    `Frames.repeated`), at its first frame.

    A subclass may override `log_duration` and `log_onset`, and the kernels follow it. A run stores
    its name and its dataclass fields, which must be plain numbers, strings or tuples of them.

    Attributes:
        typical: The mode of the duration.
        stiffness: The gamma's shape, less one. A high one forces cuts into slowly spoken words.
        cost: The word insertion penalty, in nats.
        longest: No token has more frames.
        mean: With a number, a run's warm-up sets `cost` so that words last this long on average.
        onsets: The weight of the acoustic evidence that a word starts.
        repeats: The weight of the penalty for starting inside a stretch that is said again, which
            keeps a long word from being cut at its syllables. `apply` does without it.
        cue: What gives that evidence. Unless one is given or `onsets` is 0, a run learns it with
            its first units.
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
        """The log factor of a token of 0, 1, 2, ... frames. The last holds for all longer ones."""
        ratio = np.arange(1, self.longest + 1) / self.typical
        allowed = -self.cost - self.stiffness * (ratio - 1 - np.log(ratio))
        return np.concatenate([[-np.inf], allowed, [-np.inf]])

    def log_onset(self, frames: Frames) -> np.ndarray:
        """The log factor of a token that starts at each of a corpus's `frames`, or at its end."""
        log_factor = np.zeros(len(frames.landmark))
        if self.cue is not None:
            log_factor += self.onsets * self.cue.evidence(frames)
        if frames.repeated is not None:
            log_factor -= self.repeats * frames.repeated
        return log_factor
