"""From a transcript to its words, and from a word to its letters, in any alphabet."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import regex

from ppl_seg.corpus.annotations.markup import (
    Spoken,
    aligners_pauses,
    speakers_names,
    split_speaker,
    spoken_part,
    usual_notes,
)
from ppl_seg.corpus.annotations.signs import (
    CLICKS,
    LENGTH_MARKS,
    signs_used_as_letters,
    without_form_markers,
)
from ppl_seg.corpus.annotations.trigraphs import without_trigraphs
from ppl_seg.corpus.decoding import has_dotless_i, normalise, small_letters, visible

# Apostrophes are quotation marks only in a pair that no spelling would have: curled towards each
# other, or straight with the second after punctuation.
_QUOTED = regex.compile(
    r"(?<![\w'])(?:‘(?=\w)([^‘]*?)’|'(?=\w)((?:[^']|(?<=\w)'(?=\w))*[.,;!?])')(?!\w)"
)
_SOUND = r"[\p{L}\p{M}\p{N}\p{Co}\p{Sk}\u200c\u200d]"
# Hyphens, clitic signs and apostrophes belong to a word that they touch, as does the ! of a click.
# Between letters, so do the colon and the raised dot of length, and the ? of a glottal stop.
_WORD = regex.compile(
    rf"(?:['‘’!]|(?<!-)[-‐‑=])?{_SOUND}+"
    rf"(?:(?:['‘’]*[-‐‑=]['‘’]*|['‘’]+|[:·?!_~@+׳״]|(?<=\d)[.,](?=\d)){_SOUND}+)*"
    r"['‘’׳]*(?:[-‐‑=](?!-))?"
)
# Accents that any alphabet may borrow. The vowel signs of Indic, Arabic and Hebrew scripts are
# marks too, but each is a sound of its own.
_DIACRITIC = regex.compile(r"[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\p{Sk}\p{Lm}\p{N}:·∙~↓↑]")
_LETTER = regex.compile(r"[\p{L}\p{M}\p{Co}]")
_VIRAMA = 9  # the combining class of the signs that silence a consonant's own vowel
_JOINERS = frozenset("-‐‑='‘’._+,‿׳״")  # these are in words, but stand for no sound
_PLAIN_WORD = regex.compile(r"\p{L}+")
_LAST_QUESTION_MARK = regex.compile(
    r"(?<=[^\s?])\?(?=[\"”»’')\]]*\s*(?:$|[¿¡\"“«]?\p{Lu}(?<=\s\S\S?)))"
)
# While words are found, a sign that is a letter stands in Unicode's private plane 15, whose
# characters count as letters.
_PRIVATE = 0xF0000


class Letter(NamedTuple):
    """A letter, with the marks of tone, length or quality that are written on or after it."""

    base: str
    marks: str = ""


@dataclass(frozen=True)
class Orthography:
    """How a corpus is written. `Orthography.of` infers it.

    Attributes:
        signs: The signs that are letters here, such as `:` and `?`.
        is_stated: The user named the `signs`, so they are letters wherever they touch a word.
        keep_case: Capitals and small letters differ.
        dotless_i: The capital of ı is I, as in Turkish.
        speakers: The names that stand before transcripts.
        pauses: An aligner's labels of silence, in small letters.
        vocabulary: The words that are written outside brackets.
        notes: What stands in brackets again and again, and so is a note.
        stop_final: If `?` is both a letter and a question mark, the words that end in the letter.
    """

    signs: str = ""
    is_stated: bool = False
    keep_case: bool = False
    dotless_i: bool = False
    speakers: frozenset[str] = frozenset()
    pauses: frozenset[str] = frozenset()
    vocabulary: frozenset[str] = frozenset()
    notes: frozenset[str] = frozenset()
    stop_final: frozenset[str] | None = None

    @classmethod
    def of(
        cls, lines: Sequence[str], letters: str | None = None, keep_case: bool = False
    ) -> "Orthography":
        """Infer an orthography from how these transcripts use their signs.

        Args:
            lines: Transcripts, or other lines of the language, as they were typed.
            letters: The signs that are letters, in place of those inferred.
            keep_case: Capitals and small letters differ.

        >>> Orthography.of(["Di: ka:ta ?an."]).words("?An yelo:, na.")
        ['?an', 'yelo:', 'na']
        """
        stated = "".join(dict.fromkeys(regex.findall(r"[^\p{L}\p{M}\p{N}\s,]", letters or "")))
        lines = list(map(cls(stated, is_stated=True)._as_shown, lines))
        speakers = speakers_names(lines, has_length=":" in stated)
        named = cls(speakers=speakers)
        said = [spoken_part(named.split_speaker(line)[1]).text for line in lines]
        text = "\n".join(said)
        found = cls(
            signs=signs_used_as_letters(said) if letters is None else stated,
            is_stated=letters is not None,
            keep_case=keep_case,
            dotless_i=has_dotless_i(text) or not {"ı", "İ"}.isdisjoint(letters or ""),
            speakers=speakers,
            pauses=aligners_pauses(line.split() for line in said),
        )
        stop_final = None
        if "?" in found.signs and letters is None and regex.search(r"[.!]\s*$", text, regex.M):
            amid = " ".join(_LAST_QUESTION_MARK.sub("", line) for line in said)
            stop_final = frozenset(word for word in found._split(amid) if word.endswith("?"))
        vocabulary = frozenset(_PLAIN_WORD.findall(found.folded(text)))
        return replace(
            found, vocabulary=vocabulary, notes=usual_notes(lines), stop_final=stop_final
        )

    def words(self, text: str) -> list[str]:
        """The words that a transcript says, without punctuation, notes or placeholders."""
        text = self._spoken(text).text
        if self.stop_final is not None and "?" in text:
            text = _LAST_QUESTION_MARK.sub(self._letter_or_space, text)
        words = self._split(text)
        return [word for word in words if word.lower() not in self.pauses] if self.pauses else words

    def is_partial(self, text: str) -> bool:
        """Whether a transcript shows that more was said than its `words`, as with `xxx`."""
        return self._spoken(text).is_partial

    def spelling(self, word: str) -> str:
        """One word as it is compared: composed, and without the punctuation round it."""
        word = self._as_shown(word).strip()
        if not self.vocabulary and not self.is_stated:  # nothing shows which signs are letters
            return self.folded(word)
        parts = self._split(spoken_part(word).text if "<<" in word else word)
        if len(parts) < 2:
            return parts[0] if parts else self.folded(word)
        whole = self.folded(word)
        start, end = whole.find(parts[0]), whole.rfind(parts[-1]) + len(parts[-1])
        return whole[max(start, 0) : end]

    def split_speaker(self, text: str) -> tuple[str, str]:
        """The speaker's name that opens a transcript, or else nothing, and what was said."""
        name, rest = split_speaker(text) if self.speakers else ("", text)
        return (name, rest) if name in self.speakers else ("", text)

    def folded(self, text: str) -> str:
        """`text` composed, and in small letters unless case is kept."""
        return normalise(text if self.keep_case else small_letters(text, self.dotless_i))

    def _as_shown(self, text: str) -> str:
        """Praat's trigraphs are letters, unless the user says that a backslash is one."""
        return visible(text if self.is_stated and "\\" in self.signs else without_trigraphs(text))

    def _spoken(self, text: str) -> Spoken:
        text = self.split_speaker(self._as_shown(text))[1]
        if self.speakers and ":" in text:  # a subtitle may hold two speakers' turns
            text = self._later_names.sub(" ", text)
        if "@" not in self.signs:
            text = without_form_markers(text)
        if self.is_stated:  # so that a bracket that is a letter opens no note
            text = self._hide_signs(text)
        return spoken_part(text, self._is_known if self.vocabulary else None, self.notes)

    def _is_known(self, word: str) -> bool:
        return self.folded(word) in self.vocabulary

    def _letter_or_space(self, mark: regex.Match[str]) -> str:
        word = self._split(mark.string[: mark.end()])[-1:]
        return "?" if self.stop_final and self.stop_final.intersection(word) else " "

    def _split(self, text: str) -> list[str]:
        """The words of a text that has no markup."""
        text = self.folded(text)
        if "'" in text or "‘" in text:
            text = _QUOTED.sub(lambda quote: f" {quote[1] or quote[2]} ", text)
        words = _WORD.findall(self._hide_signs(text))
        if self.signs:
            words = [word.translate(self._shown) for word in words]
        return [word for word in words if word.isalpha() or any(map(_is_sounded, word))]

    def _hide_signs(self, text: str) -> str:
        if not self.signs:
            return text
        return self._as_letters.sub(lambda signs: signs[0].translate(self._hidden), text)

    @cached_property
    def _as_letters(self) -> regex.Pattern[str]:
        """Matches the signs where they are letters."""
        signs = f"[{regex.escape(self.signs, special_only=False)}]"
        ahead = rf"(?={signs}*['‘’]?{_SOUND})"
        patterns = []
        for sign in self.signs:
            one = regex.escape(sign, special_only=False)
            if sign == ".":
                patterns.append(rf"(?<={_SOUND}{signs}*){one}(?=(?!\.){signs}*{_SOUND})")
            elif sign in LENGTH_MARKS:
                patterns.append(rf"(?<={_SOUND}{signs}*){one}")
            elif sign in CLICKS and not self.is_stated:
                patterns.append(one + ahead)
            else:  # of `ma??`, the second is a question mark
                patterns.append(rf"{one}{ahead}|(?<={_SOUND}(?:(?!{one}){signs})*){one}")
        return regex.compile("|".join(patterns))

    @cached_property
    def _later_names(self) -> regex.Pattern[str]:
        names = [name for name in self.speakers if not name.islower()]
        return regex.compile(r"(?<!\S)\L<names>:(?!\S)", names=names)

    @cached_property
    def _hidden(self) -> dict[int, int]:
        return {ord(sign): _PRIVATE + number for number, sign in enumerate(self.signs)}

    @cached_property
    def _shown(self) -> dict[int, int]:
        return {hidden: sign for sign, hidden in self._hidden.items()}


_USUAL = Orthography()


def spelling_of(word: str) -> str:
    """One word composed, in small letters, and with no invisible characters."""
    return _USUAL.folded(visible(word.strip()))


def transcript_words(transcript: str) -> list[str]:
    """The words of an utterance whose corpus is not known, such as a translation.

    They are in small letters, without punctuation or notes in brackets. Apostrophes, hyphens and
    tone marks are part of the spelling.

    >>> transcript_words("Ng'ámi, wó-bé [laughs] adí!")
    ["ng'ámi", 'wó-bé', 'adí']
    """
    return _USUAL.words(transcript)


def usual_apostrophes(words: Iterable[str]) -> dict[str, str]:
    """Each word's commonest form, among those that differ only in whether apostrophes are curled.

    A word processor curls them and ELAN does not, so one corpus often has both.
    """
    counts = Counter(words)
    rarest_first = reversed(counts.most_common())
    commonest = {word.replace("’", "'"): word for word, _ in rarest_first}
    return {word: commonest[word.replace("’", "'")] for word in counts}


def letters_of(word: str) -> tuple[Letter, ...]:
    """The letters of a word that an `Orthography` gave, in the case that they have there.

    Apostrophes, hyphens and syllable dots are none. `:` and `·` are marks of length, and any
    other sign that was kept, such as `?` or `|`, is a letter. So are a number's digits.

    >>> [letter.base for letter in letters_of("ng'á.?i:")]
    ['n', 'g', 'a', '?', 'i']
    """
    letters: list[Letter] = []
    for composed in normalise(visible(word)):
        is_sign = unicodedata.category(composed)[0] == "S"  # ≠ would fall into = and a stroke
        for character in composed if is_sign else unicodedata.normalize("NFD", composed):
            if _DIACRITIC.match(character):
                if letters:
                    letters[-1] = Letter(letters[-1].base, letters[-1].marks + character)
            elif _LETTER.match(character):
                if unicodedata.combining(character) != _VIRAMA:
                    letters.append(Letter(character))
            elif character not in _JOINERS and unicodedata.category(character)[0] in "PS":
                letters.append(Letter(character))
    return tuple(letters or (Letter(character) for character in word if not character.isspace()))


def _is_sounded(character: str) -> bool:
    return character.isalnum() or bool(_LETTER.match(character))
