"""Lists of words: the targets of an evaluation, and those that a learner was given."""

from collections import defaultdict
from collections.abc import Collection
from itertools import chain, zip_longest
from math import isclose

import regex

from ppl_seg.corpus.annotations.formats import TierReading, as_shown
from ppl_seg.corpus.annotations.interval import is_speech
from ppl_seg.corpus.annotations.intervals import files_to_read, parse_files
from ppl_seg.corpus.annotations.orthography import Orthography
from ppl_seg.corpus.annotations.tiers import TierNames, has_spaces
from ppl_seg.corpus.decoding import Source, display_name, read_lines, refuse_lost_letters
from ppl_seg.corpus.tables import DELIMITERS, SPACES, heading, split_rows, unguard
from ppl_seg.errors import InputError

_HEADINGS = ("target", "targets", "word", "words")
_NUMBER = regex.compile(r"[-+]?\d[\d.,\s]*%?")
_DECIMAL = regex.compile(r"\d+(\.\d+)?")
_RULE = regex.compile(r"[-–—=_]+|```\w*")  # under a heading, or round a pasted list


def read_targets(path: Source, *, encoding: str | None = None) -> list[str]:
    """The distinct words of a list: one a line, a column of a table, or all on one line."""
    lines = read_lines(path, encoding)
    filled = [line for line in lines if line.strip()]
    delimiter = next(
        (d for d in DELIMITERS[:-1] if 2 * sum(d in line for line in filled) > len(filled)),
        SPACES if len(filled) == 1 else "\t",
    )
    rows = [row.cells for row in split_rows(lines, delimiter)]
    is_table = len(rows) > 1
    words = _column_of_words(rows) if is_table else chain(*rows)
    targets = list(
        dict.fromkeys(unguard(word) for word in words if word and not _RULE.fullmatch(word))
    )
    refuse_lost_letters(targets, display_name(path))
    if not targets:
        raise InputError(f"{display_name(path)}: lists no target")
    return targets


def read_given_words(
    path: Source,
    tier: TierNames = None,
    *,
    encoding: str | None = None,
    recordings: Collection[str] = (),
) -> dict[str, set[str]]:
    """The words that known words or transcripts give a learner, by recording.

    The options are those of `read_intervals`.
    """
    given: dict[str, set[str]] = defaultdict(set)
    reading = TierReading(tier, ("words", "utterances"))
    try:
        files = files_to_read(path, tier, "words")
    except InputError:
        files = files_to_read(path, tier, "utterances", recordings)
    tiers = [
        as_shown(chosen)
        for file, own in parse_files(files, encoding, recordings)
        for chosen in reading.choose(own, display_name(file))
    ]
    orthography = Orthography.of([label for chosen in tiers for label in chosen.labels])
    for chosen in tiers:
        speech = [one for one in chosen.annotations if is_speech(one.label)]
        is_transcript = has_spaces(speech)
        for name, _, _, label in speech:
            words = orthography.words(label)
            given[name].update(words if is_transcript or len(words) == 1 else ())
            given[name].update(() if is_transcript else [label])
    reading.finish(display_name(path))
    if not given:
        raise InputError(f"{display_name(path)}: has no words")
    return given


def _column_of_words(rows: list[list[str]]) -> list[str]:
    """The column that is headed `word`, or else the first that does not hold only numbers."""
    for number, cells in enumerate(rows[:5]):
        names = [heading(cell) for cell in cells if cell]
        # Above a single column, a heading cannot be told from a target.
        if len(names) > 1 and all(name[:1].isalpha() for name in names):
            headed = [i for i, cell in enumerate(cells) if heading(cell) in _HEADINGS]
            if headed:
                body = _without_total(rows[number + 1 :])
                return [cells[headed[0]] for cells in body if len(cells) > headed[0]]
    columns = [list(filter(None, cells)) for cells in zip_longest(*_without_total(rows))]
    filled = [column for column in columns if column]
    worded = (column for column in filled if not all(map(_NUMBER.fullmatch, column)))
    return next(worded, filled[0])


def _without_total(rows: list[list[str]]) -> list[list[str]]:
    """A last row `Total` is a spreadsheet's, and no word, if it holds the sum of a column."""
    if not rows or not any(heading(cell) in ("total", "sum") for cell in rows[-1]):
        return rows
    for *above, last in zip_longest(*rows, fillvalue=""):
        counts = [float(cell) for cell in above if _DECIMAL.fullmatch(cell)]
        is_number = len(counts) > 1 and _DECIMAL.fullmatch(last)
        if is_number and isclose(sum(counts), float(last), rel_tol=1e-3):
            return rows[:-1]
    return rows
