"""Finding the words in a word list that is a table, a pronouncing dictionary or one word a line."""

import logging
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ppl_seg.corpus.annotations.contact import contact_language, plain_words
from ppl_seg.corpus.annotations.tiers import kind_of_name
from ppl_seg.corpus.tables import Row, heading, split_rows, unguard_text
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

# In order of preference: ppl-seg's own lexicon has both an `entry` and its `spelling`.
_WORD_HEADINGS = (
    *("spelling", "headword", "head word", "citation form", "lexeme", "lexeme form", "lemma"),
    *("vernacular", "orthography", "word", "words", "form", "lx", "mot", "palabra", "palavra"),
    *("transcription", "ipa", "phonemic", "phonetic", "entry"),
)
_GLOSS_HEADINGS = (
    *("gloss", "glosses", "glose", "glosa", "ge", "meaning", "definition", "translation"),
    *("traduction", "traducción", "sense", "concept", "english", "french", "spanish"),
)
_OTHER_HEADINGS = ("id", "guid", "no", "pos", "part of speech", "count", "frequency", "notes")
_NUMBER = re.compile(r"[-+]?[\d.,]+%?")
_SAMPLE = 2000  # rows by which a column is judged
_CLEAR_LEAD = 0.2  # in the share of a column's trigrams that the corpus has


class Headword(NamedTuple):
    """An entry of a word list. `id` is its GUID, and `sense` the id of its first sense."""

    text: str
    gloss: str = ""
    id: str = ""
    sense: str = ""


@dataclass(frozen=True)
class Corpus:
    """Some of the language, by which a word list is understood.

    Attributes:
        text: Its lines, with or without spaces. It may be empty.
        symbols: Its alphabet, if a word may be listed as symbols with spaces between them.
    """

    text: str = ""
    symbols: Collection[str] = ()

    def likeness(self, cells: Sequence[str]) -> float:
        """The share of these cells' runs of three letters that the corpus has too."""
        runs = [run for word in plain_words(cells) for run in _trigrams(word)]
        return sum(run in self._trigrams for run in runs) / (len(runs) or 1)

    @cached_property
    def _trigrams(self) -> set[str]:
        return set(_trigrams("".join(plain_words([self.text]))))


def word_list_rows(lines: Sequence[str], suffix: str, corpus: Corpus) -> list[Row]:
    """The rows of a list, by the delimiter that most lines have and that is not a letter."""
    is_table = suffix.lower() in (".csv", ".tsv")
    lines = ["" if line.startswith((";;;", "# ")) else line for line in lines]
    filled = [line for line in lines if line.strip()]
    unquoted = [re.sub('"[^"]*"', "", line) for line in filled[:_SAMPLE]]
    counts = {mark: sum(mark in line for line in unquoted) for mark in "\t;,|"}
    marks = [
        mark
        for mark, count in counts.items()
        if (is_table or mark not in corpus.symbols) and 2 * count > len(unquoted)
    ]
    if marks:  # a gloss's own commas and semicolons have a space after them
        tight = {m: sum(m in line.replace(f"{m} ", "") for line in unquoted) for m in marks}
        return split_rows(lines, "\t" if "\t" in marks else max(marks, key=tight.__getitem__))
    if not is_table and _are_pronounced(filled, corpus):
        return [Row(n, line.split()[:1]) for n, line in enumerate(lines, 1) if line.strip()]
    for mark in " = ", " - ", " – ", " — ", ": ", "  ":
        if 4 * sum(mark in line.strip() for line in filled) > 3 * len(filled) and len(filled) > 2:
            return split_rows([line.strip().replace(mark, "\t", 1) for line in lines], "\t")
    if not is_table and _are_glossed(filled, corpus):
        return split_rows(["\t".join(line.split(maxsplit=1)) for line in lines], "\t")
    return split_rows(lines, max(counts, key=counts.__getitem__) if is_table else "\t")


def table_headwords(rows: Sequence[Row], corpus: Corpus, name: str) -> list[Headword]:
    """The words and glosses of a table.

    The words are in the column that is spelt like the corpus, or else in the one whose heading
    says so, or else in the first that has neither numbers nor glosses.
    """
    if not rows:
        return []
    headings, body = _split_header([row.cells for row in rows], corpus)
    width = max(map(len, body), default=0)
    columns = [
        [cells[i] for cells in body[:_SAMPLE] if cells[i:] and cells[i]] for i in range(width)
    ]
    worded = [i for i, cells in enumerate(columns) if 2 * sum(map(_is_number, cells)) < len(cells)]
    words = _column_of_words(columns, worded, headings, corpus, name)
    rest = [i for i in worded if i != words]
    gloss = _headed(headings, _GLOSS_HEADINGS, rest)
    if gloss is None and len(rest) == 1 and not _are_phones(columns[rest[0]]):
        # Under `word`, beside a column that is spelt like the corpus, are the words to translate.
        title = "".join(headings[rest[0] : rest[0] + 1])
        is_other = title != "word" and title in (*_WORD_HEADINGS, *_OTHER_HEADINGS)
        gloss = None if is_other else rest[0]
    guid = _headed(headings, ("guid",), range(width))

    def cell(cells: list[str], column: int | None) -> str:
        text = cells[column] if column is not None and column < len(cells) else ""
        return unguard_text(" ".join(text.split()))

    return [Headword(cell(cells, words), cell(cells, gloss), cell(cells, guid)) for cells in body]


def _split_header(rows: list[list[str]], corpus: Corpus) -> tuple[list[str], list[list[str]]]:
    """The headings, which are in the first full row or above it, and the rows below them."""
    usual = Counter(map(len, rows[:_SAMPLE])).most_common(1)[0][0]
    for number, cells in enumerate(rows):
        headings, below = list(map(heading, cells)), rows[number + 1 :]
        is_full = sum(map(bool, cells)) >= usual  # titles and headings of groups leave cells empty
        names_words = any(name in _WORD_HEADINGS for name in headings)
        if usual == len(cells) == 1:
            is_named = names_words or headings[0] in _GLOSS_HEADINGS[:4]
            is_header = is_named and corpus.likeness(cells) < 1
        elif is_full:
            is_header = names_words or _is_header(cells, below[:_SAMPLE], corpus)
        else:
            is_header = names_words and len(cells) > 1
        if is_header:
            return headings, [other for other in below if other != cells]
        if is_full:
            has_title = usual > 1 and number < 4 and " " in "".join(rows[0])
            return [], rows[number:] if has_title else rows
    return [], rows


def _is_header(cells: list[str], below: list[list[str]], corpus: Corpus) -> bool:
    """Whether a row has a known heading, or capitals where the rows below have none."""
    unknown = [cell for cell in cells if not _is_other_heading(heading(cell))]
    if len(unknown) < len(cells):  # a first word's gloss may well be `no` or `count`
        return (
            len(cells) - len(unknown) > 1
            or not "".join(cells).islower()
            or corpus.likeness(unknown) < 1
        )
    capitals = sum(any(cell[:1].isupper() for cell in row) for row in below)
    return all(cell[:1].isupper() for cell in cells) and 4 * capitals < len(below)


def _column_of_words(
    columns: list[list[str]], worded: list[int], headings: list[str], corpus: Corpus, name: str
) -> int:
    headed = _headed(headings, _WORD_HEADINGS, range(len(headings)))
    unheaded = [i for i in worded if not (i < len(headings) and _is_other_heading(headings[i]))]
    if headed is not None and (headings[headed] in ("spelling", "headword") or not unheaded):
        return headed
    if len(worded) == 1 and not unheaded and corpus.likeness(columns[worded[0]]) < 0.5:
        raise InputError(f"{name}: has only {headings[worded[0]]!r}; head the words with `word`")
    if len(worded) < 2:
        return worded[0] if worded else 0
    likeliest = [i for i in unheaded if not contact_language(plain_words(columns[i]))]
    first = headed if headed in worded else (likeliest or unheaded or worded)[0]
    assert first is not None
    if not corpus.text:
        if headed is None and len(likeliest) != 1:
            note = "%s: column %d was taken for the words; a heading `word` chooses another"
            logger.warning(note, name, first + 1)
        return first
    varied = [i for i in worded if 2 * len(set(columns[i])) > len(columns[i])] or worded
    likeness = {i: corpus.likeness(columns[i]) for i in (*varied, first)}
    best = max(likeness, key=likeness.__getitem__)
    if likeness[best] > likeness[first] + _CLEAR_LEAD:
        return best
    if headed is None and len(likeliest) != 1 and likeness[first] < _CLEAR_LEAD:
        raise InputError(
            f"{name}: none of its columns is spelt like the corpus; head the one that has the "
            "words with `word`"
        )
    return first


def _headed(headings: list[str], names: Sequence[str], among: Collection[int]) -> int | None:
    """The column with the first of these headings, which may name a language: `gloss (en)`."""
    columns = [(i, text) for i, text in enumerate(headings) if i in among]
    exact = (i for name in names for i, text in columns if text == name)
    loose = (i for name in names for i, text in columns if text.startswith(f"{name} "))
    return next(exact, next(loose, None))


def _is_other_heading(name: str) -> bool:
    is_listed = name in _OTHER_HEADINGS or name.partition(" ")[0] in _GLOSS_HEADINGS
    return is_listed or (
        len(name) > 4 and " " not in name and kind_of_name(name) == "other" and name != "lemma"
    )


def _are_pronounced(lines: Sequence[str], corpus: Corpus) -> bool:
    """Whether each line is a word and then its phones, as in an aligner's dictionary."""
    rows = [line.split() for line in lines[:_SAMPLE]]
    spelt = [cells for cells in rows if len(cells) > 2 and cells[0] not in corpus.symbols]
    long = [cells for cells in spelt if len(cells[0]) > 2]
    return (
        2 * len(spelt) > len(rows)
        and 2 * len(long) > len(spelt)
        and _are_phones([" ".join(cells[1:]) for cells in spelt])
    )


def _are_glossed(lines: Sequence[str], corpus: Corpus) -> bool:
    """Whether most lines are a word of the corpus, a space, and then some other language."""
    pairs = [cells for line in lines[:_SAMPLE] if len(cells := line.split(maxsplit=1)) == 2]
    if 4 * len(pairs) <= 3 * len(lines[:_SAMPLE]) or not plain_words(rest for _, rest in pairs):
        return False
    words, glosses = (corpus.likeness(column) for column in zip(*pairs, strict=True))
    return words > glosses + 2 * _CLEAR_LEAD


def _are_phones(cells: Sequence[str]) -> bool:
    items = [item for cell in cells for item in cell.split() if not _is_number(item)]
    return len(items) > 1.5 * len(cells) and sum(map(len, items)) < 2.2 * len(items)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def _trigrams(word: str) -> list[str]:
    return [word[start : start + 3] for start in range(len(word) - 2)]
