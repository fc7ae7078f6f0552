"""Our way through each network, which uses its inner parts, gives what transformers' own does."""

import json

import numpy as np
import pytest
import torch
import transformers
from safetensors.torch import load_file, save_file

from acoustic.encoders import networks
from acoustic.encoders.hub import Encoder, EncoderError
from acoustic.encoders.networks import STEP, EncoderNetwork
from tests.acoustic.tiny_encoders import MODELS, STEPS, save_model

CPU = torch.device("cpu")


@pytest.fixture(autouse=True)
def full_precision(monkeypatch):
    monkeypatch.setattr(networks, "fastest_float", lambda device: torch.float32)


def noise(steps):
    return np.random.default_rng(steps).normal(0, 0.1, steps * STEP).astype(np.float32)


@torch.no_grad()
def own_hidden_states(model, sound):
    options = {"sampling_rate": 16000, "return_tensors": "pt"}
    if model.config.model_type == "whisper":
        mel = transformers.WhisperFeatureExtractor(chunk_length=1)(sound, **options).input_features
        return model.encoder(mel, output_hidden_states=True).hidden_states
    scaled = transformers.Wav2Vec2FeatureExtractor()(sound, **options).input_values
    centred = torch.nn.functional.pad(scaled, (200, 0))  # by half of a step's window
    return model(centred, output_hidden_states=True).hidden_states


@pytest.mark.parametrize("name", MODELS)
def test_the_states_are_the_models_own_whatever_shares_their_batch(tmp_path, name):
    expected = own_hidden_states(save_model(name, tmp_path), noise(STEPS))
    network = EncoderNetwork.of(Encoder.find(tmp_path, [1, 2]), CPU)
    short, long = network([noise(20), noise(STEPS)])
    close = {"atol": 1e-3, "rtol": 1e-3}
    torch.testing.assert_close(long, torch.cat(expected[1:3], dim=2)[0], **close)
    torch.testing.assert_close(short, network([noise(20)])[0], **close)


def test_weights_that_are_missing_are_not_made_up(tmp_path):
    save_model("hubert", tmp_path)
    weights = load_file(tmp_path / "model.safetensors")
    kept = {key: value.clone() for key, value in weights.items() if ".layers.1." not in key}
    del weights
    save_file(kept, tmp_path / "model.safetensors", {"format": "pt"})
    with pytest.raises(EncoderError, match=r"its weights lack encoder\.layers\.1"):
        EncoderNetwork.of(Encoder.find(tmp_path), CPU)


def test_an_encoder_that_has_changed_is_refused(tmp_path):
    save_model("hubert", tmp_path)
    encoder = Encoder.find(tmp_path)
    save_model("wavlm", tmp_path)
    with pytest.raises(EncoderError, match="has changed since the run began"):
        EncoderNetwork.of(encoder, CPU)


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        (None, "has no config.json"),
        ({"model_type": "bert"}, "is a bert model"),
        ({"model_type": "whisper"}, "is damaged"),
        ({"model_type": "whisper", "encoder_layers": 4}, "only safetensors weights are loaded"),
    ],
)
def test_a_folder_that_is_no_encoder_is_refused(tmp_path, config, cause):
    if config:
        (tmp_path / "config.json").write_text(json.dumps(config))
    with pytest.raises(EncoderError, match=cause):
        Encoder.find(tmp_path)


@pytest.mark.parametrize("name", ["whisper-base", "./no/such/folder"])
def test_a_model_that_cannot_be_fetched_gets_one_line(tmp_path, monkeypatch, name):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path))
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    with pytest.raises(EncoderError, match=r"no such folder, and (it could not be down|not the)"):
        Encoder.find(name)
