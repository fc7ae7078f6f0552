"""A corpus's speech as a sequence of embeddings, and the places in it that match a query."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acoustic.frames import FRAME_RATE
from acoustic.frontend.settings import FrontEnd
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.speech.encoded import Encoded
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.search.dtw import BARRIER, CELLS, Matches, best_matches, cosine_dtw, rank_matches
from ppl_seg.search.similarity import (
    DIMENSIONS,
    Embedding,
    HalfWhitened,
    Posteriorgram,
    unit_length,
)

STEP = 2
"""Frames from one embedding to the next: 20 ms, an encoder's own rate."""

_SHORTLIST = 200  # places that are ranked again, if that can be done within `CELLS`
_MARGIN = 5  # steps by which a shortlisted place is widened
_PAUSE = round(FrontEnd().pause * FRAME_RATE)  # frames of silence that any match may hold
_PARTS = 3  # of a unit, as its HMM has states
_CHUNK = 2_000  # steps that are embedded at once, which stay in the processor's cache


class Hit(NamedTuple):
    """Seconds `onset` to `offset` of a recording. The `score` is 1 for the very same frames."""

    recording: str
    onset: float
    offset: float
    score: float

    @property
    def interval(self) -> Interval:
        """Its place, with no label."""
        return Interval(self.recording, self.onset, self.offset, "")


class Example(NamedTuple):
    """Something said, to search for: its embeddings without silence, and the frame of each."""

    vectors: np.ndarray
    frames: np.ndarray


def step_features(features: np.ndarray, encoded: Encoded | None, frames: np.ndarray) -> np.ndarray:
    """At each of `frames`, an encoder's state, or else the mean of the step's features."""
    if encoded is not None:
        return encoded.at(frames, DIMENSIONS)
    return (features[frames] + features[np.minimum(frames + 1, len(features) - 1)]) / 2


class SpeechIndex:
    """The steps of a corpus that lie in a token or a unit. The rest is taken for silence.

    Attributes:
        recording: (steps,) each one's index in `recordings`.
        frame: (steps,) each one's first frame within its recording.
        corpus_frame: (steps,) the same, among the frames of all utterances.
        vectors: (steps, dimensions) their embeddings.
    """

    def __init__(
        self, speech: Speech, tokens: Sequence[Interval], units: Sequence[Interval] = ()
    ) -> None:
        self.recordings = speech.recordings
        self._numbers = {file.name: number for number, file in enumerate(self.recordings)}
        starts = speech.frames.starts
        into_utterance = np.arange(starts[-1]) - np.repeat(starts[:-1], np.diff(starts))
        frames = np.flatnonzero(into_utterance % STEP == 0)
        self.recording, seconds, _ = speech.locate(frames, frames + 1)
        self.frame = np.rint(seconds * FRAME_RATE).astype(int)
        labels = self._unit_parts(units)
        spoken = labels >= 0
        for first, end in zip(*self.spans(tokens), strict=True):
            spoken[first:end] = True
        self.recording, self.frame = self.recording[spoken], self.frame[spoken]
        self.corpus_frame, labels = frames[spoken], labels[spoken]

        self.embedding: Embedding = unit_length
        if speech.encoded is not None:
            self.embedding = HalfWhitened(speech.encoded.deviation)
        elif (labels >= 0).any():
            features = step_features(speech.frames.features, None, self.corpus_frame[labels >= 0])
            self.embedding = Posteriorgram(features, labels[labels >= 0])
        chunks = np.array_split(self.corpus_frame, 1 + len(self.corpus_frame) // _CHUNK)
        self.vectors = np.concatenate(
            [
                self.embedding(step_features(speech.frames.features, speech.encoded, chunk))
                for chunk in chunks
            ]
        )

    def spans(self, intervals: Sequence[Interval]) -> tuple[np.ndarray, np.ndarray]:
        """The first step of each interval, and the step after its last."""
        numbers = np.array([self._numbers.get(i.recording, -1) for i in intervals], np.int64)
        seconds = np.array([(i.onset, i.offset) for i in intervals]).reshape(-1, 2)
        edges = (numbers[:, None] << 32) + np.rint(seconds * FRAME_RATE).astype(np.int64)
        first, end = np.searchsorted((self.recording.astype(np.int64) << 32) + self.frame, edges.T)
        return first, end

    def example(self, interval: Interval) -> Example:
        """A stretch of the corpus itself."""
        [first], [end] = self.spans([interval])
        return Example(self.vectors[first:end], self.frame[first:end])

    def outside(self, intervals: Sequence[Interval]) -> np.ndarray:
        """(steps,) whether each lies in none of the intervals."""
        free = np.ones(len(self.frame), bool)
        for first, end in zip(*self.spans(intervals), strict=True):
            free[first:end] = False
        return free

    def find(self, examples: Sequence[Example], allowed: np.ndarray, count: int) -> list[Hit]:
        """The best places among the `allowed` steps. The first example shortlists; all rank."""
        queries = [example.vectors for example in examples]
        places = max(count, min(_SHORTLIST, CELLS // len(queries[0]) ** 2))
        path = self.path(examples[0], allowed)
        shortlist = best_matches(*cosine_dtw(queries[0], self.vectors, path), places)
        near = np.zeros(len(allowed), bool)
        for first, last in zip(path[shortlist.first], path[shortlist.end - 1], strict=True):
            near[max(first - _MARGIN, 0) : last + 1 + _MARGIN] = True
        path = self.path(examples[0], near & allowed)
        return self.hits(rank_matches(queries, self.vectors, path, places), path)[:count]

    def path(self, example: Example, allowed: np.ndarray) -> np.ndarray:
        """The `allowed` steps, with barriers where no match may cross.

        A match may hold a pause only if the example has one of about that length.
        """
        pause = np.diff(example.frames).max(initial=STEP) - STEP
        steps = np.flatnonzero(allowed)
        apart = (np.diff(steps) > 1) | (np.diff(self.recording[steps]) != 0)
        apart |= np.diff(self.frame[steps]) > 2 * pause + _PAUSE
        return np.insert(steps, np.append(np.flatnonzero(apart) + 1, len(steps)), BARRIER)

    def hits(self, matches: Matches, path: np.ndarray) -> list[Hit]:
        """Matches along a `path`, as times in the recordings."""
        hits = []
        for first, end, cost in zip(*matches, strict=True):
            file = self.recordings[self.recording[path[first]]]
            onset, last = self.frame[path[[first, end - 1]]].tolist()
            offset = min((last + STEP) / FRAME_RATE, file.duration)
            hits.append(Hit(file.name, onset / FRAME_RATE, offset, round(1 - float(cost), 3)))
        return hits

    def _unit_parts(self, units: Sequence[Interval]) -> np.ndarray:
        """(steps,) a number for the third of the unit in which each lies, or -1."""
        labels = np.full(len(self.frame), -1)
        first, end = self.spans(units)
        _, kind = np.unique([unit.label for unit in units], return_inverse=True)
        lengths = end - first
        unit = np.repeat(np.arange(len(units)), lengths)
        into = np.arange(len(unit)) - (lengths.cumsum() - lengths)[unit]
        part = (_PARTS * (into + 0.5) / lengths[unit]).astype(int)
        labels[first[unit] + into] = _PARTS * kind[unit] + part
        return labels
