"""Checking every recording before the long work starts."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError
from typing import NamedTuple

import numpy as np

from acoustic.audio.files import AudioError
from acoustic.audio.sound import LONGEST_HOURS, SAMPLE_RATE, Header, probe
from acoustic.frames import FRAME_RATE
from acoustic.frontend.normalisation import Normalisation
from acoustic.threads import in_threads
from ppl_seg.corpus.speech.recordings import Skipped, Source
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress, silent

WIDEST = 2048
"""The most dimensions that features may have."""

_PASSBAND = 0.95  # of the Nyquist frequency; resamplers and codecs dull what lies above
_LITTLE_SECONDS = 120  # in less, hardly a word is said often enough to be learnt
_NARROW_SHARE = 0.05
_CHUNK = 1 << 22  # values

log = logging.getLogger(__name__)


class Checked(NamedTuple):
    """A file that looks readable. `form` is its sample rate, or the width of its features."""

    source: Source
    seconds: float
    form: int


def check_kind(sources: Sequence[Source], model: Normalisation | None) -> None:
    """Refuse a mixture of audio and arrays, or the kind that a model has not learnt from."""
    example = {source.is_audio: source.path for source in reversed(sources)}
    if len(example) > 1:
        raise InputError(
            f"{example[True]} is audio and {example[False]} is features; give only one kind"
        )
    if model and sources[0].is_audio != (model.bandwidth is not None):
        kind = ".npy features, not audio" if sources[0].is_audio else "audio, not .npy features"
        raise InputError(f"{sources[0].path}: the model was learnt from {kind}")


def check_all(
    sources: Sequence[Source],
    channel: int | None,
    width: int | None = None,
    progress: Progress = silent,
    threads: int = 1,
) -> tuple[list[Checked], list[Skipped]]:
    """Sort files into readable and not. Arrays must have `width`, or else the commonest width."""

    def verdict(source: Source) -> Checked | Skipped:
        try:
            return _check(source, channel)
        except (AudioError, FeatureError) as error:
            return Skipped(source.name, source.path, str(error))

    files = list(in_threads(verdict, progress(sources, desc="files"), threads))
    checked = [file for file in files if isinstance(file, Checked)]
    skipped = [file for file in files if isinstance(file, Skipped)]
    warn_of_mp3(checked)
    if not checked or checked[0].source.is_audio:
        return checked, skipped
    owner = "the model has" if width else "other files have"
    width = width or Counter(file.form for file in checked).most_common(1)[0][0]
    for source, _, form in checked:
        if form != width:
            reason = f"it has {form} dimensions where {owner} {width} (shape: frames × dimensions)"
            skipped.append(Skipped(source.name, source.path, reason))
    return [file for file in checked if file.form == width], skipped


def warn_of_mp3(files: Sequence[Checked]) -> None:
    """Praat treats the padding at the start of an MP3 otherwise than FFmpeg does."""
    if paths := [file.source.path for file in files if file.source.path.suffix.lower() == ".mp3"]:
        log.warning(
            "%s%s: Praat places an MP3's sound 13 to 66 ms from where ppl-seg does, so TextGrids "
            "are out of step; to work with them, save it from Praat as WAV, and use that in both",
            paths[0],
            f" and {len(paths) - 1} more" if len(paths) > 1 else "",
        )


def check_amount(seconds: float) -> None:
    """Warn if there is too little speech to learn from."""
    if seconds < _LITTLE_SECONDS:
        message = "%.0f s is too little speech to learn words from; half an hour works well"
        log.warning(message, seconds)


def refuse(skipped: Sequence[Skipped]) -> InputError:
    """One line that names every unreadable file."""
    causes = "; ".join(f"{file.path}: {file.reason}" for file in skipped)
    return InputError(
        causes if len(skipped) == 1 else f"{len(skipped)} files are unreadable: {causes}"
    )


def common_bandwidth(files: Sequence[Checked], fixed: float | None = None) -> float:
    """The top of the band that the recordings share, so that a word looks the same in each.

    A few files of a lower rate do not narrow it for the rest. A model's own is `fixed`.
    """
    rates = np.array([min(file.form, SAMPLE_RATE) for file in files])
    order = np.argsort(rates, kind="stable")
    seconds = np.cumsum([files[index].seconds or 1.0 for index in order])
    rate = int(rates[order[np.searchsorted(seconds, _NARROW_SHARE * seconds[-1])]])
    bandwidth = fixed or _PASSBAND * rate / 2
    if not fixed and rate < rates.max():
        log.warning("some recordings are at %d Hz, so all are heard up to %d Hz", rate, bandwidth)
    if narrow := [file.source.path for file in files if file.form / 2 < bandwidth]:
        others = f" and {len(narrow) - 1} more" if len(narrow) > 1 else ""
        message = "%s%s: the sample rate is too low for sound up to %d Hz, so words may not match"
        log.warning(message, narrow[0], others, bandwidth)
    return bandwidth


class FeatureError(ValueError):
    """An array cannot be used as features. The message is the cause, without the file's name."""


def open_features(path: Path) -> np.ndarray:
    """Map a (frames, dimensions) array of numbers, having read no more than its header."""
    try:
        features = np.lib.format.open_memmap(path, "r")
    except OSError as error:
        raise FeatureError((error.strerror or str(error)).lower()) from error
    except (ValueError, EOFError, SyntaxError, TypeError, OverflowError, TokenError) as error:
        raise FeatureError("not a NumPy array of numbers, or cut short") from error
    if features.dtype.kind not in "fiub":
        raise FeatureError(f"it holds {features.dtype}, not real numbers")
    if features.ndim != 2 or not features.size:
        raise FeatureError(f"its shape is {features.shape}, not frames × dimensions")
    if features.shape[1] > WIDEST:
        raise FeatureError(
            f"its {features.shape[1]} dimensions exceed the limit of {WIDEST} "
            "(shape: frames × dimensions)"
        )
    if len(features) > LONGEST_HOURS * 3600 * FRAME_RATE:
        raise FeatureError(f"longer than the limit of {LONGEST_HOURS} hours; split it")
    return np.asarray(features)


def check_audio(path: Path, channel: int | None) -> Header:
    """The header of a file that looks readable. Sound that is unusual gets a warning."""
    _refuse_pipe(path)
    header = probe(path, channel)
    if header.declared_seconds is not None:
        message = "%s: sound lies past the header's length of %.1f s, so all %.1f s are read"
        log.warning(message, path, header.declared_seconds, header.seconds)
    if header.tracks > 1:
        log.warning(
            "%s: only the first of its %d sound tracks is read; to get the second, run "
            '`ffmpeg -i "%s" -map 0:a:1 "%s-2.wav"`, and give that file too',
            *(path, header.tracks, path, path.with_suffix("")),
        )
    return header


def _refuse_pipe(path: Path) -> None:
    if path.exists() and not path.is_file():
        raise AudioError("a pipe or a device, not a file; save the recording first")


def _check(source: Source, channel: int | None) -> Checked:
    if source.is_audio:
        header = check_audio(source.path, channel)
        return Checked(source, header.seconds, header.rate)
    _refuse_pipe(source.path)
    features = open_features(source.path)
    step = _CHUNK // features.shape[1]
    for first in range(0, len(features), step):
        usable = (np.abs(features[first : first + step]) <= np.finfo(np.float32).max).all(axis=1)
        if not usable.all():
            raise FeatureError(f"frame {first + usable.argmin()} holds NaN or infinity")
    return Checked(source, len(features) / FRAME_RATE, features.shape[1])
