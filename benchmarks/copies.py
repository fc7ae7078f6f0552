"""Smaller and larger corpora, made from a real one."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

from acoustic.audio.sound import SAMPLE_RATE, Sound
from ppl_seg.corpus.annotations.interval import Interval, is_speech
from ppl_seg.corpus.annotations.intervals import read_intervals, write_intervals
from ppl_seg.corpus.speech.recordings import Source, find_recordings

NOISE = 0.02  # of a recording's own amplitude: 34 dB below it


def link_recordings(sources: Sequence[Source], folder: Path) -> None:
    for source in sources:
        link = folder / f"{source.name}{source.path.suffix}"
        link.parent.mkdir(parents=True, exist_ok=True)
        link.symlink_to(source.path)


def write_copies(audio: Path, words: Path, folder: Path, copies: int) -> Path:
    """Write `folder`/audio, and return a table that transcribes a quarter of the first copy.

    The other copies are played at 0.9 to 1.1 times the speed, and all get a little noise.
    """
    rng, said, transcripts = np.random.default_rng(0), defaultdict(list), []
    for word in read_intervals(words):
        said[word.recording] += [word.label] * is_speech(word.label)
    for number, source in enumerate(find_recordings(audio)):
        sound = np.concatenate(list(Sound(source.path)))
        if number % 4 == 0:
            seconds, text = len(sound) / SAMPLE_RATE, " ".join(said[source.name])
            transcripts.append(Interval(f"0/{source.name}", 0, seconds, text))
        for copy in range(copies):
            times = np.arange(0, len(sound), rng.uniform(0.9, 1.1) if copy else 1)
            played = np.interp(times, np.arange(len(sound)), sound)
            played += NOISE * sound.std() * rng.standard_normal(len(played))
            path = folder / "audio" / str(copy) / f"{source.name}.wav"
            path.parent.mkdir(parents=True, exist_ok=True)
            soundfile.write(path, played.clip(-1, 1), SAMPLE_RATE)
    write_intervals(folder / "transcripts.tsv", transcripts)
    return folder / "transcripts.tsv"
