"""Running a pretrained encoder over a corpus's utterances, with little of it in memory at once."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from acoustic.audio.files import AudioError
from acoustic.audio.sound import SAMPLE_RATE, Sound
from acoustic.encoders.hub import Encoder
from acoustic.encoders.networks import EncoderNetwork
from acoustic.encoders.reduction import Reduction
from acoustic.encoders.windows import (
    CONTEXT,
    POSITIONS,
    Window,
    cut_windows,
    hidden_states,
    steps_for,
    windows_of,
)
from acoustic.frontend.normalisation import FeatureScale, Moments, Normalisation, pool
from acoustic.frontend.spool import Spool
from ppl_seg.corpus.speech.cache import ENCODER_STATES, cache_key
from ppl_seg.corpus.speech.encoded import Encoded, FittedEncoder, encoder_errors
from ppl_seg.corpus.speech.reading import Speech, restored_states, with_states
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress, silent

_SAMPLE_STEPS = 30_000  # ten minutes of speech, spread over the corpus, fix the reduction


def encode_speech(
    speech: Speech,
    encoder: Encoder | FittedEncoder,
    *,
    channel: int | None = None,
    speakers: Mapping[str, str] | None = None,
    cache: Path | None = None,
    device: torch.device | str = "cpu",
    progress: Progress = silent,
) -> Speech:
    """The same utterances with an encoder's frames in place of their MFCCs.

    A `FittedEncoder` is an earlier corpus's, whose model is to hear this one.
    """
    if speech.frames.kind == "arrays":
        raise InputError(f"{speech.recordings[0].path}: an encoder needs audio, not .npy features")
    given = encoder if isinstance(encoder, FittedEncoder) else None
    chosen = encoder.encoder if isinstance(encoder, FittedEncoder) else encoder
    voices = [(speakers or {}).get(recording.name) for recording in speech.recordings]
    places = speech.frames.starts.tolist(), speech.utterance_offset.tolist()
    digests = [recording.digest for recording in speech.recordings]
    key = cache_key(digests, places, channel, voices, asdict(chosen))
    cached = ENCODER_STATES.load(cache, key) if cache else None
    if cached and (given is None or _same_scale(given, restored_states(*cached, speech).fitted)):
        return with_states(speech, restored_states(*cached, speech))

    with encoder_errors():
        job = _Pass(speech, EncoderNetwork.of(chosen, torch.device(device)), channel, voices)
    sample = [] if given else job.sample(progress)
    reduction = given.reduction if given else job.fit(sample)
    with closing(Spool(reduction.projection.shape[1], cache)) as spool:
        spooled, moments = job.reduce(reduction, sample, spool, progress)
        fitted = FittedEncoder(chosen, reduction, _normalisation(moments, voices, given))
        scales = {r: fitted.normalisation.scale(own, voices[r]) for r, own in moments.items()}
        blocks = (
            _normalised(spool.read(*spooled[window.row]), scales[recording], fitted)
            for recording, windows in job.windows.items()
            for window in windows
        )
        if cache:
            states = ENCODER_STATES.save_rows(cache, blocks, spool.width)
            ENCODER_STATES.save_index(cache, key, spool.width, fitted.header(), reduction._asdict())
        else:
            states = np.concatenate(list(blocks))
    return with_states(speech, Encoded(states, job.first_steps, speech.frames.starts, fitted))


def encode_clip(
    fitted: FittedEncoder, sound: np.ndarray, first: int, frames: int, speaker: str | None = None
) -> Encoded:
    """Frames `first` to `first + frames` of 16 kHz `sound` as one utterance, like a corpus's.

    The mean that is taken away is the `speaker`'s if the corpus has them, and else the corpus's.
    """
    steps = int(steps_for(np.array(frames)))
    sounds = cut_windows([sound], windows_of(first, steps, 0))
    with encoder_errors():
        heard = sorted(hidden_states(_kept(fitted.encoder), sounds), key=lambda pair: pair[0].row)
    reduced = np.concatenate([fitted.reduction.apply(states, CONTEXT) for _, states in heard])
    states = _normalised(reduced, fitted.normalisation.scale(Moments.of(reduced), speaker), fitted)
    return Encoded(states, np.array([0, steps]), np.array([0, frames]), fitted)


@lru_cache(maxsize=1)
def _kept(encoder: Encoder) -> EncoderNetwork:
    """Loading takes seconds, and one query follows another."""
    return EncoderNetwork.of(encoder, torch.device("cpu"))


class _Pass:
    """A network, and the windows of each recording that it is to hear."""

    def __init__(
        self,
        speech: Speech,
        network: EncoderNetwork,
        channel: int | None,
        voices: Sequence[str | None],
    ) -> None:
        self.speech, self.network, self.channel, self.voices = speech, network, channel, voices
        steps = steps_for(np.diff(speech.frames.starts))
        self.first_steps = np.append(0, np.cumsum(steps))
        self.windows: dict[int, list[Window]] = defaultdict(list)
        columns = speech.utterance_recording, speech.utterance_offset, steps, self.first_steps[:-1]
        for recording, *utterance in zip(*(column.tolist() for column in columns), strict=True):
            self.windows[recording] += windows_of(*utterance)
        self.recording_of = {w.row: r for r, windows in self.windows.items() for w in windows}

    def sample(self, progress: Progress) -> list[tuple[Window, Tensor]]:
        """The states of windows that are evenly spread over the corpus."""
        rows = sorted(self.recording_of)
        count = min(len(rows), -(-len(rows) * _SAMPLE_STEPS // int(self.first_steps[-1])))
        chosen = {rows[i] for i in np.linspace(0, len(rows) - 1, count).round().astype(int)}
        heard = self._hear(chosen, progress, "encoder sample")
        return [(window, states.half().cpu()) for window, states in heard]

    def fit(self, sample: Sequence[tuple[Window, Tensor]]) -> Reduction:
        """The reduction that suits the `sample`."""
        voices = [self.voices[self.recording_of[window.row]] or "" for window, _ in sample]
        positions = self.network.positions(POSITIONS)
        return Reduction.fit([states for _, states in sample], voices, positions, CONTEXT)

    def reduce(
        self,
        reduction: Reduction,
        sample: Sequence[tuple[Window, Tensor]],
        spool: Spool,
        progress: Progress,
    ) -> tuple[dict[int, tuple[int, int]], dict[int, Moments]]:
        """Spool every window. Returns each one's place by its row, and each recording's moments."""
        rest = self.recording_of.keys() - {window.row for window, _ in sample}
        spooled, moments = {}, defaultdict(list)
        for heard in sample, self._hear(rest, progress, "encoder"):
            for window, states in heard:
                reduced = reduction.apply(states, CONTEXT)
                recording, own = self.recording_of[window.row], Moments.of(reduced)
                if not np.isfinite(own.scatter).all():
                    path = self.speech.recordings[recording].path
                    raise InputError(f"{path}: the encoder gives NaN or infinity for it")
                moments[recording].append(own)
                spooled[window.row] = spool.rows, spool.rows + len(reduced)
                spool.append(reduced)
        return spooled, {recording: pool(parts) for recording, parts in sorted(moments.items())}

    def _hear(
        self, rows: set[int], progress: Progress, stage: str
    ) -> Iterator[tuple[Window, Tensor]]:
        heard = hidden_states(self.network, self._sounds(rows))
        for _ in progress(range(len(rows)), desc=stage) if rows else ():
            yield next(heard)

    def _sounds(self, rows: set[int]) -> Iterator[tuple[Window, np.ndarray]]:
        for recording, windows in self.windows.items():
            path = self.speech.recordings[recording].path
            try:
                if wanted := [window for window in windows if window.row in rows]:
                    yield from cut_windows(Sound(path, self.channel), wanted)
            except AudioError as error:
                raise InputError(f"{path}: {error}") from error


def _same_scale(one: FittedEncoder, other: FittedEncoder) -> bool:
    return one.normalisation.corpus == other.normalisation.corpus


def _normalisation(
    moments: Mapping[int, Moments],
    voices: Sequence[str | None],
    given: FittedEncoder | None,
) -> Normalisation:
    """Measure the corpus, unless its statistics are `given`, and any speakers who are new."""
    by_speaker = defaultdict(list)
    for recording, own in moments.items():
        if (voice := voices[recording]) is not None:
            by_speaker[voice].append(own)
    corpus = Normalisation(FeatureScale.fit(pool(moments.values())), SAMPLE_RATE / 2)
    base = given.normalisation if given else corpus
    return base.with_speakers({name: pool(parts) for name, parts in by_speaker.items()})


def _normalised(reduced: np.ndarray, scale: FeatureScale, fitted: FittedEncoder) -> np.ndarray:
    """With the voice's mean taken away, and the corpus's variance in place of the voice's."""
    return (scale.apply(reduced) * fitted.normalisation.corpus.deviation).astype(np.float16)
