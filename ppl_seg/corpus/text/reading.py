"""A text as utterances of symbols, and the way back from boundaries to lines."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, chain, pairwise
from typing import TYPE_CHECKING

from ppl_seg.corpus.annotations.formats import holds_transcription, tier_lines
from ppl_seg.corpus.annotations.other_formats import refuse_other_format, refuse_unread_fields
from ppl_seg.corpus.decoding import (
    Source,
    display_name,
    has_dotless_i,
    read_lines,
    refuse_lost_letters,
)
from ppl_seg.corpus.text.chat import chat_utterances, is_chat
from ppl_seg.corpus.text.punctuation import AMBIGUOUS, cut_at_punctuation, letters_among_marks
from ppl_seg.corpus.text.symbols import (
    BETWEEN_NUMBERS,
    PLAIN,
    Markup,
    Symbols,
    TextFormat,
    clean,
    split_symbols,
    split_word,
)
from ppl_seg.corpus.text.tagged import is_tagged, tagged_words
from ppl_seg.errors import InputError

if TYPE_CHECKING:
    from ppl_seg.corpus.text.size import SizeLimits

__all__ = ["Text", "TextFormat", "read_text", "split_symbols"]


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
        cls,
        lines: Iterable[str],
        format: TextFormat = PLAIN,
        name: str = "the text",
        *,
        like: "Text | None" = None,
        limits: "SizeLimits | None" = None,
    ) -> "Text":
        """The text whose lines are `lines`.

        Args:
            lines: As in a file, in any format that `read_text` takes.
            format: How to read them.
            name: What messages call the text.
            like: The same text with other spaces. A quotation mark is a letter where it is there.
            limits: Refuse at once a plain text that is past these.
        """
        if isinstance(lines, str):
            raise TypeError("give a list of lines, not one string")
        text = cls([], [], [], [], name)
        numbered = list(_numbered_words(list(lines), format, name, limits))
        is_letter = like._letters() if like else letters_among_marks([w for _, w in numbered])
        for number, words in numbered:
            layout: list[int | str] = []
            parts = cut_at_punctuation(words, is_letter, format.letters)
            for part in parts if format.punctuation else [words]:
                if isinstance(part, str):
                    layout.append(part)
                elif part:
                    layout.append(len(text.utterances))
                    text.utterances.append(tuple(chain.from_iterable(part)))
                    text.boundaries.append(tuple(accumulate(map(len, part[:-1]))))
                    text.line_numbers.append(number)
            text.layout.append(tuple(layout))
        return text

    def tokens(self) -> list[list[Symbols]]:
        """The text's own words: for each utterance, the symbols of each."""
        return [
            [symbols[start:end] for start, end in pairwise((0, *cuts, len(symbols)))]
            for symbols, cuts in zip(self.utterances, self.boundaries, strict=True)
        ]

    def words(self, boundaries: Sequence[Sequence[int]], separator: str = "") -> list[list[str]]:
        """The words of each utterance when it is cut at `boundaries`.

        Args:
            boundaries: Those of each utterance, as a segmenter returns them.
            separator: What is put between the symbols of a word.
        """
        words = []
        for symbols, cuts in zip(self.utterances, boundaries, strict=True):
            spans = list(pairwise((0, *cuts, len(symbols))))
            if any(start >= end for start, end in spans):
                raise ValueError(f"boundaries {cuts} do not rise within {len(symbols)} symbols")
            words.append([separator.join(symbols[start:end]) for start, end in spans])
        return words

    def render(self, boundaries: Sequence[Sequence[int]], separator: str = "") -> list[str]:
        """One line for each line read, with one space between words. Arguments as for `words`."""
        spaced = [" ".join(words) for words in self.words(boundaries, separator)]
        return [
            " ".join(part if isinstance(part, str) else spaced[part] for part in line)
            for line in self.layout
        ]

    def _letters(self) -> Iterator[bool]:
        """For each mark that may be punctuation or a letter, whether it was read as a letter."""
        for part in chain.from_iterable(self.layout):
            symbols = part if isinstance(part, str) else self.utterances[part]
            yield from (isinstance(part, int) for symbol in symbols if symbol in AMBIGUOUS)


def read_text(
    path: Source, format: TextFormat = PLAIN, *, limits: "SizeLimits | None" = None
) -> Text:
    """Read plain lines, wordseg's tagged text, a CHAT transcript, or the text of annotations.

    Args:
        path: The file, or `-` for standard input. It may hold no utterance.
        format: What a symbol is, and which speakers or tiers to read.
        limits: Refuse at once a plain text that is past these.

    Raises:
        InputError: The file cannot be read so. The message names it, and the line.
    """
    lines = read_lines(path, format.encoding)
    return Text.from_lines(lines, format, display_name(path), limits=limits)


def running_lines(lines: list[str], name: str) -> list[str]:
    """The lines of a text as they were typed, or the utterances of a transcript in any format."""
    if is_chat(lines):
        return [words for _, words in chat_utterances(lines, PLAIN, name)]
    return _transcription(lines, PLAIN, name, "export its text as plain lines")


def read_segmented(path: Source, format: TextFormat, beside: Text) -> Text:
    """Read the words that go with a text of this `format`, in that text's symbols."""
    lines = read_lines(path, format.encoding)
    return Text.from_lines(lines, format_beside(beside, format, lines), display_name(path))


def format_beside(text: Text, format: TextFormat, lines: Sequence[str]) -> TextFormat:
    """How to read `lines` of words that go with a `text`, which may be another kind of file.

    Where its symbols have several letters, as phones do, plain words are cut into the longest.
    """
    if not is_chat(lines):
        format = replace(format, speakers=(), exclude_speakers=())
    if not holds_transcription("", lines):
        format = replace(format, tier=())
    if format.separator or any(format.word_tag in line for line in lines):
        return format
    alphabet = set(chain.from_iterable(text.utterances))
    if format.units == "space" and all(map(str.isdigit, alphabet)):
        return replace(format, separator=BETWEEN_NUMBERS)
    longer = sorted(symbol for symbol in alphabet if len(split_word(symbol, PLAIN)) > 1)
    tags = {name: getattr(PLAIN, name) for name in ("word_tag", "syllable_tag", "phone_tag")}
    markup: Markup = "plain" if format.markup == "plain" else "auto"
    multigraphs = (*format.multigraphs, *longer)
    return replace(format, units="char", markup=markup, multigraphs=multigraphs, **tags)


def _transcription(lines: list[str], format: TextFormat, name: str, remedy: str) -> list[str]:
    """The lines of a tier, if these are a file of annotations. Other markup is refused."""
    if format.markup == "auto" and not is_chat(lines):
        spoken = tier_lines(name, lines, format.tier or None, format.encoding)
        if spoken is not None:
            return spoken
        refuse_other_format(name, lines, remedy)
        refuse_unread_fields(lines, name, remedy)
        refuse_lost_letters(lines, name)
    if format.tier:
        raise InputError(f"{name}: a tier was chosen, but this is no TextGrid or ELAN file")
    return lines


def _numbered_words(
    lines: list[str], format: TextFormat, name: str, limits: "SizeLimits | None"
) -> Iterator[tuple[int, list[Symbols]]]:
    """Each line's number, and the symbols of each of its words."""
    remedy = "export its text as plain lines, or give --format plain"
    lines = _transcription(lines, format, name, remedy)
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
    if limits and markup == "plain":
        limits.check(lines, format, name)
    numbered = chat_utterances(lines, format, name) if markup == "chat" else enumerate(lines, 1)
    separator = format.separator
    is_separated = bool(separator) and any(separator in line for line in lines)
    is_turkic = format.fold_case and has_dotless_i("".join(lines))
    for number, line in numbered:
        items = clean(line.replace("I", "ı") if is_turkic else line, format).split()
        if is_separated:
            words = (tuple(filter(None, item.split(separator))) for item in items)
            yield number, list(filter(None, words))
        elif format.units == "char":
            yield number, [split_word(item, format) for item in items]
        else:
            yield number, [tuple(items)] if items else []
