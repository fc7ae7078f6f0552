"""Loading an encoder of any family, and running it on sounds."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import torch
from safetensors import SafetensorError
from torch import Tensor

from acoustic.encoders.hub import Encoder, EncoderError
from acoustic.encoders.integers import has_integer_products
from acoustic.encoders.wav2vec import Wav2Vec
from acoustic.encoders.whisper import Whisper
from acoustic.precision import fastest_float

EncoderNetwork = Whisper | Wav2Vec


def fastest(encoder: Encoder, device: torch.device) -> Encoder:
    """Choose 8-bit products for Whisper where they are faster than the device's floats."""
    gains = has_integer_products(device) and fastest_float(device) == torch.float32
    return replace(encoder, int8=gains and encoder.family() == "whisper")


def load_network(encoder: Encoder, device: torch.device) -> EncoderNetwork:
    """Load an encoder's very revision."""
    folder = encoder.folder()
    with loading(encoder):
        if encoder.family() == "whisper":
            return Whisper(folder, encoder.layers, device, encoder.int8)
        return Wav2Vec(folder, encoder.layers, device)


@contextmanager
def loading(encoder: Encoder) -> Iterator[None]:
    """Report weights that cannot be loaded, in one line."""
    try:
        yield
    except EncoderError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError, SafetensorError) as error:
        cause = str(error).strip().partition("\n")[0]
        raise EncoderError(f"{encoder.name}: cannot be loaded: {cause}") from error


@torch.inference_mode()
def hear(network: EncoderNetwork, sounds: Sequence[np.ndarray]) -> list[Tensor]:
    """Compute the hidden states of 16 kHz sounds. State t is centred on 20 t ms."""
    return network.states([torch.from_numpy(sound).to(network.device) for sound in sounds])
