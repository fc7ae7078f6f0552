"""The hidden layers of Whisper, wav2vec2, HuBERT and WavLM, for utterances of any length.

Each utterance goes through the convolutions alone, and through the transformer in a padded,
masked batch. So what it is batched with changes its hidden states only by rounding.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch
from safetensors import SafetensorError
from torch import Tensor, nn
from torch.nn.functional import gelu
from torch.nn.utils.rnn import pad_sequence
from torchaudio.functional import melscale_fbanks

from acoustic.audio.sound import SAMPLE_RATE
from acoustic.encoders.hub import Encoder, EncoderError
from acoustic.precision import fastest_float

STEP = 320
"""Samples from one hidden state to the next: 20 ms."""

_WINDOW = 400  # samples that a mel frame of Whisper, or a step of wav2vec2, looks at
_WHISPER_RANGE = 8.0  # bels that Whisper keeps below an utterance's loudest band


class EncoderNetwork:
    """An encoder, cut off after the last of `layers`, which count from 1."""

    def __init__(self, folder: Path, layers: Sequence[int], device: torch.device) -> None:
        self.layers, self.device = tuple(layers), device
        model = _load(folder)
        self._is_whisper = model.config.model_type == "whisper"
        self._encoder = model.encoder
        self._encoder.layers = self._encoder.layers[: max(layers)]
        self._model = (self._encoder if self._is_whisper else model).to(device)
        self._type = fastest_float(device)
        self._encoder.layers.to(self._type)
        if self._is_whisper:
            bands = _WINDOW // 2 + 1, 0, SAMPLE_RATE / 2, model.config.num_mel_bins, SAMPLE_RATE
            self._filters = melscale_fbanks(*bands, "slaney", "slaney").to(device)

    @classmethod
    def of(cls, encoder: Encoder, device: torch.device) -> "EncoderNetwork":
        """Load an encoder's very revision."""
        folder = encoder.folder()
        try:
            return cls(folder, encoder.layers, device)
        except (OSError, ValueError, RuntimeError, SafetensorError) as error:
            cause = str(error).strip().partition("\n")[0]
            raise EncoderError(f"{encoder.name}: cannot be loaded: {cause}") from error

    def positions(self, steps: int) -> Tensor:
        """(steps, any): what the network is told of each step's place. Only Whisper is told."""
        if not self._is_whisper:
            return torch.zeros(steps, 1)
        return self._encoder.embed_positions.weight[:steps].detach().float().cpu()

    @torch.inference_mode()
    def __call__(self, sounds: Sequence[np.ndarray]) -> list[Tensor]:
        """For each sound of n × STEP samples, (n, layers × width) hidden states on the device.

        State t is centred on sample t × STEP.
        """
        convolve = self._whisper_inputs if self._is_whisper else self._wav2vec_inputs
        with torch.autocast(self.device.type, self._type, self._type != torch.float32):
            inputs = [convolve(torch.from_numpy(sound).to(self.device)) for sound in sounds]
            lengths = [len(steps) for steps in inputs]
            batch = pad_sequence(inputs, batch_first=True).to(self._type)
            real = torch.arange(batch.shape[1]) < torch.tensor(lengths)[:, None]
            with _outputs_of([self._encoder.layers[n - 1] for n in self.layers]) as outputs:
                self._transform(batch, real.to(self.device))
        hidden = torch.cat(outputs, dim=2)
        return [states[:length].float() for states, length in zip(hidden, lengths, strict=True)]

    def _transform(self, batch: Tensor, real: Tensor) -> None:
        if not self._is_whisper:
            self._encoder(batch, attention_mask=real)
            return
        # Whisper's own forward pass insists on 30 seconds, and takes no mask.
        mask = torch.where(real, 0.0, -torch.inf).to(batch.dtype)[:, None, None, :]
        for layer in self._encoder.layers:
            batch = _first(layer(batch, mask.expand(-1, 1, batch.shape[1], -1)))

    def _whisper_inputs(self, sound: Tensor) -> Tensor:
        with torch.autocast(self.device.type, enabled=False):
            window = torch.hann_window(_WINDOW, device=self.device)
            spectra = torch.stft(sound, _WINDOW, STEP // 2, window=window, return_complex=True)
            powers = (spectra.real.square() + spectra.imag.square())[:, :-1]
            bels = (self._filters.T @ powers).clamp(min=1e-10).log10()
            mel = (bels.maximum(bels.max() - _WHISPER_RANGE) + 4) / 4
        steps = gelu(self._encoder.conv2(gelu(self._encoder.conv1(mel)))).T
        return steps + self._encoder.embed_positions.weight[: len(steps)]

    def _wav2vec_inputs(self, sound: Tensor) -> Tensor:
        sound = (sound - sound.mean()) / (sound.var() + 1e-7).sqrt()
        centred = nn.functional.pad(sound, (_WINDOW // 2, 0))
        steps = self._model.feature_extractor(centred[None]).transpose(1, 2)
        return _first(self._model.feature_projection(steps))[0, : len(sound) // STEP]


def _load(folder: Path) -> Any:
    from transformers import AutoModel  # it takes seconds to import
    from transformers.utils import logging

    verbosity, bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()  # a recogniser's head, which is not loaded, is reported at length
    logging.disable_progress_bar()
    try:
        model, report = AutoModel.from_pretrained(
            folder,
            use_safetensors=True,
            trust_remote_code=False,
            local_files_only=True,
            output_loading_info=True,
        )
    finally:
        logging.set_verbosity(verbosity)
        if bars:
            logging.enable_progress_bar()
    used = "encoder.", "feature_"
    if missing := sorted(key for key in report["missing_keys"] if key.startswith(used)):
        raise ValueError(f"its weights lack {missing[0]}")  # transformers would make them up
    if model.config.model_type != "whisper" and math.prod(model.config.conv_stride) != STEP:
        raise ValueError("its steps are not 20 ms long")
    return model.float().eval()


def _first(output: Tensor | tuple[Tensor, ...]) -> Tensor:
    return output[0] if isinstance(output, tuple) else output


@contextmanager
def _outputs_of(layers: Sequence[nn.Module]) -> Iterator[list[Tensor]]:
    outputs: list[Tensor] = []
    hooks = [
        layer.register_forward_hook(lambda _, __, output: outputs.append(_first(output)))
        for layer in layers
    ]
    try:
        yield outputs
    finally:
        for hook in hooks:
            hook.remove()
