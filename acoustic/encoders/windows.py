"""The stretches of sound that an encoder hears, and the order in which it hears them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from torch import Tensor

from acoustic.compiled import map_chunks
from acoustic.encoders.networks import EncoderNetwork, hear
from acoustic.encoders.wav2vec import STEP
from acoustic.gpu.batches import map_batches

CONTEXT = 8
"""Steps of sound on each side of a window whose states are not kept: 160 ms."""
POSITIONS = 440
"""The most steps in a window with its context. An utterance of 8 s fits in one."""

_HELD_STEPS = 16_000  # of windows that are sorted by length, so that a batch has little padding
_CPU_STEPS = 700  # in a batch; the states of more would not stay in the processor's cache


class Window(NamedTuple):
    """`steps` states, the first centred on `sample` of a recording, to be stored from `row` on."""

    sample: int
    steps: int
    row: int


def windows_of(first_frame: int, steps: int, row: int) -> list[Window]:
    """An utterance, in equal parts if it is too long for one window."""
    parts = -(-steps // (POSITIONS - 2 * CONTEXT))
    edges = np.linspace(0, steps, parts + 1).round().astype(int).tolist()
    return [
        Window(first_frame * STEP // 2 + start * STEP, end - start, row + start)
        for start, end in pairwise(edges)
    ]


def cut_windows(
    sound: Iterable[np.ndarray], windows: Sequence[Window]
) -> Iterator[tuple[Window, np.ndarray]]:
    """Each window's samples with their context, from blocks of sound. `windows` are in order."""
    blocks = iter(sound)
    held, origin = np.zeros(CONTEXT * STEP, np.float32), -CONTEXT * STEP
    for window in windows:
        start = window.sample - CONTEXT * STEP
        end = window.sample + (window.steps + CONTEXT) * STEP
        while origin + len(held) < end:
            passed = min(max(start - origin, 0), len(held))
            block = next(blocks, np.zeros(end - origin - len(held), np.float32))
            held, origin = np.concatenate([held[passed:], block]), origin + passed
        yield window, held[start - origin : end - origin].copy()


def hidden_states(
    network: EncoderNetwork, sounds: Iterable[tuple[Window, np.ndarray]]
) -> Iterator[tuple[Window, Tensor]]:
    """Each window's states without their context, in batches of about one length."""
    held: list[tuple[Window, np.ndarray]] = []
    for sound in sounds:
        held.append(sound)
        if sum(window.steps for window, _ in held) >= _HELD_STEPS:
            yield from _batches(network, held)
            held = []
    yield from _batches(network, held)


def _batches(
    network: EncoderNetwork, sounds: Sequence[tuple[Window, np.ndarray]]
) -> Iterator[tuple[Window, Tensor]]:
    """A CPU hears a small batch on each thread. A GPU's batches shrink if its memory runs out."""
    waiting = sorted(sounds, key=lambda sound: -sound[0].steps)
    steps = np.array([window.steps for window, _ in waiting], np.int64)

    def work(first: int, last: int) -> list[Tensor]:
        return hear(network, [samples for _, samples in waiting[first:last]])

    if network.device.type == "cpu":
        batches = map_chunks(work, np.append(0, steps.cumsum()), _CPU_STEPS)
    else:
        batches = map_batches(work, steps, _HELD_STEPS)
    for (window, _), states in zip(waiting, chain.from_iterable(batches), strict=True):
        yield window, states[CONTEXT:-CONTEXT]
