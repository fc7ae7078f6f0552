"""Speech regions and landmarks against reference times, and the front end's time and memory.

python benchmarks/front_end.py CORPUS...     # each with audio/ or features/, and words.txt
python benchmarks/front_end.py --hours 10 CORPUS     # its audio, joined and repeated
"""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from acoustic.audio.sound import SAMPLE_RATE, Sound
from acoustic.frames import FRAME_RATE
from acoustic.phone_loop.transform import Transform
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.speech.reading import Speech, read_speech
from ppl_seg.corpus.speech.recordings import find_recordings, read_stretch

SPACING = 100  # frames put between recordings when they are laid on one time line


def accuracy(corpus: Path) -> str:
    """One row of the table."""
    speech = read_speech(corpus / "audio" if (corpus / "audio").is_dir() else corpus / "features")
    frames = Transform.of(speech.frames).mark(speech.frames)
    lengths = [round(file.duration * FRAME_RATE) + SPACING for file in speech.recordings]
    origins = np.concatenate([[0], np.cumsum(lengths)])
    shifts = origins[speech.utterance_recording] + speech.utterance_offset - frames.starts[:-1]
    placed = np.arange(frames.starts[-1]) + np.repeat(shifts, np.diff(frames.starts))
    marks = np.union1d(placed[frames.landmark[:-1]], placed[frames.starts[1:] - 1] + 1)

    words = reference(corpus / "words.txt", speech, origins)
    spoken = np.zeros(origins[-1], bool)
    for first, end in np.round(words).astype(int):
        spoken[first:end] = True
    cells = [
        corpus.name,
        f"{len(placed) / frames.utterances / FRAME_RATE:.1f} s",
        f"{100 * spoken[placed].sum() / spoken.sum():.1f}",
        f"{100 * (1 - spoken[placed].mean()):.1f}",
        f"{1000 / FRAME_RATE / frames.landmark.mean():.0f} ms",
        recall(marks, words),
    ]
    if (corpus / "phones.txt").exists():
        cells.append(recall(marks, reference(corpus / "phones.txt", speech, origins)))
    return " | ".join(cells)


def reference(path: Path, speech: Speech, origins: np.ndarray) -> np.ndarray:
    """The spans of speech, in frames on the common time line."""
    origin = {file.name: at for file, at in zip(speech.recordings, origins, strict=False)}
    return np.array(
        [
            (origin[name] + onset * FRAME_RATE, origin[name] + offset * FRAME_RATE)
            for name, onset, offset, label in read_intervals(path)
            if name in origin and label != "SIL" and not label.startswith("<")
        ]
    )


def recall(marks: np.ndarray, spans: np.ndarray) -> str:
    """The percentage of the spans' distinct edges within 20 ms, and 10 ms, of a mark."""
    edges = np.unique(spans.round(3))
    after = np.clip(np.searchsorted(marks, edges), 1, len(marks) - 1)
    distance = np.minimum(abs(marks[after] - edges), abs(marks[after - 1] - edges))
    return " / ".join(f"{100 * (distance <= frames).mean():.0f}" for frames in (2, 1))


def cost(corpus: Path, hours: float) -> None:
    """Read copies of the corpus, joined into one file, until they last `hours`."""
    with tempfile.TemporaryDirectory() as scratch:
        joined, copies, cache = (Path(scratch, name) for name in ("joined.flac", "in", "cache"))
        with soundfile.SoundFile(joined, "w", SAMPLE_RATE, 1) as file:
            for source in find_recordings(corpus / "audio"):
                file.write(read_stretch(source.path).clip(-1, 1))
        started, sound = time.process_time(), Sound(joined)
        for _ in sound:
            pass
        decoding = (time.process_time() - started) / sound.seconds
        copies.mkdir()
        for copy in range(round(hours * 3600 / sound.seconds)):
            (copies / f"{copy}.flac").symlink_to(joined)
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        for label in "fresh", "cached":
            started = time.process_time()
            audio = sum(file.duration for file in read_speech(copies, cache=cache).recordings)
            each = (time.process_time() - started) / audio
            print(
                f"{label}: {audio / 3600:.1f} h at {each * 3600:.2f} CPU s an hour, "
                f"{each / decoding:.2f} × decoding alone"
            )
        growth = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
        print(f"peak memory grew by {growth / 1024:.0f} MB")  # Linux counts it in kB


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", nargs="+", type=Path)
    parser.add_argument("--hours", type=float)
    arguments = parser.parse_args()
    if arguments.hours:
        cost(arguments.corpora[0], arguments.hours)
        return
    print("corpus | utterance | speech kept | not speech | spacing | word edges | phone edges")
    for corpus in arguments.corpora:
        print(accuracy(corpus), flush=True)


if __name__ == "__main__":
    main()
