"""Where in a run's speech something is said: an entry, or a stretch of any recording."""

import logging
import os
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acoustic.frames import FRAME_RATE
from acoustic.frontend.analyser import FrontEnd
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.speech.query import check_length, read_encoded_query, read_query
from ppl_seg.corpus.speech.recordings import PathLike, check_stretch, digest
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import Entry, find_entries
from ppl_seg.lexicon.files import read_lexicon, read_tier
from ppl_seg.runs.folder import read_manifest
from ppl_seg.runs.own_speech import speech_of, unchanged_input
from ppl_seg.search.index import STEP, Example, Hit, SpeechIndex, step_features

_SHORTEST = 3  # steps of a query
_EXAMPLES = 3  # tokens that stand for an entry

logger = logging.getLogger(__name__)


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
    """A run's speech and lexicon, loaded once for any number of queries."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.manifest = folder, read_manifest(folder)
        lexicon = read_lexicon(folder)
        self.entries = lexicon.entries
        self._by_name = {entry.name: entry for entry in self.entries}
        self._tokens = defaultdict(list)
        for token in lexicon.tokens:
            self._tokens[token.recording].append(token)
        speech = speech_of(folder, self.manifest)
        tokens = [token.interval for own in self._tokens.values() for token in own]
        self.index = SpeechIndex(speech, tokens, read_tier(folder / "units.tsv"))
        self._normalisation = speech.normalisation
        self._encoder = speech.encoded.fitted if speech.encoded else None

    def query(
        self,
        wanted: PathLike,
        start: float = 0,
        end: float | None = None,
        channel: int | None = None,
    ) -> Query:
        """A stretch of the file `wanted`, or if there is no such file, an entry."""
        name = os.fspath(wanted)
        if os.path.isfile(name):  # noqa: PTH113 (Path raises for a name that is too long)
            return self._stretch(Path(name), start, end, channel)
        entries = find_entries(self.entries, name)
        query = self._entries(entries) if entries else self._entry_of_the_model(name)
        if query is None:
            raise InputError(f"{name}: no such file, nor an entry or a spelling in {self.folder}")
        if start or end is not None or channel is not None:
            raise InputError(f"{name}: is an entry; a start, an end and a channel are for a file")
        return query

    def find(self, query: Query, count: int) -> list[Hit]:
        """The `count` places that are most like the query, best first."""
        return self.index.find(query.examples, self.index.outside(query.excluded), count)

    def entries_at(self, hit: Hit | Interval) -> list[Entry]:
        """The entry of each token that shares with `hit` over half of the shorter of the two."""
        return [
            self._by_name[token.label]
            for token in self._tokens.get(hit.recording, ())
            if 2 * (min(hit.offset, token.offset) - max(hit.onset, token.onset))
            > min(hit.offset - hit.onset, token.offset - token.onset)
        ]

    def _entries(self, entries: list[Entry]) -> Query:
        """The best tokens, from each entry in turn. They are hits too, like any others."""
        ranked = sorted(
            ((rank, token) for e in entries for rank, token in enumerate(e.tokens[:_EXAMPLES])),
            key=lambda pair: pair[0],
        )
        examples = {token.interval: self.index.example(token.interval) for _, token in ranked}
        usable = [at for at, example in examples.items() if len(example.frames)][:_EXAMPLES]
        if not usable:
            raise InputError(f"{entries[0].name}: its tokens are too short to search for")
        return Query([examples[at] for at in usable], usable, [])

    def _entry_of_the_model(self, name: str) -> Query | None:
        """For the output of `apply`: an entry that only the learning run has tokens of."""
        learnt = Path(self.manifest.get("applied", ""))
        if "applied" not in self.manifest or not learnt.is_dir():
            return None
        if not (entries := find_entries(read_lexicon(learnt).entries, name)):
            return None
        manifest, token = read_manifest(learnt), entries[0].tokens[0]
        [file] = [file for file in manifest["inputs"] if file["name"] == token.recording]
        channel = manifest["settings"].get("channel")
        return self._stretch(unchanged_input(file), token.onset, token.offset, channel)

    def _stretch(self, path: Path, start: float, end: float | None, channel: int | None) -> Query:
        """One of the run's own recordings, known by its bytes, is not decoded."""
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
