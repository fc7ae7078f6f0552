"""The letters that are modelled, and their HMM states."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppl_seg.corpus.annotations.orthography import Letter, letters_of

STATES = 2
"""States of a letter, from left to right. A letter so lasts at least 20 ms."""
PAUSE = 0
"""The state between words. Letter k has the states from 1 + k * STATES."""

MOST_LETTERS = 250
"""Past this many, the rarest share one sound, and only the language model tells them apart."""
_MOST_MARKS = 12


@dataclass(frozen=True)
class Alphabet:
    """Letters and their marks by falling frequency. The last of each stands for all others."""

    bases: tuple[str, ...]
    marks: tuple[str, ...]

    @classmethod
    def of(cls, words: Iterable[str]) -> "Alphabet":
        """The alphabet in which these tokens are spelt."""
        letters = [letter for word in words for letter in letters_of(word)]
        bases = Counter(letter.base for letter in letters).most_common(MOST_LETTERS)
        marks = Counter(letter.marks for letter in letters).most_common(_MOST_MARKS)
        return cls(tuple(base for base, _ in bases), tuple(mark for mark, _ in marks))

    @property
    def states(self) -> int:
        """The number of states, with the pause."""
        return 1 + STATES * len(self.bases)

    def encode(self, word: str) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The numbers of a word's letters, and of each one's marks."""
        if word not in self._encoded:
            letters = letters_of(word)
            self._encoded[word] = (
                tuple(_number(self.bases, letter.base) for letter in letters),
                tuple(_number(self.marks, letter.marks) for letter in letters),
            )
        return self._encoded[word]

    def numbers(self, letter: Letter) -> tuple[int, int]:
        """Those of a letter's base and of its marks."""
        return _number(self.bases, letter.base), _number(self.marks, letter.marks)

    def states_of(self, word: str) -> np.ndarray:
        """The states that a token of this word passes through."""
        letters = np.array(self.encode(word)[0], np.int64)
        return (1 + STATES * letters[:, None] + np.arange(STATES)).ravel()

    @cached_property
    def _encoded(self) -> dict[str, tuple[tuple[int, ...], tuple[int, ...]]]:
        return {}


def written(letters: Iterable[Letter]) -> str:
    """The word that has these letters."""
    return unicodedata.normalize("NFC", "".join(base + marks for base, marks in letters))


def _number(symbols: tuple[str, ...], symbol: str) -> int:
    return symbols.index(symbol) if symbol in symbols else len(symbols) - 1
