"""CHAT transcripts, as in CHILDES: who said which words."""

import re
from collections.abc import Iterator, Sequence

import regex

from ppl_seg.corpus.text.symbols import TextFormat
from ppl_seg.errors import InputError

_HEADER = re.compile(r"\s*@(UTF8|Begin|Participants:|Languages:)", re.IGNORECASE)
_MAIN_TIER = re.compile(r"\*([^\s:]+)\s*:(.*)")
# What the parser would split or keep: overlaps with their numbers, underlining and italics.
_LAYOUT = re.compile("[⌈⌉⌊⌋][0-9]?|\x02[\x01-\x04]")
# A stutter, a part of speech, and the letters that stand for laughter and stress. Then all that
# spells nothing: lengthening, pauses, terminators and the marks of conversation analysis.
_UNSPOKEN = regex.compile(r"↫[^↫]*↫|\$.*|[Ἡˈˌ]|[^\p{L}\p{M}\p{N}\p{Cf}'’‘+_~-]")
_UNTRANSCRIBED = frozenset(["xxx", "yyy", "www", "xx", "yy"])


def is_chat(lines: Sequence[str]) -> bool:
    """Whether the lines open with CHAT's headers, or are nothing but its tiers."""
    head = [line for line in lines[:50] if line.strip()]
    if any(map(_HEADER.match, head[:8])):
        return True
    return any(re.match(r"\*[A-Z0-9]{3}:\s", line) for line in head) and all(
        re.match(r"[*%]\w+:\s|[@\s]", line) for line in head
    )


def chat_utterances(
    lines: Sequence[str], format: TextFormat, name: str
) -> Iterator[tuple[int, str]]:
    """The line number and the words of each utterance of the chosen speakers."""
    import pylangacq

    turns = _main_tiers(lines, name)
    chosen = _chosen_speakers({speaker for _, speaker, _ in turns} | _declared(lines), format, name)
    turns = [turn for turn in turns if turn[1] in chosen]
    for number, _, tier in turns:
        if tier.count("[") != tier.count("]"):
            raise InputError(f"{name}: line {number}: its square brackets do not pair up")
    # One transcript an utterance keeps each with its line, whatever the parser makes of it.
    parsed = pylangacq.CHAT.from_strs(
        [f"*SPK:\t{' '.join(_LAYOUT.sub('', tier).split())}\n" for _, _, tier in turns],
        parallel=False,
        strict=False,
    )
    for (number, _, _), tokens in zip(turns, parsed.words(by_file=True), strict=True):
        yield number, " ".join(word for token in tokens for word in _words(token))


def _main_tiers(lines: Sequence[str], name: str) -> list[tuple[int, str, str]]:
    """Each utterance's line number, speaker and text, with continuation lines joined."""
    turns: list[tuple[int, str, str]] = []
    in_main_tier = False
    for number, line in enumerate(lines, 1):
        bare = line.strip()
        if main := _MAIN_TIER.match(bare):
            turns.append((number, main[1].upper(), main[2]))
            in_main_tier = True
        elif line.startswith("@") or re.match(r"%\w+\s*:|@[A-Z]", bare):
            in_main_tier = False
        elif bare and not line[0].isspace():
            raise InputError(
                f"{name}: line {number}: a CHAT line starts with *SPEAKER:, %tier:, @ or a tab, "
                f"not {bare[:20]!r}"
            )
        elif in_main_tier:
            turns[-1] = (*turns[-1][:2], f"{turns[-1][2]} {bare}")
    return turns


def _declared(lines: Sequence[str]) -> set[str]:
    """The speakers in the header, who may never speak."""
    headers = re.findall(r"^@Participants:(.*(?:\n[ \t].*)*)", "\n".join(lines), re.MULTILINE)
    entries = (entry.split() for header in headers for entry in header.split(","))
    return {entry[0].upper() for entry in entries if entry}


def _chosen_speakers(present: set[str], format: TextFormat, name: str) -> set[str]:
    wanted, unwanted = (
        {speaker.strip("*:").upper() for speaker in speakers}
        for speakers in (format.speakers, format.exclude_speakers)
    )
    if absent := (wanted | unwanted) - present:
        raise InputError(
            f"{name}: has no speaker {', '.join(sorted(absent))}; "
            f"its speakers are {', '.join(sorted(present)) or 'none'}"
        )
    return (wanted or present) - unwanted


def _words(token: str) -> list[str]:
    """The words in a token: none in a terminator, and several in `ice+cream` or `as_well`."""
    spoken = _UNSPOKEN.sub("", token.partition("@")[0])
    if spoken in _UNTRANSCRIBED or not any(map(str.isalnum, spoken)):
        return []
    return re.sub("[+_]", " ", spoken.replace("~", "")).split()
