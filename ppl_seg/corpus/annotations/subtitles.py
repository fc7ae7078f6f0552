"""Subtitles: SRT and WebVTT.

pysubs2 is not used, as it reads WebVTT's notes and the names of cues as speech, and drops voices.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from html import unescape

from ppl_seg.corpus.annotations.interval import Interval, checked
from ppl_seg.corpus.annotations.tiers import Tier
from ppl_seg.corpus.annotations.times import read_time
from ppl_seg.corpus.decoding import normalise
from ppl_seg.errors import InputError

_TIMES = re.compile(r"\s*(\d\S*:\S+?)\s*(?:-->|[–—]>)\s*(\S+)")  # a word processor makes a dash
_BLOCK = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)(\s|$)")
_VOICE = re.compile(r"<v(?:\.\S+)?\s+([^<>]+)>")
_STYLE = re.compile(
    r"<rt>.*?</rt>|</?(?:[biucv]|font|lang|ruby)(?:[.\s][^<>]*)?>|<[\d:.]+>|\{\\[^{}]*\}", re.I
)


def is_subtitles(lines: Sequence[str]) -> bool:
    """Whether the lines open with a cue, or have one after WebVTT's header."""
    head = [line for line in lines[:30] if line.strip()][:5]
    return any(map(_TIMES.match, lines if "".join(head).lstrip().startswith("WEBVTT") else head))


def subtitle_tiers(lines: Sequence[str], recording: str, name: str) -> list[Tier]:
    """The cues, in a tier for each of WebVTT's voices. The tiers have no names."""
    cues: dict[str, list[Interval]] = defaultdict(list)
    starts = [number for number, line in enumerate(lines) if _TIMES.match(line) or "-->" in line]
    is_vtt = "".join(lines[:30]).lstrip().startswith("WEBVTT")
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        where = f"{name}: line {start + 1}"
        if not (times := _TIMES.match(lines[start])):
            raise InputError(f"{where}: a subtitle's times look like 00:01:02,500 --> 00:01:04,000")
        onset, offset = _seconds(times[1], "onset", where), _seconds(times[2], "offset", where)
        text = _cue_text(lines[start + 1 : end], end < len(lines), is_vtt)
        voices = set(_VOICE.findall(text))
        label = normalise(" ".join(unescape(_STYLE.sub("", text)).split()))
        voice = voices.pop().strip() if len(voices) == 1 else ""
        cues[voice].append(checked(Interval(recording, onset, offset, label), where))
    return [Tier("", own, participant=voice, type="transcription") for voice, own in cues.items()]


def _seconds(time: str, what: str, where: str) -> float:
    """Some programs write a colon before the milliseconds."""
    return round(read_time(re.sub(r"(:\d\d:\d\d):(\d{3})$", r"\1.\2", time), what, where), 6)


def _cue_text(below: Sequence[str], has_next: bool, is_vtt: bool) -> str:
    """The text among the lines between two rows of times, without the next cue's number or name."""
    lines = [line.strip() for line in below]
    filled = [number for number, line in enumerate(lines) if line]
    if has_next and filled:
        last = filled[-1]
        is_name = is_vtt and last == len(lines) - 1 and lines[last - 1 : last] == [""]
        if is_name or lines[last].isdecimal():
            del lines[last:]
    after_gap = (n for n in range(1, len(lines)) if not lines[n - 1] and _BLOCK.match(lines[n]))
    return " ".join(lines[: next(after_gap, None) if is_vtt else None])
