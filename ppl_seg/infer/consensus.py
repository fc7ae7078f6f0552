"""One analysis from several samples. This is decoding: it is no part of the model."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acoustic.segments import SILENCE

SUBWORD, WORD = 1, 2
TOLERANCE = 2  # frames by which two samples' edges may differ and still agree


class Analysis(NamedTuple):
    """A sample, reduced to what results are made of."""

    top: np.ndarray  # (J,) int16 top units
    width: np.ndarray  # (J,) int8 segments that each owns
    cut: np.ndarray  # (J,) int8: WORD or SUBWORD where one starts, else 0
    unit: np.ndarray  # (n,) int16 bottom units
    length: np.ndarray  # (n,) int16 frames

    def edges(self) -> np.ndarray:
        """(n + 1,): the frame where each segment starts, and the last one ends."""
        return np.append(0, np.cumsum(self.length, dtype=np.int64))

    def owned(self) -> np.ndarray:
        """(J + 1,): the first segment of each top unit, and the number of segments."""
        return np.append(0, np.cumsum(self.width, dtype=np.int64))

    def spans(self, level: int) -> "Spans":
        """The words or sub-words that hold speech, with silence trimmed from their edges."""
        bounds = np.append(np.flatnonzero(self.cut >= level), len(self.top))
        spoken, edges = np.flatnonzero(self.unit != SILENCE), self.edges()
        places = np.searchsorted(spoken, self.owned()[bounds])
        kept = np.diff(places) > 0
        onset, offset = edges[spoken[places[:-1][kept]]], edges[spoken[places[1:][kept] - 1] + 1]
        return Spans(bounds[:-1][kept], bounds[1:][kept], onset, offset)

    def yields(self, spans: "Spans") -> list[tuple[int, ...]]:
        """The top units of each span."""
        top = self.top.tolist()
        return [
            tuple(top[a:b]) for a, b in zip(spans.first.tolist(), spans.last.tolist(), strict=True)
        ]


class Spans(NamedTuple):
    """Top units `first:last` lie over frames `onset:offset`."""

    first: np.ndarray
    last: np.ndarray
    onset: np.ndarray
    offset: np.ndarray


def consensus(samples: Sequence[Analysis], starts: np.ndarray) -> tuple[Analysis, np.ndarray]:
    """Each utterance from the sample whose words the others most agree with.

    Also each word's confidence: the share of samples that have a word with the same edges.
    """
    words = [sample.spans(WORD) for sample in samples]
    gains = np.zeros((len(samples), len(starts) - 1))
    for gain, spans in zip(gains, words, strict=True):
        utterance = np.searchsorted(starts, spans.onset, "right") - 1
        np.add.at(gain, utterance, _agreement(spans, words) * (spans.offset - spans.onset))
    latest_best = len(samples) - 1 - gains[::-1].argmax(0)
    chosen = _splice(samples, latest_best, starts)
    return chosen, _agreement(chosen.spans(WORD), words)


def _agreement(spans: Spans, samples: Sequence[Spans]) -> np.ndarray:
    votes = np.zeros(len(spans.onset))
    for other in samples:
        if len(other.onset):
            middle = (spans.onset + spans.offset) // 2
            near = np.maximum(np.searchsorted(other.onset, middle, "right") - 1, 0)
            apart = abs(other.onset[near] - spans.onset), abs(other.offset[near] - spans.offset)
            votes += np.maximum(*apart) <= TOLERANCE
    return votes / len(samples)


def _splice(samples: Sequence[Analysis], choice: np.ndarray, starts: np.ndarray) -> Analysis:
    """Utterance u from samples[choice[u]]."""
    bounds = []
    for sample in samples:
        segments = np.searchsorted(sample.edges(), starts)
        words = np.append(np.flatnonzero(sample.cut == WORD), len(sample.top))
        # A deleted unit at an utterance's edge may be on either side; a word's start tells which.
        tops = words[np.searchsorted(sample.owned()[words], segments, "right") - 1]
        bounds.append([tops] * 3 + [segments] * 2)
    return Analysis(
        *(
            np.concatenate(
                [samples[s][f][bounds[s][f][u] : bounds[s][f][u + 1]] for u, s in enumerate(choice)]
            )
            for f in range(len(Analysis._fields))
        )
    )
