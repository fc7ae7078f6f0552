"""Stretches of a run's recordings, as sound or as a picture of their features.

An excerpt has a row for each frame: its samples, or a byte for each of its features.
"""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from acoustic.audio.files import AudioError
from acoustic.audio.sound import SAMPLE_RATE, Sound
from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.speech.cache import FEATURES
from ppl_seg.corpus.speech.recordings import Source, digest
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress
from ppl_seg.report.tiers import Stretch, by_recording
from ppl_seg.runs.folder import CACHE

HOP = SAMPLE_RATE // FRAME_RATE
Excerpt = tuple[Stretch, np.ndarray]

_ROWS = 40  # features in a picture, at most
_DEVIATION = 42  # in levels of a byte

logger = logging.getLogger(__name__)


def sound_excerpts(
    manifest: Mapping[str, Any], stretches: Sequence[Stretch], progress: Progress
) -> Iterator[Excerpt]:
    """The stretches of those recordings that are still as the run heard them, equally loud."""
    wanted, faults = by_recording(stretches), []
    files = [file for file in manifest["inputs"] if file["name"] in wanted and is_audio(file)]
    for file in progress(files, desc="sound") if files else ():
        path = Path(file["path"])
        try:
            if digest(path) != file["sha256"]:
                raise AudioError("has changed since the run" if path.exists() else "no such file")
            sound = Sound(path, manifest["settings"].get("channel"))
            yield from _cut(sound, wanted[file["name"]])
        except (AudioError, OSError) as error:
            faults.append(f"{path}: {error}")
    if faults:
        others = f" nor for {len(faults) - 1} more" if len(faults) > 1 else ""
        logger.warning("%s, so there is no sound for it%s", faults[0], others)


def feature_excerpts(
    folder: Path, manifest: Mapping[str, Any], stretches: Sequence[Stretch]
) -> Iterator[Excerpt]:
    """The stretches from the run's feature cache, or else from those .npy files that are there."""
    if not stretches:
        return
    wanted = by_recording(stretches)
    for name, parts in _cached(folder, manifest) or _arrays(manifest, wanted):
        for stretch in wanted.get(name, ()):
            rows = np.zeros((stretch.end - stretch.first, min(_ROWS, parts[0][1].shape[1])))
            for start, features in parts:
                first, end = max(stretch.first, start), min(stretch.end, start + len(features))
                if first < end:
                    own = features[first - start : end - start, :_ROWS]
                    rows[first - stretch.first : end - stretch.first] = own
            yield stretch, np.clip(128 + _DEVIATION * rows, 0, 255).astype(np.uint8)


def is_audio(file: Mapping[str, Any]) -> bool:
    """Whether one of a manifest's inputs is sound."""
    return Source(file["name"], Path(file["path"])).is_audio


_Parts = tuple[str, list[tuple[int, np.ndarray]]]  # a recording, and features from given frames on


def _cached(folder: Path, manifest: Mapping[str, Any]) -> list[_Parts]:
    if not (folder / CACHE).exists():
        return []
    try:
        features, (_, header, arrays) = FEATURES.open(folder / CACHE)
    except InputError as error:
        logger.warning("%s", error)
        return []
    names = list(header["durations"])
    if names != [file["name"] for file in manifest["inputs"]]:
        logger.warning("%s: holds the features of other recordings", folder / CACHE)
        return []
    parts: dict[str, list[tuple[int, np.ndarray]]] = {}
    utterances = np.split(features, arrays["starts"][1:-1])
    places = arrays["recording"].tolist(), arrays["offset"].tolist()
    for recording, start, rows in zip(*places, utterances, strict=True):
        parts.setdefault(names[recording], []).append((start, rows))
    return list(parts.items())


def _arrays(manifest: Mapping[str, Any], wanted: Mapping[str, object]) -> Iterator[_Parts]:
    mean, deviation = np.array(manifest["normalisation"]["corpus"])[:, :_ROWS]
    for file in manifest["inputs"]:
        path = Path(file["path"])
        if file["name"] in wanted and not is_audio(file) and digest(path) == file["sha256"]:
            features = np.lib.format.open_memmap(path, "r")[:, :_ROWS]
            yield file["name"], [(0, (features - mean) / deviation)]


def _cut(sound: Iterable[np.ndarray], stretches: Sequence[Stretch]) -> Iterator[Excerpt]:
    """One pass over the sound, holding no more of it than a stretch needs."""
    blocks, held, start = iter(sound), np.zeros(0, np.float32), 0
    for stretch in stretches:
        first, end = stretch.first * HOP, stretch.end * HOP
        while start + len(held) < end and (block := next(blocks, None)) is not None:
            passed = min(max(first - start, 0), len(held))
            held, start = np.concatenate([held[passed:], block]), start + passed
        samples = levelled(held[first - start : end - start])
        yield stretch, np.pad(samples, (0, end - first - len(samples))).reshape(-1, HOP)


def levelled(samples: np.ndarray) -> np.ndarray:
    """As loud as every other excerpt."""
    if not len(samples):
        return samples
    samples = samples - samples.mean()
    rank = round(0.999 * (len(samples) - 1))  # the peak might be a knock
    loud = np.partition(abs(samples), rank)[rank]
    return np.clip(samples * np.float32(0.55 / max(loud, 1e-9)), -1, 1)
