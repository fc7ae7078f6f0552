"""From the user's recordings to frames, and from frames back to times in those recordings."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from acoustic.frames import FRAME_RATE, Frames, steps_for
from acoustic.frontend.normalisation import Normalisation
from acoustic.frontend.settings import FrontEnd
from acoustic.frontend.spool import Spool
from ppl_seg.corpus.speech.cache import ENCODER_STATES, FEATURES, TUNED, cache_key
from ppl_seg.corpus.speech.checks import check_all, check_kind, common_bandwidth, refuse
from ppl_seg.corpus.speech.encoded import Encoded, FittedEncoder
from ppl_seg.corpus.speech.recordings import (
    Inputs,
    Recording,
    Skipped,
    Source,
    digests,
    find_recordings,
)
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress, silent
from ppl_seg.storage.archive import Archive

if TYPE_CHECKING:
    import torch

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Speech:
    """A corpus of speech, and where each of its frames came from.

    Attributes:
        frames: all utterances, in order of recording and then of time.
        recordings: every file that was read, sorted by name, even if it holds no speech.
        skipped: the files that could not be read.
        utterance_recording: (utterances,) each one's index in `recordings`.
        utterance_offset: (utterances,) each one's first frame within its recording.
        normalisation: pass it to `read_speech` to make new recordings match these.
        encoded: all that is kept of an encoder's states, if `frames` are an encoder's.
        tuned: (frames, columns) a fine-tuned encoder's evidence for the letters, if there is one.
    """

    frames: Frames
    recordings: tuple[Recording, ...]
    skipped: tuple[Skipped, ...]
    utterance_recording: np.ndarray
    utterance_offset: np.ndarray
    normalisation: Normalisation
    encoded: Encoded | None = None
    tuned: np.ndarray | None = None

    def locate(self, first: ArrayLike, end: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Turn spans of frames, each within one utterance, into places in the user's files.

        Returns the indices in `recordings`, and onsets and offsets in seconds.
        """
        first, end = np.asarray(first, np.int64), np.asarray(end, np.int64)
        utterance = np.searchsorted(self.frames.starts, first, side="right") - 1
        recording = self.utterance_recording[utterance]
        shift = self.utterance_offset[utterance] - self.frames.starts[utterance]
        duration = np.array([file.duration for file in self.recordings])[recording]
        offset = np.minimum((end + shift) / FRAME_RATE, duration)
        return recording, (first + shift) / FRAME_RATE, offset


def read_speech(
    inputs: Inputs,
    settings: FrontEnd = FrontEnd(),  # noqa: B008 (frozen)
    *,
    speakers: Mapping[str, str] | None = None,
    cache: Path | None = None,
    device: "torch.device | str" = "cpu",
    skip_unreadable: bool = False,
    progress: Progress = silent,
    normalisation: Normalisation | None = None,
    adapt_voices: bool = False,
) -> Speech:
    """Read audio files or .npy features, or folders of them.

    Args:
        speakers: the speaker of each recording's name; features are normalised for each speaker.
        cache: a folder in which the features are kept, and from which they are memory-mapped.
        device: where spectra and MFCCs are computed.
        skip_unreadable: go on without the files that cannot be read, instead of refusing.
        normalisation: that of an earlier corpus, whose model is to hear this one.
        adapt_voices: make the speakers' MFCCs alike. With a `normalisation`, that decides.
    """
    import torch  # only here, as a cache is read without it

    from acoustic.frontend.mfcc import DIMENSIONS
    from ppl_seg.corpus.speech.extraction import (
        assemble,
        extract_arrays,
        extract_audio,
        fit_normalisation,
        speaker_samples,
    )

    sources = find_recordings(inputs, announce=True)
    check_kind(sources, normalisation)
    contents = digests(sources)
    voices = {name: speakers[name] for name in contents if name in speakers} if speakers else {}
    stored = normalisation.to_json() if normalisation else None
    if normalisation:
        adapting = {name: own for name, own in voices.items() if own not in normalisation.speakers}
        adapting = adapting if normalisation.voice else {}
    else:
        adapting = voices if adapt_voices and len(set(voices.values())) > 1 else {}
    adapted = ["adapted"] if adapting else []  # absent from the keys of released caches
    key = cache_key(contents, asdict(settings), voices, skip_unreadable, stored, *adapted)
    if cache and (cached := FEATURES.load(cache, key)):
        return _announced(_restored(*cached, sources, contents, voices))

    width = normalisation.dimensions if normalisation else None
    files, skipped = check_all(sources, settings.channel, width, progress, torch.get_num_threads())
    if not files or (skipped and not skip_unreadable):
        raise refuse(skipped)
    if speakers is not None:
        _check_speakers([file.source for file in files], speakers)
    if cache:
        cache.mkdir(parents=True, exist_ok=True)

    is_audio = sources[0].is_audio
    with closing(Spool(DIMENSIONS if is_audio else files[0].form, cache)) as spool:
        if is_audio:
            bandwidth = common_bandwidth(files, normalisation.bandwidth if normalisation else None)
            read, failed = extract_audio(files, settings, bandwidth, spool, device, cache, progress)
        else:
            bandwidth, read, failed = None, extract_arrays(files, settings, spool, progress), []
        skipped = sorted(skipped + failed, key=lambda file: file.name)
        if not read or (skipped and not skip_unreadable):
            raise refuse(skipped)
        if not spool.rows:
            raise InputError(_no_speech([file.source for file in read]))
        normalisation = fit_normalisation(read, bandwidth, voices, normalisation)
        normalisation = normalisation.with_rotations(speaker_samples(read, spool, adapting))
        frames = assemble(read, spool, normalisation, voices, cache)

    spans = [file.utterances.spans for file in read]
    speech = Speech(
        frames,
        tuple(
            Recording(s.name, s.path, t, contents[s.name], voices.get(s.name)) for s, t, _ in read
        ),
        tuple(skipped),
        np.repeat(np.arange(len(read)), [len(own) for own in spans]),
        np.concatenate(spans)[:, 0].copy(),
        normalisation,
    )
    if cache:
        _store(speech, cache, key)
    return _announced(speech)


def cached_speech(cache: Path, manifest: Mapping[str, Any], whiten: bool = True) -> Speech:
    """A run's corpus, from its cache and its manifest alone: the recordings may have gone.

    Without `whiten`, an encoder's states are only in `encoded`, and the frames stay MFCCs.
    """
    files = [*manifest["inputs"], *manifest["skipped"]]
    contents = {file["name"]: file["sha256"] for file in manifest["inputs"]}
    features, index = FEATURES.open(cache)
    if [*index.header["durations"], *index.header["skipped"]] != [file["name"] for file in files]:
        raise InputError(f"{cache}: holds the features of other recordings")
    sources = [Source(file["name"], Path(file["path"])) for file in files]
    speech = _restored(features, index, sources, contents, stored_speakers(manifest))
    if not manifest.get("encoder"):
        return speech
    speech = replace(speech, tuned=TUNED.open(cache)[0]) if TUNED.is_in(cache) else speech
    encoded = restored_states(*ENCODER_STATES.open(cache), speech)
    return with_states(speech, encoded) if whiten else replace(speech, encoded=encoded)


def stored_speakers(manifest: Mapping[str, Any]) -> dict[str, str]:
    """The speaker of each of a run's recordings. It is empty if the run had no list."""
    return {file["name"]: file["speaker"] for file in manifest["inputs"] if "speaker" in file}


def with_states(speech: Speech, encoded: Encoded) -> Speech:
    """`speech`, which has MFCCs, with an encoder's frames in their place."""
    mfccs = speech.frames
    frames = replace(mfccs, features=encoded.whitened(), kind="encoder", cepstra=mfccs.features)
    return replace(speech, frames=frames, encoded=encoded)


def restored_states(states: np.ndarray, index: Archive, speech: Speech) -> Encoded:
    """What a cache holds of an encoder's pass over `speech`."""
    starts = speech.frames.starts
    first_steps = np.append(0, np.cumsum(steps_for(np.diff(starts))))
    if first_steps[-1] != len(states):
        raise InputError(f"{speech.recordings[0].path}: its cached encoder states are another's")
    return Encoded(states, first_steps, starts, FittedEncoder.restore(index.header, index.arrays))


def _check_speakers(sources: Sequence[Source], speakers: Mapping[str, str]) -> None:
    if missing := [source for source in sources if source.name not in speakers]:
        others = f" (nor for {len(missing) - 1} more)" if len(missing) > 1 else ""
        raise InputError(
            f"{missing[0].path}: the speaker list has no line for '{missing[0].name}'{others}"
        )


def _no_speech(sources: Sequence[Source]) -> str:
    named = ", ".join(str(source.path) for source in sources[:5])
    others = f" and {len(sources) - 5} more" if len(sources) > 5 else ""
    return f"{named}{others}: no speech, only silence or steady noise"


def _announced(speech: Speech) -> Speech:
    """Warn of each file that gives no frames."""
    for file in speech.skipped:
        log.warning("skipped %s: %s", file.path, file.reason)
    empty = np.setdiff1d(np.arange(len(speech.recordings)), speech.utterance_recording)
    if len(empty):
        log.warning("%s", _no_speech([speech.recordings[index] for index in empty]))
    return speech


def _store(speech: Speech, cache: Path, key: str) -> None:
    frames = speech.frames
    header = {
        "durations": {file.name: file.duration for file in speech.recordings},
        "skipped": {file.name: file.reason for file in speech.skipped},
        "normalisation": speech.normalisation.to_json(),
    }
    arrays = {
        "starts": frames.starts,
        "landmark": frames.landmark,
        "level": frames.level,
        "quiet": frames.quiet,
        "recording": speech.utterance_recording,
        "offset": speech.utterance_offset,
    }
    present = {name: array for name, array in arrays.items() if array is not None}
    FEATURES.save_index(cache, key, frames.dimensions, header, present)


def _restored(
    features: np.ndarray,
    index: Archive,
    sources: Sequence[Source],
    contents: Mapping[str, str],
    speakers: Mapping[str, str],
) -> Speech:
    """Paths come from the present inputs, which may have moved."""
    _, header, arrays = index
    paths = {source.name: source.path for source in sources}
    durations, reasons = header["durations"].items(), header["skipped"].items()
    normalisation = Normalisation.from_json(header["normalisation"])
    marks = arrays["starts"], arrays["landmark"], arrays.get("level"), arrays.get("quiet")
    return Speech(
        Frames(features, *marks, kind=normalisation.frame_kind),
        tuple(Recording(n, paths[n], time, contents[n], speakers.get(n)) for n, time in durations),
        tuple(Skipped(name, paths[name], reason) for name, reason in reasons),
        arrays["recording"],
        arrays["offset"],
        normalisation,
    )
