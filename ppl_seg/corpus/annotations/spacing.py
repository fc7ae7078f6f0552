"""Noticing transcripts that are not rows of words: with no spaces, or only a name each."""

import logging
from collections.abc import Sequence
from statistics import median

import regex

from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.matching import some
from ppl_seg.corpus.annotations.orthography import Orthography
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

# About how many letters each character is worth, in the scripts that are written without spaces.
_SYLLABLE = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Yi}]")
_SYLLABLE_LETTERS = 4
_ABUGIDA = regex.compile(r"[\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}]")
_ABUGIDA_LETTERS = 1.5
# The median word has 4 letters in Mboshi and 8 in Kichwa, and no language's has 20.
_LONGEST_WORD = 20
_DOUBTFUL_WORD = 10
_DOUBTFUL_SECONDS = 1.5
_MOST_NAMES = 8  # different labels of a file that only says who speaks, or that somebody does


def unspaced_example(transcripts: Sequence[Interval], orthography: Orthography) -> str | None:
    """A typical stretch between spaces, if those of these transcripts are too long to be words."""
    words = sorted((w for one in transcripts for w in orthography.words(one.label)), key=_letters)
    typical = words[len(words) // 2] if words else ""
    return typical if _letters(typical) >= _LONGEST_WORD else None


def check_spacing(transcripts: Sequence[Interval], orthography: Orthography, name: str) -> None:
    """Refuse transcripts in which each phrase would be taught as a word, or warn if it may be."""
    remedy = "put spaces between the words, as `ppl-seg segment` can"
    if example := unspaced_example(transcripts, orthography):
        raise InputError(
            f"{name}: has transcripts with no spaces between words, as in {example[:30]!r}; "
            f"{remedy}"
        )
    worded = [(one, words) for one in transcripts if (words := orthography.words(one.label))]
    if not worded or 5 * sum(len(one.label.split()) > 1 for one, _ in worded) > len(worded):
        return
    names = {one.label for one, _ in worded}
    if len(names) <= min(_MOST_NAMES, len(worded) / 3):
        note = "%s: says only %s, over and over; if those are no transcripts, empty them"
        logger.warning(note, name, some(sorted(names)))
    letters = median(_letters(word) for _, words in worded for word in words)
    seconds = median((one.offset - one.onset) / len(words) for one, words in worded)
    if letters >= _DOUBTFUL_WORD and (
        seconds >= _DOUBTFUL_SECONDS or letters >= 1.5 * _DOUBTFUL_WORD
    ):
        note = "%s: its transcripts have no spaces, so each is taught as one word; if it is not, %s"
        logger.warning(note, name, remedy)


def _letters(word: str) -> float:
    if word.isascii():
        return len(word)
    syllables, signs = len(_SYLLABLE.findall(word)), len(_ABUGIDA.findall(word))
    plain = sum(map(str.isalpha, _ABUGIDA.sub("", word))) - syllables
    return plain + _SYLLABLE_LETTERS * syllables + _ABUGIDA_LETTERS * signs
