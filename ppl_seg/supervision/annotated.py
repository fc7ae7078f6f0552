"""Statements about stretches of speech: known words, transcripts and translations."""

import logging
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ppl_seg.corpus.annotations.blanks import waiting_utterances
from ppl_seg.corpus.annotations.formats import utterances_of
from ppl_seg.corpus.annotations.interval import SILENCE, TO_THE_END, Interval, Place, is_speech
from ppl_seg.corpus.annotations.intervals import (
    check_level,
    check_unlabelled_rows,
    files_to_read,
    in_seconds,
    parse_files,
    refuse_twice_described,
)
from ppl_seg.corpus.annotations.markup import PASSED_OVER, aligners_pauses, spoken_part
from ppl_seg.corpus.annotations.matching import laid_on_recordings, some
from ppl_seg.corpus.annotations.orthography import transcript_words
from ppl_seg.corpus.annotations.roles import (
    Files,
    Roles,
    assign_roles,
    describe_roles,
    speaker_of,
    translation_tiers,
)
from ppl_seg.corpus.annotations.rows.clips import LONGEST_CLIP
from ppl_seg.corpus.annotations.tiers import Level, Tier, TierNames
from ppl_seg.corpus.decoding import Source, display_name, has_dotless_i
from ppl_seg.errors import InputError
from ppl_seg.supervision.record import Kind, Statement
from ppl_seg.supervision.sources import Sources

logger = logging.getLogger(__name__)

_NO_TRANSLATION = re.compile(r"#?N/?A|n/a|NULL|None|nan|TODO|TBD|MISSING|#[A-Z]+[!?]")


class _Found(NamedTuple):
    """An annotation, before it is laid on the recordings."""

    kind: Kind
    interval: Interval
    file: Source
    tier: Tier


class Annotated:
    """Reads the timed files among some `sources`, for recordings with these `durations`.

    Tiers that are already `parsed` stand for the files, whatever paths the sources have.
    """

    def __init__(
        self, sources: Sources, durations: Mapping[str, float], parsed: Files | None = None
    ) -> None:
        self._sources, self._durations, self._parsed = sources, durations, parsed
        self._transcribed: set[Path] = set()

    def known(self) -> list[Statement]:
        """The words that have times of their own. An aligner's pauses become `SIL`."""
        path = self._sources.known
        if path is None:
            return []
        found: list[_Found] = []
        for file, roles in self.roles(path, "words").items():
            check_unlabelled_rows(roles.transcription, display_name(file))
            for tier in roles.transcription:
                found += (_Found("word", i, file, tier) for i in tier.intervals(display_name(file)))
        labels: dict[tuple[str, Tier], list[str]] = {}
        for one in found:
            labels.setdefault((one.interval.recording, one.tier), []).append(one.interval.label)
        pauses = aligners_pauses(labels.values())
        if not has_dotless_i("".join(one.interval.label for one in found)):
            pauses |= {"sil"}  # among timed words, it is a word only in Turkish
        found = [
            one._replace(interval=one.interval._replace(label=SILENCE))
            if one.interval.label.lower() in pauses
            else one
            for one in found
        ]
        _check_levels(found, "words", path)
        words = [one for one in self._statements(found, path) if _is_word_or_pause(one.text)]
        if not any(is_speech(word.text) for word in words):
            raise InputError(f"{display_name(path)}: has no word of these recordings")
        return words

    def transcripts(self) -> list[Statement]:
        """The transcripts, the utterances that wait for one, and speech in other languages."""
        path = self._sources.transcripts
        if path is None:
            return []
        roles = self.roles(path, "utterances")
        self._transcribed = {Path(file).resolve() for file in roles}
        found = [one for file, own in roles.items() for one in _utterances(file, own)]
        _check_levels([one for one in found if one.kind == "transcript"], "utterances", path)
        lent = (tier.name for own in roles.values() for tier in own.translation)
        if self._sources.translations is None and (names := list(dict.fromkeys(lent))):
            note = "%s: has translations in %s; give it as --translations too, to learn from them"
            logger.info(note, display_name(path), some(names))
        statements = self._statements(found, path)
        if not statements and not any(t.gapless for r in roles.values() for t in r.transcription):
            raise InputError(f"{display_name(path)}: has no utterance of these recordings")
        return statements

    def translations(self) -> list[Statement]:
        """The free translations. Call `transcripts` first, so that none of those is taken."""
        path, wanted = self._sources.translations, self._sources.translation_tier
        if path is None:
            return []
        name, files = display_name(path), self._tiers(path, wanted, "utterances")
        alone = self._transcribed.isdisjoint(Path(file).resolve() for file in files)
        chosen = in_seconds(translation_tiers(files, wanted, alone), "utterances", path)
        refuse_twice_described(chosen)
        found = [
            _Found("translation", interval, file, tier)
            for file, tiers in chosen.items()
            for tier in tiers
            for interval in utterances_of(tier)
        ]
        names = list(
            dict.fromkeys(tier.name for own in files.values() for tier in own if tier.name)
        )
        if not found and names:
            raise InputError(
                f"{name}: no tier is known to hold translations; choose among "
                f"{', '.join(map(repr, names))} with --translation-tier"
            )
        if len(names) > 1 and not wanted:
            taken = some(list(dict.fromkeys(one.tier.name for one in found)))
            logger.info("%s: read the translations in %s; --translation-tier chooses", name, taken)
        statements = [one for one in self._statements(found, path) if is_translation(one.text)]
        if not statements:
            raise InputError(f"{name}: has no translation of these recordings")
        return statements

    def _tiers(self, path: Source, wanted: TierNames, level: Level) -> Files:
        if self._parsed is not None:
            return self._parsed
        files = files_to_read(path, wanted, level, self._durations)
        return dict(parse_files(files, self._sources.encoding, self._durations, level))

    def roles(self, path: Source, level: Level) -> dict[Source, Roles]:
        """What the tiers of each file of `path` are taken as."""
        wanted = self._sources.tier
        files = self._tiers(path, wanted, level)
        roles = assign_roles(in_seconds(files, level, path), wanted, level)
        refuse_twice_described({file: own.transcription for file, own in roles.items()})
        has_choice = any(len(tiers) > 1 and tiers[0].name for tiers in files.values())
        if has_choice or any(own.other_speech for own in roles.values()):
            taken = describe_roles(roles, level)
            logger.info(
                "%s: read %s; --tier chooses others", display_name(path), taken or "no tier"
            )
        return roles

    def _statements(self, found: Sequence[_Found], path: Source) -> list[Statement]:
        """What lies in the recordings, under their names and in order of time."""
        name = display_name(path)
        laid = laid_on_recordings([one.interval for one in found], self._durations, path)
        origin = lru_cache(maxsize=None)(origin_of)
        speaker = lru_cache(maxsize=None)(speaker_of)
        statements, too_long = [], []
        for (kind, typed, source, tier), interval in zip(found, laid, strict=True):
            if interval and typed.offset == TO_THE_END and interval.offset > LONGEST_CLIP:
                too_long.append(interval.recording)
            elif interval:
                file, said = origin(str(source))
                text, place = "" if kind == "empty" else typed.label, Place.of(interval)
                statements.append(
                    Statement(
                        kind, text, place, speaker(tier), file, tier.name, tier.id_of(typed), said
                    )
                )
        if too_long:
            problem = (
                f"{name}: has no times for {some(too_long)}, and a text cannot be aligned over "
                f"more than {LONGEST_CLIP:g} s; time its utterances, or cut the recording"
            )
            if not statements:
                raise InputError(problem)
            logger.warning("%s; it was left out", problem)
        return sorted(statements, key=lambda statement: statement.interval)


def read_transcripts(
    path: Source, tier: TierNames, encoding: str | None, recordings: Collection[str]
) -> list[Interval]:
    """The transcripts that a run would take from `path`, under its own names for recordings.

    The arguments are those of `read_intervals`.
    """
    annotated = Annotated(Sources(tier=tier, encoding=encoding), dict.fromkeys(recordings, 0.0))
    roles = annotated.roles(path, "utterances")
    found = [one for file, own in roles.items() for one in _utterances(file, own)]
    return [one.interval for one in found if one.kind == "transcript"]


def origin_of(path: Source) -> tuple[str, str]:
    """A file's absolute path, and when it was last saved. Standard input has neither."""
    if str(path) == "-":
        return "", ""
    saved = datetime.fromtimestamp(Path(path).stat().st_mtime, UTC)
    return str(Path(path).resolve()), saved.isoformat(timespec="seconds")


def is_translation(label: str) -> bool:
    """Whether a label has words, and is no placeholder such as `[MISSING]` or `n/a`."""
    return bool(transcript_words(label)) and not _NO_TRANSLATION.fullmatch(label)


def _utterances(file: Source, roles: Roles) -> Iterator[_Found]:
    waiting = waiting_utterances(roles)
    for tier in roles.transcription:
        for interval in utterances_of(tier):
            if interval.label.lower() == PASSED_OVER:
                yield _Found("other speech", interval, file, tier)
            elif interval.label != SILENCE:
                yield _Found("transcript", interval, file, tier)
        yield from (_Found("empty", interval, file, tier) for interval in sorted(waiting[tier]))
    for tier in roles.other_speech:
        yield from (_Found("other speech", interval, file, tier) for interval in tier.extent)


def _is_word_or_pause(label: str) -> bool:
    """`xxx` and `[laughs]` are neither. `<noise>` is a pause."""
    return not is_speech(label) or any(map(str.isalnum, spoken_part(label).text))


def _check_levels(found: Iterable[_Found], level: Level, path: Source) -> None:
    """Refuse phrases where words are wanted, and point out phones."""
    speech: dict[str, list[Interval]] = {}
    for one in found:
        if is_speech(one.interval.label):
            speech.setdefault(one.tier.name, []).append(one.interval)
    for name, intervals in speech.items():
        where = f"{display_name(path)}: {f'the tier {name!r} ' if name else ''}"
        check_level(intervals, level, where, strict=True)
