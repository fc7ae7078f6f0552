"""An entry's tokens as a player in a notebook."""

import base64
import io
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

import numpy as np
import soundfile

from acoustic.audio.sound import SAMPLE_RATE
from ppl_seg.errors import InputError
from ppl_seg.progress import silent
from ppl_seg.report.excerpts import is_audio, sound_excerpts
from ppl_seg.report.pieces import Pieces
from ppl_seg.report.tiers import Stretch, read_tokens
from ppl_seg.runs.folder import read_manifest

_GAP = np.zeros(3 * SAMPLE_RATE // 10, np.float32)
_FADE = 64  # samples; a cut in mid-wave would click


@dataclass(frozen=True, eq=False)
class Player:
    """Mono `samples` at `rate`, which a notebook shows as an audio player."""

    caption: str
    samples: np.ndarray = field(repr=False)
    rate: int = SAMPLE_RATE

    def _repr_html_(self) -> str:
        wave = io.BytesIO()
        soundfile.write(wave, self.samples.clip(-1, 1), self.rate, "PCM_16", format="WAV")
        source = f"data:audio/wav;base64,{base64.b64encode(wave.getvalue()).decode()}"
        return f'<div>{escape(self.caption)}</div><audio controls src="{source}"></audio>'


def listen(folder: Path, entry: str, count: int) -> Player:
    """`Run.listen`. The sound is the report's, or else the recordings'."""
    if count < 1:
        raise InputError(f"count must be at least 1, not {count}")
    manifest = read_manifest(folder)
    tokens = [Stretch(*token[:3]) for token in read_tokens(folder) if token.entry == entry]
    if not tokens:
        raise InputError(f"{folder}: has no entry {entry!r}")
    if not any(map(is_audio, manifest["inputs"])):
        raise InputError(f"{folder}: was made from features, so it has no sound")
    chosen = tokens[:count]
    pieces = Pieces(folder, manifest)
    sounds = {token: sound for token in chosen if (sound := pieces.sound(token)) is not None}
    lacking = [token for token in chosen if token not in sounds]
    sounds |= {token: rows.ravel() for token, rows in sound_excerpts(manifest, lacking, silent)}
    if not sounds:
        raise InputError(f"{folder}: neither its recordings nor its report have {entry!r} to hear")
    parts = [part for token in sorted(sounds) for part in (_faded(sounds[token]), _GAP)]
    return Player(f"{entry}: {len(sounds)} of {len(tokens)} tokens", np.concatenate(parts))


def _faded(sound: np.ndarray) -> np.ndarray:
    along = np.arange(len(sound), dtype=np.float32)
    return sound * np.minimum(np.minimum(along, along[::-1]) / _FADE, 1)
