"""Headers that hide sound: a tag in front of the file, or a length that is too short.

A recorder writes its header first and corrects the length now and then, so after a flat battery
the header tells of the first seconds only. Decoders believe it. `mended` shows them the file as it
should have been, and leaves the one on the disk alone.
"""

import io
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO, Literal, NamedTuple

_ID3_HEADER = 10
_TAIL = 1 << 20  # bytes at the end of a file that are searched for tags
_LEAST_SOUND = 256  # bytes; fewer are padding, or a sector's remains
_MOST_CHUNKS = 1000
_TAGS = (b"ID3", b"TAG", b"APETAGEX", b"LYRICS")
_METADATA = re.compile(
    rb"LIST|id3 |ID3 |cue |bext|iXML|axml|_PMX|smpl|PEAK|JUNK|FLLR|MARK|COMT|ANNO|NAME|APPL"
)
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")


class JoinedFiles(ValueError):
    """A second file's header follows the sound, and its samples may be of any other kind."""


class Layout(NamedTuple):
    """How a family of formats lays out its chunks: a name, a size, the content, and padding."""

    first: int
    order: Literal["little", "big"]
    sound: bytes = b"data"
    name_bytes: int = 4
    size_bytes: int = 4
    alignment: int = 2
    size_counts_header: bool = False

    @property
    def header(self) -> int:
        return self.name_bytes + self.size_bytes


_LAYOUTS = {
    b"RIFF": Layout(12, "little"),
    b"RIFX": Layout(12, "big"),
    b"RF64": Layout(12, "little"),
    b"FORM": Layout(12, "big", b"SSND"),
    b"riff": Layout(40, "little", b"data", 16, 8, 8, size_counts_header=True),  # Wave64
    b"caff": Layout(8, "big", size_bytes=8, alignment=1),
}


class Chunk(NamedTuple):
    """`start` and `size` are those of the content, in bytes."""

    name: bytes
    start: int
    size: int


class Mended(io.RawIOBase):
    """Bytes `start` to `end` of a file, with `patches` laid over them at their offsets.

    It has no name, from which FFmpeg would guess a format that the content lacks. If the header's
    length was too short, `declared` is the share of the sound that it told of.
    """

    def __init__(
        self,
        stream: BinaryIO,
        start: int,
        end: int,
        patches: Mapping[int, bytes] | None = None,
        declared: float | None = None,
    ) -> None:
        self._stream, self._patches, self._position = stream, patches or {}, 0
        self.start, self.size, self.declared = start, end - start, declared

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self.size)[whence]
        if position < 0:  # FFmpeg probes before the start of a short file, and expects -1
            return -1
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        content = bytearray(self.at(self._position, len(buffer)))
        for offset, patch in self._patches.items():
            for index, byte in enumerate(patch, offset - self._position):
                if 0 <= index < len(content):
                    content[index] = byte
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)

    def at(self, offset: int, size: int) -> bytes:
        """Up to `size` bytes as they are on the disk."""
        if offset >= self.size:
            return b""
        self._stream.seek(self.start + offset)
        return self._stream.read(min(size, self.size - offset))


def mended(stream: BinaryIO) -> Mended:
    """The file without tags in front, and with a header that tells of all its sound."""
    start = after_tags(stream)
    file = Mended(stream, start, stream.seek(0, os.SEEK_END))
    magic = file.at(0, 4)
    if magic == b".snd":  # Sun's AU: the samples run to the end, and -1 says so
        first, size = (int.from_bytes(file.at(offset, 4), "big") for offset in (4, 8))
        if file.size - first - size < _LEAST_SOUND:
            return file
        return Mended(
            stream, start, start + file.size, {8: b"\xff" * 4}, size / (file.size - first)
        )
    if not (layout := _LAYOUTS.get(magic)) or file.at(8, 4) == b"AVI ":
        return file
    chunks = {}
    for chunk in _chunks(file, layout, layout.first):
        chunks[chunk.name] = chunk
        if chunk.name == layout.sound:
            break
    else:
        return file
    if b"ds64" in chunks:  # RF64 keeps its sizes there
        size = int.from_bytes(file.at(chunks[b"ds64"].start + 8, 8), "little")
        chunk = chunk._replace(size=size)
    end = _end_of_sound(file, layout, chunk)
    if end is None:
        return file
    patches = _true_sizes(magic, layout, chunks, end)
    return Mended(stream, start, start + end, patches, max(chunk.size, 0) / (end - chunk.start))


def after_tags(stream: BinaryIO) -> int:
    """The offset that follows any ID3v2 tags at the start, and their padding."""
    start = stream.seek(0)
    while len(head := stream.read(_ID3_HEADER)) == _ID3_HEADER and head.startswith(b"ID3"):
        size = sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(head[6:])))
        has_footer = bool(head[5] & 0x10)
        start = stream.seek(start + size + _ID3_HEADER * (1 + has_footer))
        following = stream.read(1 << 16)
        if not following.startswith(b"ftyp", 4):  # an MP4's own first bytes are zeros
            start += len(following) - len(following.lstrip(b"\0"))
        stream.seek(start)
    return start


def _chunks(file: Mended, layout: Layout, offset: int) -> Iterator[Chunk]:
    for _ in range(_MOST_CHUNKS):
        header = file.at(offset, layout.header)
        if len(header) < layout.header:
            return
        size = int.from_bytes(header[layout.name_bytes :], layout.order)
        size -= layout.header * layout.size_counts_header
        yield Chunk(header[:4], offset + layout.header, size)
        offset += layout.header + max(size, 0) + -size % layout.alignment


def _end_of_sound(file: Mended, layout: Layout, sound: Chunk) -> int | None:
    """Where the samples end, if that is later than the header says."""
    declared = sound.start + max(sound.size, 0)
    if file.size - declared < _LEAST_SOUND:
        return None
    for offset in declared, declared + -declared % layout.alignment:  # some writers do not pad
        names = _names_to_the_end(file, layout, offset)
        if {layout.sound, *_LAYOUTS} & {file.at(offset, 4), *names}:
            raise JoinedFiles
        head = file.at(offset, 8)
        if names or head.startswith(_TAGS) or _METADATA.match(head):
            return None
    tail = max(declared, file.size - _TAIL)
    content = file.at(tail, _TAIL)
    if tail == declared and len(content.strip(b"\0")) < _LEAST_SOUND:
        return None
    for match in _METADATA.finditer(content):
        if _names_to_the_end(file, layout, tail + match.start()):
            return tail + match.start()
    return file.size - 128 * content[-128:].startswith(b"TAG")


def _names_to_the_end(file: Mended, layout: Layout, offset: int) -> list[bytes]:
    """The chunks from `offset`, if the rest of the file is nothing else."""
    names = []
    for name, start, size in _chunks(file, layout, offset):
        if not _CHUNK_NAME.fullmatch(name) or not 0 <= size <= file.size - start:
            return []
        names.append(name)
        if file.size - start - size < layout.header:
            return names
    return []


def _true_sizes(
    magic: bytes, layout: Layout, chunks: Mapping[bytes, Chunk], end: int
) -> dict[int, bytes]:
    """The header's fields, by their offsets, for samples that stop at `end`."""

    def field(value: int, size: int = layout.size_bytes) -> bytes:
        return min(value, 256**size - 1).to_bytes(size, layout.order)

    start = chunks[layout.sound].start
    if b"ds64" in chunks:
        return {chunks[b"ds64"].start: field(end - 8, 8) + field(end - start, 8)}
    if magic in (b"RIFF", b"RIFX") and end >= 1 << 32:  # libsndfile's sign for "to the end"
        return {4: field(8), start - 4: field(0)}
    extra = layout.header * layout.size_counts_header
    patches = {start - layout.size_bytes: field(end - start + extra)}
    if magic != b"caff":  # the others are one chunk that holds the rest
        patches[layout.name_bytes] = field(end - layout.header + extra)
    return patches
