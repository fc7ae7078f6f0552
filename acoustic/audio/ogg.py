"""Two faults of Ogg files that decoders pass over in silence, so that sound is lost or shifted."""

import io
import os
import zlib
from pathlib import Path

from acoustic.audio.headers import after_tags

MAGIC = b"OggS\0"

_HEADER = 27
_SERIAL, _CHECKSUM = slice(14, 18), slice(22, 26)
_LONGEST_PAGE = 65_307
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def is_chained(stream: io.RawIOBase) -> bool:
    """Whether the file ends in another logical stream than it starts in."""
    stream.seek(0)
    first = stream.read(_HEADER)
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - _LONGEST_PAGE))
    last = MAGIC + stream.read().rpartition(MAGIC)[2]
    return first[_SERIAL] != last[_SERIAL]


def has_hole(path: Path) -> bool:
    """Whether this is an Ogg file in which more pages follow a damaged one.

    A tag or a cut at the very end is harmless.
    """
    with path.open("rb") as stream:
        first = start = stream.seek(after_tags(stream))
        while (page := stream.read(_HEADER)).startswith(MAGIC):
            sizes = stream.read(page[-1])
            if not _is_whole(page + sizes + stream.read(sum(sizes))):
                break
            start = stream.tell()
        stream.seek(start + 1)
        return start > first and MAGIC in stream.read(1 << 22)


def _is_whole(page: bytes) -> bool:
    """Ogg's checksum is zlib's with the bits of each byte reversed, and nothing inverted."""
    blanked = page[: _CHECKSUM.start] + bytes(4) + page[_CHECKSUM.stop :]
    checksum = zlib.crc32(blanked.translate(_REVERSED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return checksum.to_bytes(4, "big").translate(_REVERSED) == page[_CHECKSUM]
