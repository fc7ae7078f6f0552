"""From sound, or from finished features, to utterances that await normalisation."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import torch

from acoustic.frames import FRAME_RATE
from acoustic.frontend.array_cuts import spectral_change
from acoustic.frontend.bands import BANDS
from acoustic.frontend.mfcc import CONTEXT, Batcher, Cepstra, MelSpectra, hop_blocks
from acoustic.frontend.normalisation import Moments, pool
from acoustic.frontend.settings import FrontEnd
from acoustic.frontend.spool import Spool
from acoustic.frontend.voice_activity import (
    VoiceActivity,
    broad_bands,
    cut_long,
    detect_voice_activity,
    loudness,
    speech_level,
)

_CHUNK = 10_000  # frames
_LOWEST_LEVEL = -80.0  # dB below the speech, where digital silence is put


@dataclass
class Utterances:
    """One recording's utterances, whose features go to a spool that all recordings share.

    `spans` are (first frame, end frame) in the recording; `level` and `quiet` cover only those.
    """

    spool: Spool
    spans: np.ndarray
    level: np.ndarray | None = None
    quiet: np.ndarray | None = None
    moments: Moments | None = field(default=None, init=False)

    def store(self, features: np.ndarray) -> None:
        """Take the features of the next utterance."""
        self.spool.append(features)
        added = Moments.of(features)
        self.moments = pool([self.moments, added]) if self.moments else added


def cut_features(features: np.ndarray, settings: FrontEnd, spool: Spool) -> Utterances:
    """Take finished features as one utterance, or cut far longer ones where they change most."""
    longest = round(settings.longest * FRAME_RATE)
    spans = np.array([[0, len(features)]], np.int64)
    if len(features) > 2 * longest:
        chunks = np.array_split(features, math.ceil(len(features) / _CHUNK))
        change = [spectral_change(np.asarray(chunk, np.float64)) for chunk in chunks]
        spans = cut_long(spans, -np.concatenate(change), longest)
    utterances = Utterances(spool, spans)
    for first, end in spans:
        utterances.store(np.asarray(features[first:end], np.float32))
    return utterances


class Analyser:
    """Finds the utterances of recordings and computes their MFCCs.

    Call `listen` for any number of recordings, `cut` for each, then `finish`. Short recordings
    that are listened to in a row share their batches.
    """

    def __init__(
        self,
        settings: FrontEnd,
        bandwidth: float,
        spool: Spool,
        device: torch.device | str = "cpu",
        scratch: Path | None = None,
    ) -> None:
        self.settings, self.spool, self.scratch = settings, spool, scratch
        self._spectra = Batcher(MelSpectra(bandwidth), device)
        self._cepstra = Batcher(Cepstra(), device)

    @property
    def batch_seconds(self) -> float:
        """How much sound fills a batch."""
        return self._spectra.rows / FRAME_RATE

    def listen(self, sound: Iterable[np.ndarray]) -> Spool:
        """Start on the mel spectra of mono 16 kHz blocks."""
        spectra = Spool(BANDS, self.scratch)
        try:
            for block in hop_blocks(sound):
                self._spectra.add(block, spectra.append)
        except ValueError:
            self._spectra.flush()
            spectra.close()
            raise
        return spectra

    def cut(
        self, spectra: Spool, choose: Callable[[VoiceActivity], np.ndarray] | None = None
    ) -> Utterances:
        """Find a recording's utterances, or let `choose` give their spans. Closes `spectra`."""
        self._spectra.flush()
        if not spectra.rows:
            spectra.close()
            return Utterances(self.spool, np.zeros((0, 2), np.int64))
        chunks = (spectra.read(at, at + _CHUNK) for at in range(0, spectra.rows, _CHUNK))
        bands = np.concatenate([broad_bands(chunk) for chunk in chunks])
        pause, longest = self.settings.pause * FRAME_RATE, self.settings.longest * FRAME_RATE
        activity = detect_voice_activity(bands, round(pause), round(longest))
        spans = choose(activity) if choose else activity.spans
        level, inside = loudness(bands), np.zeros(len(bands), bool)
        relative = level.copy()
        utterances = Utterances(self.spool, spans)
        for first, end in spans.tolist():
            gain = speech_level(level, activity.quiet, first, end)
            inside[first:end] = True
            relative[first:end] -= gain
            powers = _with_context(spectra, first, end) * np.float32(10 ** (-gain / 10))
            self._cepstra.add(powers, utterances.store)
        spectra.close()
        utterances.level = np.maximum(relative[inside], _LOWEST_LEVEL)
        utterances.quiet = activity.quiet[inside]
        return utterances

    def finish(self) -> None:
        """Bring the spool, and the moments of all utterances, up to date."""
        self._cepstra.flush()


def _with_context(spectra: Spool, first: int, end: int) -> np.ndarray:
    start = max(0, first - CONTEXT)
    wanted = np.arange(first - CONTEXT, end + CONTEXT) - start
    return spectra.read(start, end + CONTEXT).take(wanted, axis=0, mode="clip")
