"""Sound as MP3, which every browser decodes.

Decoders disagree on how much of the encoder's delay to drop. A piece therefore starts with a pulse
at a known place, and whoever decodes it counts from there.
"""

import io

import av
import numpy as np

from acoustic.audio.sound import SAMPLE_RATE

LEAD = 6400  # samples before the sound
PULSE = 2400  # where among them the pulse peaks
_BIT_RATE = 40_000
_TAIL = 1600


def encode(sound: np.ndarray) -> bytes:
    """Encode mono samples at 16 kHz."""
    around = np.arange(LEAD) - PULSE
    pulse = 0.8 * np.exp(-((around / 8) ** 2)) * np.cos(around * np.pi / 8)
    samples = np.concatenate([pulse, sound, np.zeros(_TAIL)], dtype=np.float32)
    frame = av.AudioFrame.from_ndarray(samples[None], "fltp", "mono")
    frame.sample_rate = SAMPLE_RATE
    codec = av.CodecContext.create("mp3", "w")
    assert isinstance(codec, av.AudioCodecContext)
    codec.format, codec.layout, codec.sample_rate = frame.format, frame.layout, SAMPLE_RATE
    codec.bit_rate, codec.options = _BIT_RATE, {"compression_level": "7"}  # a fast one
    return b"".join(map(bytes, codec.encode(frame) + codec.encode(None)))  # packets need no header


def decode(data: bytes) -> np.ndarray:
    """The samples that were encoded, and then a little silence."""
    with av.open(io.BytesIO(data), "r", format="mp3") as container:
        samples = np.concatenate([frame.to_ndarray()[0] for frame in container.decode(audio=0)])
    return samples[samples[: LEAD - PULSE // 2].argmax() + LEAD - PULSE :]
