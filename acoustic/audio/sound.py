"""Any audio file as mono sound at 16 kHz, a block at a time."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

from acoustic.audio import ogg
from acoustic.audio.files import DAMAGED, AudioError, Decoder, decoder

SAMPLE_RATE = 16_000
LONGEST_HOURS = 48
LOWEST_RATE, HIGHEST_RATE = 4_000, 768_000

_OPPOSED = -0.3  # the correlation below which two channels are taken to be in opposite phase
_LARGEST_SAMPLE = 2.0**32  # some programs write float files on the scale of integers
_MARGIN = 0.1  # seconds read around a stretch, for the resampler's filter


class Header(NamedTuple):
    """What a file says of itself. `seconds` may be an estimate, or 0 if unknown.

    `declared_seconds` is the length in the header, if more sound follows that.
    """

    rate: int
    channels: int
    seconds: float
    declared_seconds: float | None = None
    tracks: int = 1


def probe(path: Path, channel: int | None = None) -> Header:
    """Check, without decoding it all, that a file can be read."""
    with decoder(path) as source:
        _check(source, channel)
        source.check_end()
        if ogg.has_hole(path):
            raise AudioError(DAMAGED)
        declared = None if source.declared is None else source.declared * source.seconds
        return Header(source.rate, source.channels, source.seconds, declared, source.tracks)


class Sound:
    """Iterates over a file's mono 16 kHz blocks. Afterwards, `seconds` is its true duration.

    `channel` counts from 1. Without it the channels are averaged, in phase.
    """

    def __init__(self, path: Path, channel: int | None = None) -> None:
        self.path, self.channel = path, channel
        self.seconds = 0.0

    def __iter__(self) -> Iterator[np.ndarray]:
        with decoder(self.path) as source:
            _check(source, self.channel)
            yield from _resampled(_mono(self._counted(source), self.channel), source.rate)
        if not self.seconds:
            raise AudioError("the file holds no samples")

    def _counted(self, source: Decoder) -> Iterator[np.ndarray]:
        samples = 0
        for block in source.blocks():
            samples += block.shape[1]
            self.seconds = samples / source.rate
            _check_length(self.seconds)
            yield block


def read_mono(
    path: Path, start: float = 0.0, end: float | None = None, channel: int | None = None
) -> np.ndarray:
    """The float32 samples from `start` to `end` seconds; fewer if the file ends sooner."""
    with decoder(path) as source:
        _check(source, channel)
        first = round(max(0.0, start - _MARGIN) * source.rate)
        skipped = round((start - first / source.rate) * SAMPLE_RATE)
        stop = None if end is None else skipped + round((end - start) * SAMPLE_RATE)
        blocks, size = [np.zeros(0, np.float32)], 0
        for block in _resampled(_mono(source.blocks(first), channel), source.rate):
            blocks.append(block)
            size += len(block)
            if stop is not None and size >= stop:
                break
    return np.concatenate(blocks)[skipped:stop].copy()


def _check(source: Decoder, channel: int | None) -> None:
    if not LOWEST_RATE <= source.rate <= HIGHEST_RATE:
        raise AudioError(
            f"its sample rate of {source.rate} Hz is outside {LOWEST_RATE} to {HIGHEST_RATE} Hz"
        )
    if channel is not None and channel > source.channels:
        raise AudioError(f"there is no channel {channel}: it has {source.channels}")
    _check_length(source.seconds)


def _check_length(seconds: float) -> None:
    if seconds > LONGEST_HOURS * 3600:
        raise AudioError(f"longer than the limit of {LONGEST_HOURS} hours; split it")


def _mono(blocks: Iterable[np.ndarray], channel: int | None) -> Iterator[np.ndarray]:
    """Average the channels, inverting any that has so far opposed the loudest."""
    scatter = np.zeros((1, 1))
    for block in blocks:
        if channel is not None:
            block = block[channel - 1 : channel]
        if not np.abs(block).max() <= _LARGEST_SAMPLE:
            raise AudioError("some samples are NaN, infinite or absurdly large")
        if len(block) == 1:
            yield block[0]
            continue
        block = np.ascontiguousarray(block, np.float64)
        offsets = block.mean(axis=1, keepdims=True)
        block -= offsets
        scatter = scatter + block @ block.T
        spread = np.sqrt(scatter.diagonal())
        loudest = spread.argmax()
        signs = np.where(scatter[loudest] < _OPPOSED * spread * spread[loudest], -1.0, 1.0)
        # Offsets keep their sign, so that a change of mind between blocks makes no click.
        yield (signs @ block / len(block) + offsets.mean()).astype(np.float32)


def _resampled(blocks: Iterable[np.ndarray], rate: int) -> Iterator[np.ndarray]:
    if rate == SAMPLE_RATE:
        yield from blocks
        return
    resampler = av.AudioResampler("flt", "mono", SAMPLE_RATE)
    for block in blocks:
        frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(block)[None], "flt", "mono")
        frame.sample_rate = rate
        yield from (out.to_ndarray()[0] for out in resampler.resample(frame))
    yield from (out.to_ndarray()[0] for out in resampler.resample(None))
