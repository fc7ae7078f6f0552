"""CHAT transcripts, as in CHILDES: who said which words."""

import re
from collections.abc import Iterator, Sequence

import regex

from ppl_seg.corpus.annotations.chat import chat_turns, is_chat
from ppl_seg.corpus.text.symbols import TextFormat
from ppl_seg.errors import InputError

__all__ = ["chat_utterances", "is_chat"]

# What the parser would split or keep: overlaps with their numbers, underlining and italics.
_LAYOUT = re.compile("[⌈⌉⌊⌋][0-9]?|\x02[\x01-\x04]")
# A stutter, a part of speech, and the letters that stand for laughter and stress. Then all that
# spells nothing: lengthening, pauses, terminators and the marks of conversation analysis.
_UNSPOKEN = regex.compile(r"↫[^↫]*↫|\$.*|[Ἡˈˌ]|[^\p{L}\p{M}\p{N}\p{Cf}'’‘+_~-]")
_UNTRANSCRIBED = frozenset(["xxx", "yyy", "www", "xx", "yy"])


def chat_utterances(
    lines: Sequence[str], format: TextFormat, name: str
) -> Iterator[tuple[int, str]]:
    """The line number and the words of each utterance of the chosen speakers."""
    import pylangacq

    turns = [turn[:3] for turn in chat_turns(lines, name)]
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
