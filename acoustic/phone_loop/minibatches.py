"""Random parts of a corpus, so that a sweep of the phone loop costs the same however long it is."""

from typing import NamedTuple

import numpy as np

from acoustic.segments import CuedFrames


class Minibatch(NamedTuple):
    """Some utterances, which stand for the whole corpus."""

    frames: CuedFrames
    pauses: np.ndarray  # (frames,) bool
    weight: float  # how many frames each stands for; unweighted, the prior would starve rare units


def draw_minibatch(
    frames: CuedFrames, pauses: np.ndarray, size: int | None, rng: np.random.Generator
) -> Minibatch:
    """Whole utterances of just over `size` frames in all, and their part of `pauses`.

    It is the whole corpus if that is no longer, or if `size` is None.
    """
    if size is None or frames.starts[-1] <= size:
        return Minibatch(frames, pauses, 1.0)
    order, lengths = rng.permutation(frames.utterances), np.diff(frames.starts)
    chosen = np.sort(order[: np.searchsorted(lengths[order].cumsum(), size) + 1])
    starts = np.append(0, lengths[chosen].cumsum())
    index = np.arange(starts[-1]) + np.repeat(frames.starts[chosen] - starts[:-1], lengths[chosen])
    edges = np.append(index, frames.starts[-1])
    features = frames.features.take(index, axis=0)
    part = CuedFrames(
        features,
        starts,
        frames.landmark[edges],
        kind=frames.kind,
        log_start=frames.log_start[edges],
    )
    return Minibatch(part, pauses[index], len(pauses) / len(index))
