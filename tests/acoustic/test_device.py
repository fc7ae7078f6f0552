import pytest
import torch

from acoustic.device import resolve_device


@pytest.mark.parametrize(("present", "expected"), [(False, "cpu"), (True, "cuda")])
def test_auto_prefers_a_gpu(monkeypatch, present, expected):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: present)
    assert resolve_device("auto").type == expected
    assert resolve_device("cpu").type == "cpu"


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
