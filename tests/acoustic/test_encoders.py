"""Our way through each network, which uses its inner parts, gives what transformers' own does."""

import json
from dataclasses import replace

import numpy as np
import pytest
import torch
import transformers
from safetensors.torch import load_file, save_file
from torch._subclasses import FakeTensorMode

from acoustic.encoders import integers, networks, wav2vec, whisper, windows
from acoustic.encoders.hub import Encoder, EncoderError, multiplications
from acoustic.encoders.integers import IntegerLinear, has_integer_products
from acoustic.encoders.networks import fastest, hear, load_network
from acoustic.encoders.wav2vec import STEP
from acoustic.encoders.windows import Window, hidden_states
from tests.acoustic.tiny_encoders import MODELS, STEPS, save_model

CPU = torch.device("cpu")


@pytest.fixture(autouse=True)
def full_precision(monkeypatch):
    for module in networks, wav2vec, whisper:
        monkeypatch.setattr(module, "fastest_float", lambda device: torch.float32)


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
    network = load_network(Encoder.find(tmp_path, [1, 2]), CPU)
    short, long = hear(network, [noise(20), noise(STEPS)])
    close = {"atol": 1e-3, "rtol": 1e-3}
    torch.testing.assert_close(long, torch.cat(expected[1:3], dim=2)[0], **close)
    torch.testing.assert_close(short, hear(network, [noise(20)])[0], **close)


@pytest.mark.parametrize("is_packed", {False, has_integer_products(CPU)})
def test_integer_products_are_near_the_floats_and_no_row_depends_on_its_batch(
    monkeypatch, is_packed
):
    monkeypatch.setattr(integers, "has_integer_products", lambda device: is_packed)
    draws = torch.Generator().manual_seed(0)
    weight, bias, rows = (torch.randn(size, generator=draws) for size in ((24, 96), (24,), (5, 96)))
    weight[0] = 1  # with a row that is as even, every product is the largest that there is
    rows[0], rows[1], rows[2] = 0, 3, 1000 * rows[2].abs()
    layer, exact = IntegerLinear(weight, bias), rows @ weight.T + bias
    assert ((layer(rows) - exact).norm(dim=1) < 0.03 * exact.norm(dim=1)).all()
    torch.testing.assert_close(layer(rows[3:4]), layer(rows)[3:4])


def test_a_whisper_in_integers_hears_alike_on_a_device_without_them(tmp_path, monkeypatch):
    save_model("whisper", tmp_path)
    floats = Encoder.find(tmp_path)

    def heard(encoder):
        return hear(load_network(encoder, CPU), [noise(STEPS)])[0]

    exact, here = heard(floats), heard(replace(floats, int8=True))
    monkeypatch.setattr(integers, "has_integer_products", lambda device: False)
    elsewhere = heard(replace(floats, int8=True))
    assert 0 < (here - exact).norm() < 0.05 * exact.norm()
    assert (here - elsewhere).norm() < 0.2 * (here - exact).norm()


@pytest.mark.parametrize("name", ["whisper", "hubert"])
def test_only_whisper_on_a_processor_with_integer_products_gets_them(tmp_path, name):
    save_model(name, tmp_path)
    encoder = Encoder.find(tmp_path)
    assert fastest(encoder, CPU).int8 == (name == "whisper" and has_integer_products(CPU))
    assert not fastest(encoder, torch.device("cuda")).int8


@pytest.mark.parametrize("int8", [False, True])
def test_whisper_leaves_no_tensor_on_the_cpu_and_reads_no_value_back(tmp_path, monkeypatch, int8):
    save_model("whisper", tmp_path)
    autocast = torch.autocast  # which knows no meta device
    monkeypatch.setattr(torch, "autocast", lambda _, *rest: autocast("cpu", *rest))
    network = load_network(replace(Encoder.find(tmp_path), int8=int8), torch.device("meta"))
    with FakeTensorMode(allow_non_fake_inputs=True):
        [states] = network.states([torch.empty(20 * STEP, device="meta")])
    assert (states.device.type, states.shape) == ("meta", (20, 2 * 16))


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA GPU")
@pytest.mark.parametrize("name", MODELS)
def test_a_gpu_gives_the_states_of_the_cpu(tmp_path, name):
    save_model(name, tmp_path)
    on_cpu, on_gpu = (
        hear(load_network(Encoder.find(tmp_path), torch.device(device)), [noise(STEPS)])[0].cpu()
        for device in ("cpu", "cuda")
    )
    torch.testing.assert_close(on_gpu, on_cpu, atol=2e-2, rtol=2e-2)


def test_running_out_of_device_memory_halves_the_batch_and_changes_nothing(tmp_path, monkeypatch):
    save_model("whisper", tmp_path)
    network, tried = load_network(Encoder.find(tmp_path), CPU), []
    sounds = [(Window(0, steps, steps), noise(steps + 16)) for steps in range(10, 18)]
    expected = dict(hidden_states(network, sounds))

    class SmallGpu:
        device = torch.device("cuda")

    def hear_few(_, batch):
        tried.append(len(batch))
        if len(batch) > 3:
            raise torch.OutOfMemoryError
        return hear(network, batch)

    monkeypatch.setattr(windows, "hear", hear_few)
    torch.testing.assert_close(dict(hidden_states(SmallGpu(), sounds)), expected)
    assert tried == [8, 3, 4, 1, 2, 2]  # the budget is in steps, and the later windows are shorter


def test_the_multiplications_of_a_step_are_counted_from_the_configuration(tmp_path):
    save_model("whisper", tmp_path)
    layer = 4 * 16 * 16 + 2 * 16 * 32
    assert multiplications(tmp_path) - multiplications(tmp_path, [1]) == 2 * layer
    assert multiplications(tmp_path / "missing") is None


def test_weights_that_are_missing_are_not_made_up(tmp_path):
    save_model("hubert", tmp_path)
    weights = load_file(tmp_path / "model.safetensors")
    kept = {key: value.clone() for key, value in weights.items() if ".layers.1." not in key}
    del weights
    save_file(kept, tmp_path / "model.safetensors", {"format": "pt"})
    with pytest.raises(EncoderError, match=r"its weights lack encoder\.layers\.1"):
        load_network(Encoder.find(tmp_path), CPU)


def test_an_encoder_that_has_changed_is_refused(tmp_path):
    save_model("hubert", tmp_path)
    encoder = Encoder.find(tmp_path)
    save_model("wavlm", tmp_path)
    with pytest.raises(EncoderError, match="has changed since the run began"):
        load_network(encoder, CPU)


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
