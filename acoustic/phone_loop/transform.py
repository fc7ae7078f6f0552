"""Preprocessing that is learnt with the first units, stored, and applied again to new speech."""

from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np

from acoustic.boundaries.cues import change_weights, relative_change, start_evidence
from acoustic.boundaries.landmarks import dense_landmarks, peak_landmarks
from acoustic.frames import Frames
from acoustic.phone_loop.lda import project
from acoustic.segments import CuedFrames


class Transform(NamedTuple):
    """Places the landmarks, and may add the boundary cue and map the features.

    Its arrays (`_asdict()`) are all there is to store.
    """

    weights: np.ndarray  # (dimensions in,) of spectral change
    usual: np.ndarray  # (2,) the scales of spectral change
    bias: np.ndarray  # (1,) nats that every segment gains; empty when there is no cue
    matrix: np.ndarray  # LDA and MLLT, for `lda.project`; empty when the features are kept
    peaks_only: np.ndarray = np.zeros(1, bool)  # no landmark fills the stretch between two peaks
    cue_scale: np.ndarray = np.ones(1)  # what multiplies the cue's evidence

    @classmethod
    def of(cls, frames: Frames, cue: float = 1.0, peaks_only: bool = False) -> "Transform":
        """The landmarks alone, and the cue at this scale if it is not 0, fitted to this corpus."""
        weights, usual = change_weights(frames.spectral())
        bias, no_matrix = np.zeros(1 if cue else 0), np.zeros((0, 0), np.float32)
        return cls(weights, usual, bias, no_matrix, np.array([peaks_only]), np.array([float(cue)]))

    def apply(self, frames: Frames) -> CuedFrames:
        """The same corpus as the HMMs model it. Mapped features are held in memory."""
        return self.adapt(self.mark(frames))

    def mark(self, frames: Frames) -> CuedFrames:
        """The first half of `apply`, which learning does not change: landmarks and the cue."""
        spectral = frames.spectral()
        if spectral.dimensions != len(self.weights):
            raise ValueError(
                f"the features have {spectral.dimensions} dimensions, "
                f"but the units were learnt on {len(self.weights)}"
            )
        change = relative_change(spectral, self.weights, self.usual)
        evidence = start_evidence(change, frames.starts)
        parts = {field.name: getattr(frames, field.name) for field in fields(Frames)}
        if frames.kind == "letters":  # a letter starts where another becomes the likeliest
            parts["landmark"] = np.diff(frames.features.argmax(axis=1), prepend=-1, append=-1) != 0
            parts["landmark"][frames.starts] = True
        elif self.peaks_only.item():
            parts["landmark"] = peak_landmarks(change, frames.starts)
        else:
            parts["landmark"] = dense_landmarks(evidence, frames.starts)
        scale = self.cue_scale.item() if self.bias.size else 0.0
        return CuedFrames(**parts, log_start=np.float32(scale) * evidence)

    def adapt(self, marked: CuedFrames) -> CuedFrames:
        """The second half: the cue's bias, and the map of the features."""
        features = project(marked, self.matrix) if self.matrix.size else marked.features
        log_start = marked.log_start + self.bias.sum().astype(np.float32)
        return replace(marked, features=features, log_start=log_start)
