"""A corpus as a pretrained encoder hears it, and what new speech needs to be heard alike."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from acoustic.encoders.hub import Encoder, EncoderError
from acoustic.encoders.reduction import Reduction
from acoustic.frontend.normalisation import Normalisation
from ppl_seg.errors import InputError
from ppl_seg.storage.archive import load_archive, save_archive

HMM_COMPONENTS = 39
"""The HMMs model this many components, as many as MFCCs have."""

_KIND, _VERSION = "fitted encoder", 2  # version 1 had no `int8`
_CHUNK = 50_000  # frames


@dataclass(frozen=True)
class FittedEncoder:
    """An encoder, with the reduction and the normalisation that a corpus fixed for it."""

    encoder: Encoder
    reduction: Reduction
    normalisation: Normalisation

    def header(self) -> dict[str, Any]:
        """All but the reduction's arrays, as plain values."""
        return {"encoder": self.encoder.to_json(), "normalisation": self.normalisation.to_json()}

    @classmethod
    def restore(cls, header: Mapping[str, Any], arrays: Mapping[str, Any]) -> "FittedEncoder":
        """From its `header` and the reduction's arrays."""
        reduction = Reduction(*(arrays[name] for name in Reduction._fields))
        normalisation = Normalisation.from_json(header["normalisation"])
        return cls(encoder_from_json(header["encoder"]), reduction, normalisation)

    def save(self, path: Path) -> None:
        """Replace the file atomically."""
        save_archive(path, _KIND, _VERSION, self.header(), self.reduction._asdict())

    @classmethod
    def load(cls, path: Path) -> "FittedEncoder":
        """Read what `save` wrote."""
        _, header, arrays = load_archive(path, _KIND, _VERSION)
        try:
            return cls.restore(header, arrays)
        except (LookupError, TypeError) as error:
            raise InputError(f"{path}: damaged, or not a ppl-seg {_KIND}") from error


@dataclass(frozen=True)
class Encoded:
    """The principal components of an encoder's states, every 20 ms, less each speaker's mean.

    Attributes:
        states: (steps, components) float16, the component of most variance first. It may be a
            memory map. Step k of an utterance is centred on its frame 2k.
        first_steps: (utterances + 1,) where each utterance starts in `states`.
        starts: (utterances + 1,) where each utterance starts among the corpus's 10 ms frames.
    """

    states: np.ndarray
    first_steps: np.ndarray
    starts: np.ndarray
    fitted: FittedEncoder

    @cached_property
    def deviation(self) -> np.ndarray:
        """(components,) standard deviations, by which to whiten."""
        return np.array(self.fitted.normalisation.corpus.deviation, np.float32)

    def at(self, frames: np.ndarray, components: int | None = None) -> np.ndarray:
        """(*frames.shape, components) float32: the states, interpolated at these 10 ms frames."""
        utterance = np.searchsorted(self.starts, frames, "right") - 1
        halves = 2 * self.first_steps[utterance] + frames - self.starts[utterance]
        if not (halves % 2).any():  # so a search, which reads whole steps, need not import Numba
            return np.asarray(self.states)[:, :components][halves // 2].astype(np.float32)
        from ppl_seg.corpus.speech.interpolation import interpolated

        return interpolated(self.states, halves, components)

    def whitened(self, components: int = HMM_COMPONENTS) -> np.ndarray:
        """(frames, components) float32: the first components at every frame, of unit variance."""
        deviation, total = self.deviation[:components], int(self.starts[-1])
        features = np.empty((total, len(deviation)), np.float32)
        for first in range(0, total, _CHUNK):
            frames = np.arange(first, min(first + _CHUNK, total))
            features[frames] = self.at(frames, components) / deviation
        return features


def encoder_from_json(stored: Mapping[str, Any]) -> Encoder:
    """The encoder that a manifest or an archive records."""
    name, revision = str(stored["name"]), str(stored["revision"])
    return Encoder(name, revision, tuple(stored["layers"]), bool(stored.get("int8")))


@contextmanager
def encoder_errors() -> Iterator[None]:
    """Report an encoder that cannot be found or run as bad input."""
    try:
        yield
    except EncoderError as error:
        raise InputError(str(error)) from None
