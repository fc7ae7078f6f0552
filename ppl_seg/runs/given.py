"""Reading the known words and the transcripts that a run is given."""

from typing import NamedTuple

from ppl_seg.corpus.annotations.interval import Interval, is_speech
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.annotations.matching import on_recordings
from ppl_seg.corpus.annotations.orthography import transcript_words
from ppl_seg.corpus.annotations.tiers import Level
from ppl_seg.corpus.decoding import display_name
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.recordings import PathLike
from ppl_seg.errors import InputError
from ppl_seg.runs.settings import Settings


class Given(NamedTuple):
    """Intervals of single words, and of whole utterances, under the recordings' own names."""

    known: list[Interval]
    transcripts: list[Interval]


def read_lessons(settings: Settings, speech: Speech) -> Given | None:
    """What the settings give to learn from, if anything.

    Raises:
        InputError: If a file cannot be read, is about other recordings, or has no word.
    """
    if settings.known is None and settings.transcripts is None:
        return None
    return Given(
        _read(settings.known, "words", settings, speech),
        _read(settings.transcripts, "utterances", settings, speech),
    )


def _read(
    path: PathLike | None, level: Level, settings: Settings, speech: Speech
) -> list[Interval]:
    if path is None:
        return []
    durations = {recording.name: recording.duration for recording in speech.recordings}
    intervals = read_intervals(
        path,
        settings.tier,
        level=level,
        encoding=settings.encoding,
        strict=True,
        recordings=durations,
    )
    intervals = on_recordings(intervals, durations, path)
    if not any(is_speech(i.label) and transcript_words(i.label) for i in intervals):
        raise InputError(f"{display_name(path)}: has no word of these recordings")
    return intervals
