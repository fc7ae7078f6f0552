"""Audio files as blocks of samples at their own rate: libsndfile first, FFmpeg for the rest."""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, Protocol

import av
import numpy as np
import soundfile

from acoustic.audio import amr, ogg
from acoustic.audio.headers import JoinedFiles, Mended, after_tags, mended

_BLOCK = 1 << 18  # samples of each channel
# Playlists and other formats that point to further files or addresses are left out on purpose.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dss,dv,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,mxf,"
    "nistsphere,nsp,ogg,oma,qcp,rm,shn,tta,w64,wav,wv"
)
# How those files begin, after any ID3 tag.
_SIGNATURE = re.compile(
    rb"RIF[FX]|RF64|riff|FORM|caff|\.snd|fLaC|OggS|NIST_1A|#!AMR|MAC |wvpk|ajkg|TTA1|FLV|\.RMF|ea3"
    rb"|.dss|....(ftyp|moov|mdat|wide|free)|\xff[\xe0-\xff]|\x0b\x77|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75"
    rb"|\x00\x00\x01\xba|\x06\x0e\x2b\x34|\x1f\x07\x00|G.{187}G|....G.{191}G",
    re.DOTALL,
)
# PyAV before 19 fails on a tag that is not UTF-8, unless it is told not to.
_TAG_OPTIONS: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
)
_UNKNOWN_LENGTH = 1 << 62
_GAP = 0.1  # seconds by which a time stamp must jump to be more than rounding
_LONGEST_GAP = 3600.0
_PARTIAL_PACKETS = 16  # about 0.4 s of MPEG audio, which is well within a seek's head start
DAMAGED = "the sound is damaged or cut short"


class AudioError(ValueError):
    """A file cannot be used as sound. The message is the cause, without the file's name."""


class Decoder(Protocol):
    """An open file. `seconds` may be an estimate, or 0 if there is none.

    `declared` is the share of the sound that the header tells of, if that is not all of it.
    Of its sound `tracks`, the first is read.
    """

    rate: int
    channels: int
    tracks: int
    seconds: float
    declared: float | None

    def blocks(self, first: int = 0) -> Iterator[np.ndarray]:
        """Yield (channels, samples) float32 blocks, from sample `first` to the end."""

    def check_end(self) -> None:
        """Fail if the file is cut short, and correct `seconds`, where that is quick."""


@contextmanager
def decoder(path: Path) -> Iterator[Decoder]:
    """Open a file by its content, whatever its extension. Any failure becomes an AudioError."""
    try:
        with ExitStack() as stack:
            stream = stack.enter_context(path.open("rb", buffering=0))
            if not stream.read(1):
                raise AudioError("the file is empty")
            file = mended(stream)
            yield _open_plain(file, stream, stack) or _open_container(file, stream, stack)
    except JoinedFiles:
        raise AudioError("several files were joined with their headers; give them apart") from None
    except (soundfile.SoundFileError, av.FFmpegError) as error:
        raise AudioError(DAMAGED) from error
    except OSError as error:
        raise AudioError((error.strerror or str(error)).lower()) from error


def holds_sound(path: Path) -> bool:
    """Whether a file of any name begins like audio or video, and has a sound track."""
    try:
        with path.open("rb") as stream:
            stream.seek(after_tags(stream))
            if not _SIGNATURE.match(stream.read(256)):
                return False
        with decoder(path):
            return True
    except (AudioError, OSError):
        return False


def _open_plain(file: Mended, stream: BinaryIO, stack: ExitStack) -> Decoder | None:
    if _needs_ffmpeg(file):
        return None
    file.seek(0)
    stream.seek(0)
    is_intact = not file.start and file.declared is None  # then libsndfile needs no Python to read
    try:
        opened = soundfile.SoundFile(os.dup(stream.fileno()) if is_intact else file)
    except soundfile.SoundFileError:
        return None
    stack.enter_context(opened)
    # A program that wrote to a pipe leaves no true length in the header.
    return _Plain(opened, file.declared) if 0 < opened.frames < _UNKNOWN_LENGTH else None


def _needs_ffmpeg(file: Mended) -> bool:
    """libsndfile guesses the length of an MP3, and stops after the first link of a chained Ogg."""
    head = file.at(0, 8)
    if head.startswith(ogg.MAGIC):
        return ogg.is_chained(file)
    return head.startswith(b"\xff")


def _open_container(file: Mended, stream: BinaryIO, stack: ExitStack) -> Decoder:
    head = file.at(0, 256)
    if file.start and (head.startswith(b"\xff") or not _SIGNATURE.match(head)):  # an MP3's own tag
        file = Mended(stream, 0, file.start + file.size)
    file.seek(0)
    options = {"format_whitelist": _CONTAINERS}
    try:
        container = av.open(file, "r", container_options=options, **_TAG_OPTIONS)
    except av.FFmpegError as error:
        raise AudioError("not audio in a known format, or damaged") from error
    return _Container(stack.enter_context(container), file.declared)


class _Plain:
    def __init__(self, file: soundfile.SoundFile, declared: float | None) -> None:
        self._file, self.declared = file, declared
        self.rate, self.channels = file.samplerate, file.channels
        self.tracks = 1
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
    def __init__(self, container: av.container.InputContainer, declared: float | None) -> None:
        if not container.streams.audio:
            raise AudioError("the file has no sound track")
        self._container, self._track = container, container.streams.audio[0]
        codec = self._track.codec_context
        if codec is None or not codec.sample_rate or not codec.layout.nb_channels:
            raise AudioError("the sound is damaged, or in an unknown codec")
        self.rate, self.channels = codec.sample_rate, codec.layout.nb_channels
        self.seconds = max(container.duration or 0, 0) / av.time_base
        self.declared = declared
        self.tracks = len(container.streams.audio)
        self._layout, self._codec = codec.layout, codec.name
        self._origin = (container.start_time or 0) / av.time_base
        if "matroska" in container.format.name:  # some FFmpegs count Opus's delay as a start
            self._origin = max(self._origin, 0)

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
        """Only decoding would show damage. Packets are counted if the length is a mere guess."""
        if not self.seconds or self._container.format.name in ("aac", "amr"):
            for packet in self._container.demux(self._track):
                if packet.pts is not None and packet.time_base:
                    end = (packet.pts + (packet.duration or 0)) * packet.time_base
                    self.seconds = float(end) - self._origin

    def _placed(self, first: int) -> Iterator[tuple[int, np.ndarray]]:
        """Pieces with their first sample. A track's late start and its gaps become silence."""
        seeks = first > 2 * self.rate and self._container.format.name != "ogg"
        if seeks:  # a second early, since a codec needs what came before
            self._container.seek(int((self._origin + first / self.rate - 1) * av.time_base))
        position = None if seeks else 0
        for frame in self._frames(_PARTIAL_PACKETS if seeks else 0):
            stamp = None if frame.time is None else round((frame.time - self._origin) * self.rate)
            if position is None:
                position = min(stamp or 0, first)
            elif seeks and stamp is not None and max(stamp, position) < first:
                position = stamp  # the first stamps after a seek may be those of partial packets
            gap = 0 if stamp is None else stamp - position
            if (_GAP if position else 0.002) < gap / self.rate < _LONGEST_GAP:
                for done in range(0, gap, _BLOCK):
                    size = min(_BLOCK, gap - done)
                    yield position + done, np.zeros((self.channels, size), np.float32)
                position += gap
            yield position, frame.to_ndarray().reshape(-1, self.channels).T
            position += frame.samples

    def _frames(self, partial: int) -> Iterator[av.AudioFrame]:
        """Interleaved float frames, at one rate and layout even if the track changes its own."""
        shape, converter = None, None
        for frame in self._decoded(partial):
            if shape != (shape := (frame.format.name, frame.layout.name, frame.sample_rate)):
                yield from converter.resample(None) if converter else ()
                converter = av.AudioResampler("flt", self._layout, self.rate)
            assert converter
            yield from converter.resample(frame)
        yield from converter.resample(None) if converter else ()

    def _decoded(self, partial: int) -> Iterator[av.AudioFrame]:
        """A rare bad packet, such as a tag inside an MP3, becomes silence of its length.

        The first `partial` packets may be the remains of what came before a seek, and not damage.
        """
        bad = 0
        for count, packet in enumerate(self._container.demux(self._track)):
            try:
                is_amr = self._codec in amr.SPEECH_BYTES
                frames = self._decode_amr(packet) if is_amr else packet.decode()
            except av.InvalidDataError:
                if count < partial:
                    continue
                bad += 1
                if bad > 2 + count // 100:
                    raise
                seconds = (packet.duration or 0) * (packet.time_base or 0)
                frames = [self._silence(round(seconds * self.rate))] if 0.001 < seconds < 1 else []
            yield from frames

    def _decode_amr(self, packet: av.Packet) -> list[Any]:
        frames = []
        for speech in amr.speech_frames(bytes(packet), self._codec):
            if speech:
                frames += self._track.codec_context.decode(av.Packet(speech))
            else:
                frames.append(self._silence(round(amr.FRAME_SECONDS * self.rate)))
        if frames and packet.pts is not None and packet.time_base:
            for index, frame in enumerate(frames):
                seconds = packet.pts * packet.time_base + index * amr.FRAME_SECONDS
                frame.pts, frame.time_base = round(seconds * self.rate), Fraction(1, self.rate)
        return frames

    def _silence(self, samples: int) -> av.AudioFrame:
        zeros = np.zeros((1, samples * self.channels), np.float32)
        frame = av.AudioFrame.from_ndarray(zeros, "flt", self._layout.name)
        frame.sample_rate = self.rate
        return frame
