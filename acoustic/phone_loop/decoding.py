"""Segments under a phone loop: units follow each other by a bigram, and end on landmarks."""

from collections.abc import Iterator

import numpy as np

from acoustic.compiled import map_chunks
from acoustic.frames import Frames
from acoustic.gpu.batches import fetch, map_batches
from acoustic.gpu.loop import BatchedLoop
from acoustic.gpu.spans import bytes_needed
from acoustic.hmm.parameters import UnitHMMs
from acoustic.hmm.trellis import Scorer
from acoustic.phone_loop.messages import BEAM, FLOOR, PAUSE_BONUS, loop_messages, sample_loop
from acoustic.segments import SILENCE, Segments, among, landmarks


def decode(
    hmms: UnitHMMs,
    frames: Frames,
    bigram: np.ndarray | None = None,
    rng: np.random.Generator | None = None,
    pauses: np.ndarray | None = None,
) -> Segments:
    """Cut frames into units with frozen HMMs.

    Args:
        bigram: (K + 1, K): P(unit | the unit before), with an utterance's first unit in the
            last row, as from `estimate_bigram`. Uniform by default.
        rng: Draws the segments from their posterior. Without it, each unit and then its end
            is the most probable one given those before it.
        pauses: (frames,) bool: frames that are known to be silence.
    """
    if bigram is None:
        bigram = np.full((hmms.units + 1, hmms.units), 1 / hmms.units)
    bigram = np.require(bigram, np.float64, ["C", "W"])
    hmms.check(frames)
    marks = landmarks(frames, hmms.factors)
    uniforms = np.full((len(marks), 2), -1.0) if rng is None else rng.random((len(marks), 2))
    sample = _sample_batched if hmms.uses_tensors else _sample_compiled
    unit = np.concatenate([*sample(hmms, frames, marks, bigram, uniforms, pauses), [-1]])
    return Segments(unit[unit >= 0].astype(np.int32), np.append(marks[unit >= 0], marks[-1]))


def _sample_compiled(
    hmms: UnitHMMs,
    frames: Frames,
    marks: np.ndarray,
    bigram: np.ndarray,
    uniforms: np.ndarray,
    pauses: np.ndarray | None,
) -> Iterator[np.ndarray]:
    scorer, starts = Scorer(hmms, frames, marks), np.searchsorted(marks, frames.starts)
    into = np.ascontiguousarray(bigram[:-1].T)

    def work(first: int, last: int) -> np.ndarray:
        a, b = starts[first], starts[last]
        trellis, unit = scorer.trellis(a, b, FLOOR), np.full(b - a, -1)
        if pauses is not None:
            trellis.emission[pauses[marks[a] : marks[b]], :, SILENCE] *= np.exp(PAUSE_BONUS)
        sample_loop(trellis, loop_messages(trellis, into, BEAM), bigram, uniforms[a:b], unit)
        return unit

    return map_chunks(work, frames.starts)


def _sample_batched(
    hmms: UnitHMMs,
    frames: Frames,
    marks: np.ndarray,
    bigram: np.ndarray,
    uniforms: np.ndarray,
    pauses: np.ndarray | None,
) -> Iterator[np.ndarray]:
    starts = np.searchsorted(marks, frames.starts)

    def work(first: int, last: int) -> np.ndarray:
        a, b = starts[first], starts[last]
        loop = BatchedLoop(hmms, frames, marks[a : b + 1], bigram, pauses)
        return fetch(loop.sample(uniforms[a:b]))[0]

    reach = np.searchsorted(marks, marks + hmms.factors.longest) - np.arange(len(marks))
    spans = np.add.reduceat(reach, starts[:-1])
    return map_batches(work, bytes_needed(hmms, np.diff(frames.starts), spans))


def count_bigrams(segments: Segments, frames: Frames, units: int) -> np.ndarray:
    """(K + 1, K): how often each unit follows each, or starts an utterance (the last row)."""
    opening = among(segments.edges[:-1], frames.starts)
    before = np.where(opening, units, np.roll(segments.unit, 1)).astype(np.int64)
    counts = np.bincount(before * units + segments.unit, minlength=(units + 1) * units)
    return counts.reshape(units + 1, units)


def estimate_bigram(segments: Segments, frames: Frames, units: int) -> np.ndarray:
    """The smoothed bigram of `segments`, to store with the HMMs for `decode`."""
    counts = count_bigrams(segments, frames, units) + 1.0
    return counts / counts.sum(axis=1, keepdims=True)
