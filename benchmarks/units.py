"""Score the phone loop's units, before any lexicon is learnt.

python -m benchmarks.units DIR/speech/timit [--minutes 15] [--start hierarchical] [units=48 ...]
"""

import argparse
import time
from ast import literal_eval
from collections import defaultdict
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from numba import njit

from acoustic.frames import FRAME_RATE, Frames
from acoustic.phone_loop.learning import DIRICHLET_PROCESS, HIERARCHICAL, PhoneLoop, learn_units
from acoustic.segments import SILENCE, Factors
from ppl_seg.corpus.annotations.interval import Interval, is_speech
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.speech.reading import Speech, read_speech
from ppl_seg.evaluate.speech import score_units
from ppl_seg.infer.presets import PRESETS
from ppl_seg.runs.front_end import speakers_of

STARTS = {
    "default": PRESETS["default"].phone_loop,
    "plain": PhoneLoop(50, 2, 12, length=None, factors=Factors(shortest=3, shortest_pause=12)),
    "hierarchical": HIERARCHICAL,
    "dphmm": DIRICHLET_PROCESS,
}


def opening(speech: Speech, minutes: float) -> Frames:
    """The frames of the whole recordings that come first."""
    frames, owner = speech.frames, speech.utterance_recording
    count = np.searchsorted(frames.starts, minutes * 60 * FRAME_RATE)
    if count >= frames.utterances:
        return frames
    starts = frames.starts[: np.searchsorted(owner, owner[count]) + 1]
    end = starts[-1]
    audio = (None if part is None else part[:end] for part in (frames.level, frames.quiet))
    return Frames(
        frames.features[:end], starts, frames.landmark[: end + 1], *audio, kind=frames.kind
    )


@njit
def edit_distance(a: np.ndarray, b: np.ndarray) -> float:
    """As a share of the longer string."""
    row = np.arange(len(b) + 1)
    for i in range(len(a)):
        diagonal, row[0] = row[0], i + 1
        for j in range(len(b)):
            best = min(row[j] + 1, row[j + 1] + 1, diagonal + (a[i] != b[j]))
            diagonal, row[j + 1] = row[j + 1], best
    return row[-1] / max(len(a), len(b), 1)


def same_different(units: list[Interval], words: list[Interval]) -> dict[str, float]:
    """How alike the unit strings of two tokens of one word are, against those of two words."""
    heard, tokens = defaultdict(list), defaultdict(list)
    for name, onset, offset, label in units:
        heard[name].append(((onset + offset) / 2, int(label)))
    words = [w for w in words if is_speech(w.label) and w.offset - w.onset >= 0.25]
    strings = [
        np.array([unit for t, unit in heard[w.recording] if w.onset <= t < w.offset], int)
        for w in words
    ]
    for i, word in enumerate(words):
        tokens[word.label].append(i)
    rng = np.random.default_rng(0)
    recurring = [own for own in tokens.values() if len(own) > 1]
    same = [(i, j) for own in recurring for i in own for j in rng.choice(own, 3) if i != j]
    others = rng.integers(len(words), size=(40_000, 2))
    different = [(i, j) for i, j in others if words[i].label != words[j].label]
    near, far = (
        np.sort([edit_distance(strings[i], strings[j]) for i, j in pairs])
        for pairs in (same, different)
    )
    hits, errors = (np.searchsorted(d, np.unique(near), "right") / len(d) for d in (near, far))
    precision = np.diff(hits, prepend=0) @ (hits / (hits + 200 * errors))
    return {"same": 100 * near.mean(), "different": 100 * far.mean(), "ap": 100 * precision}


def changed(settings: PhoneLoop, change: str) -> PhoneLoop:
    """`change` is NAME=VALUE, for a field of the settings or of their factors."""
    name, _, text = change.partition("=")
    value = text if text[0].islower() else literal_eval(text)
    if name in asdict(settings.factors):
        return replace(settings, factors=replace(settings.factors, **{name: value}))
    return replace(settings, **{name: value})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("changes", nargs="*")
    parser.add_argument("--minutes", type=float, default=np.inf)
    parser.add_argument("--start", choices=STARTS, default="default")
    options = parser.parse_intermixed_args()
    settings, corpus = STARTS[options.start], options.corpus
    for change in options.changes:
        settings = changed(settings, change)
    inputs = [corpus / ("audio" if (corpus / "audio").is_dir() else "features")]
    speakers = speakers_of(inputs, next(corpus.glob("speakers.txt"), None), None)
    speech = read_speech(inputs, speakers=speakers)

    began = time.process_time()
    learnt = learn_units(opening(speech, options.minutes), settings, np.random.default_rng(0))
    unit, edges = learnt.segments
    scores = {"cpu_seconds": time.process_time() - began, "units": len(set(unit))}
    places = zip(*speech.locate(edges[:-1], edges[1:]), unit, strict=True)
    found = [
        Interval(speech.recordings[i].name, onset, offset, str(k))
        for i, onset, offset, k in places
        if k != SILENCE
    ]
    names = {interval.recording for interval in found}
    for file, level, score in (
        ("phones.txt", "units", score_units),
        ("words.txt", "words", same_different),
    ):
        if (corpus / file).exists():
            reference = read_intervals(corpus / file, level=level)
            scores |= score(found, [row for row in reference if row.recording in names])
    for name, value in scores.items():
        print(f"{name}\t{value:.1f}")


if __name__ == "__main__":
    main()
