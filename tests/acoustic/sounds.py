"""Speech for tests, cut from the synthetic demo, and writers of the files that users bring."""

from functools import cache

import av
import numpy as np
import soundfile
from scipy.signal import resample_poly

from ppl_seg import demo

RATE = 16_000


@cache
def recording():
    """Twenty sentences. Do not write to it."""
    return soundfile.read(demo.AUDIO / "synthetic_1.ogg", dtype="float32")[0]


@cache
def sentences():
    """The onset and offset of each sentence of `recording`."""
    rows = [line.split("\t") for line in demo.WORDS.read_text().splitlines()]
    times = np.array([row[1:3] for row in rows if row[0] == "synthetic_1"], float)
    pause = times[1:, 0] > times[:-1, 1] + 0.1
    return np.column_stack([times[np.r_[True, pause], 0], times[np.r_[pause, True], 1]])


def speech(rate=RATE):
    """Three sentences with their pauses: ten seconds."""
    return resample_poly(recording()[: 10 * RATE], rate, RATE)


def hiss(seconds, deviation, seed=0):
    return np.random.default_rng(seed).normal(0, deviation, round(seconds * RATE))


def write(path, sound, rate=RATE, subtype=None, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, sound, rate, subtype, **options)
    return path


def encode(path, sound, rate, codec, *, picture=False, delay=0.0, **options):
    """Write with FFmpeg. `delay` starts the sound that much later than the picture."""
    sound = np.atleast_2d(np.asarray(sound, np.float32).T)
    layout = "mono" if len(sound) == 1 else "stereo"
    with av.open(path, "w", **options) as container:
        video = container.add_stream("mpeg4", 1, width=16, height=16) if picture else None
        audio = container.add_stream(codec, rate, layout=layout, bit_rate=96_000) if codec else None
        if video:
            for _ in range(11):
                image = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8), "rgb24")
                container.mux(video.encode(image))
            container.mux(video.encode(None))
        if audio:
            frame = av.AudioFrame.from_ndarray(np.ascontiguousarray(sound), "fltp", layout)
            frame.sample_rate, frame.pts = rate, round(delay * rate)
            container.mux(audio.encode(frame))
            container.mux(audio.encode(None))
    return path


def similarity(one, other):
    """The correlation of two sounds, or of two arrays of features, over their common length."""
    size = min(len(one), len(other))
    return np.corrcoef(one[:size].ravel(), other[:size].ravel())[0, 1]
