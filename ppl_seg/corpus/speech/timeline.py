"""From times in the user's recordings to the corpus's frames, which hold only the utterances."""

from collections.abc import Sequence

import numpy as np

from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.annotations.interval import Interval, Place
from ppl_seg.corpus.speech.reading import Speech

_RECORDING = 2**40  # frames between recordings, on one line for all
_ROUNDING = 1e-4  # frames by which a time that was read from a file may miss the grid


def frames_at(
    speech: Speech, places: Sequence[Place | Interval], *, outward: bool = False
) -> np.ndarray:
    """(places, 2) the first frame and the end of each. A span is empty where there is no speech.

    Times go to the nearest frame, or with `outward` to those that hold all of the place.
    """
    numbers = {recording.name: number for number, recording in enumerate(speech.recordings)}
    recording = np.array([numbers[place[0]] for place in places], np.int64)
    times = FRAME_RATE * np.array([place[1:3] for place in places], float).reshape(-1, 2)
    if outward:
        times = np.stack([np.floor(times[:, 0] + _ROUNDING), np.ceil(times[:, 1] - _ROUNDING)], 1)
    wanted = recording[:, None] * _RECORDING + np.rint(times).astype(np.int64)
    begins = speech.utterance_recording.astype(np.int64) * _RECORDING + speech.utterance_offset
    utterance = (np.searchsorted(begins, wanted, side="right") - 1).clip(min=0)
    starts = speech.frames.starts
    return starts[utterance] + (wanted - begins[utterance]).clip(0, np.diff(starts)[utterance])


def covered(spans: np.ndarray, frames: int) -> np.ndarray:
    """(frames,) how many of the spans hold each frame."""
    opened, closed = (np.bincount(edges, minlength=frames + 1) for edges in spans.T)
    return np.cumsum(opened - closed)[:-1]


def free_parts(spans: np.ndarray, taken: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What is left of `spans` outside the frames that are `taken`, and each part's own span."""
    before = np.append(0, np.cumsum(taken))
    touched = before[spans[:, 1]] > before[spans[:, 0]]
    parts, sources = [spans[~touched]], [np.flatnonzero(~touched)]
    for source in np.flatnonzero(touched):
        first, end = spans[source]
        changes = np.flatnonzero(np.diff(~taken[first:end], prepend=False, append=False))
        parts.append(first + changes.reshape(-1, 2))
        sources.append(np.full(len(parts[-1]), source))
    return np.concatenate(parts), np.concatenate(sources)


def within_one_utterance(spans: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The spans, each cut back to the utterance that holds its middle."""
    utterance = np.searchsorted(starts, spans.sum(axis=1) // 2, side="right") - 1
    utterance = utterance.clip(max=len(starts) - 2)[:, None]
    return spans.clip(starts[utterance], starts[utterance + 1])
