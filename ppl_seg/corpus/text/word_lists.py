"""A dictionary's headwords, as a text's symbols."""

from itertools import chain
from pathlib import Path

import regex

from ppl_seg.corpus.decoding import Source, display_name, read_lines
from ppl_seg.corpus.tables import unguard
from ppl_seg.corpus.text.reading import Text, format_beside
from ppl_seg.corpus.text.symbols import Symbols, TextFormat, clean
from ppl_seg.errors import InputError

_HEADINGS = frozenset(["word", "words", "headword", "lexeme", "form", "entry", "spelling"])
_FIRST_CELL = regex.compile(r'\s*(?:"((?:[^"]|"")*)"|([^\t,;]*))')


def read_word_list(path: Source, format: TextFormat, beside: Text) -> list[Symbols]:
    """One word a line, or the first column of a table. A headword of several words gives each.

    If most lines are symbols of the text that it is `beside`, with spaces, each line is one word.
    """
    name, lines = display_name(path), read_lines(path, format.encoding)
    is_table = Path(path).suffix.lower() in (".csv", ".tsv")
    cells = [_first_cell(line) if is_table else line.partition("\t")[0] for line in lines]
    has_columns = is_table or (lines and "\t" in lines[0])
    if has_columns and cells and cells[0].strip().lower() in _HEADINGS:
        cells[0] = ""
    alphabet = set(chain.from_iterable(beside.utterances))
    items = [clean(cell, format).split() for cell in cells]
    spaced = sum(len(line) > 1 and alphabet.issuperset(line) for line in items)
    if 2 * spaced > sum(map(bool, items)):
        return list(map(tuple, filter(None, items)))
    text = Text.from_lines(cells, format_beside(beside, format, cells), name)
    if not text.utterances:
        raise InputError(f"{name}: lists no word")
    return list(chain.from_iterable(text.tokens()))


def _first_cell(line: str) -> str:
    cell = _FIRST_CELL.match(line)
    assert cell  # the pattern matches an empty line too
    return unguard(cell[2] if cell[1] is None else cell[1].replace('""', '"'))
