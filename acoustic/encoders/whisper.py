"""Whisper's encoder, run straight from its weights on utterances of any length.

transformers' own insists on 30 seconds of sound, and takes longer to import than a minute of
speech takes to encode. Here a batch's utterances lie end to end, so nothing is padded.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import torch
from safetensors import safe_open
from torch import Tensor
from torch.nn import functional

from acoustic.audio.sound import SAMPLE_RATE
from acoustic.builds import matching_builds
from acoustic.encoders.hub import CONFIG, weight_files
from acoustic.encoders.integers import IntegerLinear
from acoustic.precision import fastest_float

with matching_builds():
    from torchaudio.functional import melscale_fbanks

Layer = Callable[[Tensor], Tensor]

_WINDOW, _HOP = 400, 160  # samples of a mel frame, and from one to the next
_RANGE = 8.0  # bels that Whisper keeps below an utterance's loudest band
_MASKS, _MASKED_BANDS, _MASKED_FRAMES = 2, 12, 10  # SpecAugment: of each kind, and their most


class Weights(dict[str, Tensor]):
    """The tensors of Whisper's `encoder` or `decoder`, in float32, by their names within it."""

    def __init__(self, folder: Path, part: str, device: torch.device) -> None:
        self._part = part
        for name in weight_files(folder):
            with safe_open(folder / name, "pt") as file:
                for key in file.keys():  # noqa: SIM118 (not a mapping)
                    own, _, rest = key.removeprefix("model.").partition(".")
                    if own == part:  # a copy does not keep the file mapped
                        self[rest] = file.get_tensor(key).to(device, torch.float32, copy=True)

    def __missing__(self, name: str) -> Tensor:
        raise ValueError(f"its weights lack {self._part}.{name}")

    def linear(self, name: str, int8: bool = False) -> Layer:
        """Make the affine map of this name."""
        weight, bias = self[f"{name}.weight"], self.get(f"{name}.bias")
        if int8:
            return IntegerLinear(weight, torch.zeros_like(weight[:, 0]) if bias is None else bias)
        return partial(functional.linear, weight=weight, bias=bias)

    def norm(self, name: str) -> Layer:
        """Make the layer norm of this name."""
        gain, bias = self[f"{name}.weight"], self[f"{name}.bias"]
        return partial(functional.layer_norm, normalized_shape=gain.shape, weight=gain, bias=bias)

    def fuse_attention(self, name: str) -> None:
        """Put `name`.qkv, one map that gives queries, keys and values, in place of the three."""
        parts = [f"{name}.{letter}_proj" for letter in "qkv"]
        weights = [self[f"{part}.weight"] for part in parts]
        biases = [self.pop(f"{part}.bias", torch.zeros_like(weights[0][0])) for part in parts]
        for part in parts:
            del self[f"{part}.weight"]
        self[f"{name}.qkv.weight"], self[f"{name}.qkv.bias"] = torch.cat(weights), torch.cat(biases)


class Whisper:
    """The convolutions, and the transformer layers up to the last of `layers`.

    Args:
        folder: Holds the model's configuration and safetensors weights.
        layers: Those whose states are wanted, counted from 1.
        device: Where it runs.
        int8: Whether the layers' matrix products are made in 8-bit integers.
    """

    def __init__(
        self, folder: Path, layers: Sequence[int], device: torch.device, int8: bool = False
    ) -> None:
        self.device, self._wanted = device, tuple(layers)
        self.weights = Weights(folder, "encoder", device)
        self._type = torch.float32 if int8 else fastest_float(device)
        heads = json.loads((folder / CONFIG).read_bytes())["encoder_attention_heads"]
        self._layers = [
            _Layer(self.weights, f"layers.{n}", heads, int8) for n in range(max(layers))
        ]
        bands = self.weights["conv1.weight"].shape[1]
        spectrum = _WINDOW // 2 + 1, 0, SAMPLE_RATE / 2, bands, SAMPLE_RATE
        self._filters = melscale_fbanks(*spectrum, "slaney", "slaney").to(device)
        self._window = torch.hann_window(_WINDOW, device=device)

    def positions(self, steps: int) -> Tensor:
        """(steps, width): the embeddings by which Whisper is told each step's place."""
        return self.weights["embed_positions.weight"][:steps].cpu()

    def trainable(self) -> Mapping[str, Tensor]:
        """The weights that fine-tuning changes: those of the layers that are run."""
        prefixes = tuple(f"layers.{n}." for n in range(len(self._layers)))
        return {name: value for name, value in self.weights.items() if name.startswith(prefixes)}

    def states(self, sounds: Sequence[Tensor]) -> list[Tensor]:
        """Compute each sound's (steps, layers × width) hidden states."""
        return self._transformed([self._mel(sound) for sound in sounds])

    def distorted(
        self, sounds: Sequence[Tensor], steps: int, warp: float, rng: np.random.Generator
    ) -> Tensor:
        """Compute (sounds, steps, layers × width) states of sounds that are stretched to `steps`.

        Each has its frequencies stretched by up to the share `warp`, and some parts masked.
        """
        mels = []
        for sound in sounds:
            mel = self._mel(sound)
            bands = len(mel)
            warped = round(bands * (1 + rng.uniform(-warp, warp)))
            mel = functional.interpolate(mel[None, None], (warped, 2 * steps), mode="bilinear")
            mel = mel[0, 0, torch.arange(bands).clamp(max=warped - 1)]
            for axis, most in _MASKS * ((0, _MASKED_BANDS), (1, _MASKED_FRAMES)):
                size = int(rng.integers(most + 1))
                mel.narrow(axis, int(rng.integers(mel.shape[axis] - size)), size).fill_(mel.mean())
            mels.append(mel)
        return torch.stack(self._transformed(mels))

    def _mel(self, sound: Tensor) -> Tensor:
        spectra = torch.stft(sound, _WINDOW, _HOP, window=self._window, return_complex=True)
        powers = (spectra.real.square() + spectra.imag.square())[:, :-1]
        bels = (self._filters.T @ powers).clamp(min=1e-10).log10()
        return (bels.maximum(bels.max() - _RANGE) + 4) / 4

    def _transformed(self, mels: Sequence[Tensor]) -> list[Tensor]:
        with torch.autocast(self.device.type, self._type, self._type != torch.float32):
            inputs = [self._convolved(mel) for mel in mels]
            lengths = [len(steps) for steps in inputs]
            states, kept = torch.cat(inputs).float(), []
            for number, layer in enumerate(self._layers, 1):
                states = layer(states, lengths)
                if number in self._wanted:
                    kept.append(states)
        return list(torch.cat(kept, dim=1).split(lengths))

    def _convolved(self, mel: Tensor) -> Tensor:
        for name, stride in ("conv1", 1), ("conv2", 2):
            kernel, bias = self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]
            mel = functional.gelu(functional.conv1d(mel, kernel, bias, stride, padding=1))
        return mel.T + self.weights["embed_positions.weight"][: mel.shape[1]]


class _Layer:
    """Self-attention and a feed-forward network, each after a layer norm and with a residual."""

    def __init__(self, weights: Weights, name: str, heads: int, int8: bool) -> None:
        weights.fuse_attention(f"{name}.self_attn")
        self._heads = heads
        self._attention_norm = weights.norm(f"{name}.self_attn_layer_norm")
        self._query_key_value = weights.linear(f"{name}.self_attn.qkv", int8)
        self._attention_out = weights.linear(f"{name}.self_attn.out_proj", int8)
        self._feed_forward_norm = weights.norm(f"{name}.final_layer_norm")
        self._widen = weights.linear(f"{name}.fc1", int8)
        self._narrow = weights.linear(f"{name}.fc2", int8)

    def __call__(self, states: Tensor, lengths: list[int]) -> Tensor:
        """Transform the (steps, width) states of utterances that lie end to end."""
        projected = self._query_key_value(self._attention_norm(states))
        attended = torch.cat([self._attend(own) for own in projected.split(lengths)])
        states = states + self._attention_out(attended)
        return states + self._narrow(functional.gelu(self._widen(self._feed_forward_norm(states))))

    def _attend(self, projected: Tensor) -> Tensor:
        steps = len(projected)
        query, key, value = projected.view(1, steps, 3, self._heads, -1).permute(2, 0, 3, 1, 4)
        attended = functional.scaled_dot_product_attention(query, key, value)
        return attended.transpose(1, 2).reshape(steps, -1)
