"""Stretches of a run to listen to: as clips, and as a player in a notebook."""

import base64
import io
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from acoustic.audio.sound import SAMPLE_RATE
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import find_entries
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.progress import Progress, silent
from ppl_seg.report.excerpts import is_audio, sound_excerpts
from ppl_seg.report.pieces import SOUND, Pieces
from ppl_seg.report.tiers import Stretch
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
        wave = base64.b64encode(wav_bytes(self.samples, self.rate)).decode()
        source = f"data:audio/wav;base64,{wave}"
        return f'<div>{escape(self.caption)}</div><audio controls src="{source}"></audio>'


def listen(folder: Path, entry: str, count: int) -> Player:
    """`Run.listen`."""
    if count < 1:
        raise InputError(f"count must be at least 1, not {count}")
    manifest = read_manifest(folder)
    found = find_entries(read_lexicon(folder).entries, entry)
    tokens = sorted(Stretch.of(token) for own in found for token in own.tokens)
    if not tokens:
        raise InputError(f"{folder}: has no entry {entry!r}")
    if not any(map(is_audio, manifest["inputs"])):
        raise InputError(f"{folder}: was made from features, so it has no sound")
    sounds = dict(clips(folder, manifest, tokens[:count]))
    if not sounds:
        raise InputError(f"{folder}: neither its recordings nor its report have {entry!r} to hear")
    parts = [part for token in sorted(sounds) for part in (sounds[token], _GAP)]
    return Player(f"{entry}: {len(sounds)} of {len(tokens)} tokens", np.concatenate(parts))


def clips(
    folder: Path,
    manifest: Mapping[str, Any],
    stretches: Iterable[Stretch],
    progress: Progress = silent,
) -> Iterator[tuple[Stretch, np.ndarray]]:
    """Each stretch that can be heard, with its samples.

    They are cut from the recordings, or where those have gone, from the report's MP3.
    """
    wanted = set(stretches)
    pieces = Pieces(folder, manifest)
    gone = {file["name"] for file in manifest["inputs"] if not Path(file["path"]).exists()}
    kept = {s for s in wanted if s.recording in gone and pieces.find(s, SOUND)}
    for stretch, rows in sound_excerpts(manifest, sorted(wanted - kept), progress):
        wanted.remove(stretch)
        yield stretch, _faded(rows.ravel())
    for stretch in sorted(wanted):
        if (sound := pieces.sound(stretch)) is not None:
            yield stretch, _faded(sound)


def wav_bytes(samples: np.ndarray, rate: int = SAMPLE_RATE) -> bytes:
    """A 16-bit WAV file of mono `samples`."""
    wave = io.BytesIO()
    soundfile.write(wave, samples.clip(-1, 1), rate, "PCM_16", format="WAV")
    return wave.getvalue()


def _faded(sound: np.ndarray) -> np.ndarray:
    along = np.arange(len(sound), dtype=np.float32)
    return sound * np.minimum(np.minimum(along, along[::-1]) / _FADE, 1)
