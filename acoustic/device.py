"""Where tensors live."""

import logging

import torch

_LEAST_FREE = 512 << 20  # bytes; batches shrink to fit, but CUDA's libraries need room to load

log = logging.getLogger(__name__)


def resolve_device(name: str = "auto") -> torch.device:
    """The device that `auto`, `cpu`, `cuda` or `cuda:N` stands for.

    `auto` takes the first GPU that works, and else the CPU. It says why it passed a GPU over.
    """
    if name == "auto":
        return _first_that_works()
    kind, colon, index = name.partition(":")
    if name == "cpu":
        return torch.device("cpu")
    if kind != "cuda" or (colon and not index.isdecimal()):
        raise ValueError(f"unknown device {name!r}: use auto, cpu or cuda")
    if not torch.cuda.is_available():
        cause = "finds no CUDA GPU" if torch.version.cuda else "was built without CUDA"
        raise ValueError(f"device {name} is not available, as torch {cause}: use cpu or auto")
    if index and int(index) >= torch.cuda.device_count():
        last = torch.cuda.device_count() - 1
        raise ValueError(f"device {name} is not available: the last GPU is cuda:{last}")
    if fault := _fault(torch.device(name)):
        raise ValueError(f"device {name} does not work ({fault}): use cpu or auto")
    return torch.device(name)


def _first_that_works() -> torch.device:
    chosen, faults = torch.device("cpu"), []
    for index in range(torch.cuda.device_count() if torch.cuda.is_available() else 0):
        gpu = torch.device("cuda", index)
        if not (fault := _fault(gpu)):
            chosen = gpu
            break
        faults.append(f"{gpu} does not work ({fault})")
    if faults:
        log.warning("%s; using %s", "; ".join(faults), chosen)
    return chosen


def _fault(gpu: torch.device) -> str | None:
    """A GPU is counted even if it is full, or if this build of torch has no kernels for it."""
    try:
        free, _ = torch.cuda.mem_get_info(gpu)
        if free < _LEAST_FREE:
            return f"only {free >> 20} MB of its memory are free"
        ones = torch.ones(2, 2, device=gpu)
        torch.fft.rfft(ones @ ones).cpu()  # the copy waits for the kernels, and so for their errors
    except (RuntimeError, torch.cuda.DeferredCudaCallError) as error:
        return str(error).strip().partition("\n")[0] or type(error).__name__
    return None
