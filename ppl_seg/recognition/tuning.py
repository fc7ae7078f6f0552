"""Fine-tuning: Whisper's layers learn the letters, under a letter network of their own."""

import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from acoustic.encoders.hub import Encoder
from acoustic.encoders.networks import load_network
from acoustic.encoders.wav2vec import STEP
from acoustic.encoders.whisper import Whisper
from acoustic.encoders.windows import CONTEXT, hidden_states
from ppl_seg.corpus.speech.cache import TUNED, cache_key
from ppl_seg.corpus.speech.encoded import encoder_errors, encoder_from_json
from ppl_seg.corpus.speech.encoding import CorpusWindows
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.errors import InputError
from ppl_seg.infer.recogniser_settings import FineTuning
from ppl_seg.progress import Progress, silent
from ppl_seg.recognition.alphabet import Alphabet
from ppl_seg.recognition.network import UNKNOWN, Labels, LetterNetwork, letter_loss, untrained
from ppl_seg.storage.archive import flattened, load_archive, members, save_archive

_KIND, _VERSION = "tuned encoder", 1
_WORK = "checkpoint of fine-tuning"
_SAVE_EVERY = 120.0  # seconds
_HEAD_RATE = 10  # times the encoder's
_MOST_NORM = 5.0  # of the gradient
_SAMPLES = STEP // 2  # of a frame


@dataclass(frozen=True)
class TunedEncoder:
    """The weights that differ from those of a pretrained `encoder`, and the `head` above them.

    Attributes:
        key: A digest of what it learnt from.
    """

    encoder: Encoder
    weights: Mapping[str, np.ndarray]
    head: LetterNetwork
    key: str

    def hear(
        self,
        speech: Speech,
        channel: int | None,
        cache: Path | None,
        device: torch.device,
        progress: Progress = silent,
    ) -> Speech:
        """The speech with its `tuned` evidence, which the `cache` keeps."""
        key = cache_key(
            self.key, [r.digest for r in speech.recordings], speech.frames.starts.tolist()
        )
        if cache and (cached := TUNED.load(cache, key)):
            return replace(speech, tuned=cached[0])
        network, corpus = _whisper(self.encoder, device), CorpusWindows(speech, channel)
        for name, weight in network.trainable().items():
            weight.copy_(torch.from_numpy(self.weights[name]))
        head, windows = self.head.to(device), list(corpus.recording_of)
        rows = np.zeros((speech.frames.starts[-1], sum(head.shape[3:]) + 1), np.float16)
        heard = hidden_states(network, corpus.sounds(windows))
        for _, (window, states) in zip(progress(windows, desc="tuned encoder"), heard, strict=True):
            first, end = corpus.frames_of(window)
            steps = functional.pad(_standard(states), (0, 0, CONTEXT, CONTEXT))
            own = head.heard_steps(steps).within(2 * CONTEXT, 2 * CONTEXT + end - first)
            rows[first:end] = np.hstack([own.state, own.marks, own.edge[:, None]])
        if cache:
            rows = TUNED.save_rows(cache, [rows], rows.shape[1])
            TUNED.save_index(cache, key, rows.shape[1], {}, {})
        return replace(speech, tuned=rows)

    def save(self, path: Path) -> None:
        """Replace the file atomically."""
        arrays = flattened({"weights": self.weights, "head": self.head.to_arrays()})
        header = {"encoder": self.encoder.to_json(), "key": self.key}
        save_archive(path, _KIND, _VERSION, header, arrays)

    @classmethod
    def load(cls, path: Path) -> "TunedEncoder":
        """Read what `save` wrote."""
        _, header, arrays = load_archive(path, _KIND, _VERSION)
        try:
            head = LetterNetwork.from_arrays(members(arrays, "head"))
            encoder = encoder_from_json(header["encoder"])
            return cls(encoder, members(arrays, "weights"), head, header["key"])
        except (LookupError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(f"{path}: damaged, or not a ppl-seg {_KIND}") from error


def fine_tune(
    speech: Speech,
    labels: Labels,
    alphabet: Alphabet,
    channel: int | None,
    settings: FineTuning,
    checkpoint: Path,
    device: torch.device,
    progress: Progress = silent,
) -> TunedEncoder:
    """Train the speech's encoder on the labelled frames.

    Args:
        checkpoint: A file from which training that was stopped goes on, to the same result. Its
            name is a digest of all that is learnt from, and seeds the draws.
    """
    assert speech.encoded
    encoder, seed = (
        replace(speech.encoded.fitted.encoder, int8=False),
        list(checkpoint.name.encode()),
    )
    network, excerpts = _whisper(encoder, device), _Excerpts(speech, labels, channel, settings)
    weights = {name: weight.requires_grad_() for name, weight in network.trainable().items()}
    inputs = len(encoder.layers) * network.positions(1).shape[1]
    shape = 0, inputs, settings.width, alphabet.states, len(alphabet.marks)
    head = untrained(shape, labels, np.random.default_rng(seed)).to(device)
    groups = [{"params": list[Tensor](own)} for own in (weights.values(), head.parameters())]
    optimiser = torch.optim.AdamW(groups, fused=True)
    wanted = settings.epochs * (labels.state != UNKNOWN).sum() / (settings.batch * settings.excerpt)
    steps, saved_at = int(np.clip(wanted, *settings.steps)), time.monotonic()
    for step in progress(range(_resumed(checkpoint, optimiser), steps), desc="fine-tuning"):
        rng = np.random.default_rng([*seed, step])
        rate = settings.rate * min(10 * (step + 1) / steps, 1 - step / steps)
        for group, factor in zip(optimiser.param_groups, (1, _HEAD_RATE), strict=True):
            group["lr"] = rate * factor
        sounds, targets = zip(*(excerpts.draw(rng) for _ in range(settings.batch)), strict=True)
        heard = [torch.from_numpy(sound).to(device) for sound in sounds]
        states = _standard(network.distorted(heard, settings.excerpt // 2, settings.warp, rng))
        wanted_labels = [
            torch.from_numpy(np.stack(own)).to(device) for own in zip(*targets, strict=True)
        ]
        unmixed = torch.ones(settings.batch, 1, device=device)
        optimiser.zero_grad()
        letter_loss(head, head(states), wanted_labels, unmixed).backward()
        torch.nn.utils.clip_grad_norm_(_parameters(optimiser), _MOST_NORM)
        optimiser.step()
        if time.monotonic() - saved_at > _SAVE_EVERY or step == steps - 1:
            _save_work(checkpoint, optimiser, step + 1)
            saved_at = time.monotonic()
    arrays = {name: weight.detach().half().cpu().numpy() for name, weight in weights.items()}
    return TunedEncoder(encoder, arrays, head, checkpoint.name)


class _Excerpts:
    """The sound of the labelled utterances, from which to draw pieces at any tempo."""

    def __init__(
        self, speech: Speech, labels: Labels, channel: int | None, settings: FineTuning
    ) -> None:
        corpus, self._labels, self._settings = CorpusWindows(speech, channel), labels, settings
        labelled = labels.state != UNKNOWN
        utterances = np.unique(Sounds.of(speech).utterance_of(np.flatnonzero(labelled)))
        self._windows = [
            (*corpus.frames_of(window), samples)
            for window, samples in corpus.sounds(corpus.of_utterances(utterances))
        ]
        counts = np.array([labelled[first:end].sum() for first, end, _ in self._windows])
        self._shares = counts / counts.sum()

    def draw(self, rng: np.random.Generator) -> tuple[np.ndarray, list[np.ndarray]]:
        """Some samples, and the labels of `excerpt` frames that are evenly spread over them."""
        size, stretch = self._settings.excerpt, self._settings.stretch
        frames = round(size * np.exp(rng.uniform(-stretch, stretch)))
        sound, places = np.zeros(0, np.float32), np.zeros(0, np.int64)
        while len(places) < frames:  # a short utterance is followed by another
            first, end, samples = self._windows[rng.choice(len(self._windows), p=self._shares)]
            own = np.arange(len(samples) // _SAMPLES) + first - 2 * CONTEXT
            own[(own < first) | (own >= end)] = -1
            skip = 0 if len(places) else max(int(rng.integers(len(own))) - frames // 2, 0)
            sound, places = (
                np.append(sound, samples[skip * _SAMPLES :]),
                np.append(places, own[skip:]),
            )
        places = places[(np.arange(size) * frames / size).round().astype(int).clip(max=frames - 1)]
        targets = [np.where(places < 0, UNKNOWN, known[places]) for known in self._labels]
        return sound[: frames * _SAMPLES], targets


def _whisper(encoder: Encoder, device: torch.device) -> Whisper:
    with encoder_errors():
        network = load_network(encoder, device)
    assert isinstance(network, Whisper)
    return network


def _standard(states: Tensor) -> Tensor:
    return functional.layer_norm(states.float(), states.shape[-1:])


def _parameters(optimiser: torch.optim.Optimizer) -> list[Tensor]:
    return [parameter for group in optimiser.param_groups for parameter in group["params"]]


def _save_work(path: Path, optimiser: torch.optim.Optimizer, done: int) -> None:
    def tensors() -> Iterator[tuple[str, Tensor]]:
        for number, parameter in enumerate(_parameters(optimiser)):
            own = {"value": parameter, **optimiser.state[parameter]}
            yield from ((f"{number}/{name}", tensor) for name, tensor in own.items())

    path.parent.mkdir(parents=True, exist_ok=True)
    arrays = {name: tensor.detach().cpu().numpy() for name, tensor in tensors()}
    save_archive(path, _WORK, _VERSION, {"done": done}, arrays)


@torch.no_grad()
def _resumed(path: Path, optimiser: torch.optim.Optimizer) -> int:
    """Put back the weights and the optimiser's moments, if any were saved. Returns their step."""
    if not path.exists():
        return 0
    _, header, arrays = load_archive(path, _WORK, _VERSION)
    for number, parameter in enumerate(_parameters(optimiser)):
        own = members(arrays, str(number))
        tensors = {
            name: torch.tensor(array, device=parameter.device) for name, array in own.items()
        }
        parameter.copy_(tensors.pop("value"))
        optimiser.state[parameter] = tensors
    return int(header["done"])
