"""A dictionary's headwords, as a text's symbols."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from ppl_seg.corpus.decoding import Source, display_name
from ppl_seg.corpus.text.dictionaries import Corpus, read_headwords
from ppl_seg.corpus.text.reading import Text, format_beside
from ppl_seg.corpus.text.symbols import Symbols, TextFormat, clean
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

_MOST_SOUGHT = 2000  # words that are looked for in the text; the rest are counted by their share


def read_word_list(path: Source, format: TextFormat, beside: Text) -> list[Symbols]:
    """The words of a list in any format of `read_headwords`. A headword of several gives each.

    If most lines are symbols of the text that it is `beside`, with spaces, each line is one word.
    """
    name, alphabet = display_name(path), set(chain.from_iterable(beside.utterances))
    corpus = Corpus("\n".join(map("".join, beside.utterances)), alphabet)
    cells = [headword.text for headword in read_headwords(path, corpus, format.encoding)]
    if format.fold_case and "ı" in alphabet:
        cells = [cell.replace("I", "ı") for cell in cells]
    items = [clean(cell, format).split() for cell in cells]
    if not any(map(str.isdigit, alphabet)):  # then numbers are counts
        items = [[item for item in line if not item.isdigit()] for line in items]
    spaced = sum(len(line) > 1 and alphabet.issuperset(line) for line in items)
    if 2 * spaced > sum(map(bool, items)):
        words = list(map(tuple, filter(None, items)))
    else:
        cells = list(map(" ".join, items))
        text = Text.from_lines(cells, format_beside(beside, replace(format, tier=()), cells), name)
        words = list(chain.from_iterable(text.tokens()))
    if not words:
        raise InputError(f"{name}: lists no word")
    _count_absent(list(dict.fromkeys(words)), corpus.text, name)
    return words


def _count_absent(words: Sequence[Symbols], text: str, name: str) -> None:
    sought = ["".join(word) for word in words[:: 1 + len(words) // _MOST_SOUGHT]]
    if absent := [word for word in sought if word not in text]:
        count = f"{'about ' * (len(sought) < len(words))}{len(absent) * len(words) // len(sought)}"
        note = "%s: %s of its %d words do not occur in the text, such as %r"
        logger.info(note, name, count, len(words), absent[0])
