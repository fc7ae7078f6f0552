"""A few seconds of the synthetic demo speech, and settings that learn from it in a moment."""

import csv
from dataclasses import replace

import soundfile

from ppl_seg.demo import AUDIO
from ppl_seg.infer.presets import Preset
from ppl_seg.infer.recogniser_settings import Decoding, FineTuning, Hearing, Recognition, Training
from ppl_seg.infer.word_settings import WordStage

SMALL = Preset(
    phone_loop=replace(Preset().phone_loop, units=8, components=1, sweeps=2),
    warm_up=2,
    samples=3,
    sweeps=4,
)
WITH_WORDS = replace(
    SMALL, words=WordStage(rounds=2, encoder_rounds=2, edge_steps=5, encoder_steps=5)
)
QUICK_TRAINING = Training(width=64, components=16, epochs=20, steps=(30, 200))
QUICK_LEARNER = replace(
    WITH_WORDS,
    sweeps=2,
    recognition=Recognition(
        training=QUICK_TRAINING,
        fine_tuning=FineTuning(steps=(4, 4), width=16),
        hearing=Hearing(training=QUICK_TRAINING),
        networks=2,
        last_epochs=20,
        decoding=Decoding(paths=30),
        enough=(5.0, 5.0),
    ),
)


def write_clip(path, start=0.0, seconds=3.0, story=1):
    """A stretch of one of the demo's recordings."""
    with soundfile.SoundFile(AUDIO / f"synthetic_{story}.ogg") as sound:
        rate = sound.samplerate
        samples = sound.read(round((start + seconds) * rate))[round(start * rate) :]
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, samples, rate)
    return path


def write_clips(folder, seconds=3.0, suffix=".wav"):
    """Two recordings, whose names and times are those of the demo's reference."""
    for story in 1, 2:
        write_clip(folder / f"synthetic_{story}{suffix}", 0, seconds, story)
    return folder


def files_of(folder):
    """Every file's bytes, but for the lock's and the log's."""
    paths = (p for p in folder.rglob("*") if p.is_file() and p.name not in (".lock", "run.log"))
    return {str(path.relative_to(folder)): path.read_bytes() for path in paths}


def outcome(folder):
    """Every file's bytes, but for those of timings. The checkpoint holds some too."""
    found = files_of(folder)
    rows = csv.DictReader(found["trace.csv"].decode().splitlines())
    trace = [{name: row[name] for name in row if "seconds" not in name} for row in rows]
    return found | {"trace.csv": trace, "checkpoint": None}
