"""Ctrl-C around compiled code.

Numba crashes if one arrives while it is being handed a random generator or hands back a named
tuple, and turns it into a SystemError if it arrives while arrays are being handed back.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType


@dataclass
class _Holder:
    """A signal handler that keeps the first signal from `handler`."""

    handler: Callable[[int, FrameType | None], object]
    waiting: bool = False

    def __call__(self, number: int, frame: FrameType | None) -> None:
        self.waiting = not self.waiting
        if not self.waiting:
            self.handler(number, frame)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Pass a Ctrl-C on only at the end. A second one gets through at once, as compiling is slow."""
    handler = signal.getsignal(signal.SIGINT)
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and callable(handler)) or isinstance(handler, _Holder):
        yield
        return
    holder = _Holder(handler)
    try:
        signal.signal(signal.SIGINT, holder)
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if holder.waiting:
        handler(signal.SIGINT, None)


@contextmanager
def plainly_interrupted() -> Iterator[None]:
    """Raise a Ctrl-C as a KeyboardInterrupt, however many SystemErrors it was wrapped in."""
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
