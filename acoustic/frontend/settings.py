"""The front end's settings, which can be read without torch."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FrontEnd:
    """How recordings become utterances.

    Attributes:
        channel: the one channel to read, counted from 1. None averages them all, in phase.
        pause: seconds of silence that end an utterance.
        longest: seconds that an utterance may last before it is cut at its quietest point.
    """

    channel: int | None = None
    pause: float = 0.2
    longest: float = 8.0

    def __post_init__(self) -> None:
        if self.channel is not None and self.channel < 1:
            raise ValueError(f"channels count from 1, so there is no channel {self.channel}")
        if not 0.05 <= self.pause <= 10:
            raise ValueError(f"a pause must be 0.05 to 10 seconds, not {self.pause}")
        if not 0.5 <= self.longest <= 60:
            raise ValueError(f"the longest utterance must be 0.5 to 60 seconds, not {self.longest}")
