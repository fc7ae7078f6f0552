"""From a transcript to its words, and from a word to its letters, in any alphabet."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import regex

from ppl_seg.corpus.annotations.interval import SILENCE
from ppl_seg.corpus.decoding import normalise, visible

_NOTE = regex.compile(
    r"\[[^\[\]]*\]|\([^()]*\)|\{[^{}]*\}|<[^<>]*>|（[^（）]*）|【[^【】]*】|⟨[^⟨⟩]*⟩"
)
# Apostrophes are quotation marks only in a pair that no spelling would have: curled towards each
# other, or straight with the second after punctuation.
_QUOTED = regex.compile(
    r"(?<![\w'])(?:‘(?=\w)([^‘]*?)’|'(?=\w)((?:[^']|(?<=\w)'(?=\w))*[.,;!?])')(?!\w)"
)
_SOUND = r"[\p{L}\p{M}\p{N}\p{Co}\p{Sk}\u200c\u200d]"
# Hyphens, clitic signs and apostrophes belong to a word that they touch, as does the ! of a click.
# Between letters, so do the colon and the raised dot of length, and the ? of a glottal stop.
_WORD = regex.compile(
    rf"(?:['‘’!]|(?<!-)[-‐‑=])?{_SOUND}+"
    rf"(?:(?:['‘’]*[-‐‑=]['‘’]*|['‘’]+|[:·?!_~@+׳״]|(?<=\d)[.,](?=\d)){_SOUND}+)*"
    r"['‘’׳]*(?:[-‐‑=](?!-))?"
)
# Accents that any alphabet may borrow. The vowel signs of Indic, Arabic and Hebrew scripts are
# marks too, but each is a sound of its own.
_DIACRITIC = regex.compile(r"[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\p{Sk}\p{Lm}\p{N}:·]")
_LETTER = regex.compile(r"[\p{L}\p{M}\p{Co}]")
_VIRAMA = 9  # the combining class of the signs that silence a consonant's own vowel


class Letter(NamedTuple):
    """A letter, with the marks of tone, length or quality that are written on or after it."""

    base: str
    marks: str = ""


def spelling_of(word: str) -> str:
    """One word as it is compared: composed, in small letters, with no invisible characters."""
    return normalise(visible(word.strip().lower()))


def transcript_words(transcript: str) -> list[str]:
    """The words of an utterance, in small letters, without punctuation or notes in brackets.

    Apostrophes, hyphens and tone marks are part of the spelling.

    >>> transcript_words("Ng'ámi, wó-bé [laughs] adí!")
    ["ng'ámi", 'wó-bé', 'adí']
    """
    text = " ".join(word for word in transcript.split() if word != SILENCE)
    removed = 1
    while removed:  # notes may hold notes
        text, removed = _NOTE.subn(_in_place_of_note, text)
    text = _QUOTED.sub(lambda quote: f" {quote[1] or quote[2]} ", spelling_of(text))
    return [word for word in _WORD.findall(text) if any(map(_is_sounded, word))]


def usual_apostrophes(words: Iterable[str]) -> dict[str, str]:
    """Each word's commonest form, among those that differ only in whether apostrophes are curled.

    A word processor curls them and ELAN does not, so one corpus often has both.
    """
    counts = Counter(words)
    rarest_first = reversed(counts.most_common())
    commonest = {word.replace("’", "'"): word for word, _ in rarest_first}
    return {word: commonest[word.replace("’", "'")] for word in counts}


def letters_of(word: str) -> tuple[Letter, ...]:
    """The letters of a spelling. Apostrophes and hyphens are none; a number's digits are.

    >>> [letter.base for letter in letters_of("ng'ámi")]
    ['n', 'g', 'a', 'm', 'i']
    """
    letters: list[Letter] = []
    for character in unicodedata.normalize("NFD", spelling_of(word)):
        if _DIACRITIC.match(character):
            if letters:
                letters[-1] = Letter(letters[-1].base, letters[-1].marks + character)
        elif _LETTER.match(character) and unicodedata.combining(character) != _VIRAMA:
            letters.append(Letter(character))
    return tuple(letters or (Letter(character) for character in word if not character.isspace()))


def _in_place_of_note(note: regex.Match[str]) -> str:
    """Round brackets inside a word, as in `prob(ab)ly`, hold what was not said."""
    return "" if note[0].startswith("(") and " " not in note[0] else " "


def _is_sounded(character: str) -> bool:
    return character.isalnum() or bool(_LETTER.match(character))
