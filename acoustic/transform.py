"""A linear map of spliced frames that is learnt from the discovered units. It is preprocessing."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acoustic.frames import Frames


class Transform(NamedTuple):
    """frame t → [the frames at t + each of `context`, side by side] @ matrix + offset.

    Its three arrays (`_asdict()`) are all there is to store.
    """

    context: np.ndarray  # (places,) int64
    matrix: np.ndarray  # (places × dimensions in, dimensions out) float32
    offset: np.ndarray  # (dimensions out,) float32

    def apply(self, frames: Frames) -> Frames:
        """The same corpus with transformed features, held in memory."""
        expected = len(self.matrix) // len(self.context)
        if frames.dimensions != expected:
            raise ValueError(
                f"the features have {frames.dimensions} dimensions, "
                f"but the units were learnt on {expected}"
            )
        features = np.empty((len(frames.features), len(self.offset)), np.float32)
        for start in range(0, len(features), _CHUNK):
            index = np.arange(start, min(start + _CHUNK, len(features)))
            features[index] = splice(frames, index, self.context) @ self.matrix + self.offset
        return replace(frames, features=features)


_CHUNK = 8192


def splice(frames: Frames, index: np.ndarray, context: np.ndarray) -> np.ndarray:
    """The frames around each of `index`, side by side. An utterance's end frames repeat."""
    utterance = np.searchsorted(frames.starts, index, "right")[:, None]
    around = np.clip(
        index[:, None] + context, frames.starts[utterance - 1], frames.starts[utterance] - 1
    )
    return frames.features[around].reshape(len(index), -1)
