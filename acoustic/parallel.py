"""Sharing torch's threads out among pieces of work.

A thread for each piece keeps the cores busier than all threads within each small matrix product.
Pieces do not depend on the number of threads, so neither do the results.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cache, partial

import torch
from threadpoolctl import ThreadpoolController

from acoustic.threads import Item, Result, in_threads
from grammars.interrupts import uninterrupted


def map_pieces(work: Callable[[Item], Result], pieces: Iterable[Item]) -> Iterator[Result]:
    """`map(work, pieces)` on `torch.get_num_threads()` threads, each of which works alone."""
    threads = torch.get_num_threads()
    work = uninterrupted()(work)  # with one thread, a Ctrl-C would reach compiled code
    try:
        with _thread_pools().limit(limits=1, user_api="blas"):
            yield from in_threads(work, pieces, threads, partial(torch.set_num_threads, 1))
    finally:
        if threads > 1:  # torch gives a new thread the number that any thread set last
            torch.set_num_threads(torch.get_num_threads())


@contextmanager
def sparing_a_thread() -> Iterator[None]:
    """Leave a core to other work. Between operations, torch's idle threads would spin on it."""
    threads = torch.get_num_threads()
    torch.set_num_threads(max(threads - 1, 1))
    try:
        yield
    finally:
        torch.set_num_threads(threads)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
