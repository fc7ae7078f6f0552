"""Decoding on a second thread, while the first analyses what has been decoded."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import numpy as np
import torch

from acoustic.audio.files import AudioError
from acoustic.parallel import sparing_a_thread

_AHEAD = 16  # blocks, of about a megabyte at most

_Event = np.ndarray | AudioError | None  # a block, or the end of a sound with or without an error


@contextmanager
def read_ahead(sounds: Sequence[Iterable[np.ndarray]]) -> Iterator[Sequence[Iterable[np.ndarray]]]:
    """The same sounds, with the same errors. Each must be read to its end, and in order."""
    if torch.get_num_threads() == 1:
        yield sounds
        return
    with sparing_a_thread(), closing(_events(sounds)) as events, ThreadPoolExecutor(1) as pool:
        waiting = deque(pool.submit(next, events, None) for _ in range(_AHEAD))

        def blocks() -> Iterator[np.ndarray]:
            while True:
                waiting.append(pool.submit(next, events, None))
                event = waiting.popleft().result()
                if event is None:
                    return
                if isinstance(event, AudioError):
                    raise event
                yield event

        yield [blocks() for _ in sounds]


def _events(sounds: Iterable[Iterable[np.ndarray]]) -> Generator[_Event, None, None]:
    for sound in sounds:
        try:
            yield from sound
        except AudioError as error:
            yield error
        else:
            yield None
