"""Sorting the inputs of a check into recordings, annotations, texts and lists of speakers."""

import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from acoustic.audio.files import holds_sound
from ppl_seg.check.annotations import check_annotations
from ppl_seg.check.findings import Findings, TextSummary, noting_errors
from ppl_seg.check.recordings import check_recordings
from ppl_seg.corpus.annotations.folders import recording_of
from ppl_seg.corpus.annotations.formats import HTK_SUFFIXES, holds_intervals
from ppl_seg.corpus.annotations.matching import match_recordings, some
from ppl_seg.corpus.annotations.other_formats import standard_format_fields
from ppl_seg.corpus.annotations.rows.clips import CLIP_SUFFIXES, LONGEST_CLIP
from ppl_seg.corpus.annotations.rows.kaldi import KALDI_FILES
from ppl_seg.corpus.annotations.speakers import read_speakers
from ppl_seg.corpus.annotations.tiers import TierNames
from ppl_seg.corpus.speech.folders import announce_left_out, is_recording, sort_files
from ppl_seg.corpus.speech.recordings import PathLike, Source, find_recordings
from ppl_seg.corpus.spreadsheets import is_workbook, lines_of
from ppl_seg.corpus.text.dictionaries import Corpus, read_headwords
from ppl_seg.corpus.text.reading import TextFormat, read_text
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress, silent
from ppl_seg.supervision.sources import Sources

# What is read in a folder. A file that is named itself is read whatever its extension.
_WRITTEN = {".cha", ".csv", ".ctm", ".eaf", ".phn", ".phones", ".textgrid", ".tsv", ".txt"}
_WRITTEN |= {".words", ".wrd", "utt2spk", "text", ".flextext", ".srt", ".vtt", *HTK_SUFFIXES}
_WRITTEN |= {".lift", ".sfm"}
_SPEAKER_LIST = re.compile(r"speakers|utt2spk", re.IGNORECASE)


def check_files(
    inputs: PathLike | Iterable[PathLike],
    *,
    speakers: PathLike | None = None,
    channel: int | None = None,
    encoding: str | None = None,
    tier: TierNames = None,
    translation_tier: TierNames = None,
    letters: str | None = None,
    keep_case: bool = False,
    progress: Progress = silent,
) -> Findings:
    """Say what files hold, and what would go wrong with them, without learning anything.

    Every header is read, but only twenty minutes of sound are decoded, so damage deep inside a
    long recording may first show in a run.

    Args:
        inputs: Recordings, annotation files and texts, or folders of them.
        speakers: A list of each recording's speaker. By default, an input that is called
            `speakers` or `utt2spk`.
        channel: The one audio channel that would be read, counted from 1.
        encoding: The code page of files that are not Unicode.
        tier, translation_tier: The tiers of the transcripts and of their translations.
        letters: The signs that are letters, such as `:?`. By default they are inferred.
        keep_case: Capitals are letters of their own.
        progress: Wraps the loop over recordings, as `tqdm` does.

    Returns:
        The contents, with errors and warnings as lines of text. A bad file raises nothing.

    Example:
        >>> findings = check_files("recordings")
        >>> findings.seconds / 3600, findings.errors
    """
    roots = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else list(map(Path, inputs))
    if not roots:
        raise InputError("no files were given")
    if channel is not None and channel < 1:
        raise InputError(f"channel must be at least 1, not {channel}")
    findings = Findings()
    with _noting_warnings(findings):
        spoken, written = _sort(roots, findings)
        sources = _named(spoken, findings)
        if sources:
            check_recordings(sources, channel, findings, progress)
        lists = [path for path in written if _SPEAKER_LIST.fullmatch(path.stem)]
        if speakers is not None:
            _check_speakers(Path(speakers), [s.name for s in sources] or None, encoding, findings)
            lists += (path for path in written if path.resolve() == Path(speakers).resolve())
        elif len(lists) == 1 and not lists[0].with_name("segments").exists():  # Kaldi's utterances
            _check_speakers(lists[0], None, encoding, findings)
        annotations = {}
        clips = _clip_texts(written, findings)
        for path, name in written.items():
            with noting_errors(findings):
                if path in lists:
                    continue
                lines = lines_of(path, encoding)
                if _is_dictionary(path, lines):
                    findings.word_lists[path] = len(read_headwords(path, Corpus(), encoding))
                elif path in clips or _is_annotation(path, lines):
                    annotations[path] = name
                else:
                    findings.texts.append(_text(path, encoding))
        options = Sources(
            tier=tier,
            translation_tier=translation_tier,
            letters=letters,
            keep_case=keep_case,
            encoding=encoding,
        )
        check_annotations(annotations, options, findings)
    return findings


def _sort(roots: Iterable[Path], findings: Findings) -> tuple[list[Path], dict[Path, str]]:
    """The inputs that hold recordings, and the written files with their names below an input."""
    spoken, written = [], {}
    for root in roots:
        if root.is_file() and (is_recording(root) or holds_sound(root)):
            spoken.append(root)
        elif root.is_file():
            written[root] = recording_of(Path(root.name))
        elif root.exists() and not root.is_dir():
            findings.errors.append(f"{root}: a pipe or a device, not a file")
        else:
            with noting_errors(findings):
                recordings, others = sort_files(root)
                spoken += [root] if recordings else []
                own = {
                    path: recording_of(path.relative_to(root))
                    for path in others
                    if path.is_file() and (path.suffix.lower() or path.name) in _WRITTEN
                }
                written |= own
                left_out = [
                    path for path in others if path not in own and path.name not in KALDI_FILES
                ]
                findings.left_out += left_out
                announce_left_out(root, left_out)
                if not recordings and not own:
                    raise InputError(f"{root}: holds no recordings, annotations or texts")
    return spoken, written


def _named(roots: list[Path], findings: Findings) -> list[Source]:
    """The recordings. If their names clash, which a run refuses, they go by their paths."""
    with noting_errors(findings):
        return find_recordings(roots) if roots else []
    paths = chain(*(sort_files(root)[0] if root.is_dir() else [root] for root in roots))
    return [Source(path.as_posix(), path) for path in paths]


def _check_speakers(
    path: Path, required: list[str] | None, encoding: str | None, findings: Findings
) -> None:
    """A list that was merely found may name its recordings from another folder than the input."""
    seconds = {recording.name: recording.seconds for recording in findings.recordings}
    with noting_errors(findings):
        speakers = read_speakers(path, required, encoding=encoding)
        recordings = match_recordings(speakers, seconds)
        for name, speaker in speakers.items():
            if name in recordings or not seconds:
                own = seconds[recordings[name]] if seconds else 0.0
                findings.speakers[speaker] = findings.speakers.get(speaker, 0) + own
        if unlisted := sorted(seconds.keys() - recordings.values()):
            findings.warnings.append(f"{path}: has no speaker for {some(unlisted)}")


def _clip_texts(written: Mapping[Path, str], findings: Findings) -> set[Path]:
    """The .lab and .txt files that are named after a recording which is short enough for one."""
    clips = [one.name for one in findings.recordings if one.seconds <= LONGEST_CLIP]
    names = {path: name for path, name in written.items() if path.suffix.lower() in CLIP_SUFFIXES}
    matched = match_recordings(set(names.values()), clips)
    return {path for path, name in names.items() if name in matched}


def _is_dictionary(path: Path, lines: list[str]) -> bool:
    markers = {marker for marker, _ in standard_format_fields(lines[:200])}
    return (
        path.suffix.lower() == ".lift"
        or "lx" in markers
        or (is_workbook(path) and not holds_intervals(path, lines))
    )


def _is_annotation(path: Path, lines: list[str]) -> bool:
    """Lines of numbered units look like rows of times, but for their differing lengths."""
    rows = [line.split() for line in lines if line.strip()]
    if all(cell.isdecimal() for row in rows for cell in row) and len(set(map(len, rows))) > 1:
        return False
    return holds_intervals(path, lines)


def _text(path: Path, encoding: str | None) -> TextSummary:
    text = read_text(path, TextFormat(encoding=encoding))
    symbols = list(chain.from_iterable(text.utterances))
    words = sum(len(cuts) + 1 for cuts in text.boundaries)
    return TextSummary(path, len(text.utterances), words, len(symbols), len(set(symbols)))


@contextmanager
def _noting_warnings(findings: Findings) -> Iterator[None]:
    """The readers log their warnings. Here those are results, and are not shown as they come."""
    messages: dict[str, None] = {}

    class Collector(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            messages[record.getMessage()] = None

    logger = logging.getLogger("ppl_seg")
    handlers, propagate, level = logger.handlers, logger.propagate, logger.level
    logger.handlers, logger.propagate = [Collector()], False
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.handlers, logger.propagate = handlers, propagate
        logger.setLevel(level)
        findings.warnings += messages
