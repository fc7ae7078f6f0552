"""One analysis from several samples. This is decoding: it is no part of the model."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acoustic.segments import SILENCE

SUBWORD, WORD = 1, 2
TOLERANCE = 2  # frames by which two samples' edges may differ and still agree
_WORD_FRAMES = 30
_PAUSE = 15  # frames; a shorter silence within a token is taken for the closure of a stop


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

    def pauses(self) -> np.ndarray:
        """(n,): whether each segment is a silence too long to be part of a word."""
        return (self.unit == SILENCE) & (self.length >= _PAUSE)

    def spans(self, level: int) -> "Spans":
        """The words or sub-words that hold speech, with pauses trimmed from their edges."""
        bounds = np.append(np.flatnonzero(self.cut >= level), len(self.top))
        owned, edges = self.owned()[bounds], self.edges()
        kept = np.diff(np.searchsorted(np.flatnonzero(self.unit != SILENCE), owned)) > 0
        spoken = np.flatnonzero(~self.pauses())
        places = np.searchsorted(spoken, owned)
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


def consensus(samples: Sequence[Analysis]) -> tuple[Analysis, np.ndarray]:
    """Minimum Bayes risk decoding: the analysis that agrees most with all the samples.

    Every word and pause of every sample is an arc from its first frame to its last, so a path can
    change samples wherever two of them cut at the same frame. An arc gains the share of samples
    that cut near its start, less about a half, and for each `_WORD_FRAMES` of it the share that
    have the same entry there.

    Say three samples are `ab|c|de`, `ab|cd|e` and `a|b|c|de`. The cuts after b, and after c, are in
    most of them and the others are not, so the best path is `ab|c|de`.

    Returns:
        That analysis, and each word's confidence: the share of samples that have a word with the
        same edges.
    """
    pieces = np.concatenate([_pieces(sample, i) for i, sample in enumerate(samples)])
    start, end, entry = pieces["start"], pieces["end"], pieces["entry"]
    cuts = np.bincount(start, minlength=end.max() + 2 * TOLERANCE) / len(samples)
    near = np.convolve(cuts, np.ones(2 * TOLERANCE + 1), "same").clip(max=1) + 0.2 * cuts
    place = np.unique(entry, return_inverse=True)[1] * 2 * len(cuts) + (start + end) // 2
    low, high = np.searchsorted(np.sort(place), [place - 3 * TOLERANCE, place + 3 * TOLERANCE + 1])
    same = (high - low) / len(samples) * (entry != hash((SILENCE,)))
    path = pieces[_best_path(start, end, near[start] - 0.55 + same * (end - start) / _WORD_FRAMES)]

    ranges = [("first", "last")] * 3 + [("first_segment", "last_segment")] * 2
    chosen = Analysis(
        *(
            np.concatenate(
                [samples[i][field][a:b] for i, a, b in path[["sample", *names]].tolist()]
            )
            for field, names in enumerate(ranges)
        )
    )
    return chosen, _agreement(chosen.spans(WORD), [sample.spans(WORD) for sample in samples])


def cut_shares(samples: Sequence[Analysis]) -> np.ndarray:
    """(frames,) the share of the samples in which a word starts at each frame, or very near it."""
    frames = int(samples[0].edges()[-1])
    onsets = np.concatenate([sample.spans(WORD).onset for sample in samples])
    near = np.convolve(np.bincount(onsets, minlength=frames), [0.25, 0.7, 1, 0.7, 0.25])
    return (near[2:-2] / len(samples)).clip(max=1)


def _pieces(sample: Analysis, number: int) -> np.ndarray:
    """A sample's words and pauses. One that owns no frame is part of the next."""
    edges, owned = sample.edges(), sample.owned()
    cuts = np.append(np.flatnonzero(sample.cut == WORD), len(sample.top))
    cuts = cuts[np.unique(owned[cuts], return_index=True)[1]]
    cuts[-1], top = len(sample.top), sample.top.tolist()
    segments = owned[cuts]
    columns = {
        "sample": np.full(len(cuts) - 1, number),
        "entry": [hash(tuple(top[a:b])) for a, b in pairwise(cuts.tolist())],
        "first": cuts[:-1],
        "last": cuts[1:],
        "first_segment": segments[:-1],
        "last_segment": segments[1:],
        "start": edges[segments[:-1]],
        "end": edges[segments[1:]],
    }
    return np.rec.fromarrays(list(columns.values()), dtype=[(name, np.int64) for name in columns])


def _best_path(start: np.ndarray, end: np.ndarray, gain: np.ndarray) -> list[int]:
    """The spans that tile all frames with the most gain."""
    best = {0: (0.0, -1)}
    order = np.argsort(start, kind="stable")
    for i, a, b, more in zip(
        *(x.tolist() for x in (order, start[order], end[order], gain[order])), strict=True
    ):
        if b not in best or best[a][0] + more >= best[b][0]:
            best[b] = best[a][0] + more, i
    path = [best[end.max()][1]]
    while start[path[-1]] > 0:
        path.append(best[start[path[-1]]][1])
    return path[::-1]


def _agreement(spans: Spans, samples: Sequence[Spans]) -> np.ndarray:
    votes = np.zeros(len(spans.onset))
    for other in samples:
        if len(other.onset):
            middle = (spans.onset + spans.offset) // 2
            near = np.maximum(np.searchsorted(other.onset, middle, "right") - 1, 0)
            apart = abs(other.onset[near] - spans.onset), abs(other.offset[near] - spans.offset)
            votes += np.maximum(*apart) <= TOLERANCE
    return votes / len(samples)
