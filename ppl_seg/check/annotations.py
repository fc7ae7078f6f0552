"""The annotation files of a check: their tiers, and whether they fit the recordings."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

from ppl_seg.check.findings import Findings, TierSummary, noting_errors
from ppl_seg.corpus.annotations.formats import list_tiers
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import read_intervals
from ppl_seg.corpus.annotations.matching import match_recordings, on_recordings, some
from ppl_seg.corpus.annotations.tiers import Level
from ppl_seg.corpus.decoding import normalise

_LEVELS: tuple[Level, ...] = ("words", "utterances", "units")

log = logging.getLogger(__name__)


def check_annotations(files: Mapping[Path, str], encoding: str | None, findings: Findings) -> None:
    """Add the tiers of `files`, each given with its name below its input, to `findings`."""
    intervals = {}
    for path in files:
        with noting_errors(findings):
            intervals[path] = _read(path, encoding, findings)
    durations = {recording.name: recording.seconds for recording in findings.recordings}
    if not durations:
        return
    # A file is about the recording beside it, or else about the only one that has its name.
    beside = match_recordings(set(files.values()), durations)
    named = {interval.recording for own in intervals.values() for interval in own}
    anywhere = match_recordings(named, durations)
    strays = []
    for path, own in intervals.items():
        names = {interval.recording for interval in own}
        if names == {normalise(path.stem)} and files[path] in beside:
            matched = [beside[files[path]]]
        else:
            matched = [anywhere[name] for name in names if name in anywhere]
        if matched:
            with noting_errors(findings):
                on_recordings(own, {name: durations[name] for name in matched}, path)
        elif own:
            strays.append(str(path))
    if strays:
        message = "%s: about none of the recordings, whose names are %s"
        log.warning(message, ", ".join(strays), some(list(durations)))


def _read(path: Path, encoding: str | None, findings: Findings) -> Sequence[Interval]:
    """List a file's tiers, and read those that a run would take."""
    tiers = list_tiers(path, encoding)
    findings.tiers += (
        TierSummary(path, tier.name, tier.kind, tier.speaker, len(tier.labels), tier.timed)
        for tier in tiers
    )
    kinds = {tier.kind for tier in tiers if tier.timed and tier.labels}
    level = next((level for level in _LEVELS if level in kinds), None)
    return read_intervals(path, level=level, encoding=encoding) if level else []
