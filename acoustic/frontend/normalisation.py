"""Mean and variance normalisation that can be stored and applied to new speech."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from acoustic.frames import FrameKind
from acoustic.frontend.bands import CEPSTRA
from acoustic.frontend.voices import FEWEST, Voice, common_voice, rotated

# The corpus's statistics count as this many frames. A short recording's own mean says more about
# its words than its microphone, so it barely counts, while a long one is normalised on its own.
_RECORDING_PRIOR = 3_000
_SPEAKER_PRIOR = 100


class Moments(NamedTuple):
    """A number of frames, their mean, and their summed squared deviations from it."""

    frames: int
    mean: np.ndarray
    scatter: np.ndarray

    @classmethod
    def of(cls, features: np.ndarray) -> Self:
        """Measure (frames, dimensions) features."""
        mean = features.mean(axis=0, dtype=np.float64)
        return cls(len(features), mean, np.square(features - mean).sum(axis=0))


def pool(parts: Iterable[Moments]) -> Moments:
    """The moments of all the frames of one or more parts."""
    remaining = iter(parts)
    total = next(remaining)
    for part in remaining:
        frames, step = total.frames + part.frames, part.mean - total.mean
        between = step**2 * (total.frames * part.frames / frames)
        mean = total.mean + step * (part.frames / frames)
        total = Moments(frames, mean, total.scatter + part.scatter + between)
    return total


class FeatureScale(NamedTuple):
    """A mean and a standard deviation for each dimension."""

    mean: tuple[float, ...]
    deviation: tuple[float, ...]

    @classmethod
    def fit(cls, moments: Moments) -> Self:
        """Standardise the frames with these moments. A constant dimension becomes zero."""
        deviation = np.sqrt(moments.scatter / moments.frames)
        varies = deviation > 1e-7 * np.abs(moments.mean) + 1e-30
        return cls(tuple(moments.mean.tolist()), tuple(np.where(varies, deviation, 1.0).tolist()))

    def adapted(self, own: Moments, prior_frames: int) -> "FeatureScale":
        """Move towards one speaker's or recording's frames; this scale counts as `prior_frames`."""
        weight = own.frames / (own.frames + prior_frames)
        mean = weight * own.mean + (1 - weight) * np.array(self.mean)
        variance = weight * own.scatter / own.frames + (1 - weight) * np.square(self.deviation)
        return FeatureScale(tuple(mean.tolist()), tuple(np.sqrt(variance).tolist()))

    def apply(self, features: np.ndarray) -> np.ndarray:
        """(features - mean) / deviation, as float32."""
        return ((features - np.array(self.mean)) / np.array(self.deviation)).astype(np.float32)


@dataclass(frozen=True)
class Normalisation:
    """What a corpus fixes about its features, so that new speech can be made to match.

    Attributes:
        corpus: the scale of all its frames.
        bandwidth: the top of the mel filters in Hz; None for features that came as arrays.
        speakers: the scale of each named speaker.
        voice: the fields of the `Voice` that speakers are rotated to, if they are.
        rotations: of each such speaker's cepstra, row by row.
    """

    corpus: FeatureScale
    bandwidth: float | None
    speakers: Mapping[str, FeatureScale] = field(default_factory=dict)
    voice: Sequence[list] = ()
    rotations: Mapping[str, list[float]] = field(default_factory=dict)

    @property
    def dimensions(self) -> int:
        """The width of a frame."""
        return len(self.corpus.mean)

    @property
    def frame_kind(self) -> FrameKind:
        """Whether it is of MFCCs or of arrays."""
        return "arrays" if self.bandwidth is None else "mfcc"

    def with_speakers(self, moments: Mapping[str, Moments]) -> Self:
        """Add the speakers that are not yet known."""
        new = {name: self.corpus.adapted(own, _SPEAKER_PRIOR) for name, own in moments.items()}
        return replace(self, speakers={**new, **self.speakers})

    def with_rotations(self, samples: Mapping[str, np.ndarray]) -> Self:
        """Rotate these speakers, given some of each one's raw MFCCs, to the corpus's voice.

        If there is none yet, it is theirs, provided that two or more have said enough.
        """
        heard = {n: self.speakers[n].apply(x) for n, x in samples.items() if len(x) >= FEWEST}
        if self.bandwidth is None or len(heard) < (1 if self.voice else 2):
            return self
        if self.voice:
            voice = Voice(*map(np.array, self.voice))
            rotations = {name: voice.rotation(x, self.bandwidth) for name, x in heard.items()}
        else:
            voice, rotations = common_voice(heard, self.bandwidth)
        rows = {name: rotation.ravel().tolist() for name, rotation in rotations.items()}
        return replace(
            self, voice=[a.tolist() for a in voice], rotations={**self.rotations, **rows}
        )

    def in_common_voice(self, features: np.ndarray, speaker: str | None) -> np.ndarray:
        """Features that have been scaled, under the speaker's rotation if there is one."""
        if speaker is None or speaker not in self.rotations:
            return features
        rotation = np.reshape(self.rotations[speaker], (CEPSTRA, CEPSTRA))
        return rotated(features, rotation).astype(np.float32)

    def scale(self, recording: Moments, speaker: str | None = None) -> FeatureScale:
        """The scale for a recording: its speaker's, if that one is known."""
        if speaker is not None and speaker in self.speakers:
            return self.speakers[speaker]
        if self.bandwidth is None:
            return self.corpus
        return self.corpus.adapted(recording, _RECORDING_PRIOR)

    def to_json(self) -> dict[str, Any]:
        """Plain values that `from_json` restores exactly."""
        speakers = {name: [*map(list, scale)] for name, scale in self.speakers.items()}
        for name, rotation in self.rotations.items():
            speakers[name].append(rotation)
        corpus = [*map(list, self.corpus)]
        stored = {"corpus": corpus, "bandwidth": self.bandwidth, "speakers": speakers}
        return stored | ({"voice": self.voice} if self.voice else {})

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        """Undo `to_json`."""
        listed = stored["speakers"].items()
        speakers = {name: FeatureScale(*map(tuple, own[:2])) for name, own in listed}
        rotations = {name: own[2] for name, own in listed if len(own) > 2}
        corpus = FeatureScale(*map(tuple, stored["corpus"]))
        return cls(corpus, stored["bandwidth"], speakers, stored.get("voice", ()), rotations)
