"""What the word stage hears: MFCCs, and an encoder's frames if there are any."""

import zlib
from dataclasses import dataclass

import numpy as np

from ppl_seg.corpus.speech.encoded import Encoded
from ppl_seg.corpus.speech.reading import Speech


@dataclass(frozen=True)
class Sounds:
    """The frames of all utterances, end to end.

    Attributes:
        mfcc: (frames, dimensions) MFCCs, or the user's own features.
        starts: (utterances + 1,) each utterance's first frame.
        quiet: (frames,) those that voice activity detection takes not to be speech.
        tuned: (frames, columns) a fine-tuned encoder's evidence for the letters.
    """

    mfcc: np.ndarray
    starts: np.ndarray
    quiet: np.ndarray | None = None
    encoded: Encoded | None = None
    tuned: np.ndarray | None = None

    @classmethod
    def of(cls, speech: Speech) -> "Sounds":
        """Those of a corpus."""
        frames = speech.frames.spectral()
        return cls(frames.features, frames.starts, frames.quiet, speech.encoded, speech.tuned)

    def utterance_of(self, frames: np.ndarray) -> np.ndarray:
        """The utterance that holds each frame."""
        return np.searchsorted(self.starts, frames, side="right") - 1

    def fingerprints(self) -> np.ndarray:
        """(utterances,) a number by which each is known again in any corpus."""
        middles = self.mfcc[(self.starts[:-1] + self.starts[1:]) // 2]
        rows = np.column_stack([np.diff(self.starts), np.rint(4 * middles)]).astype(np.int64)
        return np.array([zlib.crc32(row.tobytes()) for row in rows], np.int64)

    def at(self, frames: np.ndarray, components: int) -> np.ndarray:
        """A row for each of `frames`: its MFCCs, then that many of the encoder's components."""
        if self.encoded is None:
            return np.array(self.mfcc[frames], np.float32)
        return np.hstack([self.mfcc[frames], self.encoded.at(frames, components)], dtype=np.float32)

    @property
    def width(self) -> int:
        """That of `standardised`."""
        return self.mfcc.shape[1] + (len(self.encoded.deviation) if self.encoded else 0)

    def standardised(self, frames: np.ndarray) -> np.ndarray:
        """(*frames.shape, width) float32: the MFCCs and all components, each of unit variance."""
        mfcc = np.asarray(self.mfcc[frames], np.float32)
        if self.encoded is None:
            return mfcc
        return np.concatenate([mfcc, self.encoded.at(frames) / self.encoded.deviation], axis=-1)
