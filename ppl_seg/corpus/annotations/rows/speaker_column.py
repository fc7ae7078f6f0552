"""Telling a column of speakers' names from the text beside it, where no heading does."""

import logging
from collections.abc import Sequence
from statistics import fmean, median

from ppl_seg.corpus.annotations.rows.columns import ColumnLayout, Columns
from ppl_seg.corpus.annotations.times import is_time, parse_time
from ppl_seg.corpus.tables import SPACES, Row

logger = logging.getLogger(__name__)

_SAMPLE = 500  # rows
_LONGEST_WORD = 1.0  # seconds, as a median
_LONGEST_PHONE = 0.2


def with_speakers_column(layout: ColumnLayout, rows: Sequence[Row], name: str) -> Columns:
    """The columns, put right if the first after the times names speakers and a later has text."""
    columns, rows = layout.columns, rows[:_SAMPLE]
    if layout.delimiter == SPACES or columns.tier is not None or columns.participant is not None:
        return columns
    width = max((len(row.cells) for row in rows), default=0)
    cells = {
        i: [row.cells[i] for row in rows if row.cells[i:] and row.cells[i]]
        for i in range(max(columns.onset, columns.end) + 1, width)
        if i != columns.recording
    }
    texts = [i for i, own in cells.items() if 2 * sum(map(is_time, own)) < len(own)]
    seconds = _usual_seconds(rows, columns)
    # After the text, a column may as well hold remarks, so there only names count.
    named = [i for i in texts if not any(map(str.islower, cells[i])) and seconds > _LONGEST_WORD]
    pairs = (
        (who, said) for who in texts for said in texts if who < said or who in set(named) - {said}
    )
    found = next((p for p in pairs if _names_speakers(cells[p[0]], cells[p[1]], seconds)), None)
    if found and columns.tier_columns:
        rest = tuple(column for column in columns.tier_columns if column[1] != found[0])
        return columns._replace(participant=found[0], tier_columns=rest) if rest else columns
    if found and columns.label in found:
        # Decimal commas between commas make further cells too, but those are numbers.
        is_whole = layout.header is None and texts == list(range(columns.label, width))
        columns = columns._replace(
            participant=found[0], label=found[1], width=width if is_whole else columns.width
        )
    unread = [i for i in texts if i not in (columns.label, columns.participant)]
    if layout.header is None and layout.delimiter != "," and unread and seconds > _LONGEST_WORD:
        note = "%s: column %d was read as the text, and not column %d; a header `text` chooses"
        logger.warning(note, name, columns.label + 1, unread[0] + 1)
    return columns


def _usual_seconds(rows: Sequence[Row], columns: Columns) -> float:
    """How long the median row lasts. Times that are too long for seconds count as milliseconds."""
    lengths = []
    for row in rows:
        if all(columns.times(row)):
            onset, end = (parse_time(row.cells[i]) or 0.0 for i in (columns.onset, columns.end))
            lengths.append(end if columns.ends_by_duration else end - onset)
    usual = median(lengths or [0.0])
    return usual / 1000 if usual > 60 else usual


def _names_speakers(names: Sequence[str], texts: Sequence[str], seconds: float) -> bool:
    """Whether the first cells are short and recur, or are too short for their time, unlike text."""
    words = fmean(len(cell.split()) for cell in names)
    are_sentences = 2 * sum(name.endswith(tuple(".?!。")) for name in names) > len(names)
    if words > 3 or seconds < _LONGEST_PHONE or are_sentences:
        return False
    are_names = not any(name.islower() and name.isalpha() for name in names)
    recur = 2 * len(set(names)) <= len(set(texts)) and (are_names or len(set(names)) < 5)
    is_longer = fmean(map(len, texts)) > 1.5 * fmean(map(len, names))
    is_brief = seconds > _LONGEST_WORD and is_longer and (are_names or (words == 1 and seconds > 2))
    return recur or (is_brief and len(set(names)) <= max(5, len(names) / 2))
