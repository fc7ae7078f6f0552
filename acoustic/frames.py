"""A corpus as the models see it: the frames of all utterances, end to end."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

FRAME_RATE = 100
"""Frames a second. Frame t of a recording is centred on t / FRAME_RATE seconds."""

FrameKind = Literal["mfcc", "arrays", "encoder", "letters"]
"""Our own MFCCs; a user's arrays; an encoder's components; or a network's scores of letters."""


@dataclass(frozen=True)
class Frames:
    """Features, with the places where an utterance or a unit may start. Every front end gives this.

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
        kind: What the features are. Code that weighs their dimensions must ask.
        cepstra: (frames, 39) the MFCCs of the same speech, when the features are a network's.
    """

    features: np.ndarray
    starts: np.ndarray
    landmark: np.ndarray
    level: np.ndarray | None = None
    quiet: np.ndarray | None = None
    repeated: np.ndarray | None = None
    kind: FrameKind = "arrays"
    cepstra: np.ndarray | None = None

    def spectral(self) -> Self:
        """The frames that show spectral change best. An encoder's smear it over their context."""
        if self.cepstra is None:
            return self
        has_audio = self.kind != "letters" or self.level is not None  # letters may be of arrays
        kind: FrameKind = "mfcc" if has_audio else "arrays"
        return replace(self, features=self.cepstra, kind=kind, cepstra=None)

    @property
    def utterances(self) -> int:
        """The number of utterances."""
        return len(self.starts) - 1

    @property
    def dimensions(self) -> int:
        """The width of a frame."""
        return self.features.shape[1]


def steps_for(frames: np.ndarray) -> np.ndarray:
    """An encoder's 20 ms steps that reach past the last of so many 10 ms frames."""
    return (frames + 1) // 2 + 1
