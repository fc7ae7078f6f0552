"""Telling the formats of annotations apart, and reading the tiers of any one file."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from statistics import median

from ppl_seg.corpus.annotations.chat import chat_tiers, is_chat, is_timed_chat
from ppl_seg.corpus.annotations.elan import elan_tiers, is_elan
from ppl_seg.corpus.annotations.flextext import flextext_tiers, is_flextext
from ppl_seg.corpus.annotations.interval import TO_THE_END, Interval, is_speech
from ppl_seg.corpus.annotations.matching import some
from ppl_seg.corpus.annotations.other_formats import refuse_other_format, refuse_unread_fields
from ppl_seg.corpus.annotations.rows import label_files
from ppl_seg.corpus.annotations.rows.clips import (
    CLIP_SUFFIXES,
    clip_table_tiers,
    clip_tier,
    find_clip_layout,
)
from ppl_seg.corpus.annotations.rows.columns import find_layout
from ppl_seg.corpus.annotations.rows.kaldi import is_kaldi_text, kaldi_tiers
from ppl_seg.corpus.annotations.rows.table import table_tiers
from ppl_seg.corpus.annotations.subtitles import is_subtitles, subtitle_tiers
from ppl_seg.corpus.annotations.textgrid import is_textgrid, textgrid_tiers
from ppl_seg.corpus.annotations.tier_choice import (
    choose_tiers,
    no_such_tier,
    tier_names,
    tiers_called,
)
from ppl_seg.corpus.annotations.tiers import Kind, Level, Tier, TierNames, has_spaces
from ppl_seg.corpus.annotations.trigraphs import without_trigraphs
from ppl_seg.corpus.decoding import Source, display_name, normalise, refuse_lost_letters
from ppl_seg.corpus.spreadsheets import lines_of
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

TIERED_SUFFIXES = (".textgrid", ".eaf")
HTK_SUFFIXES = (".lab", ".rec", ".mlf")
_TIMIT_SUFFIXES = (".wrd", ".phn")
_REMEDY = "export it as ELAN, TextGrid, SRT or a table of `recording onset offset label`"
_HEAD = 2000  # characters, of a file or a line, that tell its format
_LONGEST_WORD = 1.0  # seconds; longer labels, on the whole, are phrases with no spaces
_LINE_PAUSE = 0.15  # seconds between two words that end a line: longer than a stop's closure


def list_tiers(path: Source, encoding: str | None = None) -> list[Tier]:
    """The tiers of one file. A format that has none gives tiers with an empty name."""
    return parse_tiers(lines_of(path, encoding), path, normalise(Path(path).stem), encoding)


def parse_tiers(
    lines: Sequence[str],
    path: Source,
    recording: str,
    encoding: str | None = None,
    *,
    may_be_clip: bool = False,
) -> list[Tier]:
    """The tiers in the lines of the file at `path`. `recording` serves if the file names none.

    If it `may_be_clip`, a .lab or .txt file in no other format holds all that its recording says.
    """
    may_be_clip &= Path(path).suffix.lower() in CLIP_SUFFIXES
    name = display_name(path)
    if not may_be_clip and not any(map(str.strip, lines)):
        raise InputError(f"{name}: is empty")
    tiers = _in_own_format(lines, path, recording, encoding)
    if tiers is None:
        refuse_other_format(path, lines, _REMEDY)
        tiers = _in_rows(lines, path, recording, may_be_clip)
    refuse_lost_letters([label for tier in tiers for label in tier.labels], name)
    return tiers


def _in_own_format(
    lines: Sequence[str], path: Source, recording: str, encoding: str | None
) -> list[Tier] | None:
    """The tiers of a file whose first lines, or whose neighbours, show what wrote it."""
    name, text = display_name(path), "\n".join(lines)
    if is_textgrid(text):
        return textgrid_tiers(text, recording, name)
    if is_flextext(text[:_HEAD]):
        return flextext_tiers(text, recording, name)
    if is_elan(text) and "<ANNOTATION_DOCUMENT" in text:
        return elan_tiers(text, recording, name)
    if is_subtitles(lines):
        return subtitle_tiers(lines, recording, name)
    if is_chat(lines):
        return chat_tiers(lines, recording, name)
    return kaldi_tiers(lines, Path(path), encoding) if is_kaldi_text(path) else None


def _in_rows(lines: Sequence[str], path: Source, recording: str, may_be_clip: bool) -> list[Tier]:
    name, suffix = display_name(path), Path(path).suffix.lower()
    if suffix in (*TIERED_SUFFIXES, ".flextext", ".srt", ".vtt", ".cha"):
        raise InputError(f"{name}: does not start as a {Path(path).suffix} file does")
    if Path(path).name == "segments" and is_kaldi_text(Path(path).with_name("text")):
        raise InputError(f"{name}: is Kaldi's list of times; give the `text` beside it")
    if suffix == ".ctm" or Path(path).name == "ctm":  # Kaldi's has no other name
        return [Tier("", label_files.ctm_intervals(lines, name))]
    if label_files.is_xlabel(lines):
        return [Tier("", label_files.xlabel_intervals(lines, recording, name))]
    counted = label_files.starts_with_counts(lines)
    if label_files.is_master_label_file(lines) or (counted and suffix in HTK_SUFFIXES):
        return [Tier("", label_files.htk_intervals(lines, recording, name), bare_counts=True)]
    if counted and _is_timits(Path(path)):
        return [Tier("", label_files.timit_intervals(lines, recording, name))]
    layout = find_layout(lines)
    if not layout or not (layout.header or layout.fit >= 0.5):
        if clips := find_clip_layout(lines):
            return clip_table_tiers(lines, clips, name)
        if may_be_clip and not (layout and layout.delimiter == "\t"):
            refuse_unread_fields(lines, name, _REMEDY)
            return [clip_tier(lines, recording)]
    return table_tiers(lines, recording, name)


def holds_intervals(path: Source, lines: Sequence[str]) -> bool:
    """Whether a file with these lines says what is said where, soundly or not, or else is prose."""
    if holds_transcription(path, lines) or Path(path).suffix.lower() in (".mlf", *_TIMIT_SUFFIXES):
        return True
    layout = find_layout(lines)
    return is_timed_chat(lines) or bool(layout and layout.fit >= 0.5)


def holds_transcription(path: Source, lines: Sequence[str]) -> bool:
    """Whether these lines have a text among times or names of clips, and so are not that text.

    Rows of whole numbers with no header are not counted, as they may be numbered units.
    """
    head = "\n".join(line[:_HEAD] for line in lines[:20])
    if is_textgrid(head) or is_flextext(head) or (is_elan(head) and "<ANNOTATION_DOC" in head):
        return True
    if Path(path).suffix.lower() in (*TIERED_SUFFIXES, ".ctm"):
        return True
    if is_subtitles(lines) or is_kaldi_text(path):
        return True
    first = [line[:_HEAD] for line in lines[:40]]
    layout = find_layout(first) if re.search(r"\d", head) else None
    if layout and layout.fit >= 0.5:
        has_fractions = bool(re.search(r"\d[.,:]\d", head))
        return bool(layout.header) or has_fractions or not re.fullmatch(r"[\d\s_]*", head)
    clips = find_clip_layout(first)
    return bool(clips and clips.is_certain)


def tier_lines(
    path: Source, lines: Sequence[str], tier: TierNames = None, encoding: str | None = None
) -> list[str] | None:
    """The transcription in a file of annotations, an utterance a line, in order of time.

    Args:
        path: The file, for its extension and for messages.
        lines: Its lines, from `read_lines`.
        tier: The tiers to read. By default, every speaker's transcription, or else their words,
            which are joined into lines between pauses.
        encoding: The code page of the files beside Kaldi's `text`.

    Returns:
        None if the file is no such file: see `holds_transcription`.
    """
    if not holds_transcription(path, lines):
        return None
    reading = TierReading(tier, ("utterances", "words"))
    chosen = reading.choose(parse_tiers(lines, path, "", encoding), display_name(path))
    reading.finish(display_name(path))
    spoken = [utterance for tier in chosen for utterance in _lines_of(as_shown(tier))]
    order = {name: n for n, name in enumerate(dict.fromkeys(line.recording for line in spoken))}
    spoken.sort(key=lambda line: (order[line.recording], line.onset))
    return [" ".join(line.label.split()) for line in spoken]


def as_shown(tier: Tier) -> Tier:
    """A tier with its labels as its own program shows them: Praat's trigraphs are letters."""
    if not tier.gapless:
        return tier
    shown = [one._replace(label=without_trigraphs(one.label)) for one in tier.annotations]
    return replace(tier, annotations=shown)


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


def _is_timits(path: Path) -> bool:
    """TIMIT's sentences are in .txt files, beside its words and phones."""
    if path.suffix.lower() == ".txt":
        return path.with_suffix(".wrd").exists() or path.with_suffix(".WRD").exists()
    return path.suffix.lower() in _TIMIT_SUFFIXES


def _lines_of(tier: Tier) -> list[Interval]:
    """Utterances as they are; words and phones joined from pause to pause."""
    has_no_times = all(annotation.offset == TO_THE_END for annotation in tier.annotations)
    utterances = tier.annotations if has_no_times else utterances_of(tier)
    speech = [interval for interval in utterances if is_speech(interval.label)]
    if tier.kind not in ("words", "units") or not tier.timed or has_spaces(speech) or not speech:
        return speech
    if not tier.named_kind and median(word.offset - word.onset for word in speech) > _LONGEST_WORD:
        return speech
    lines: list[Interval] = []
    for word in speech:
        is_same = bool(lines) and word.recording == lines[-1].recording
        if is_same and word.onset - lines[-1].offset < _LINE_PAUSE:
            label = f"{lines[-1].label} {word.label}"
            lines[-1] = lines[-1]._replace(offset=word.offset, label=label)
        else:
            lines.append(word)
    return lines
