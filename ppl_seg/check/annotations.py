"""The annotation files of a check: their tiers, and whether they fit the recordings."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from ppl_seg.check.findings import Findings, TierSummary, noting_errors
from ppl_seg.check.transcripts import check_transcripts
from ppl_seg.corpus.annotations.folders import recording_of
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import parse_files, read_intervals, renamed
from ppl_seg.corpus.annotations.matching import match_recordings, on_recordings, some
from ppl_seg.corpus.annotations.tiers import Level, Tier
from ppl_seg.corpus.decoding import Source
from ppl_seg.supervision.sources import Sources

_ALIGNMENTS: tuple[Level, ...] = ("words", "units")

log = logging.getLogger(__name__)


def check_annotations(files: Mapping[Path, str], options: Sources, findings: Findings) -> None:
    """Add the tiers of `files`, each given with its name below its input, to `findings`."""
    durations = {recording.name: recording.seconds for recording in findings.recordings}
    # A file is about the recording beside it, or else about the only one that has its name.
    beside = match_recordings(set(files.values()), durations)
    own_names: dict[Source, str] = {
        path: beside.get(name, recording_of(Path(path.name))) for path, name in files.items()
    }
    parsed = dict(parse_files(own_names, options.encoding, durations, refusals=findings.errors))
    named = {path: _recordings(tiers) for path, tiers in parsed.items()}
    anywhere = match_recordings(set().union(*named.values()), durations)
    transcripts, strays = {}, []
    for file, tiers in parsed.items():
        path = Path(file)
        findings.tiers += _summaries(path, tiers)
        matched = {name: anywhere[name] for name in named[file] if name in anywhere}
        if durations and named[file] and not matched:
            strays.append(str(path))
        with noting_errors(findings):
            aligned = _alignment(path, tiers, options.encoding)
            if matched and aligned:
                own = set(matched.values())
                laid = (
                    [i._replace(recording=own_names[file]) for i in aligned]
                    if named[file] == {own_names[file]}
                    else aligned
                )
                on_recordings(laid, {name: durations[name] for name in own}, path)
        if _has_utterances(tiers) and (matched or not durations):
            transcripts[path] = [renamed(tier, matched) for tier in tiers]
    if strays:
        message = "%s: about none of the recordings, whose names are %s"
        log.warning(message, ", ".join(strays), some(list(durations)))
    check_transcripts(transcripts, options, durations, findings)


def _recordings(tiers: Sequence[Tier]) -> set[str]:
    return {one.recording for tier in tiers for one in (*tier.annotations, *tier.empty)}


def _summaries(path: Path, tiers: Sequence[Tier]) -> list[TierSummary]:
    """A table that has no tiers is listed once, however many speakers it has."""
    if len(tiers) > 1 and not any(tier.name for tier in tiers):
        labels = sum(len(tier.labels) for tier in tiers)
        fullest = max(tiers, key=lambda tier: len(tier.labels))
        return [TierSummary(path, "", fullest.kind, "", labels, fullest.timed)]
    return [TierSummary(path, t.name, t.kind, t.speaker, len(t.labels), t.timed) for t in tiers]


def _has_utterances(tiers: Sequence[Tier]) -> bool:
    kinds = {tier.kind for tier in tiers if tier.extent or tier.empty}
    translates = any(tier.is_named_translation or tier.is_named_language for tier in tiers)
    return "utterances" in kinds or (translates and kinds.isdisjoint(_ALIGNMENTS))


def _alignment(path: Path, tiers: Sequence[Tier], encoding: str | None) -> list[Interval]:
    """The words or phones that have times, as a run would read them."""
    filled = [tier for tier in tiers if tier.timed and tier.labels]
    if _has_utterances(tiers):  # a listener's `mm` and `yes` are no alignment
        filled = [tier for tier in filled if tier.named_kind == "words"]
    level = next((level for level in _ALIGNMENTS if any(t.kind == level for t in filled)), None)
    return read_intervals(path, level=level, encoding=encoding) if level else []
