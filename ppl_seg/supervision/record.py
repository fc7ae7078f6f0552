"""All that people have given a run, and where each thing was said.

Nothing that the machine guessed is ever in this record. A listener's corrections are about a run's
tokens, and have rules of their own, in `corrections`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from ppl_seg.corpus.annotations.interval import DRAFT_MARK, Interval, Place, is_speech
from ppl_seg.corpus.annotations.orthography import Orthography

__all__ = ["DRAFT_MARK", "Kind", "Statement", "Supervision", "letter_statements"]

Kind = Literal[
    "word", "transcript", "empty", "other speech", "translation", "text", "headword", "letters"
]
"""What a statement is.

With a place: a known `word`; an utterance's `transcript`; an `empty` annotation, which is an
utterance that waits for one; `other speech`, which is not the language; a `translation`.
With none: a line of running `text`; a dictionary's `headword`; which marks are `letters`.
"""

_SIGNS, _CASE = "signs", "case"  # the ids of the two statements about letters
_SAMPLED_LINES = 20_000  # from which an orthography is inferred


class Statement(NamedTuple):
    """One thing that a person gave. Text that is not known is empty.

    Attributes:
        text: As it was typed.
        file: The absolute path of the file that it came from.
        annotation: Its id in an ELAN file; for a headword, the id of its first sense.
        said: When its file was last saved, in ISO 8601.
        gloss: A headword's.
        id: A headword's GUID in its dictionary; for `letters`, `signs` or `case`.
    """

    kind: Kind
    text: str
    place: Place | None = None
    speaker: str = ""
    file: str = ""
    tier: str = ""
    annotation: str = ""
    said: str = ""
    gloss: str = ""
    id: str = ""

    @property
    def interval(self) -> Interval:
        """Its place, labelled with its text."""
        assert self.place, f"a {self.kind} has no place"
        return Interval(*self.place, self.text)


@dataclass(frozen=True)
class Supervision:
    """Statements, with their places under the run's own names for its recordings."""

    statements: Sequence[Statement] = ()

    def of(self, *kinds: Kind) -> list[Statement]:
        """The statements of these kinds."""
        return [statement for statement in self.statements if statement.kind in kinds]

    def intervals(self, *kinds: Kind) -> list[Interval]:
        """The places and texts of the statements of these kinds, sorted."""
        return sorted(statement.interval for statement in self.of(*kinds))

    @property
    def teaches(self) -> bool:
        """Whether it has the words of any of the speech."""
        return bool(self.of("word", "transcript"))

    @cached_property
    def orthography(self) -> Orthography:
        """How the corpus is written: as the user said, or else as its transcripts show.

        Texts and word lists, which may be spelt otherwise, show it only if nothing is transcribed.
        """
        stated = {statement.id: statement.text for statement in self.of("letters")}
        written = self.of("transcript", "word") or self.of("text", "headword")
        lines = [one.text for one in written if one.kind != "word" or is_speech(one.text)]
        sample = lines[:: 1 + len(lines) // _SAMPLED_LINES]
        return Orthography.of(sample, stated.get(_SIGNS), _CASE in stated)

    def is_partial(self, text: str) -> bool:
        """Whether more was said than a transcript's `words`, as where it has `xxx`."""
        return self.orthography.is_partial(text)

    def words(self, text: str) -> list[str]:
        """The words of a transcript or a line of text, in this corpus's orthography."""
        return self.orthography.words(text)

    def spelling(self, word: str) -> str:
        """One word as it is compared, in this corpus's orthography."""
        return self.orthography.spelling(word)

    def updated(self, newer: "Supervision") -> "Supervision":
        """This record with a newer one laid over it.

        New transcripts, known words or translations replace the old ones of each recording that
        they mention. A file of text replaces its earlier self, and a word list the earlier one.
        """
        replaced = set(map(_scope, newer.statements))
        kept = [statement for statement in self.statements if _scope(statement) not in replaced]
        return Supervision([*kept, *newer.statements])


def letter_statements(letters: str | None, keep_case: bool) -> list[Statement]:
    """The record of `--letters` and `--keep-case`."""
    signs = [] if letters is None else [Statement("letters", letters, id=_SIGNS)]
    return [*signs, Statement("letters", "kept", id=_CASE)] if keep_case else signs


def _scope(statement: Statement) -> tuple[str, str]:
    """What a newer statement must share with this one to replace it."""
    kind = "transcript" if statement.kind in ("empty", "other speech") else statement.kind
    if statement.place:
        return kind, statement.place.recording
    return kind, {"text": statement.file, "letters": statement.id}.get(kind, "")
