"""Refusing a text that is far too large, before its symbols are built."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ppl_seg.corpus.text.symbols import TextFormat
from ppl_seg.errors import InputError

_VIRAMA = 9  # the combining class of the marks that join consonants into one grapheme


class SizeLimits(NamedTuple):
    """The most symbols that a `reader`, such as a model, takes."""

    reader: str
    in_line: int
    in_all: int

    def check(self, lines: Sequence[str], format: TextFormat, name: str) -> None:
        """Refuse plain lines that surely have too many symbols."""
        for number, line in enumerate(() if format.punctuation else lines, 1):
            if (symbols := _fewest_symbols(line, format, self.in_line)) > self.in_line:
                raise InputError(
                    f"{name}: line {number}: has at least {symbols:,} symbols, and {self.reader} "
                    f"takes at most {self.in_line:,}; break it into shorter lines"
                )
        if sum(map(len, lines)) > self.in_all:
            symbols = _fewest_symbols("\n".join(lines), format, self.in_all)
            if symbols > self.in_all:
                raise InputError(
                    f"{name}: has at least {symbols:,} symbols in all, and {self.reader} takes at "
                    f"most {self.in_all:,}"
                )


def _fewest_symbols(text: str, format: TextFormat, limit: int) -> int:
    """A lower bound, from counts of characters. Of a text near the `limit` it may be 0."""
    if len(text) <= 1.2 * limit:
        return 0
    if format.units == "space" or format.separator:
        return len(text.split(None, limit))
    counts = np.bincount(np.frombuffer(text.encode("utf-32-le", "replace"), "<u4"))
    bases = sum(_weight(chr(point)) * int(counts[point]) for point in np.flatnonzero(counts))
    return bases // max(map(len, format.multigraphs), default=1)


def _weight(character: str) -> int:
    """1 for what starts a symbol, and -1 for what can join two of those."""
    if unicodedata.combining(character) == _VIRAMA or character in "\u0361\u035c\u200d":
        return -1
    is_jamo = "\u1100" <= character <= "\u11ff"
    return int(unicodedata.category(character) in ("Ll", "Lu", "Lo", "Nd") and not is_jamo)
