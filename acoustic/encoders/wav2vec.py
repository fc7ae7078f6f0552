"""The hidden layers of wav2vec2, HuBERT and WavLM, by way of transformers.

Each utterance goes through the convolutions alone, and through the transformer in a padded,
masked batch. So what it is batched with changes its hidden states only by rounding.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import pad_sequence

from acoustic.precision import fastest_float

STEP = 320
"""Samples from one hidden state to the next, in every encoder: 20 ms."""

_WINDOW = 400  # samples that a step looks at


class Wav2Vec:
    """An encoder, cut off after the last of `layers`, which count from 1."""

    def __init__(self, folder: Path, layers: Sequence[int], device: torch.device) -> None:
        self.device, self._wanted, self._type = device, tuple(layers), fastest_float(device)
        model = _load(folder)
        model.encoder.layers = model.encoder.layers[: max(layers)]
        self._model = model.to(device).requires_grad_(False)

    def positions(self, steps: int) -> Tensor:
        """(steps, 1) zeros: these networks are not told a step's place."""
        return torch.zeros(steps, 1)

    def trainable(self) -> Mapping[str, Tensor]:
        """The weights that fine-tuning changes: those of the transformer's layers."""
        return dict(self._model.encoder.layers.named_parameters())

    def states(self, sounds: Sequence[Tensor]) -> list[Tensor]:
        """Compute each sound's (steps, layers × width) hidden states."""
        encoder = self._model.encoder
        with torch.autocast(self.device.type, self._type, self._type != torch.float32):
            inputs = [self._convolved(sound) for sound in sounds]
            lengths = [len(steps) for steps in inputs]
            batch = pad_sequence(inputs, batch_first=True)
            real = torch.arange(batch.shape[1]) < torch.tensor(lengths)[:, None]
            with _outputs_of([encoder.layers[n - 1] for n in self._wanted]) as outputs:
                encoder(batch, attention_mask=real.to(self.device))
        hidden = torch.cat(outputs, dim=2)
        return [states[:length].float() for states, length in zip(hidden, lengths, strict=True)]

    def distorted(self, sounds: Sequence[Tensor], steps: int, rng: np.random.Generator) -> Tensor:
        """Compute (sounds, steps, layers × width) states of sounds played to last `steps`."""
        played = [
            nn.functional.interpolate(sound[None, None], steps * STEP, mode="linear")[0, 0]
            for sound in sounds
        ]
        return torch.stack(self.states(played))

    def _convolved(self, sound: Tensor) -> Tensor:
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
    if math.prod(model.config.conv_stride) != STEP:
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
