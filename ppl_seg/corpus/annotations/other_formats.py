"""Formats that are known but not read. Each is refused by name, so that none passes for text."""

import re
from collections.abc import Sequence
from pathlib import Path

from ppl_seg.corpus.decoding import Source, display_name
from ppl_seg.corpus.tables import heading
from ppl_seg.errors import InputError

_RTTM = "RTTM, which says who speaks but not what"
# What each is called, and what its first lines have. The first that fits is taken.
_OPENINGS = {
    "a LIFT dictionary": r"<lift[\s>]",
    "an ELAN file": r"<ANNOTATION_DOCUMENT",
    "FLEx's interlinear text": r"<interlinear-text",
    "a Transcriber file": r"<Trans[\s>]|<!DOCTYPE Trans\b",
    "an EXMARaLDA transcription": r"<(basic|segmented)-transcription",
    "a FOLKER transcription": r"<folker-transcription",
    "a TEI document": r"<(TEI|teiCorpus)[\s>.]",
    "TalkBank's XML": r"<CHAT\s",
    "an ANVIL annotation": r"<annotation>\s*<head>",
    "a Pangloss text": r"<(TEXT|WORDLIST)\s[^>]*\bid=",
    "TTML subtitles": r"<tt[\s>]",
    "SAMI subtitles": r"<(SAMI|sami)>",
    "an HTML page": r"(?i:<!DOCTYPE\s+html|<html[\s>])",
    "XML": r"\A\s*(<\?xml\s|<!DOCTYPE\s)",
    "WebVTT subtitles": r"\A\s*WEBVTT",
    "SRT subtitles": r"^\s*[\d:]+[,.]\d+\s*-->\s*[\d:]+",
    "SubStation subtitles": r"^\[Script Info\]",
    "SubViewer subtitles": r"^\d+:\d\d:\d\d\.\d+,\d+:\d\d:\d\d\.\d+\s*$",
    "MicroDVD subtitles": r"\A\s*\{\d+\}\{\d+\}",
    "timed lyrics (LRC)": r"^\[\d+:\d\d[.:]\d+\].*\n\[\d+:\d\d",
    "a Praat file": r'\A\s*(File\s+type\s*=\s*)?"(ooTextFile|Praat chronological)',
    "a CHAT transcript": r"\A\s*@(UTF8|Begin)",
    "a BAS Partitur file": r"\A\s*LHD:\s",
    _RTTM: r"^(SPEAKER|SPKR-INFO)\s+\S+\s+\d+\s+\S+\s+\S+\s+<NA>",
    "NIST's STM": r"^\S+ +[12AB] +\S*[A-Za-z]\S* +\d+\.\d+ +\d+\.\d+\s+\S",
    "CoNLL-U": r"^1\t[^\t\n]+(\t[^\t\n]+){4}\t(\d+|_)(\t[^\t\n]+){3}$",
    "JSON": r'\A\s*(\[\s*)?\{\s*"[^"\n]+"\s*:',
    "a LaTeX document": r"^\\documentclass",
    "rich text (RTF)": r"\A\s*\{\\rtf",
    "a PDF": r"\A\s*%PDF-",
}
_PATTERNS = {what: re.compile(pattern, re.MULTILINE) for what, pattern in _OPENINGS.items()}
_SUFFIXES = {".stm": "NIST's STM", ".rttm": _RTTM}
_FIELD = re.compile(r"\\(\+?[A-Za-z_][\w-]*)(?:\s+(.*))?")
_TIME_STAMP = re.compile(r"\s*[\[(#]?\d{1,2}:\d\d(:\d\d|[.,]\d|[\])]|\s*$)")
_HEADINGS = frozenset(
    [
        "speaker",
        "text",
        "transcription",
        "transcript",
        "sentence",
        "utterance",
        "translation",
        "gloss",
    ]
)
_LOOK_AHEAD = 40  # lines


def refuse_other_format(path: Source, lines: Sequence[str], remedy: str) -> None:
    """Refuse a file of a known format that the caller has not read, with a `remedy`."""
    head = "\n".join(line[:2000] for line in lines[:_LOOK_AHEAD])
    is_xml = head.lstrip().startswith("<")
    found = (
        what
        for what, pattern in _PATTERNS.items()
        if (is_xml or not pattern.pattern.startswith(("<", "(?i:<"))) and pattern.search(head)
    )
    what = next(found, _SUFFIXES.get(Path(path).suffix.lower()))
    if what is None and standard_format_fields(lines[: 5 * _LOOK_AHEAD]):
        what = "in Standard Format, as Toolbox's and Paratext's files are"
    if what:
        raise InputError(f"{display_name(path)}: is {what}; {remedy}")


def refuse_unread_fields(lines: Sequence[str], name: str, remedy: str) -> None:
    """Refuse a text among time stamps or in a table, which no reader has taken apart."""
    head = [line[:200] for line in lines[:_LOOK_AHEAD] if line.strip()]
    stamped = [line for line in head if _TIME_STAMP.match(line)]
    if len(stamped) > 1 and 3 * len(stamped) >= len(head):
        raise InputError(f"{name}: has time stamps, as in {stamped[0][:30]!r}; {remedy}")
    cells = [heading(cell) for cell in re.split("[\t,;|]", "".join(head[:1]))]
    if len(_HEADINGS.intersection(cells)) > 1 and len(head) > 1:
        raise InputError(f"{name}: is a table with no times and no clips; {remedy}")


def standard_format_fields(lines: Sequence[str]) -> list[tuple[str, str]]:
    r"""Each field's marker and text, if these lines are in Standard Format, as in `\lx kata`."""
    head = [line.strip() for line in lines[: 5 * _LOOK_AHEAD] if line.strip()]
    # A line of Praat's trigraphs starts with a backslash too, but its first word seldom recurs.
    markers = [field[1] for line in head if (field := _FIELD.fullmatch(line))]
    is_usual = not {"_sh", "lx", "tx", "ref", "id"}.isdisjoint(markers)
    recur = len(markers) >= max(4, 2 * len(set(markers)))
    if markers[:1] != ["_sh"] and not (2 * len(markers) > len(head) and (is_usual or recur)):
        return []
    fields: list[tuple[str, str]] = []
    for line in map(str.strip, lines):
        if field := _FIELD.fullmatch(line):
            fields.append((field[1], field[2] or ""))
        elif line and fields:
            fields[-1] = fields[-1][0], f"{fields[-1][1]} {line}".strip()
    return fields
