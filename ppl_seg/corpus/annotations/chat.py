"""CHAT transcripts, as in CHILDES: who said what, and when."""

import logging
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ppl_seg.corpus.annotations.interval import TO_THE_END, Interval, checked
from ppl_seg.corpus.annotations.tiers import Tier, untimed_tier
from ppl_seg.corpus.annotations.times import MILLISECONDS
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

_HEADER = re.compile(r"\s*@(UTF8|Begin|Participants:|Languages:)", re.IGNORECASE)
_MAIN_TIER = re.compile(r"\*([^\s:]+)\s*:(.*)")
_DEPENDENT_TIER = re.compile(r"%(\w+)\s*:(.*)")
# CLAN shows the mark round a time as a bullet, and older files name the sound inside it.
_TIME_MARK = re.compile(r'[\x15•·](?:%(?:snd|mov):"[^"]*"_)?(\d+)_(\d+)-?[\x15•·]')
_TRANSLATION_TIERS = ("eng", "xeng", "tra", "xtra", "xtrn", "xfra", "xspa", "xft")
_OTHER_LANGUAGE = re.compile(r"\s*\[- *(\w+)\]")


class Turn(NamedTuple):
    """An utterance: its line's number, its speaker's code, and its tiers by their names."""

    line: int
    speaker: str
    text: str
    dependent: dict[str, str]


def is_chat(lines: Sequence[str]) -> bool:
    """Whether the lines open with CHAT's headers, or are nothing but its tiers."""
    head = [line for line in lines[:50] if line.strip()]
    if any(map(_HEADER.match, head[:8])):
        return True
    return any(re.match(r"\*[A-Z0-9]{3}:\s", line) for line in head) and all(
        re.match(r"[*%]\w+:\s|[@\s]", line) for line in head
    )


def is_timed_chat(lines: Sequence[str]) -> bool:
    """Whether these are a CHAT transcript that is linked to its sound."""
    return is_chat(lines) and any(map(_TIME_MARK.search, lines))


def chat_turns(lines: Sequence[str], name: str) -> list[Turn]:
    """The utterances, with continuation lines joined."""
    turns: list[Turn] = []
    tier: str | None = None  # that a continuation line belongs to; the main one is ""
    for number, line in enumerate(lines, 1):
        bare = line.strip()
        if main := _MAIN_TIER.match(bare):
            turns.append(Turn(number, main[1].upper(), main[2], {}))
            tier = ""
        elif dependent := _DEPENDENT_TIER.match(bare):
            tier = dependent[1].lower() if turns else None
            if tier:
                turns[-1].dependent[tier] = dependent[2]
        elif line.startswith("@") or re.match(r"@[A-Z]", bare):
            tier = None
        elif bare and not line[0].isspace():
            raise InputError(
                f"{name}: line {number}: a CHAT line starts with *SPEAKER:, %tier:, @ or a tab, "
                f"not {bare[:20]!r}"
            )
        elif tier:
            turns[-1].dependent[tier] += f" {bare}"
        elif tier is not None:
            turns[-1] = turns[-1]._replace(text=f"{turns[-1].text} {bare}")
    return turns


def chat_tiers(lines: Sequence[str], recording: str, name: str) -> list[Tier]:
    """A tier for each speaker, under their code, and one for the translations of their speech.

    Labels keep CHAT's codes, so that a word which was repeated or replaced is there as it was said.
    """
    turns = chat_turns(lines, name)
    linked = re.search(r"^@Media:\s*([^,\n]+)", "\n".join(lines), re.MULTILINE)
    media = {recording: linked[1].strip()} if linked else {}
    tiers: dict[tuple[str, str, str], list[Interval]] = defaultdict(list)
    untimed = []
    for turn in turns:
        marks = _TIME_MARK.findall(" ".join([turn.text, turn.dependent.get("snd", "")]))
        if not marks:
            untimed.append(turn)
            continue
        onset, offset = int(marks[0][0]) / MILLISECONDS, int(marks[-1][1]) / MILLISECONDS
        said = checked(
            Interval(recording, onset, offset, _plain(turn.text)), f"{name}: line {turn.line}"
        )
        if other := _OTHER_LANGUAGE.match(turn.text):
            tiers[f"{turn.speaker} in {other[1]}", turn.speaker, "contact speech"].append(said)
            continue
        tiers[turn.speaker, turn.speaker, "transcription"].append(said)
        for tier in filter(turn.dependent.__contains__, _TRANSLATION_TIERS):
            translated = said._replace(label=_plain(turn.dependent[tier]))
            tiers[f"%{tier}@{turn.speaker}", turn.speaker, "translation"].append(translated)
    if not tiers:
        whole = [Interval(recording, 0.0, TO_THE_END, _plain(turn.text)) for turn in turns]
        return [untimed_tier("", whole, media=media)]
    if untimed:
        note = "%s: %d of its utterances have no time marks, and were left out (from line %d)"
        logger.warning(note, name, len(untimed), untimed[0].line)
    return [
        Tier(called, own, participant=speaker, type=type, media=media)
        for (called, speaker, type), own in tiers.items()
    ]


def _plain(text: str) -> str:
    return " ".join(_TIME_MARK.sub(" ", text).split())
