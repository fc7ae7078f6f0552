"""Where else in a run's speech a spoken query is said."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import binary_opening

from acoustic.frames import FRAME_RATE
from acoustic.frontend.analyser import FrontEnd
from acoustic.hmm.parameters import STATES
from acoustic.phone_loop.decoding import decode
from acoustic.segments import SILENCE
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.speech.query import check_length, read_query
from ppl_seg.corpus.speech.reading import cached_speech
from ppl_seg.corpus.speech.recordings import check_stretch, digest
from ppl_seg.errors import InputError
from ppl_seg.infer.consensus import consensus
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs.checkpoint import Checkpoint
from ppl_seg.runs.frozen import FrozenModel
from ppl_seg.search.dtw import BARRIER, Matches, best_matches, rank_matches
from ppl_seg.search.similarity import Likeness

_SHORTEST = 5  # frames of a query
SHORTLIST = 300  # places that the second pass looks at, if it can within _CELLS
_CELLS = 30_000_000
_MARGIN = 10  # frames by which the second pass may move an edge outwards
_PAUSE = round(FrontEnd().pause * FRAME_RATE)


class Hit(NamedTuple):
    """Seconds `onset` to `offset` of a recording. The `score` is 1 for the very same frames."""

    recording: str
    onset: float
    offset: float
    score: float


class Query(NamedTuple):
    """Its features without silence, its longest pause, and which of the corpus's frames it is."""

    features: np.ndarray
    pause: int
    own: np.ndarray


def search_run(
    run: Path, audio: Path, start: float, end: float | None, top: int, channel: int | None
) -> pd.DataFrame:
    """`Run.search`."""
    for name, value in ("top", top), ("channel", channel):
        if value is not None and value < 1:
            raise InputError(f"{name} must be at least 1, not {value}")
    searcher, tokens = Searcher(run), read_intervals(run)
    hits = searcher.find(searcher.query(audio, start, end, channel), top)
    rows = [(*hit, " ".join(t.label for t in tokens if _overlap(hit, t))) for hit in hits]
    return pd.DataFrame(rows, columns=[*Hit._fields, "entries"])


def _overlap(hit: Hit, token: Interval) -> bool:
    """Whether they share more than half of the shorter."""
    if hit.recording != token.recording:
        return False
    shared = min(hit.offset, token.offset) - max(hit.onset, token.onset)
    return 2 * shared > min(hit.offset - hit.onset, token.offset - token.onset)


class Searcher:
    """A run's model, and the frames of its corpus that are not silence."""

    def __init__(self, run: Path) -> None:
        manifest = run_folder.read_model_manifest(run)
        saved = Checkpoint.load(run / run_folder.CHECKPOINT)
        try:
            self.speech = speech = cached_speech(run / run_folder.CACHE, manifest)
        except InputError as error:
            raise InputError(f"{error}; discover --resume computes the features again") from None
        if not np.array_equal(saved.starts, speech.frames.starts):
            raise InputError(f"{run}: its {run_folder.CHECKPOINT} is not of its cached features")
        self.model, self.channel = FrozenModel(saved), manifest["settings"]["channel"]
        self.features = saved.heard(speech.frames).features

        analysis, _ = consensus(saved.samples)
        segment = np.repeat(np.arange(len(analysis.unit)), analysis.length)
        into = np.arange(len(segment)) - analysis.edges()[segment] + 0.5
        third, unit = (STATES * into / analysis.length[segment]).astype(int), analysis.unit[segment]
        labels = third * saved.hmms.units + unit
        self.likeness = Likeness(saved.hmms, self.model.channel, self.features, labels)
        self.frames = np.flatnonzero(unit != SILENCE)
        self.labels = labels[self.frames]
        self.recording, seconds, _ = speech.locate(self.frames, self.frames + 1)
        self.time = np.rint(seconds * FRAME_RATE).astype(int)

    def query(
        self, path: Path, start: float = 0.0, end: float | None = None, channel: int | None = None
    ) -> Query:
        """Read a stretch. One of the run's own recordings, known by its bytes, is not decoded."""
        check_stretch(path, start, end)
        contents, files = digest(path), self.speech.recordings
        same = [index for index, file in enumerate(files) if file.digest == contents]
        first, stop = round(start * FRAME_RATE), np.inf if end is None else round(end * FRAME_RATE)
        own = np.isin(self.recording, same) & (first <= self.time) & (self.time < stop)
        if same and channel in (None, self.channel):
            check_length(
                path, first, min(stop, round(files[same[0]].duration * FRAME_RATE)) - first
            )
            kept = own & (self.recording == same[0])
            features, times = self.features[self.frames[kept]], self.time[kept]
        else:
            features, times = self._listen(path, start, end, channel)
        if len(times) < _SHORTEST:
            raise InputError(f"{path}: a query needs {_SHORTEST / FRAME_RATE:g} s of speech")
        return Query(features, int(np.diff(times).max()) - 1, own)

    def find(self, query: Query, count: int) -> list[Hit]:
        """The best places, first by the corpus's unit labels and then frame by frame."""
        path = self.path(query, ~query.own)
        near = self.around(self.shortlist(query, path, count), path) & ~query.own
        if not near.any():
            return []
        vectors = self.likeness.embed(self.features[self.frames[near]])
        return self.rank(query, near, self.likeness.embed(query.features), vectors, count)

    def shortlist(self, query: Query, path: np.ndarray, least: int) -> Matches:
        """The first pass: the query's posteriors against the labels along a `path`."""
        places = max(least, min(SHORTLIST, _CELLS // len(query.features) ** 2))
        labels = np.where(path == BARRIER, BARRIER, self.labels[path])
        return best_matches(self.likeness.label_costs(query.features), labels, places)

    def around(self, matches: Matches, path: np.ndarray) -> np.ndarray:
        """Which of `frames` are in or beside the matches."""
        near = np.zeros(len(self.frames), bool)
        for first, last in zip(path[matches.first], path[matches.end - 1], strict=True):
            near[max(first - _MARGIN, 0) : last + 1 + _MARGIN] = True
        return near

    def rank(
        self, query: Query, near: np.ndarray, sought: np.ndarray, vectors: np.ndarray, count: int
    ) -> list[Hit]:
        """The second pass: the vectors `sought` against the `vectors` of the `near` frames."""
        path = self.path(query, near)
        column = np.where(path == BARRIER, BARRIER, np.cumsum(near)[path] - 1)
        return self.hits(rank_matches(sought, vectors, column, max(count, SHORTLIST)), path)[:count]

    def path(self, query: Query, allowed: np.ndarray) -> np.ndarray:
        """The indices of the `allowed` among `frames`, with barriers where no match may cross.

        A match may hold a pause only if the query has one of about that length.
        """
        index = np.flatnonzero(allowed)
        apart = (np.diff(index) > 1) | (np.diff(self.recording[index]) != 0)
        apart |= np.diff(self.time[index]) > 2 * query.pause + _PAUSE
        return np.insert(index, np.append(np.flatnonzero(apart) + 1, len(index)), BARRIER)

    def hits(self, matches: Matches, path: np.ndarray) -> list[Hit]:
        """Matches along a `path`, as times in the recordings."""
        hits = []
        for first, end, cost in zip(*matches, strict=True):
            file = self.speech.recordings[self.recording[path[first]]]
            onset, last = self.time[path[[first, end - 1]]].tolist()
            offset = min((last + 1) / FRAME_RATE, file.duration)
            hits.append(Hit(file.name, onset / FRAME_RATE, offset, round(1 - float(cost), 3)))
        return hits

    def _listen(
        self, path: Path, start: float, end: float | None, channel: int | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The features of new speech, and their frames, less its silence."""
        read = read_query(path, self.speech.normalisation, start, end, FrontEnd(channel=channel))
        frames = self.model.saved.heard(read)
        unit, edges = decode(self.model.hmms, frames, self.model.bigram)
        spoken = np.repeat(unit != SILENCE, np.diff(edges))
        if read.quiet is not None:  # the model has not heard such pauses: they end utterances
            spoken &= ~binary_opening(read.quiet, np.ones(_PAUSE))
        return frames.features[spoken], np.flatnonzero(spoken)
