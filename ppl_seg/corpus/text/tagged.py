"""wordseg's tagged text: `h e ;esyll l o ;esyll ;eword`."""

from collections.abc import Iterator, Sequence

from ppl_seg.corpus.text.symbols import PLAIN, Symbols, TextFormat, clean
from ppl_seg.errors import InputError


def is_tagged(lines: Sequence[str], format: TextFormat) -> bool:
    """Whether most lines have a word tag, or the user has described tags of their own."""
    if (format.word_tag, format.phone_tag) != (PLAIN.word_tag, PLAIN.phone_tag):
        return True
    return 2 * sum(format.word_tag in line for line in lines) > sum(map(_has_text, lines))


def tagged_words(
    lines: Sequence[str], format: TextFormat, name: str
) -> Iterator[tuple[int, list[Symbols]]]:
    """Each line's number, and the phones or syllables of each of its words."""
    by_syllable = format.units == "syllable"
    needed = [format.word_tag, format.syllable_tag] if by_syllable else [format.word_tag]
    for number, line in enumerate(lines, 1):
        for tag in needed:
            if _has_text(line) and not tag.isspace() and tag not in line:
                raise InputError(f"{name}: line {number}: a tagged line has no {tag}")
        words = []
        for word in _split(line, format.word_tag):
            syllables = [_phones(part, format) for part in _split(word, format.syllable_tag)]
            if by_syllable:
                words.append(tuple("".join(phones) for phones in syllables if phones))
            else:
                words.append(tuple(phone for phones in syllables for phone in phones))
        yield number, [word for word in words if word]


def tagged_line(words: Sequence[Sequence[Symbols]], format: TextFormat) -> str:
    """An utterance whose words are lists of syllables, with its tags."""
    tags = format.phone_tag, format.syllable_tag, format.word_tag
    phone, syllable, word = (tag + " " * (tags[0] == " " and tag != " ") for tag in tags)
    return "".join(
        "".join(phone.join(phones) + phone + syllable for phones in syllables) + word
        for syllables in words
    ).rstrip()


def _has_text(line: str) -> bool:
    return bool(clean(line, PLAIN).strip())


def _split(text: str, tag: str) -> list[str]:
    return text.split(None if tag == " " else tag)


def _phones(syllable: str, format: TextFormat) -> list[str]:
    return clean(syllable.replace(format.phone_tag, " "), format).split()
