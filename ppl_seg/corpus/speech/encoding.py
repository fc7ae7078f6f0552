"""Running a pretrained encoder over a corpus's utterances, with little of it in memory at once."""

import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import lru_cache
from itertools import groupby, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import torch
from torch import Tensor

from acoustic.audio.files import AudioError
from acoustic.audio.sound import SAMPLE_RATE, Sound
from acoustic.encoders.hub import Encoder
from acoustic.encoders.networks import EncoderNetwork, load_network
from acoustic.encoders.reduction import Reduction
from acoustic.encoders.windows import (
    CONTEXT,
    POSITIONS,
    Window,
    cut_windows,
    hidden_states,
    windows_of,
)
from acoustic.frames import steps_for
from acoustic.frontend.normalisation import FeatureScale, Moments, Normalisation, pool
from ppl_seg.corpus.speech.cache import ENCODER_STATES, cache_key
from ppl_seg.corpus.speech.encoded import Encoded, FittedEncoder, encoder_errors
from ppl_seg.corpus.speech.reading import Speech, restored_states, with_states
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress, silent
from ppl_seg.storage.archive import load_archive, save_archive

_SAMPLE_STEPS = 30_000  # ten minutes of speech, spread over the corpus, fix the reduction
_PART_STEPS = 15_000  # five minutes: the most work that a run which is stopped loses
_KIND, _VERSION = "encoder's work", 1

Heard = tuple[Window, Tensor]


def encode_speech(
    speech: Speech,
    encoder: Encoder | FittedEncoder,
    *,
    channel: int | None = None,
    speakers: Mapping[str, str] | None = None,
    cache: Path | None = None,
    work: Path | None = None,
    device: torch.device | str = "cpu",
    progress: Progress = silent,
) -> Speech:
    """The same utterances with an encoder's frames in place of their MFCCs.

    Args:
        encoder: A `FittedEncoder` is an earlier corpus's, whose model is to hear this one.
        work: A folder for checkpoints, from which a pass that was stopped goes on. It is removed
            at the end.
    """
    if speech.frames.kind == "arrays":
        raise InputError(f"{speech.recordings[0].path}: an encoder needs audio, not .npy features")
    given = encoder if isinstance(encoder, FittedEncoder) else None
    chosen = encoder.encoder if isinstance(encoder, FittedEncoder) else encoder
    voices = [(speakers or {}).get(recording.name) for recording in speech.recordings]
    places = speech.frames.starts.tolist(), speech.utterance_offset.tolist()
    digests = [recording.digest for recording in speech.recordings]
    key = cache_key(digests, places, channel, voices, chosen.to_json())
    cached = ENCODER_STATES.load(cache, key) if cache else None
    if cached and (given is None or _same_scale(given, restored_states(*cached, speech).fitted)):
        return with_states(speech, restored_states(*cached, speech))

    with encoder_errors():
        network = load_network(chosen, torch.device(device))
    with ExitStack() as stack:
        work = work or Path(stack.enter_context(TemporaryDirectory(dir=cache)))
        job = _Pass(speech, network, channel, work / cache_key(key, given and given.header())[:16])
        reduction = job.run(given.reduction if given else None, voices, progress)
        moments = job.moments()
        fitted = FittedEncoder(chosen, reduction, _normalisation(moments, voices, given))
        scales = {r: fitted.normalisation.scale(own, voices[r]) for r, own in moments.items()}
        blocks = (_normalised(rows, scales[recording], fitted) for recording, rows in job.reduced())
        if cache:
            width = reduction.projection.shape[1]
            states = ENCODER_STATES.save_rows(cache, blocks, width)
            ENCODER_STATES.save_index(cache, key, width, fitted.header(), reduction._asdict())
        else:
            states = np.concatenate(list(blocks))
        shutil.rmtree(work)
    return with_states(
        speech, Encoded(states, job.windows.first_steps, speech.frames.starts, fitted)
    )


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
    return load_network(encoder, torch.device("cpu"))


class CorpusWindows:
    """The windows in which an encoder hears a corpus, each known by its first row of states.

    Attributes:
        first_steps: (utterances + 1,) each utterance's first row.
        recording_of: The number of each window's recording, in order of rows.
    """

    def __init__(self, speech: Speech, channel: int | None) -> None:
        self._speech, self._channel = speech, channel
        steps = steps_for(np.diff(speech.frames.starts))
        self.first_steps = np.append(0, np.cumsum(steps))
        columns = speech.utterance_recording, speech.utterance_offset, steps, self.first_steps[:-1]
        self.recording_of = {
            window: recording
            for recording, *utterance in zip(*(column.tolist() for column in columns), strict=True)
            for window in windows_of(*utterance)
        }

    def of_utterances(self, utterances: np.ndarray) -> list[Window]:
        """The windows of these utterances, in order."""
        rows = [window.row for window in self.recording_of]
        wanted = np.isin(np.searchsorted(self.first_steps, rows, "right") - 1, utterances)
        return [window for window, kept in zip(self.recording_of, wanted, strict=True) if kept]

    def frames_of(self, window: Window) -> tuple[int, int]:
        """The first of the corpus's frames that a window holds, and their end."""
        utterance = np.searchsorted(self.first_steps, window.row, "right") - 1
        begins, ends = self._speech.frames.starts[utterance : utterance + 2].tolist()
        first = begins + 2 * int(window.row - self.first_steps[utterance])
        return first, min(first + 2 * window.steps, ends)

    def sounds(self, windows: Iterable[Window]) -> Iterator[tuple[Window, np.ndarray]]:
        """Read the samples of `windows`, which are in order, with their context."""
        for recording, own in groupby(windows, self.recording_of.__getitem__):
            path = self._speech.recordings[recording].path
            try:
                yield from cut_windows(Sound(path, self._channel), list(own))
            except AudioError as error:
                raise InputError(f"{path}: {error}") from error


class _Pass:
    """A network's pass over a corpus. Its reduced states are saved in `folder`, part by part."""

    def __init__(
        self, speech: Speech, network: EncoderNetwork, channel: int | None, folder: Path
    ) -> None:
        self.windows = CorpusWindows(speech, channel)
        self._speech, self._network, self._folder = speech, network, folder
        parts = groupby(self.windows.recording_of, lambda window: window.row // _PART_STEPS)
        self._parts = {folder / str(number): list(own) for number, own in parts}

    def run(
        self, reduction: Reduction | None, voices: Sequence[str | None], progress: Progress
    ) -> Reduction:
        """Hear the parts that are not yet saved. Returns the reduction, which is fitted if None."""
        self._folder.mkdir(parents=True, exist_ok=True)
        sample: dict[str, np.ndarray] = {}
        if reduction is None:
            if not (self._folder / "sample").exists():
                self._hear_sample(voices, progress)
            sample = load_archive(self._folder / "sample", _KIND, _VERSION).arrays
            reduction = Reduction(*map(sample.pop, Reduction._fields))
        waiting = {path: own for path, own in self._parts.items() if not path.exists()}
        unheard = {p: [w for w in own if str(w.row) not in sample] for p, own in waiting.items()}
        everything = [window for own in unheard.values() for window in own]
        sounds = self.windows.sounds(everything)
        steps = iter(progress(everything, desc="encoder") if everything else ())
        for path, windows in waiting.items():
            reduced = {str(w.row): sample[str(w.row)] for w in windows if str(w.row) in sample}
            for heard in hidden_states(self._network, islice(sounds, len(unheard[path]))):
                next(steps)
                reduced |= self._reduced([heard], reduction)
            save_archive(path, _KIND, _VERSION, {}, reduced)
        next(steps, None)
        return reduction

    def reduced(self) -> Iterator[tuple[int, np.ndarray]]:
        """Each window's recording and reduced states, in order."""
        for path, windows in self._parts.items():
            arrays = load_archive(path, _KIND, _VERSION).arrays
            yield from ((self.windows.recording_of[w], arrays[str(w.row)]) for w in windows)

    def moments(self) -> dict[int, Moments]:
        """Measure each recording's reduced states."""
        return {
            recording: pool(Moments.of(rows) for _, rows in own)
            for recording, own in groupby(self.reduced(), lambda pair: pair[0])
        }

    def _hear_sample(self, voices: Sequence[str | None], progress: Progress) -> None:
        """Fit the reduction to windows that are evenly spread over the corpus, and save both."""
        windows, total = list(self.windows.recording_of), int(self.windows.first_steps[-1])
        count = min(len(windows), -(-len(windows) * _SAMPLE_STEPS // total))
        chosen = [windows[i] for i in np.linspace(0, len(windows) - 1, count).round().astype(int)]
        heard = hidden_states(self._network, self.windows.sounds(chosen))
        sample = [
            (window, self._finite(window, states).half().cpu())
            for _, (window, states) in zip(
                progress(chosen, desc="encoder sample"), heard, strict=True
            )
        ]
        own = [voices[self.windows.recording_of[window]] or "" for window, _ in sample]
        positions = self._network.positions(POSITIONS)
        reduction = Reduction.fit([states for _, states in sample], own, positions, CONTEXT)
        arrays = reduction._asdict() | self._reduced(sample, reduction)
        save_archive(self._folder / "sample", _KIND, _VERSION, {}, arrays)

    def _reduced(self, heard: Iterable[Heard], reduction: Reduction) -> dict[str, np.ndarray]:
        return {str(w.row): reduction.apply(self._finite(w, own), CONTEXT) for w, own in heard}

    def _finite(self, window: Window, states: Tensor) -> Tensor:
        if not states.sum(dtype=torch.float32).isfinite():
            path = self._speech.recordings[self.windows.recording_of[window]].path
            raise InputError(f"{path}: the encoder gives NaN or infinity for it")
        return states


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
