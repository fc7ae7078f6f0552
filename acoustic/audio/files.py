"""Audio files as blocks of samples at their own rate: libsndfile first, FFmpeg for the rest."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, Protocol

import av
import numpy as np
import soundfile

from acoustic.audio import ogg

_BLOCK = 1 << 18  # samples of each channel
# Playlists and other formats that point to further files or addresses are left out on purpose.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dss,flac,flv,matroska,mov,mp3,mpeg,mpegts,nistsphere,"
    "ogg,shn,w64,wav,wv"
)
_UNKNOWN_LENGTH = 1 << 62
_GAP = 0.1  # seconds by which a time stamp must jump to be more than rounding
_LONGEST_GAP = 3600.0
DAMAGED = "the sound is damaged or cut short"


class AudioError(ValueError):
    """A file cannot be used as sound. The message is the cause, without the file's name."""


class Decoder(Protocol):
    """An open file. `seconds` is what its header claims, or 0 if it claims nothing."""

    rate: int
    channels: int
    seconds: float

    def blocks(self, first: int = 0) -> Iterator[np.ndarray]:
        """Yield (channels, samples) float32 blocks, from sample `first` to the end."""

    def check_end(self) -> None:
        """Fail if the file is cut short, where that is quick to see."""


@contextmanager
def decoder(path: Path) -> Iterator[Decoder]:
    """Open a file by its content, whatever its extension. Any failure becomes an AudioError."""
    try:
        with ExitStack() as stack:
            stream = stack.enter_context(path.open("rb", buffering=0))
            if not stream.read(1):
                raise AudioError("the file is empty")
            yield _open_plain(stream, stack) or _open_container(stream, stack)
    except (soundfile.SoundFileError, av.FFmpegError) as error:
        raise AudioError(DAMAGED) from error
    except OSError as error:
        raise AudioError((error.strerror or str(error)).lower()) from error


def _open_plain(stream: BinaryIO, stack: ExitStack) -> Decoder | None:
    if _needs_ffmpeg(stream):
        return None
    stream.seek(0)
    try:
        file = stack.enter_context(soundfile.SoundFile(os.dup(stream.fileno())))
    except soundfile.SoundFileError:
        return None
    # A recorder that lost power, or wrote to a pipe, leaves no true length in the header.
    return _Plain(file) if 0 < file.frames < _UNKNOWN_LENGTH else None


def _needs_ffmpeg(stream: BinaryIO) -> bool:
    """libsndfile guesses the length of an MP3, and stops after the first link of a chained Ogg."""
    stream.seek(0)
    head = stream.read(8)
    if head.startswith(ogg.MAGIC):
        return ogg.is_chained(stream)
    return head.startswith((b"ID3", b"\xff"))


def _open_container(stream: BinaryIO, stack: ExitStack) -> Decoder:
    stream.seek(0)
    try:
        container = av.open(
            _Unnamed(stream),
            "r",
            container_options={"format_whitelist": _CONTAINERS},
            metadata_errors="ignore",
        )
    except av.FFmpegError as error:
        raise AudioError("not audio in a known format, or damaged") from error
    return _Container(stack.enter_context(container))


class _Unnamed:
    """Hides a file's name, from which FFmpeg would guess a format that the content lacks."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.read, self.tell = stream.read, stream.tell

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        try:
            return self._stream.seek(offset, whence)
        except OSError:  # FFmpeg probes before the start of a short file, and expects -1
            return -1


class _Plain:
    def __init__(self, file: soundfile.SoundFile) -> None:
        self._file = file
        self.rate, self.channels = file.samplerate, file.channels
        self.seconds = file.frames / file.samplerate

    def blocks(self, first: int = 0) -> Iterator[np.ndarray]:
        if first >= self._file.frames:
            return
        if self._file.seekable():
            self._file.seek(first)
        else:  # GSM and some ADPCM codecs
            for start in range(0, first, _BLOCK):
                self._file.read(min(_BLOCK, first - start), "float32")
        for start in range(first, self._file.frames, _BLOCK):
            wanted = min(_BLOCK, self._file.frames - start)
            block = self._file.read(wanted, "float32", always_2d=True)
            if len(block) < wanted - _GAP * self.rate:
                raise AudioError(DAMAGED)
            if len(block):
                yield block.T

    def check_end(self) -> None:
        if self._file.format == "FLAC":  # the others' lengths come from the data that is there
            self._file.seek(self._file.frames - 1)
            self._file.read(1)


class _Container:
    def __init__(self, container: av.container.InputContainer) -> None:
        if not container.streams.audio:
            raise AudioError("the file has no sound track")
        self._container, self._track = container, container.streams.audio[0]
        codec = self._track.codec_context
        if codec is None or not codec.sample_rate or not codec.layout.nb_channels:
            raise AudioError("the sound is damaged, or in an unknown codec")
        self.rate, self.channels = codec.sample_rate, codec.layout.nb_channels
        self.seconds = max(container.duration or 0, 0) / av.time_base
        self._layout = codec.layout
        self._origin = (container.start_time or 0) / av.time_base

    def blocks(self, first: int = 0) -> Iterator[np.ndarray]:
        pieces: list[np.ndarray] = []
        size = 0
        for position, piece in self._placed(first):
            pieces.append(piece[:, max(0, first - position) :])
            size += pieces[-1].shape[1]
            if size >= _BLOCK:
                yield np.concatenate(pieces, axis=1)
                pieces, size = [], 0
        if size:
            yield np.concatenate(pieces, axis=1)

    def check_end(self) -> None:
        """Nothing but decoding it all would tell."""

    def _placed(self, first: int) -> Iterator[tuple[int, np.ndarray]]:
        """Pieces with their first sample. A track's late start and its gaps become silence."""
        seeks = first > 2 * self.rate and self._container.format.name != "ogg"
        if seeks:  # a second early, since a codec needs what came before
            self._container.seek(int((self._origin + first / self.rate - 1) * av.time_base))
        position = None if seeks else 0
        for frame in self._frames():
            stamp = None if frame.time is None else round((frame.time - self._origin) * self.rate)
            if position is None:
                position = min(stamp or 0, first)
            gap = 0 if stamp is None else stamp - position
            if (_GAP if position else 0.002) < gap / self.rate < _LONGEST_GAP:
                for done in range(0, gap, _BLOCK):
                    size = min(_BLOCK, gap - done)
                    yield position + done, np.zeros((self.channels, size), np.float32)
                position += gap
            yield position, frame.to_ndarray().reshape(-1, self.channels).T
            position += frame.samples

    def _frames(self) -> Iterator[av.AudioFrame]:
        """Interleaved float frames, at one rate and layout even if the track changes its own."""
        shape, converter = None, None
        for frame in self._decoded():
            if shape != (shape := (frame.format.name, frame.layout.name, frame.sample_rate)):
                yield from converter.resample(None) if converter else ()
                converter = av.AudioResampler("flt", self._layout, self.rate)
            assert converter
            yield from converter.resample(frame)
        yield from converter.resample(None) if converter else ()

    def _decoded(self) -> Iterator[av.AudioFrame]:
        """A rare bad packet, such as a tag inside an MP3, becomes silence of its length."""
        bad = 0
        for count, packet in enumerate(self._container.demux(self._track)):
            try:
                frames = packet.decode()
            except av.InvalidDataError:
                bad += 1
                if bad > 2 + count // 100:
                    raise
                seconds = (packet.duration or 0) * (packet.time_base or 0)
                frames = [self._silence(round(seconds * self.rate))] if 0.001 < seconds < 1 else []
            yield from frames

    def _silence(self, samples: int) -> av.AudioFrame:
        zeros = np.zeros((1, samples * self.channels), np.float32)
        frame = av.AudioFrame.from_ndarray(zeros, "flt", self._layout.name)
        frame.sample_rate = self.rate
        return frame
