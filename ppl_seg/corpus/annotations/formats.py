"""Telling the formats of annotations apart, and reading the tiers of any one file."""

import logging
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

from ppl_seg.corpus.annotations.elan import elan_tiers, is_elan
from ppl_seg.corpus.annotations.interval import Interval, is_speech
from ppl_seg.corpus.annotations.matching import some
from ppl_seg.corpus.annotations.rows import label_files
from ppl_seg.corpus.annotations.rows.columns import find_layout
from ppl_seg.corpus.annotations.rows.table import table_tiers
from ppl_seg.corpus.annotations.textgrid import is_textgrid, textgrid_tiers
from ppl_seg.corpus.annotations.tier_choice import (
    choose_tiers,
    no_such_tier,
    tier_names,
    tiers_called,
)
from ppl_seg.corpus.annotations.tiers import Kind, Level, Tier, TierNames, has_spaces
from ppl_seg.corpus.decoding import Source, display_name, normalise, read_lines
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

TIERED_SUFFIXES = (".textgrid", ".eaf")
HTK_SUFFIXES = (".lab", ".rec", ".mlf")
_TIMIT_SUFFIXES = (".wrd", ".phn")
_LINE_PAUSE = 0.15  # seconds between two words that end a line: longer than a stop's closure


def list_tiers(path: Source, encoding: str | None = None) -> list[Tier]:
    """The tiers of one file. A format that has none gives one tier with an empty name."""
    return parse_tiers(read_lines(path, encoding), path, normalise(Path(path).stem))


def parse_tiers(lines: Sequence[str], path: Source, recording: str) -> list[Tier]:
    """The tiers in the lines of the file at `path`. `recording` serves if the file names none."""
    name, suffix = display_name(path), Path(path).suffix.lower()
    text = "\n".join(lines)
    if not text.strip():
        raise InputError(f"{name}: is empty")
    if is_textgrid(text):
        return textgrid_tiers(text, recording, name)
    if is_elan(text):
        return elan_tiers(text, recording, name)
    if suffix in TIERED_SUFFIXES:
        raise InputError(f"{name}: does not start as a {Path(path).suffix} file does")
    if suffix == ".ctm" or Path(path).name == "ctm":  # Kaldi's has no other name
        return [Tier("", label_files.ctm_intervals(lines, name))]
    if label_files.is_xlabel(lines):
        return [Tier("", label_files.xlabel_intervals(lines, recording, name))]
    counted = label_files.starts_with_counts(lines)
    if label_files.is_master_label_file(lines) or (counted and suffix in HTK_SUFFIXES):
        return [Tier("", label_files.htk_intervals(lines, recording, name), bare_counts=True)]
    if counted and _is_timits(Path(path)):
        return [Tier("", label_files.timit_intervals(lines, recording, name))]
    return table_tiers(lines, recording, name)


def holds_intervals(path: Source, lines: Sequence[str]) -> bool:
    """Whether a file with these lines is one of intervals, sound or not, rather than prose."""
    if _is_tiered(path, lines) or Path(path).suffix.lower() in (".ctm", ".mlf", *_TIMIT_SUFFIXES):
        return True
    layout = find_layout(lines)
    return bool(layout and layout.fit >= 0.5)


def tier_lines(path: Source, lines: Sequence[str], tier: TierNames = None) -> list[str] | None:
    """The transcription in a TextGrid or ELAN file, an utterance a line, in order of time.

    Args:
        path: The file, for its extension and for messages.
        lines: Its lines, from `read_lines`.
        tier: The tiers to read. By default, every speaker's transcription, or else their words,
            which are joined into lines between pauses.

    Returns:
        None if the file is in neither format.
    """
    if not _is_tiered(path, lines):
        return None
    reading = TierReading(tier, ("utterances", "words"))
    chosen = reading.choose(parse_tiers(lines, path, ""), display_name(path))
    reading.finish(display_name(path))
    spoken = [utterance for tier in chosen for utterance in _lines_of(tier)]
    return [" ".join(line.label.split()) for line in sorted(spoken, key=lambda line: line.onset)]


def utterances_of(tier: Tier) -> list[Interval]:
    """A tier's annotations, with the words that only divide one stretch joined again."""
    if tier.timed:
        return list(tier.annotations)
    stretches = groupby(tier.annotations, key=lambda annotation: annotation[:3])
    return [
        Interval(recording, onset, offset, " ".join(word.label for word in words))
        for (recording, onset, offset), words in stretches
    ]


class TierReading:
    """One choice of tiers, made in each of several files and reported once."""

    def __init__(self, wanted: TierNames, levels: Sequence[Level]) -> None:
        self._wanted, self._levels = wanted, levels
        self._seen: dict[str, Tier] = {}
        self._filled: set[str] = set()
        self._chosen: dict[str, Kind | None] = {}

    def choose(self, tiers: Sequence[Tier], file: str) -> list[Tier]:
        """The tiers to read in one file."""
        chosen = choose_tiers(tiers, self._wanted, self._levels, file)
        for tier in tiers:
            if tier.name:
                self._seen.setdefault(tier.name, tier)
                self._filled.update([tier.name] if tier.annotations else [])
                if tier in chosen:
                    self._chosen[tier.name] = tier.named_kind
        return chosen

    def finish(self, source: str) -> None:
        """Refuse a name that no file had, and say which tiers were taken if none was named."""
        seen = list(self._seen.values())
        names = tier_names(self._wanted, seen)
        for name in names:
            if seen and not tiers_called(name, seen):
                raise no_such_tier(name, seen, source)
        if names or not self._chosen:
            return
        taken, level = ", ".join(map(repr, self._chosen)), self._levels[0]
        # Phrases in place of words are better told by the labels.
        unfit = [
            n for n, kind in self._chosen.items() if kind not in (None, "utterances", *self._levels)
        ]
        if unfit and level != "utterances":
            note = "%s: read %s for want of another tier, though by its name it has no %s"
            logger.warning(note, source, some(unfit), level)
        elif len(self._filled) > 1:
            logger.info("%s: read the %s in %s; --tier chooses others", source, level, taken)


def _is_tiered(path: Source, lines: Sequence[str]) -> bool:
    head = "\n".join(lines[:20])
    return Path(path).suffix.lower() in TIERED_SUFFIXES or is_textgrid(head) or is_elan(head)


def _is_timits(path: Path) -> bool:
    """TIMIT's sentences are in .txt files, beside its words and phones."""
    if path.suffix.lower() == ".txt":
        return path.with_suffix(".wrd").exists() or path.with_suffix(".WRD").exists()
    return path.suffix.lower() in _TIMIT_SUFFIXES


def _lines_of(tier: Tier) -> list[Interval]:
    """Utterances as they are; words and phones joined from pause to pause."""
    speech = [interval for interval in utterances_of(tier) if is_speech(interval.label)]
    if tier.kind not in ("words", "units") or not tier.timed or has_spaces(speech):
        return speech
    lines: list[Interval] = []
    for word in speech:
        if lines and word.onset - lines[-1].offset < _LINE_PAUSE:
            label = f"{lines[-1].label} {word.label}"
            lines[-1] = lines[-1]._replace(offset=word.offset, label=label)
        else:
            lines.append(word)
    return lines
