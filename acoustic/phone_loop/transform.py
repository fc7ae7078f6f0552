"""Preprocessing that is learnt with the first units, stored, and applied again to new speech."""

from dataclasses import fields
from typing import NamedTuple

import numpy as np

from acoustic.boundaries.cues import (
    change_weights,
    place_landmarks,
    relative_change,
    start_evidence,
)
from acoustic.frames import Frames
from acoustic.phone_loop.lda import project
from acoustic.segments import CuedFrames


class Transform(NamedTuple):
    """Adds the boundary cue, moves the landmarks onto its peaks, and may map the features.

    Its arrays (`_asdict()`) are all there is to store.
    """

    weights: np.ndarray  # (dimensions in,) of spectral change
    usual: np.ndarray  # (2,) the scales of spectral change
    bias: np.ndarray  # (1,) nats that every segment gains
    matrix: np.ndarray  # for `discriminant.project`; empty when the features are kept

    @classmethod
    def of(cls, frames: Frames) -> "Transform":
        """The cue alone, scaled to this corpus."""
        return cls(*change_weights(frames.spectral()), np.zeros(1), np.zeros((0, 0), np.float32))

    def apply(self, frames: Frames) -> CuedFrames:
        """The same corpus as the HMMs model it. Mapped features are held in memory."""
        spectral = frames.spectral()
        if spectral.dimensions != len(self.weights):
            raise ValueError(
                f"the features have {spectral.dimensions} dimensions, "
                f"but the units were learnt on {len(self.weights)}"
            )
        evidence = start_evidence(
            relative_change(spectral, self.weights, self.usual), frames.starts
        )
        parts = {field.name: getattr(frames, field.name) for field in fields(Frames)}
        parts["landmark"] = place_landmarks(evidence, frames.starts)
        if self.matrix.size:
            parts["features"] = project(frames, self.matrix)
        return CuedFrames(**parts, log_start=evidence + self.bias.astype(np.float32))
