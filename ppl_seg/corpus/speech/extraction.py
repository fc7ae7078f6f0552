"""Turning checked files into normalised frames, with little of them in memory at once."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from acoustic.audio.files import AudioError
from acoustic.audio.sound import Sound
from acoustic.frames import Frames
from acoustic.frontend.analyser import Analyser, FrontEnd, Utterances, cut_features
from acoustic.frontend.normalisation import FeatureScale, Normalisation, pool
from acoustic.frontend.read_ahead import read_ahead
from acoustic.frontend.spool import Spool
from acoustic.frontend.voices import SAMPLE
from ppl_seg.corpus.speech.cache import FEATURES
from ppl_seg.corpus.speech.checks import Checked, open_features
from ppl_seg.corpus.speech.recordings import Skipped, Source
from ppl_seg.progress import Progress

_MOST_WAITING = 200  # recordings whose spectra are held until their batch is full


class Extracted(NamedTuple):
    """A recording whose features wait in the spool."""

    source: Source
    duration: float
    utterances: Utterances


def extract_arrays(
    files: Sequence[Checked], settings: FrontEnd, spool: Spool, progress: Progress
) -> list[Extracted]:
    """Spool finished features."""
    return [
        Extracted(source, seconds, cut_features(open_features(source.path), settings, spool))
        for source, seconds, _ in progress(files, desc="features")
    ]


def extract_audio(
    files: Sequence[Checked],
    settings: FrontEnd,
    bandwidth: float,
    spool: Spool,
    device: torch.device | str,
    scratch: Path | None,
    progress: Progress,
) -> tuple[list[Extracted], list[Skipped]]:
    """Spool the MFCCs of each file's speech. Files that fail part of the way are skipped."""
    analyser = Analyser(settings, bandwidth, spool, device, scratch)
    extracted: list[Extracted] = []
    skipped = []
    waiting: list[tuple[Source, float, Spool]] = []

    def cut_waiting() -> None:
        for source, duration, spectra in waiting:
            extracted.append(Extracted(source, duration, analyser.cut(spectra)))
        waiting.clear()

    sounds = [Sound(file.source.path, settings.channel) for file in files]
    with read_ahead(sounds) as decoded:
        for index, (source, _, _) in enumerate(progress(files, desc="features")):
            try:
                spectra = analyser.listen(decoded[index])
            except AudioError as error:
                skipped.append(Skipped(source.name, source.path, str(error)))
                continue
            waiting.append((source, sounds[index].seconds, spectra))
            seconds = sum(duration for _, duration, _ in waiting)
            if seconds >= analyser.batch_seconds or len(waiting) >= _MOST_WAITING:
                cut_waiting()
    cut_waiting()
    analyser.finish()
    return extracted, skipped


def fit_normalisation(
    recordings: Sequence[Extracted],
    bandwidth: float | None,
    speakers: Mapping[str, str],
    given: Normalisation | None,
) -> Normalisation:
    """Measure the corpus, unless its statistics are `given`, and any speakers who are new."""
    measured = [(source, own.moments) for source, _, own in recordings if own.moments]
    by_speaker = defaultdict(list)
    for source, moments in measured:
        if source.name in speakers:
            by_speaker[speakers[source.name]].append(moments)
    everything = (moments for _, moments in measured)
    base = given or Normalisation(FeatureScale.fit(pool(everything)), bandwidth)
    return base.with_speakers({name: pool(parts) for name, parts in by_speaker.items()})


def speaker_samples(
    recordings: Sequence[Extracted], spool: Spool, speakers: Mapping[str, str]
) -> dict[str, np.ndarray]:
    """Evenly spread frames of speech, before normalisation, for each of the `speakers`."""
    rows, first = defaultdict(list), 0
    for source, _, part in recordings:
        if source.name in speakers and part.quiet is not None:
            rows[speakers[source.name]].append(first + np.flatnonzero(~part.quiet))
        first += int(np.diff(part.spans).sum())
    samples = {}
    for name, parts in rows.items():
        spoken = np.concatenate(parts)
        if chosen := spoken[:: len(spoken) // SAMPLE + 1].tolist():
            samples[name] = np.concatenate([spool.read(row, row + 1) for row in chosen])
    return samples


def assemble(
    recordings: Sequence[Extracted],
    spool: Spool,
    normalisation: Normalisation,
    speakers: Mapping[str, str],
    cache: Path | None,
) -> Frames:
    """Normalise the spooled features. Every frame is a landmark until a model places its own."""
    parts = [recording.utterances for recording in recordings]
    lengths = np.concatenate([np.diff(part.spans)[:, 0] for part in parts])
    starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)
    landmark = np.ones(spool.rows + 1, bool)

    def normalised() -> Iterator[tuple[slice, np.ndarray]]:
        first = 0
        for source, _, part in recordings:
            if part.moments is None:
                continue
            speaker = speakers.get(source.name)
            scale = normalisation.scale(part.moments, speaker)
            for length in np.diff(part.spans)[:, 0].tolist():
                place = slice(first, first + length)
                scaled = scale.apply(spool.read(place.start, place.stop))
                yield place, normalisation.in_common_voice(scaled, speaker)
                first += length

    if cache:
        features = FEATURES.save_rows(cache, (block for _, block in normalised()), spool.width)
    else:
        features = np.empty((spool.rows, spool.width), np.float32)
        for place, block in normalised():
            features[place] = block
    levels = [part.level for part in parts if part.level is not None]
    quiets = [part.quiet for part in parts if part.quiet is not None]
    if normalisation.frame_kind == "arrays":
        return Frames(features, starts, landmark)
    level, quiet = np.concatenate(levels), np.concatenate(quiets)
    return Frames(features, starts, landmark, level, quiet, kind="mfcc")
