"""A corpus as the models see it: the frames of all utterances, end to end."""

from dataclasses import dataclass

import numpy as np

FRAME_RATE = 100
"""Frames a second. Frame t of a recording is centred on t / FRAME_RATE seconds."""


@dataclass(frozen=True)
class Frames:
    """Features, with the places where an utterance or a unit may start.

    Attributes:
        features: (frames, dimensions) float32, normalised. It may be a read-only memory map.
        starts: (utterances + 1,) int64. Utterance i is frames starts[i] to starts[i + 1], and
            none is empty.
        landmark: (frames + 1,) bool. A unit may start at this frame. True at each of `starts`.
        level: (frames,) float32. Smooth loudness in dB, relative to the recording's speech
            level. None when the features came without audio.
        quiet: (frames,) bool. The detector takes this frame not to be speech. None when the
            features came without audio.
        repeated: (frames + 1,) float32. How clearly the speech around this frame is heard again
            elsewhere, from `find_repeats`. None when repeats were not looked for.
    """

    features: np.ndarray
    starts: np.ndarray
    landmark: np.ndarray
    level: np.ndarray | None = None
    quiet: np.ndarray | None = None
    repeated: np.ndarray | None = None

    @property
    def utterances(self) -> int:
        """The number of utterances."""
        return len(self.starts) - 1

    @property
    def dimensions(self) -> int:
        """The width of a frame."""
        return self.features.shape[1]
