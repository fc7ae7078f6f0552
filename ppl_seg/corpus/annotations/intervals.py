"""Reading intervals from any of the formats that hold them, and writing our own."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from ppl_seg.corpus.annotations.folders import annotation_files, recording_of
from ppl_seg.corpus.annotations.formats import (
    HTK_SUFFIXES,
    TierReading,
    as_shown,
    parse_tiers,
    utterances_of,
)
from ppl_seg.corpus.annotations.interval import Interval, format_time, is_speech
from ppl_seg.corpus.annotations.matching import match_recordings
from ppl_seg.corpus.annotations.tier_choice import tier_names
from ppl_seg.corpus.annotations.tiers import (
    Level,
    Tier,
    TierNames,
    has_spaces,
    holds_phones,
    holds_phrases,
)
from ppl_seg.corpus.annotations.times import counts_in_a_second
from ppl_seg.corpus.decoding import Source, display_name
from ppl_seg.corpus.spreadsheets import lines_of
from ppl_seg.corpus.tables import write_table
from ppl_seg.errors import InputError

__all__ = ["Interval", "is_speech", "read_intervals", "write_intervals"]

logger = logging.getLogger(__name__)

_ENOUGH_TO_TELL = 20  # intervals; a handful of words may all be short


def read_intervals(
    path: Source,
    tier: TierNames = None,
    *,
    level: Level = "words",
    encoding: str | None = None,
    strict: bool = False,
    recordings: Collection[str] = (),
) -> list[Interval]:
    """The labelled intervals in a file, a run, or the files below a folder, sorted.

    A file that names no recording is about the one with its own name: its path below the folder,
    less the extension. Silences that have a label are kept: see `is_speech`.

    Args:
        path: Tables, TextGrid, ELAN, CTM, or TIMIT's, HTK's or xlabel's label files. Utterances
            may also be in subtitles, CHAT, flextext or Kaldi's `text`, or be whole clips, whose
            offset is `TO_THE_END`.
        tier: The tiers to read. By default, every speaker's tier of `level`.
        level: What the intervals should be.
        encoding: The code page of files that are not Unicode.
        strict: Refuse phrases where words are wanted, instead of warning of them.
        recordings: The names that are expected. An ELAN file that has none of them is about the
            sound that it links to, if that has one.
    """
    tiers = _read(path, tier, level, encoding, recordings)
    for name, intervals in tiers.items():
        if not _is_run(path):
            where = f"{display_name(path)}: {f'the tier {name!r} ' if name else ''}"
            check_level([i for i in intervals if is_speech(i.label)], level, where, strict)
    return sorted(chain(*tiers.values()))


def read_found(path: Source, level: Level, encoding: str | None = None) -> list[Interval]:
    """A learner's intervals, which may have any labels and lengths. See `read_intervals`."""
    return sorted(chain(*_read(path, None, level, encoding, ()).values()))


def write_intervals(
    path: Source,
    intervals: Sequence[Interval],
    extra: Mapping[str, Sequence[object]] | None = None,
) -> None:
    """Write a sorted TSV file. `extra` holds further columns, with a value for each interval."""
    extra = extra or {}
    rows = sorted(zip(intervals, *extra.values(), strict=True), key=lambda row: row[0][:3])
    write_table(
        path,
        [*Interval._fields, *extra],
        (
            [name, format_time(a), format_time(b), label, *more]
            for (name, a, b, label), *more in rows
        ),
    )


def files_to_read(
    path: Source, wanted: TierNames, level: Level, recordings: Collection[str] = ()
) -> dict[Source, str]:
    """The files to read, each with the recording that it is about unless it says otherwise."""
    folder = Path(path)
    if str(path) == "-" or not folder.is_dir():
        return {path: recording_of(Path(folder.name))}
    if _is_run(folder):
        return {folder / f"{name}.tsv": name for name in tier_names(wanted) or [level]}
    return {
        file: recording_of(file.relative_to(folder))
        for file in annotation_files(folder, wanted, level, recordings=recordings)
    }


def parse_files(
    files: Mapping[Source, str],
    encoding: str | None,
    recordings: Collection[str] = (),
    level: Level = "utterances",
    refusals: list[str] | None = None,
) -> Iterator[tuple[Source, list[Tier]]]:
    """Each file's tiers. See `files_to_read`, and `read_intervals` for `recordings`.

    Given a list of `refusals`, a file that cannot be read adds its error to that.
    """
    expected = match_recordings(files.values(), recordings)
    for file, recording in files.items():
        may_be_clip = level == "utterances" and (len(files) > 1 or recording in expected)
        try:
            lines = lines_of(file, encoding)
            tiers = parse_tiers(lines, file, recording, encoding, may_be_clip=may_be_clip)
        except InputError as error:
            if refusals is None:
                raise
            refusals.append(str(error))
            continue
        media = tiers[0].media if tiers else {}
        if strays := {name: sound for name, sound in media.items() if name not in expected}:
            known = match_recordings(strays, recordings).keys() - {recording}
            found = match_recordings(strays.values(), recordings)
            links = {n: sound for n, sound in strays.items() if sound in found and n not in known}
            tiers = [renamed(tier, links) for tier in tiers]
        yield file, tiers


def renamed(tier: Tier, names: Mapping[str, str]) -> Tier:
    """A tier whose recordings have new `names`, where one is listed."""
    return _changed(tier, lambda i: i._replace(recording=names.get(i.recording, i.recording)))


def in_seconds(
    tiers: Mapping[Source, Sequence[Tier]], level: Level, path: Source
) -> dict[Source, list[Tier]]:
    """The tiers of each file of `path`, with any times that have no stated unit made seconds."""
    counted = (tier for own in tiers.values() for tier in own if tier.bare_counts)
    lengths = [i.offset - i.onset for tier in counted for i in tier.extent]
    is_htk = all(Path(file).suffix.lower() in HTK_SUFFIXES for file in tiers)
    rate = counts_in_a_second(lengths, level, display_name(path), is_htk)

    def convert(interval: Interval) -> Interval:
        return interval._replace(onset=interval.onset / rate, offset=interval.offset / rate)

    return {
        file: [_changed(tier, convert) if tier.bare_counts else tier for tier in own]
        for file, own in tiers.items()
    }


def refuse_twice_described(tiers: Mapping[Source, Sequence[Tier]]) -> None:
    """Refuse two files about one recording, as one is likely to be a copy of the other."""
    sources: dict[str, Source] = {}
    for file, own in tiers.items():
        for described in dict.fromkeys(i.recording for tier in own for i in tier.annotations):
            if sources.setdefault(described, file) != file:
                raise InputError(
                    f"{file}: describes the recording {described!r}, as {sources[described]} "
                    "does; give one file, or a folder with one file for each recording"
                )


def read_tiers(
    path: Source, wanted: TierNames, level: Level, encoding: str | None, recordings: Collection[str]
) -> dict[Source, list[Tier]]:
    """The chosen tiers of each file, in seconds. The arguments are those of `read_intervals`."""
    reading = TierReading(wanted, [level])
    files = parse_files(files_to_read(path, wanted, level, recordings), encoding, recordings, level)
    chosen = {file: reading.choose(tiers, display_name(file)) for file, tiers in files}
    refuse_twice_described(chosen)
    reading.finish(display_name(path))
    return in_seconds(chosen, level, path)


def _read(
    path: Source, wanted: TierNames, level: Level, encoding: str | None, recordings: Collection[str]
) -> dict[str, list[Interval]]:
    """The intervals of each tier that is chosen, from all the files."""
    intervals: dict[str, list[Interval]] = defaultdict(list)
    for file, tiers in read_tiers(path, wanted, level, encoding, recordings).items():
        name = display_name(file)
        check_unlabelled_rows(tiers, name)
        for tier in map(as_shown, tiers):
            found = utterances_of(tier) if level == "utterances" else tier.intervals(name)
            intervals[tier.name] += found
    return intervals


def check_unlabelled_rows(tiers: Sequence[Tier], name: str) -> None:
    """Point out the rows of a plain table that have no label, where only labelled ones are read."""
    tables = [tier for tier in tiers if not tier.name and not tier.type]
    rows = [row for tier in tables for row in tier.empty if not row.label]
    if rows and not any(tier.annotations or tier.drafts for tier in tiers):
        raise InputError(f"{name}: its intervals have no labels; it needs a column `label`")
    if rows:
        note = "%s: rows with no label were taken as pauses (%d, the first at %g s)"
        logger.warning(note, name, len(rows), rows[0].onset)


def _changed(tier: Tier, change: Callable[[Interval], Interval]) -> Tier:
    annotations, empty = list(map(change, tier.annotations)), list(map(change, tier.empty))
    return replace(tier, annotations=annotations, empty=empty)


def check_level(speech: list[Interval], level: Level, where: str, strict: bool) -> None:
    """Point out intervals that are, on the whole, too long or too short for `level`."""
    if level != "utterances" and holds_phrases(speech):
        if has_spaces(speech):
            speech = [i for i in speech if len(i.label.split()) > 1] or speech
        speech = sorted(speech, key=lambda i: (len(i.label.split()), i.offset - i.onset))
        _, onset, offset, label = speech[len(speech) // 2]
        several = len(label.split()) > 1
        holds = "several words a label" if several else "phrases or times that are not seconds"
        problem = (
            f"{where}holds {holds}, as in {label[:30]!r} ({offset - onset:g} s), "
            f"so it is no alignment of {level}"
        )
        if strict:
            raise InputError(f"{problem}; give whole utterances as --transcripts")
        logger.warning("%s", problem)
    elif level != "units" and len(speech) >= _ENOUGH_TO_TELL and holds_phones(speech):
        logger.warning("%slooks like phones, not %s: its intervals are very short", where, level)


def _is_run(path: Source) -> bool:
    return (Path(path) / "run.json").is_file()
