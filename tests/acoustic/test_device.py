import pytest
import torch

from acoustic.device import resolve_device

NO_KERNEL = "CUDA error: no kernel image is available for execution on the device"


@pytest.fixture
def gpus(monkeypatch):
    """Emulate GPUs, each of which is `good`, `full` or too `old` for this torch."""

    def plug_in(*states):
        def ones(*shape, device):
            if states[device.index or 0] == "old":
                raise RuntimeError(f"{NO_KERNEL}\nFor debugging consider passing ...")
            return torch.full(shape, 1.0)

        def memory(device):
            return (20 << 20 if states[device.index or 0] == "full" else 8 << 30), 8 << 30

        monkeypatch.setattr(torch.cuda, "is_available", lambda: bool(states))
        monkeypatch.setattr(torch.cuda, "device_count", lambda: len(states))
        monkeypatch.setattr(torch.cuda, "mem_get_info", memory)
        monkeypatch.setattr(torch, "ones", ones)

    return plug_in


@pytest.mark.parametrize(
    ("states", "expected", "said"),
    [
        ([], "cpu", []),
        (["good"], "cuda:0", []),
        (["old"], "cpu", [f"cuda:0 does not work ({NO_KERNEL}); using cpu"]),
        (
            ["full", "good"],
            "cuda:1",
            ["cuda:0 does not work (only 20 MB of its memory are free); using cuda:1"],
        ),
    ],
)
def test_auto_takes_the_first_gpu_that_works(gpus, caplog, states, expected, said):
    gpus(*states)
    assert str(resolve_device("auto")) == expected
    assert resolve_device("cpu").type == "cpu"
    assert caplog.messages == said


def test_a_gpu_that_was_asked_for_is_not_replaced(gpus):
    gpus("old", "good")
    with pytest.raises(ValueError, match=r"cuda does not work .*no kernel image.*use cpu or auto"):
        resolve_device("cuda")


@pytest.mark.parametrize(
    ("name", "gpus", "message"),
    [
        ("cuda", 0, "cuda is not available.*use cpu or auto"),
        ("cuda:2", 2, "the last GPU is cuda:1"),
        ("gpu", 1, "unknown device 'gpu'"),
        ("cuda:x", 1, "unknown device"),
    ],
)
def test_a_device_that_is_not_there_is_a_clear_error(monkeypatch, name, gpus, message):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: gpus > 0)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: gpus)
    with pytest.raises(ValueError, match=message):
        resolve_device(name)
