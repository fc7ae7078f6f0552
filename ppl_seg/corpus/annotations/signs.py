"""Which signs of the keyboard a corpus uses as letters, judged by where in its words they stand.

Punctuation follows a word. A sign that stands inside words, or opens them, spells something:
`:` for length, `?` for a glottal stop, `|` for a click, `.` between syllables.
"""

from collections.abc import Sequence

import regex

LENGTH_MARKS = ":·∙"
CLICKS = "!|‖/≠‡"
"""These open a syllable, so at a word's end they are punctuation."""
# Any symbol may be a letter too. Hyphens, `=`, `+` and `_` join parts of a word in every corpus.
_OTHERS = regex.compile(r"(?![=+_<>|≠∙])[@#%&*\\\p{Sm}\p{Sc}\p{So}\p{Pc}]")
_LETTER = r"[\p{L}\p{M}]"
_SMALL = r"[\p{Ll}\p{Lo}\p{Lm}]"  # a capital after a sign rather shows a missing space

_LEAST_SHARE = 0.15  # of a sign's uses that punctuation would not have; fewer are slips
_LEAST_WORDS = 3  # that show a sign to be a letter by ending with it
_LEAST_DOTTED = 0.05  # of all words that have a dot inside, where it parts syllables
_CHAT_FORM = regex.compile(
    r"(?<=\w)@(?:[bcdfiklnopqstux]|wp|si|sl|fp|ls|z)(?:[:$][\w&+:]+)?(?![\w@])"
)


def signs_used_as_letters(lines: Sequence[str]) -> str:
    """The signs that spell sounds in these transcripts, which have no markup.

    >>> signs_used_as_letters(["ka:ta ?ami: eli|ant, na."])
    ':?|'
    """
    text = "\n".join(lines)
    others = sorted(filter(_OTHERS.match, set(text)))
    signs = [*LENGTH_MARKS, "?", *CLICKS, ".", *others]
    return "".join(sign for sign in signs if sign in text and _is_letter(sign, text))


def without_form_markers(text: str) -> str:
    """`text` without CHAT's marks of special forms, as in `wasi@s:que`."""
    return _CHAT_FORM.sub("", text) if "@" in text else text


def _is_letter(sign: str, text: str) -> bool:
    if sign == "@":
        text = without_form_markers(text)
    run = f"{regex.escape(sign)}++"

    def count(pattern: str) -> int:
        return len(regex.findall(pattern, text, regex.MULTILINE))

    uses = count(rf"(?<={_LETTER}){run}|{run}(?={_LETTER})")
    inside = count(rf"(?<={_LETTER}){run}(?={_SMALL})")
    opening = count(rf"(?<![\w{regex.escape(sign)}]){run}(?={_LETTER})")
    closing = count(rf"(?<={_LETTER}){run}(?!{_LETTER})")
    if sign == ".":
        dotted = count(rf"(?<={_LETTER})\.(?={_SMALL})\S*")
        return dotted >= max(2, _LEAST_DOTTED * len(text.split()))
    if sign in "·∙":  # in Greek it is the semicolon
        return uses > 2 * count(r"\p{Greek}·(?!\w)") and uses > 0
    if sign == ":":
        # No colon of punctuation ends an utterance, or comes before another stop.
        stranded = count(rf"(?<={_LETTER}){run}(?:[.,?!]|[ \t]*$)")
        after_vowels = count(r"(?i)[aeiouyáéíóúàèìòùäëïöüɛɔəɨʉɪʊɑæø]\p{M}*:(?!:)")
        is_common = closing >= _LEAST_WORDS and closing > 0.1 * len(text.split())
        is_shown = (stranded >= 2 and 4 * stranded >= uses) or is_common
        return inside > _LEAST_SHARE * uses or (is_shown and after_vowels >= 0.9 * uses)
    if sign == "?" and "¿" not in text:
        # Some languages have a glottal stop only at the end of a word.
        amid = count(rf"(?<={_LETTER})\?(?:[.,]| +{_SMALL})")
        if amid >= _LEAST_WORDS and 2 * amid > closing:
            return True
    if _OTHERS.match(sign) and not inside:
        return False  # before a word, these are codes
    if sign not in "?!" and not inside and closing >= opening / 2:
        return False  # the signs come in pairs, as round /phonemes/ or *stress*
    return inside + opening > _LEAST_SHARE * uses
