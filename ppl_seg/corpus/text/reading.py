"""A text as utterances of symbols, and the way back from boundaries to lines."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, groupby, pairwise

from ppl_seg.corpus.decoding import Source, display_name, read_lines
from ppl_seg.corpus.text.chat import chat_utterances, is_chat
from ppl_seg.corpus.text.symbols import (
    PLAIN,
    Symbols,
    TextFormat,
    clean,
    is_punctuation,
    split_symbols,
    split_word,
)
from ppl_seg.corpus.text.tagged import is_tagged, tagged_words
from ppl_seg.errors import InputError

__all__ = ["Text", "TextFormat", "read_text", "split_symbols"]

# Apostrophes spell contractions and glottal stops, so they do not part words.
_APOSTROPHES = frozenset("'’")


@dataclass(frozen=True)
class Text:
    """The utterances of a text, and what it takes to write it back.

    Attributes:
        utterances: The symbols of each utterance. None is empty.
        boundaries: The text's own word boundaries: for each utterance, the positions 1..n-1
            of the symbols that start a word.
        line_numbers: The line of the file, from 1, where each utterance is.
        layout: For each line of output, its utterances by index, and its punctuation.
        name: What messages call the text.
    """

    utterances: list[Symbols]
    boundaries: list[tuple[int, ...]]
    line_numbers: list[int]
    layout: list[tuple[int | str, ...]]
    name: str = "the text"

    @classmethod
    def from_lines(
        cls, lines: Iterable[str], format: TextFormat = PLAIN, name: str = "the text"
    ) -> "Text":
        """The text whose lines are `lines`."""
        if isinstance(lines, str):
            raise TypeError("give a list of lines, not one string")
        text = cls([], [], [], [], name)
        for number, words in _numbered_words(list(lines), format, name):
            layout: list[int | str] = []
            for part in _cut_at_punctuation(words) if format.punctuation else [words]:
                if isinstance(part, str):
                    layout.append(part)
                elif part:
                    layout.append(len(text.utterances))
                    text.utterances.append(tuple(chain.from_iterable(part)))
                    text.boundaries.append(tuple(accumulate(map(len, part[:-1]))))
                    text.line_numbers.append(number)
            text.layout.append(tuple(layout))
        return text

    def words(self, boundaries: Sequence[Sequence[int]]) -> list[list[str]]:
        """The words of each utterance when it is cut at `boundaries`."""
        words = []
        for symbols, cuts in zip(self.utterances, boundaries, strict=True):
            spans = list(pairwise((0, *cuts, len(symbols))))
            if any(start >= end for start, end in spans):
                raise ValueError(f"boundaries {cuts} do not rise within {len(symbols)} symbols")
            words.append(["".join(symbols[start:end]) for start, end in spans])
        return words

    def render(self, boundaries: Sequence[Sequence[int]]) -> list[str]:
        """One line for each line read, with one space between words."""
        spaced = [" ".join(words) for words in self.words(boundaries)]
        return [
            " ".join(part if isinstance(part, str) else spaced[part] for part in line)
            for line in self.layout
        ]


def read_text(path: Source, format: TextFormat = PLAIN) -> Text:
    """Read a text file, or standard input for `-`. It may hold no utterance."""
    return Text.from_lines(read_lines(path, format.encoding), format, display_name(path))


def _numbered_words(
    lines: list[str], format: TextFormat, name: str
) -> Iterator[tuple[int, list[Symbols]]]:
    """Each line's number, and the symbols of each of its words."""
    markup = format.markup
    if markup == "auto":
        markup = "chat" if is_chat(lines) else "tagged" if is_tagged(lines, format) else "plain"
    if markup != "chat" and (format.speakers or format.exclude_speakers):
        raise InputError(f"{name}: speakers were chosen, but this is not a CHAT transcript")
    if markup == "tagged":
        yield from tagged_words(lines, format, name)
        return
    if format.units in ("phone", "syllable"):
        raise InputError(
            f"{name}: has no {format.word_tag} tags, so it has no {format.units}s to read; "
            "for symbols with spaces between them, use --units space"
        )
    numbered = chat_utterances(lines, format, name) if markup == "chat" else enumerate(lines, 1)
    for number, line in numbered:
        items = clean(line, format).split()
        if format.units == "char":
            yield number, [split_word(item, format) for item in items]
        else:
            yield number, [tuple(items)] if items else []


def _cut_at_punctuation(words: list[Symbols]) -> Iterator[list[Symbols] | str]:
    """The stretches of words between punctuation, and each run of one mark."""

    def mark(placed: tuple[int, str]) -> str:
        return placed[1] if placed[1] not in _APOSTROPHES and is_punctuation(placed[1]) else ""

    for between, run in groupby(((i, s) for i, word in enumerate(words) for s in word), mark):
        stretch = [tuple(s for _, s in word) for _, word in groupby(run, lambda placed: placed[0])]
        if between or _APOSTROPHES.issuperset(chain.from_iterable(stretch)):
            yield "".join(chain.from_iterable(stretch))
        else:
            yield stretch
