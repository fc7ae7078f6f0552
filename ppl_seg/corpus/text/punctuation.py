"""Punctuation as known boundaries, and the marks among it that spell sounds."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby

from ppl_seg.corpus.text.symbols import Symbols, is_punctuation

# Apostrophes spell contractions and glottal stops, so they never part words.
_APOSTROPHES = frozenset("'’")
# These are typed for a glottal stop, an ejective or an abbreviation, and are punctuation too.
AMBIGUOUS = frozenset("‘‛′׳״")


def letters_among_marks(lines: Sequence[Sequence[Symbols]]) -> Iterator[bool]:
    """For each `AMBIGUOUS` mark in these lines of words, in order, whether it is a letter.

    It is one between letters, as in ha‘a. A text that uses it so has it at words' edges too, as in
    ‘ōlelo, but not where it opens a quotation that a later word of its line closes.
    """
    spelling = {
        word[i]
        for word in chain.from_iterable(lines)
        if not AMBIGUOUS.isdisjoint(word)
        for i in range(len(word))
        if word[i] in AMBIGUOUS and all(_letters_beside(word, i))
    }
    for words in lines:
        if AMBIGUOUS.isdisjoint(chain.from_iterable(words)):
            continue
        closings = [place for place, word in enumerate(words) if _closes_quotation(word)]
        for place, word in enumerate(words):
            for i in (i for i, symbol in enumerate(word) if symbol in AMBIGUOUS):
                before, after = _letters_beside(word, i)
                opens = not before and bool(closings)
                yield word[i] in spelling and (before or after) and not opens
                if opens:
                    closings.pop(0)
            if closings[:1] == [place]:
                closings.pop(0)


def _letters_beside(word: Symbols, i: int) -> tuple[bool, bool]:
    return i > 0 and word[i - 1][0].isalpha(), i + 1 < len(word) and word[i + 1][0].isalpha()


def _closes_quotation(word: Symbols) -> bool:
    return any(symbol == "’" and not _letters_beside(word, i)[1] for i, symbol in enumerate(word))


def cut_at_punctuation(
    words: Iterable[Symbols], is_letter: Iterator[bool], letters: str = ""
) -> Iterator[list[Symbols] | str]:
    """The stretches of words between punctuation, and each run of one mark.

    `is_letter` is asked about each `AMBIGUOUS` mark in turn. `letters` are never punctuation.
    """

    def mark(placed: tuple[int, str]) -> str:
        symbol = placed[1]
        if symbol in _APOSTROPHES or (symbol in AMBIGUOUS and next(is_letter, False)):
            return ""
        return symbol if is_punctuation(symbol) and symbol not in letters else ""

    for between, run in groupby(((i, s) for i, word in enumerate(words) for s in word), mark):
        stretch = [tuple(s for _, s in word) for _, word in groupby(run, lambda placed: placed[0])]
        if between or _APOSTROPHES.issuperset(chain.from_iterable(stretch)):
            yield "".join(chain.from_iterable(stretch))
        else:
            yield stretch
