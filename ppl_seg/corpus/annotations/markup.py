"""What transcribers write beside the words: notes, codes, speakers' names and placeholders.

The conventions are those of CHAT, GAT, Du Bois's Discourse Transcription, DoReCo and aligners.
"""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import regex

from ppl_seg.corpus.annotations.interval import SILENCE

PASSED_OVER = "%ignore%"
"""SayMore's mark of a segment that is not to be transcribed."""

ALIGNERS_PAUSES = frozenset(["sil", "sp", "pau", "h#", "!sil", "[sil]"])

_ANY_MARKUP = regex.compile(r"[\[({<（【⟨⌈⌊⌉⌋\]&%*?#0°\x15]|[xXyYwW]{2}|SIL|spn|\.h")
# A part that was said but is not written down.
_PLACEHOLDER = regex.compile(
    r"(?<![^\s\"“«¿¡])(?:[xX]{3,}|xx|XX|yyy|www|spn|\?{2,}|\*{3,}|#{2,}|%ignore%)"
    r"(?![^\s.,;:!?\"”»…])|^\s*0\s*[.!?]?\s*$"
)
_NOT_UNDERSTOOD = regex.compile(
    r"^[\s?xX*#_]*$|^(?:unk|ui|spn|missing|\d+ syll\w*)$|[iu]nintel|inaud|unclear|incompr"
    r"|indistinct|unverst|untransc|unknown|foreign|crosstalk|no se entiende|неразб|нрзб",
    regex.I,
)
# What notes most often say: in English, French, Spanish, Portuguese, German and Russian.
_EVENT = regex.compile(
    r"\b(?:laugh|chuckl|giggl|cough|sneez|sigh|breath|inhal|exhal|throat|nois|music|paus|silen|clap"
    r"|applau|bark|whisper|point|gestur|background|rire|rit\b|toux|touss|bruit|musiq|ris[ao]s?\b"
    r"|ríe|tos\b|toss?e\b|ru[ií]do|músic|lach|hust|geräusch|смех|сме[её]т|каш[ел]|шум|пауз)",
    regex.I,
)
# GAT's <<all> fast words> and DoReCo's <<fm>word>.
_MANNER = regex.compile(r"<<([^<>]*)>((?:[^<>]|<(?!<)[^<>]*>)*?)>")
_SPOKEN = regex.compile(
    r"\[(?P<n>\d)(?P<words>[^\[\]]*?)(?P=n)?\](?P=n)?"  # a numbered overlap
    r"|<(?P<words>[^<>]*)>(?=\s*\[[/<>?!=*:%])"  # the scope of a code of CHAT's
    r"|<(?P<tag>[A-Z@][A-Z\d]{0,3})\s(?P<words>[^<>]*)\s(?P=tag)>"  # Du Bois's <Q quoted Q>
)
# CHAT's codes and comments, events, omitted words and time marks; fillers lose only their sign.
_CODE = regex.compile(
    r"\[(?:[:=+%*^-]+!?\??(?:\s[^\[\]]*)?|/+[-?]?|[<>]\d?|!+)\]|\x15[^\x15]*\x15"
    r"|(?<!\S)(?:&[=*]\S+|&[-+~]|0\p{L}\S*|[°.]h+\b|h+°)"
)
_BRACKETS = regex.compile(
    r"\[[^\[\]]*\]|\(\([^()]*\)\)|\([^()]*\)|\{[^{}]*\}|<[^<>]*>|（[^（）]*）|【[^【】]*】|⟨[^⟨⟩]*⟩"
)
_BRACKET_SIGNS = "[](){}<>（）【】⟨⟩"
_NAME = regex.compile(
    r"\s*(?:>>\s*|[-*]\s*)?(\p{L}[\w.'’-]*(?: \w[\w.'’-]*){0,2})\s?[:：](?:\s+|$)"
)
_LETTERS = regex.compile(r"\p{L}[\p{L}\p{M}]*")


class Spoken(NamedTuple):
    """A transcript less its markup, and whether something was said that it does not spell."""

    text: str
    is_partial: bool


def spoken_part(
    text: str, is_known: Callable[[str], bool] | None = None, notes: Collection[str] = ()
) -> Spoken:
    """Take the markup out of a transcript, and leave the words that it marks as spoken.

    Brackets hold notes in some conventions, and overlapping or doubtful speech in others. Their
    words are speech if `is_known` says so of most. Other words may be either, so the transcript
    counts as partial, unless they name a noise or are among the corpus's usual `notes`.

    >>> spoken_part("we <<all> went home> [laughs]").text.split()
    ['we', 'went', 'home']
    """
    if not _ANY_MARKUP.search(text):
        return Spoken(text, False)
    doubts = []

    def manner(match: regex.Match[str]) -> str:
        doubts.append(not match[2].strip() and not _EVENT.search(match[1]))
        return f" {match[2]} "

    def bracketed(match: regex.Match[str]) -> str:
        inside, before = match[0].strip(_BRACKET_SIGNS), match.string[: match.start()]
        words = _LETTERS.findall(inside)
        touches = before[-1:].isalpha() or match.string[match.end() :][:1].isalpha()
        if _NOT_UNDERSTOOD.search(inside) or match[0] in ("[...]", "[…]"):
            doubts.append(True)
        elif match[0][0] == "(" and touches and " " not in inside:
            return ""  # as in prob(ab)ly, these letters were not said
        elif words and not _EVENT.search(inside) and not match[0].startswith("(("):
            if is_known and match[0][0] in "[(" and 2 * sum(map(is_known, words)) > len(words):
                return inside
            if is_known and match[0][0] == "[" and touches and " " not in inside:
                return inside  # an overlap that starts or ends within a word
            is_code = len(words) == 1 and (inside.isupper() or match[0][0] in "{<")
            doubts.append(not is_code and inside.lower() not in notes)
        return " "

    text = " ".join(word for word in text.split() if word != SILENCE)
    removed = 1
    while removed:  # one manner may hold another
        text, removed = _MANNER.subn(manner, text)
    text = _CODE.sub(" ", _SPOKEN.sub(r" \g<words> ", text))
    removed = 1
    while removed:  # notes may hold notes
        text, removed = _BRACKETS.subn(bracketed, text)
    text = regex.sub(r"(?<=\w)[\[\]](?=\w)|[⌈⌉⌊⌋]\d?", "", text)  # overlaps cut into words
    text, placeholders = _PLACEHOLDER.subn(" ", text)
    return Spoken(text, any(doubts) or placeholders > 0)


def usual_notes(lines: Iterable[str]) -> frozenset[str]:
    """What these transcripts have in brackets three times or more, in small letters."""
    found = (note for line in lines for note in _BRACKETS.findall(line))
    counts = Counter(note.strip(_BRACKET_SIGNS).lower() for note in found)
    return frozenset(note for note, count in counts.items() if count > 2)


def split_speaker(text: str) -> tuple[str, str]:
    """What could be a speaker's name before a colon, or else nothing, and the rest of the text."""
    match = _NAME.match(text)
    return (match[1], text[match.end() :]) if match else ("", text)


def speakers_names(lines: Sequence[str], has_length: bool = False) -> frozenset[str]:
    """The names that stand before these transcripts, as in `ANNA: we went home`.

    A first word may end in a colon for other reasons, such as a long vowel. It is a name if most
    lines open so, if it is written as a code is, or if it recurs there. More is asked
    where the corpus `has_length`, or shows that it has by a colon inside a word.
    """
    found = Counter(split_speaker(line)[0] for line in lines)
    # `Old man` is a name if it recurs, but `She said` is seldom one.
    phrases = {name for name in found if any(map(str.islower, name.split()[1:]))}
    names = Counter(
        {n: count for n, count in found.items() if n and (count > 1 or n not in phrases)}
    )
    if not names:
        return frozenset()
    rest = "\n".join(split_speaker(line)[1] for line in lines)
    has_length = has_length or bool(regex.search(r"\p{L}:\p{Ll}|\p{L}:$", rest, regex.M))
    elsewhere = set(regex.findall(r"(\w+):", rest.lower()))
    is_usual = 2 * names.total() > len(lines)

    def is_name(name: str) -> bool:
        is_code = (
            name[0].isupper() and (name.isupper() or name[-1].isdigit()) and not rest.isupper()
        )
        if name in phrases:
            return is_usual
        if has_length and not (is_code and len(name) > 1):
            stands_out = name[0].isupper() or names[name] > 1
            return is_usual and names.total() > 1 and stands_out and name.lower() not in elsewhere
        return is_usual or is_code or (names[name] > 2 and not name[0].islower())

    return frozenset(filter(is_name, names))


def aligners_pauses(utterances: Iterable[Sequence[str]]) -> frozenset[str]:
    """The labels among these sequences of words that are an aligner's pauses.

    Some are words elsewhere: `sil` in Turkish, `pau` in Hawaiian. An aligner's open or close most
    sequences, are among the commonest labels, or come with one that can be no word, such as `sp`.
    """
    filled = [[word.lower() for word in words] for words in utterances if words]
    counts = Counter(word for words in filled for word in words)
    present = ALIGNERS_PAUSES.intersection(counts)
    doubtful = present & {"sil", "pau"}

    def is_pause(label: str) -> bool:
        opens = sum(words[0] == label for words in filled)
        closes = sum(words[-1] == label for words in filled)
        at_edges = min(opens, closes) if label == "pau" else max(opens, closes)
        is_commonest = counts[label] > 2 and counts[label] == max(counts.values())
        return present != doubtful or is_commonest or 2 * at_edges > len(filled)

    return (present - doubtful) | frozenset(filter(is_pause, doubtful))
