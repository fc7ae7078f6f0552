"""What a symbol is: the settings, and the cutting of written words into symbols."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, get_args

import regex

from ppl_seg.corpus.decoding import normalise, small_letters, visible
from ppl_seg.errors import InputError

Units = Literal["char", "space", "phone", "syllable"]
Markup = Literal["auto", "plain", "tagged", "chat"]
Symbols = tuple[str, ...]

BETWEEN_NUMBERS = "_"
"""The separator of numbered units, unless another is given: 1_12_4 is not 11_2_4."""

# Unicode makes some spacing vowel signs and tone marks, as in Burmese, graphemes of their own.
_GRAPHEME = regex.compile(r"\X(?:(?=\p{M})\X)*")
_TIES = ("\u0361", "\u035c")
# Stress marks are modifier letters too, but they belong to a syllable and not to a sound.
_MODIFIER = regex.compile(r"(?![ˈˌ])[[\p{Lm}--\p{Han}--[ー]]˞˔˕˖˗˥-˩]", regex.V1)


@dataclass(frozen=True)
class TextFormat:
    """How to read a text.

    Attributes:
        units: `char` makes each grapheme a symbol, and `space` each item between white space.
            A tagged file has `phone` (its default) or `syllable`.
        encoding: The code page of a file that is not Unicode.
        ipa: Join ties, length marks and modifier letters to their letter, as in t͡ʃ, aː, kʰ.
        multigraphs: Spellings that are one symbol each. The longest that fits is taken.
        fold_case: Read capitals as small letters.
        punctuation: Punctuation is a known boundary instead of a symbol.
        markup: `plain` lines, wordseg's `tagged` lines or a `chat` transcript. `auto` tells them
            apart by the word tag and by CHAT's headers.
        speakers: The CHAT speakers to read, such as `MOT`. None means all.
        exclude_speakers: The CHAT speakers to leave out.
        word_tag, syllable_tag, phone_tag: What ends each of them in a tagged file.
        tier: The tiers of a TextGrid or ELAN file to read. By default all transcriptions.
        separator: What stands between the symbols of a word, as `_` in `1_12_4`.
        letters: The signs that stay symbols under `punctuation`, such as `:?`.
    """

    units: Units = "char"
    encoding: str | None = None
    ipa: bool = False
    multigraphs: tuple[str, ...] = ()
    fold_case: bool = False
    punctuation: bool = False
    markup: Markup = "auto"
    speakers: tuple[str, ...] = ()
    exclude_speakers: tuple[str, ...] = ()
    word_tag: str = ";eword"
    syllable_tag: str = ";esyll"
    phone_tag: str = " "
    tier: tuple[str, ...] = ()
    separator: str = ""
    letters: str = ""

    def __post_init__(self) -> None:
        for field, choices in (("units", get_args(Units)), ("markup", get_args(Markup))):
            if (value := getattr(self, field)) not in choices:
                raise InputError(f"{field} is {value!r}, not one of {', '.join(choices)}")
        # Settings that come from JSON or TOML hold lists, and people write "MOT,FAT".
        for field in ("multigraphs", "speakers", "exclude_speakers"):
            items = getattr(self, field)
            items = items.replace(",", " ").split() if isinstance(items, str) else items
            object.__setattr__(self, field, tuple(items))
        tier = [self.tier] if isinstance(self.tier, str) else self.tier  # a name may have spaces
        object.__setattr__(self, "tier", tuple(filter(None, tier)))
        if any(map(str.isspace, self.separator)):
            raise InputError("the separator of symbols cannot have white space, which parts words")
        tags = {self.word_tag, self.syllable_tag, self.phone_tag}
        if len(tags) < 3 or "" in tags:
            raise InputError("the word, syllable and phone tags must differ and not be empty")


PLAIN = TextFormat()


def clean(text: str, format: TextFormat) -> str:
    """`text` as symbols are spelt: composed, without invisible marks, and folded if asked."""
    text = visible(text)
    if format.fold_case:
        # Unlike casefold this keeps ß. A final sigma would give a word's end away.
        text = small_letters(text).replace("ς", "σ")
    return normalise(text)


def split_word(word: str, format: TextFormat) -> Symbols:
    """The symbols of a cleaned stretch of text that has no white space."""
    if word.isascii() and not format.multigraphs:
        return tuple(word)
    symbols = _GRAPHEME.findall(word)
    if format.multigraphs:
        symbols = _join_multigraphs(symbols, *_multigraphs(format))
    return tuple(_join_ipa(symbols) if format.ipa else symbols)


def split_symbols(text: str, format: TextFormat = PLAIN) -> Symbols:
    """The symbols that an option such as `--vowels` lists, spelt as a text's symbols are.

    Symbols that are not graphemes are listed with spaces between them.
    """
    items = clean(text, format).split()
    if format.units != "char":
        return tuple(items)
    return tuple(symbol for item in items for symbol in split_word(item, format))


def are_numbered_units(lines: Sequence[str]) -> bool:
    """Whether these are words of numbered units, as `segment` writes them."""
    return all(
        word.replace(BETWEEN_NUMBERS, "").isdigit() for line in lines for word in line.split()
    )


def is_punctuation(symbol: str) -> bool:
    """Whether Unicode counts every character of `symbol` as punctuation."""
    return all(unicodedata.category(character)[0] == "P" for character in symbol)


@lru_cache(maxsize=8)
def _multigraphs(format: TextFormat) -> tuple[frozenset[str], int]:
    spellings = frozenset(clean(spelling, format) for spelling in format.multigraphs)
    return spellings, max(map(len, spellings))


def _join_multigraphs(graphemes: list[str], spellings: frozenset[str], longest: int) -> list[str]:
    symbols, start = [], 0
    while start < len(graphemes):
        ends = range(min(start + longest, len(graphemes)), start + 1, -1)
        end = next((e for e in ends if "".join(graphemes[start:e]) in spellings), start + 1)
        symbols.append("".join(graphemes[start:end]))
        start = end
    return symbols


def _join_ipa(graphemes: list[str]) -> list[str]:
    symbols: list[str] = []
    tied = False
    for grapheme in graphemes:
        modifier = bool(_MODIFIER.match(grapheme))
        joins = bool(symbols) and (tied or modifier) and not is_punctuation(grapheme)
        if joins and not is_punctuation(symbols[-1]) and symbols[-1] not in "ˈˌ":
            symbols[-1] += grapheme
            modifier = modifier and all(map(_MODIFIER.match, symbols[-1]))
        else:
            symbols.append(grapheme)
        # A modifier with no letter before it, as in ⁿd, waits for the next letter.
        tied = modifier or any(tie in grapheme for tie in _TIES)
    return symbols
