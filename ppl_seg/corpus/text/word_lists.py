"""A dictionary's headwords, as a text's symbols."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain
from pathlib import Path

from ppl_seg.corpus.decoding import Source, display_name, read_lines
from ppl_seg.corpus.tables import heading, split_rows, unguard
from ppl_seg.corpus.text.reading import Text, format_beside, refuse_markup
from ppl_seg.corpus.text.symbols import Symbols, TextFormat, clean
from ppl_seg.errors import InputError

# In order of preference: ppl-seg's own lexicon has both an `entry` and its `spelling`.
_HEADINGS = (
    "spelling",
    "headword",
    "lexeme",
    "lexeme form",
    "lemma",
    "word",
    "words",
    "form",
    "entry",
)


def read_word_list(path: Source, format: TextFormat, beside: Text) -> list[Symbols]:
    """One word a line, or a table's column of words. A headword of several words gives each.

    If most lines are symbols of the text that it is `beside`, with spaces, each line is one word.
    """
    name, lines = display_name(path), read_lines(path, format.encoding)
    refuse_markup(lines, name, "export its headwords, one a line or as a table")
    alphabet = set(chain.from_iterable(beside.utterances))
    cells = _column(lines, Path(path).suffix.lower() in (".csv", ".tsv"), alphabet)
    items = [clean(cell, format).split() for cell in cells]
    if not any(map(str.isdigit, alphabet)):  # then numbers are counts
        items = [[item for item in line if not item.isdigit()] for line in items]
    spaced = sum(len(line) > 1 and alphabet.issuperset(line) for line in items)
    if 2 * spaced > sum(map(bool, items)):
        return list(map(tuple, filter(None, items)))
    cells = list(map(" ".join, items))
    text = Text.from_lines(cells, format_beside(beside, format, cells), name)
    if not text.utterances:
        raise InputError(f"{name}: lists no word")
    return list(chain.from_iterable(text.tokens()))


def _column(lines: Sequence[str], is_table: bool, alphabet: Collection[str]) -> list[str]:
    """The column whose heading names words, or else the first that is not of numbers."""
    counts = {mark: sum(mark in line for line in lines) for mark in "\t;,|"}
    marks = [
        mark
        for mark, count in counts.items()
        if (is_table or mark not in alphabet) and 2 * count > sum(map(bool, map(str.strip, lines)))
    ]
    if not (marks or is_table):
        return [line.partition("\t")[0] for line in lines]
    delimiter = (marks or [max(counts, key=counts.__getitem__)])[0]
    rows = [row.cells for row in split_rows(lines, delimiter)]
    if not rows:
        return []
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    column = int(usual > 1 and 2 * sum(cells[0].isdigit() for cells in rows) > len(rows))
    for number, cells in enumerate(rows):
        headings = list(map(heading, cells))
        named = [name for name in _HEADINGS if name in headings]
        if named and len(cells) >= min(usual, 2):
            column, rows = headings.index(named[0]), rows[number + 1 :]
            break
        if sum(map(bool, cells)) >= usual:  # titles and headings of groups leave cells empty
            break
    return [unguard(cells[column]) for cells in rows if column < len(cells)]
