"""AMR, the codec of voice notes, has frames of its own for pauses, which FFmpeg refuses."""

from collections.abc import Iterator

FRAME_SECONDS = 0.02

# The bytes of a speech frame at each bit rate, its header included. The next type describes the
# background noise in 6 bytes, and the rest are a header alone (3GPP TS 26.101 and 26.201).
SPEECH_BYTES = {
    "amrnb": (13, 14, 16, 18, 20, 21, 27, 32),
    "amrwb": (18, 24, 33, 37, 41, 47, 51, 59, 61),
}
_NOISE_BYTES = 6
_GOOD = 0b100


def speech_frames(packet: bytes, codec: str) -> Iterator[bytes | None]:
    """Each frame of a packet, or None for one that holds no speech."""
    sizes, start = SPEECH_BYTES[codec], 0
    while start < len(packet):
        kind = packet[start] >> 3 & 0b1111
        if kind < len(sizes):
            frame = packet[start : start + sizes[kind]]
            yield frame if frame[0] & _GOOD and len(frame) == sizes[kind] else None
            start += sizes[kind]
        else:
            yield None
            start += _NOISE_BYTES if kind == len(sizes) else 1
