"""The device and the threads that a run works on."""

from collections.abc import Iterator
from contextlib import contextmanager

import torch
from threadpoolctl import threadpool_limits

from acoustic.device import resolve_device
from grammars.interrupts import plainly_interrupted
from ppl_seg.errors import InputError


@contextmanager
def using(device: str, threads: int | None) -> Iterator[torch.device]:
    """Work on this device, with this many threads."""
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    try:
        where = resolve_device(device)
    except ValueError as error:
        raise InputError(str(error)) from None
    before = torch.get_num_threads()
    torch.set_num_threads(threads or before)
    try:
        with threadpool_limits(threads, "blas"), plainly_interrupted():
            yield where
    finally:
        torch.set_num_threads(before)
