"""The words of a free translation, in any language, and the stems by which they are matched."""

import unicodedata
from functools import lru_cache

import regex

from ppl_seg.corpus.annotations.orthography import transcript_words

_STEM = 5  # letters
_LONGEST_PHRASE = 4  # characters of a script without spaces
_UNSPACED = regex.compile(
    r"([\p{Han}\p{Hiragana}\p{Katakana}ー\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}]+)"
)
_ELIDED = regex.compile(r"^\w{1,2}['’](?=\w\w)")  # as in l'eau
_ACCENT = regex.compile(r"[\u0300-\u036f]")


def translation_words(translation: str) -> list[str]:
    """Its words in small letters. Where it has no spaces, every short run of characters is one.

    >>> translation_words("L'eau [rire] monte!"), translation_words("下雨了")
    (['eau', 'monte'], ['下', '下雨', '下雨了', '雨', '雨了', '了'])
    """
    words = []
    for word in transcript_words(translation):
        for number, part in enumerate(_UNSPACED.split(word)):
            if number % 2:
                signs = regex.findall(r"\X", part)
                words += [
                    "".join(signs[first:end])
                    for first in range(len(signs))
                    for end in range(first + 1, min(first + _LONGEST_PHRASE, len(signs)) + 1)
                ]
            elif part:
                words.append(_ELIDED.sub("", part))
    return words


@lru_cache(maxsize=100_000)
def stem(word: str) -> str:
    """The first five letters, without accents, which the forms of a word mostly share."""
    if _UNSPACED.match(word):
        return word
    return unicodedata.normalize("NFC", _ACCENT.sub("", unicodedata.normalize("NFD", word)))[:_STEM]


def stems(translation: str) -> list[str]:
    """The different stems of a translation, in order."""
    return list(dict.fromkeys(map(stem, translation_words(translation))))
