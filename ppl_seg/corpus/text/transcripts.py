"""All the words that a transcript says, whatever its format."""

from pathlib import Path

import regex

from ppl_seg.corpus.annotations.chat import is_chat
from ppl_seg.corpus.annotations.folders import annotation_files
from ppl_seg.corpus.annotations.formats import TierReading, as_shown, holds_intervals, parse_tiers
from ppl_seg.corpus.annotations.interval import is_speech
from ppl_seg.corpus.annotations.tiers import TierNames
from ppl_seg.corpus.decoding import Source, display_name, has_dotless_i, read_lines, small_letters
from ppl_seg.corpus.text.reading import Text
from ppl_seg.errors import InputError

# Apostrophes, hyphens and the point of a number stay where they are inside a word.
_WORD = regex.compile(r"[^\p{P}\s]+(?:(?:['’-]|(?<=\d)[.,](?=\d))[^\p{P}\s]+)*")


def read_words(path: Source, tier: TierNames = None, *, encoding: str | None = None) -> list[str]:
    """The words of a transcript or a folder of them, in small letters: prose, CHAT or intervals."""
    is_folder = str(path) != "-" and Path(path).is_dir()
    files = annotation_files(Path(path), tier, "words", also=(".cha",)) if is_folder else [path]
    words: list[str] = []
    reading = TierReading(tier, ("words", "utterances"))
    for file in files:
        lines = read_lines(file, encoding)
        if holds_intervals(file, lines) and not is_chat(lines):
            chosen = reading.choose(parse_tiers(lines, file, "", encoding), display_name(file))
            labels = [label for one in chosen for label in as_shown(one).labels]
            words += (word for label in filter(is_speech, labels) for word in _label_words(label))
        else:
            text = Text.from_lines(lines, name=display_name(file))
            words += (word for line in text.render(text.boundaries) for word in _prose_words(line))
    reading.finish(display_name(path))
    if not words:
        raise InputError(f"{display_name(path)}: has no words")
    dotless_i = has_dotless_i("".join(words))
    return [small_letters(word, dotless_i) for word in words]


def _label_words(label: str) -> list[str]:
    """One word stays as the scores will compare it; a whole utterance is prose."""
    return [label] if len(label.split()) == 1 else _prose_words(label)


def _prose_words(line: str) -> list[str]:
    return _WORD.findall(" ".join(filter(is_speech, line.split())))
