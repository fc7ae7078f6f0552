"""Search by sound: where an entry, or a stretch of any recording, is said in a run's speech."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acoustic.frames import FRAME_RATE
from acoustic.frontend.settings import FrontEnd
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.speech.recordings import check_stretch, digest
from ppl_seg.corpus.speech.timeline import frames_at
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import Entry
from ppl_seg.lexicon.files import read_tier
from ppl_seg.lexicon.tokens import Token
from ppl_seg.runs.folder import read_manifest
from ppl_seg.runs.own_speech import speech_of
from ppl_seg.search.index import STEP, Example, Hit, SpeechIndex, step_features

_SHORTEST = 3  # steps of a query
_EXAMPLES = 3  # tokens that stand for an entry


class Query(NamedTuple):
    """What is sought.

    Attributes:
        examples: One for a stretch of audio, and a few for an entry.
        sources: Where in the run the examples are from, if they are.
        excluded: Places that are not to be found, as they are the query itself.
        file: The path, start, end and channel of the example, if it had to be read.
    """

    examples: list[Example]
    sources: list[Interval]
    excluded: list[Interval]
    file: tuple[Path, float, float | None, int | None] | None = None


class Searcher:
    """A run's speech, loaded once for any number of queries."""

    def __init__(self, folder: Path, tokens: Sequence[Token]) -> None:
        self.folder, self.manifest = folder, read_manifest(folder)
        speech = speech_of(folder, self.manifest, whiten=False)
        intervals = [token.interval for token in tokens]
        self.index = SpeechIndex(speech, intervals, read_tier(folder / "units.tsv"))
        self._normalisation = speech.normalisation
        self._encoder = speech.encoded.fitted if speech.encoded else None

    def find(self, query: Query, count: int, listed: Sequence[Interval] = ()) -> list[Hit]:
        """The `count` places that are most like the query, best first, but for those `listed`."""
        allowed = self.index.outside([*query.excluded, *listed])
        return self.index.find(query.examples, allowed, count) if query.examples else []

    def of_entries(self, entries: Sequence[Entry]) -> Query:
        """The entries' best tokens, if any is long enough. They are hits too, like any others."""
        examples = {place: self.index.example(place) for place in _best_tokens(entries)}
        usable = [at for at, example in examples.items() if len(example.frames)][:_EXAMPLES]
        return Query([examples[at] for at in usable], usable, [])

    def of_learnt_entries(self, learnt: Path, entries: Sequence[Entry]) -> Query:
        """For the output of `apply`: entries that only the run in `learnt` has tokens of."""
        speech, examples = speech_of(learnt, read_manifest(learnt), whiten=False), []
        for first, end in frames_at(speech, _best_tokens(entries)):
            frames = np.arange(first, end, STEP)
            if len(frames):
                features = step_features(speech.frames.features, speech.encoded, frames)
                examples.append(Example(self.index.embedding(features), frames))
        return Query(examples[:_EXAMPLES], [], [])

    def of_file(self, path: Path, start: float, end: float | None, channel: int | None) -> Query:
        """A stretch of a file. One of the run's recordings, known by its bytes, is not decoded."""
        from ppl_seg.corpus.speech.query import check_length  # an entry's search needs no torch

        check_stretch(path, start, end)
        contents = digest(path)
        own = [
            Interval(f.name, min(start, f.duration), min(end or f.duration, f.duration), "")
            for f in self.index.recordings
            if f.digest == contents
        ]
        if own and channel in (None, self.manifest["settings"].get("channel")):
            length = round((own[0].offset - own[0].onset) * FRAME_RATE)
            check_length(path, round(start * FRAME_RATE), length)
            query = Query([self.index.example(own[0])], own[:1], own)
        else:
            query = Query(
                [self._read(path, start, end, channel)], [], own, (path, start, end, channel)
            )
        if len(query.examples[0].frames) < _SHORTEST:
            shortest = ((_SHORTEST - 1) * STEP + 1) / FRAME_RATE
            raise InputError(f"{path}: a query needs {shortest:g} s of speech")
        return query

    def _read(self, path: Path, start: float, end: float | None, channel: int | None) -> Example:
        from ppl_seg.corpus.speech.query import read_encoded_query, read_query

        settings, encoded = FrontEnd(channel=channel), None
        if self._encoder is None:
            read = read_query(path, self._normalisation, start, end, settings)
        else:
            read, encoded = read_encoded_query(
                path, self._normalisation, self._encoder, start, end, settings
            )
        frames = np.arange(0, len(read.features), STEP)
        if read.quiet is not None:
            frames = frames[~read.quiet[frames]]
        return Example(self.index.embedding(step_features(read.features, encoded, frames)), frames)


def _best_tokens(entries: Sequence[Entry]) -> list[Interval]:
    """The best token of each entry, then the second best of each, and so on."""
    ranks = range(_EXAMPLES)
    return [e.tokens[rank].interval for rank in ranks for e in entries if rank < len(e.tokens)]
