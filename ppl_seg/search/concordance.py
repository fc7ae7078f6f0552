"""`search`: choosing how to look for a query, and showing each hit in its sentence."""

import logging
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ppl_seg.corpus.annotations.interval import Interval, Place
from ppl_seg.corpus.annotations.times import read_time
from ppl_seg.corpus.decoding import match_key
from ppl_seg.corpus.speech.recordings import PathLike, read_stretch
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import Entry, find_entries
from ppl_seg.lexicon.files import read_lexicon, read_tier
from ppl_seg.runs.folder import read_manifest
from ppl_seg.search.query import Query, Searcher
from ppl_seg.search.sentences import Sentences, marked, rough_language, written_form
from ppl_seg.search.typed import (
    Found,
    Written,
    by_letters,
    by_translation,
    heard_lines,
    written_lines,
)
from ppl_seg.supervision.record import Supervision
from ppl_seg.supervision.stored import stored_supervision

_WAYS = "auto", "sound", "letters", "translation"
_NOT_A_WORD = re.compile(r"(?i).*[/\\].*|.+\.(wav|flac|ogg|opus|mp3|m4a|mp4|aiff?|npy)|w\d+|\s*")
_NO_QUERY = Query([], [], [])

logger = logging.getLogger(__name__)


class Line(NamedTuple):
    """A hit in its sentence. Text that is not known is empty, and a guess is marked."""

    recording: str
    onset: float
    offset: float
    score: float | None
    entries: str
    match: str
    spelling: str
    gloss: str
    sentence: str
    translation: str


class Concordance:
    """A run's lexicon and sentences, for any number of queries. Its speech is loaded if needed."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._manifest = folder, read_manifest(folder)
        self._lexicon = read_lexicon(folder)
        self._sentences = Sentences(folder, self._lexicon)

    def search(
        self,
        wanted: PathLike,
        start: float | str,
        end: float | str | None,
        *,
        top: int,
        channel: int | None,
        page: PathLike | None,
        by: str,
    ) -> list[Line]:
        """`Run.search`."""
        name = os.fspath(wanted)
        for option, value in ("top", top), ("channel", channel):
            if value is not None and value < 1:
                raise InputError(f"{option} must be at least 1, not {value}")
        if by not in _WAYS:
            raise InputError(f"cannot search by {by!r}; choose one of {', '.join(_WAYS)}")
        first = _seconds(start, "start", name)
        last = None if end is None else _seconds(end, "end", name)
        if page is not None:
            from ppl_seg.report.hits import check_page

            check_page(self._folder, Path(page))
        if by in ("auto", "sound") and os.path.isfile(name):  # noqa: PTH113 (Path may raise)
            query = self._searcher.of_file(Path(name), first, last, channel)
            name, found = Path(name).name, self._by_sound(query, top, [])
        else:
            query, found = self._typed(name, top, by)
            if first or last is not None or channel is not None:
                what = "an entry" if query.examples or query.sources else "no file"
                raise InputError(f"{name}: is {what}; a start, an end and a channel are for a file")
        known = sum(hit.match == "known" for hit in found)
        if known >= top:
            logger.info("these %d are known; for others, give a --top above that", known)
        found = found[: max(top, known)]
        if page is not None:
            self._write_page(Path(page), name, query, found)
        lines = list(map(self._line, found))
        if (rough := rough_language(self._manifest)) and lines:
            logger.info("what is marked ≈ is rough: it is spelt as if the language were %s", rough)
        return lines

    @cached_property
    def _searcher(self) -> Searcher:
        return Searcher(self._folder, self._lexicon.tokens)

    @cached_property
    def _supervision(self) -> Supervision:
        return stored_supervision(self._folder)

    @cached_property
    def _written(self) -> list[list[Written]]:
        return written_lines(self._sentences, self._supervision)

    @cached_property
    def _heard(self) -> tuple[list[list[Written]], list[list[Written]]]:
        """Lines of the tokens' spellings or guesses, and lines of the units that are letters."""
        forms = {entry.name: entry.spelling or entry.guess for entry in self._lexicon.entries}
        tokens = (t.interval._replace(label=forms[t.entry]) for t in self._lexicon.tokens)
        units = read_tier(self._folder / "units.tsv")
        return heard_lines(tokens, self._sentences), heard_lines(units, self._sentences)

    def _typed(self, text: str, top: int, by: str) -> tuple[Query, list[Found]]:
        """An entry wins, then a written word, then a translation's word, then near letters."""
        is_word = (
            by != "sound" and text.strip() and (by != "auto" or not _NOT_A_WORD.fullmatch(text))
        )
        translated = by_translation(text, self._sentences) if is_word and by != "letters" else []
        query, found = self._as_entry(text, top, by) if by in ("auto", "sound") else (_NO_QUERY, [])
        if not found and is_word and by != "translation":
            found = self._by_letters(text)
            if translated and not any(hit.score == 1 for hit in found):
                found = []
        if found and translated:
            logger.info("%s is a word of the translations too: see --by translation", text)
        if not (found or translated or query.examples):
            lacks = {
                "letters": "nothing is spelt like it",
                "translation": "no gloss or translation has it",
            }.get(by, "no such file, nor an entry or a spelling, nor any text like it")
            raise InputError(f"{text}: {lacks} in {self._folder}")
        return query, found or translated

    def _as_entry(self, text: str, top: int, by: str) -> tuple[Query, list[Found]]:
        """An entry's known tokens, then its others if it can be read, then what sounds like it."""
        if not (entries := find_entries(self._lexicon.entries, text)):
            return self._as_learnt_entry(text, top)
        found = [] if by == "sound" else self._tokens_of(entries)
        if by == "auto" and not entries[0].spelling and not _NOT_A_WORD.fullmatch(text):
            # A mere guess must not hide the word's other spellings, nor what a person wrote.
            found += self._by_letters(text)
            found = _distinct(sorted(found, key=lambda hit: hit.match != "known"))
        if len(found) >= top:
            return Query([], [entry.tokens[0].interval for entry in entries], []), found
        query = self._searcher.of_entries(entries)
        if not (query.examples or found):
            raise InputError(f"{entries[0].name}: its tokens are too short to search for")
        return query, found + self._by_sound(query, top - len(found), found)

    def _as_learnt_entry(self, text: str, top: int) -> tuple[Query, list[Found]]:
        """For the output of `apply`: an entry that only the learning run has tokens of."""
        learnt = Path(self._manifest.get("applied", ""))
        if "applied" not in self._manifest or not learnt.is_dir():
            return _NO_QUERY, []
        if not (entries := find_entries(read_lexicon(learnt).entries, text)):
            return _NO_QUERY, []
        query, found = self._searcher.of_learnt_entries(learnt, entries), self._spelt_as(entries)
        return query, found + self._by_sound(query, top, found)

    def _tokens_of(self, entries: Sequence[Entry]) -> list[Found]:
        tokens = [(entry, token) for entry in entries for token in entry.tokens]
        known = [Found(Place.of(t.interval), 1.0, "known") for _, t in tokens if t.fixed]
        others = [
            Found(Place.of(token.interval), round(token.fit, 3), "token")
            for entry, token in sorted(tokens, key=lambda pair: -pair[1].fit)
            if not token.fixed and (entry.spelling or entry.guess)
        ]
        spelt = self._spelt_as(entries)
        known += [hit for hit in spelt if hit.match == "known"]
        return _distinct([*sorted(known, key=lambda hit: hit.place), *others, *spelt])

    def _spelt_as(self, entries: Sequence[Entry]) -> list[Found]:
        """Where transcripts and drafts have the entries' spellings, but for their homographs."""
        spellings = {self._key(entry.spelling) for entry in entries if entry.spelling}
        names, found = {entry.name for entry in entries}, []
        for word in (word for line in self._written for word in line) if spellings else ():
            if match_key(word.text) not in spellings:
                continue
            others = [e for e in self._sentences.entries_in(word.place) if e.name not in names]
            if not (word.is_timed and any(self._key(e.spelling) in spellings for e in others)):
                match = "known" if word.is_given else "letters"
                found.append(Found(word.place, 1.0, match, not word.is_timed, word.text))
        return sorted(found, key=lambda hit: hit.match != "known")

    def _key(self, spelling: str) -> str:
        return match_key(self._supervision.spelling(spelling))

    def _by_letters(self, text: str) -> list[Found]:
        wanted = " ".join(map(self._supervision.spelling, text.split()))
        tokens, units = self._heard
        found = [
            *by_letters(wanted, self._written, are_words=True),
            *by_letters(wanted, tokens, are_words=True),
            *by_letters(wanted, units, are_words=False),
        ]
        return _distinct(sorted(found, key=lambda hit: (hit.match != "known", -(hit.score or 0))))

    def _by_sound(self, query: Query, count: int, found: Iterable[Found]) -> list[Found]:
        listed = [Interval(*hit.place, "") for hit in found if not hit.is_utterance]
        hits = self._searcher.find(query, count, listed)
        return [Found(Place.of(hit.interval), hit.score, "sound") for hit in hits]

    def _entries_at(self, hit: Found) -> list[Entry]:
        return [] if hit.is_utterance else self._sentences.entries_in(hit.place)

    def _line(self, hit: Found) -> Line:
        entries, utterance = self._entries_at(hit), self._sentences.at(hit.place)
        if hit.written:
            is_given = utterance is not None and utterance.source == "given"
            spelling = hit.written if is_given else marked(hit.written)
        elif all(entry.spelling for entry in entries):
            spelling = " ".join(entry.spelling for entry in entries)
        else:
            is_readable = any(entry.spelling or entry.guess for entry in entries)
            spelling = marked(" ".join(map(written_form, entries))) if is_readable else ""
        glosses = (
            e.gloss or marked(e.suggestions[0].gloss if e.suggestions else "") for e in entries
        )
        return Line(
            *hit.place,
            score=hit.score,
            entries=" ".join(entry.name for entry in entries),
            match=hit.match,
            spelling=spelling,
            gloss="; ".join(filter(None, glosses)),
            sentence=self._sentences.wording(utterance) if utterance else "",
            translation=utterance.translation if utterance else "",
        )

    def _write_page(self, path: Path, name: str, query: Query, found: Iterable[Found]) -> None:
        from ppl_seg.report.hits import Row, write_hits

        def row(hit: Found) -> Row:
            place, utterance = Interval(*hit.place, ""), self._sentences.at(hit.place)
            return Row(place, self._entries_at(hit), hit.score, hit.match, utterance)

        sources = [row(Found(Place.of(place), None, "sound")) for place in query.sources]
        samples, start = (read_stretch(*query.file), query.file[1]) if query.file else (None, 0.0)
        write_hits(self._folder, path, name, sources, samples, list(map(row, found)), start=start)


def _distinct(found: Iterable[Found]) -> list[Found]:
    """Drop each hit that shares over half of the shorter of the two with an earlier one."""
    kept = []
    places: dict[tuple[str, bool, int], list[tuple[float, float]]] = defaultdict(list)
    for hit in found:
        recording, onset, offset = hit.place
        # Each hit is filed under every second that it touches, so that only neighbours are met.
        seconds = [
            places[recording, hit.is_utterance, s] for s in range(int(onset), int(offset) + 1)
        ]
        if not any(
            2 * (min(offset, end) - max(onset, start)) > min(offset - onset, end - start)
            for earlier in seconds
            for start, end in earlier
        ):
            kept.append(hit)
            for earlier in seconds:
                earlier.append((onset, offset))
    return kept


def _seconds(time: float | str, what: str, query: str) -> float:
    return read_time(time.strip(), what, query) if isinstance(time, str) else time
