"""The recordings of a check: every header, and a sample of the sound."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from acoustic.audio.files import AudioError
from acoustic.audio.sound import Sound, read_mono
from ppl_seg.check.findings import Findings, RecordingSummary, noting_errors
from ppl_seg.corpus.speech.checks import (
    Checked,
    check_all,
    check_amount,
    check_audio,
    check_kind,
    common_bandwidth,
    warn_of_mp3,
)
from ppl_seg.corpus.speech.recordings import Source, digest
from ppl_seg.progress import Progress

_SAMPLED_SECONDS = 1200.0  # of the whole corpus: a few CPU seconds of decoding
_SHORTEST_SAMPLE = 1.0  # seconds of each file
_SILENT = 1e-4  # the range of samples, -80 dB of full scale: the last bits of 16
_LONG_HOURS = 10  # beyond this, one chain's memory and time outgrow a laptop

log = logging.getLogger(__name__)


def check_recordings(
    sources: Sequence[Source], channel: int | None, findings: Findings, progress: Progress
) -> None:
    """Add the recordings to `findings`. Warnings are logged, as a run logs them."""
    with noting_errors(findings):
        check_kind(sources, None)
    audio = [source for source in sources if source.is_audio]
    readable = []
    for source in progress(audio, desc="recordings") if audio else ():
        try:
            header = check_audio(source.path, channel)
            _listen(source.path, header.seconds, _SAMPLED_SECONDS / len(audio), channel)
        except AudioError as error:
            findings.errors.append(f"{source.path}: {error}")
            continue
        readable.append(Checked(source, header.seconds, header.rate))
        findings.recordings.append(
            RecordingSummary(source.name, source.path, header.seconds, header.rate, header.channels)
        )
    if readable:
        common_bandwidth(readable)
        warn_of_mp3(readable)
    arrays, skipped = check_all([source for source in sources if not source.is_audio], None)
    findings.errors += (f"{file.path}: {file.reason}" for file in skipped)
    findings.recordings += (
        RecordingSummary(file.source.name, file.source.path, file.seconds, dimensions=file.form)
        for file in arrays
    )
    _warn_of_copies([recording.path for recording in findings.recordings])
    if findings.recordings:
        check_amount(findings.seconds)
    if findings.seconds > _LONG_HOURS * 3600:
        log.warning("over %d hours: learn from a part, and label the rest with apply", _LONG_HOURS)


def _listen(path: Path, seconds: float, share: float, channel: int | None) -> None:
    """Decode `share` seconds from the middle of a file, and more only if those are silent."""
    share = max(share, _SHORTEST_SAMPLE)
    if seconds > share:
        start = (seconds - share) / 2
        if _has_sound(read_mono(path, start, start + share, channel)):
            return
        is_silent = not any(map(_has_sound, Sound(path, channel)))
    else:
        is_silent = not sum(map(_has_sound, Sound(path, channel)))  # to the end
    if is_silent:
        log.warning("%s: holds only silence%s", path, f" in channel {channel}" if channel else "")


def _has_sound(samples: np.ndarray) -> bool:
    return bool(len(samples) and np.ptp(samples) > _SILENT)


def _warn_of_copies(paths: Sequence[Path]) -> None:
    """Every word of a recording that is there twice would seem to recur."""
    by_sample, by_content = defaultdict(list), defaultdict(list)
    for path in paths:
        size = path.stat().st_size
        with path.open("rb") as stream:
            stream.seek(size // 2)
            by_sample[size, hash(stream.read(4096))].append(path)
    for alike in by_sample.values():
        for path in alike if len(alike) > 1 else ():
            by_content[digest(path)].append(path)
    for first, *copies in by_content.values():
        if copies:
            others = ", ".join(map(str, copies))
            log.warning("%s: the same file as %s, so its words would count twice", first, others)
