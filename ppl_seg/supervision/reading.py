"""From users' files to the record of supervision."""

from collections.abc import Mapping
from pathlib import Path

from ppl_seg.corpus.annotations.interval import Place, is_speech
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.annotations.matching import on_recordings
from ppl_seg.corpus.annotations.orthography import transcript_words
from ppl_seg.corpus.annotations.tiers import Level, TierNames
from ppl_seg.corpus.decoding import display_name, read_lines
from ppl_seg.corpus.speech.recordings import PathLike
from ppl_seg.errors import InputError
from ppl_seg.supervision.record import Kind, Statement, Supervision
from ppl_seg.supervision.sources import Sources, as_paths


def read_supervision(sources: Sources, durations: Mapping[str, float]) -> Supervision:
    """All that `sources` say of the recordings that have these `durations`, by name.

    Raises:
        InputError: If a file cannot be read, is about other recordings, or has no word.
    """
    timed: list[tuple[Kind, PathLike | None, TierNames, Level]] = [
        ("word", sources.known, sources.tier, "words"),
        ("transcript", sources.transcripts, sources.tier, "utterances"),
        ("translation", sources.translations, sources.translation_tier, "utterances"),
    ]
    statements = []
    for kind, path, tier, level in timed:
        if path is None:
            continue
        intervals = read_intervals(
            path, tier, level=level, encoding=sources.encoding, strict=True, recordings=durations
        )
        intervals = on_recordings(intervals, durations, path)
        if not any(is_speech(i.label) and transcript_words(i.label) for i in intervals):
            raise InputError(f"{display_name(path)}: has no word of these recordings")
        file = str(Path(path).resolve())
        statements += [Statement(kind, i.label, Place.of(i), file=file) for i in intervals]
    for text in as_paths(sources.text):
        lines, file = read_lines(text, sources.encoding), str(text.resolve())
        statements += [Statement("text", line, file=file) for line in lines if line.strip()]
    return Supervision(statements)
