"""Finding how a table of intervals is laid out: its delimiter, its header and its columns."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ppl_seg.corpus.annotations.rows.elan_export import find_export, plain_headings
from ppl_seg.corpus.annotations.tiers import kind_of_name
from ppl_seg.corpus.annotations.times import MILLISECONDS, is_time
from ppl_seg.corpus.tables import DELIMITERS, SPACES, Row, heading, split_rows

RECORDING_HEADINGS = ("recording", "file", "filename", "audio", "wav", "utterance", "utt")
SPEAKER_HEADINGS = (
    *("speaker", "spk", "talker", "participant", "who", "locuteur", "hablante", "locutor"),
    *("falante", "sprecher", "говорящий"),
)
_LABEL_HEADINGS = ("label", "word", "phone", "phoneme", "unit", "entry", "text", "annotation")
_HEADINGS = (
    (*RECORDING_HEADINGS, "fichier", "archivo", "arquivo", "datei", "файл"),
    (
        *("onset", "start", "begin", "beginning", "tmin", "xmin", "from"),
        *("début", "debut", "inicio", "início", "anfang", "beginn", "начало"),
    ),
    ("offset", "end", "stop", "tmax", "xmax", "to", "fin", "final", "fim", "ende", "конец"),
    ("duration", "dur"),
    _LABEL_HEADINGS,
    ("tier",),
    ("type",),
    SPEAKER_HEADINGS,
)
_UNITS_IN_A_SECOND = dict.fromkeys(["s", "sec", "secs", "seconds"], 1) | dict.fromkeys(
    ["ms", "msec", "msecs", "millis", "milliseconds"], MILLISECONDS
)
_FILLERS = {"time", "name", "id", "in", *_UNITS_IN_A_SECOND}
_LOOK_AHEAD = 30  # lines within which the header and the first interval must come


class Columns(NamedTuple):
    """Where a row holds each thing."""

    recording: int | None
    onset: int
    end: int  # the offset, or the duration
    label: int
    width: int | None = None  # of the header, if there is one
    ends_by_duration: bool = False
    tier: int | None = None
    type: int | None = None
    participant: int | None = None
    tier_columns: tuple[tuple[str, int], ...] = ()  # if each tier has a column of labels
    rates: tuple[int | None, int | None] = (None, None)  # units in a second, where they are stated

    def times(self, row: Row) -> list[bool]:
        """Whether the row's onset, and its end, read as times."""
        return [i < len(row.cells) and is_time(row.cells[i]) for i in (self.onset, self.end)]


class ColumnLayout(NamedTuple):
    """How a table is read."""

    delimiter: str
    columns: Columns
    header: Row | None
    fit: float  # the share of the first rows, the header and titles aside, that have both times

    def is_units_row(self, row: Row) -> bool:
        """Whether `row` has units, such as `s`, where the times would be, or only dashes."""
        places = self.columns.onset, self.columns.end
        names = list(map(heading, row.cells))
        return max(places) < len(names) and (
            not any(names) or all(names[i] in _UNITS_IN_A_SECOND for i in places)
        )

    def with_units(self, row: Row) -> "ColumnLayout":
        """The layout with the units that a row under the header states."""
        columns = self.columns
        onset = _rate(row.cells[columns.onset]) or columns.rates[0]
        end = _rate(row.cells[columns.end]) or columns.rates[1]
        return self._replace(columns=columns._replace(rates=(onset, end)))


def table_rows(lines: Sequence[str], delimiter: str) -> list[Row]:
    """The rows, but for those in which Audacity gives the frequencies of the label above."""
    return [row for row in split_rows(lines, delimiter) if row.cells[0] != "\\"]


def find_layout(lines: Sequence[str]) -> ColumnLayout | None:
    """The layout under which most of the first rows are intervals."""
    top = next((i for i, line in enumerate(lines) if line.strip(" \t,;")), 0)
    head = lines[: top + _LOOK_AHEAD]
    layouts = [_layout(table_rows(head, delimiter), delimiter) for delimiter in DELIMITERS]
    # Names and labels may hold spaces, so another delimiter that mostly fits comes first.
    return max(
        filter(None, layouts),
        key=lambda layout: (layout.delimiter != SPACES and layout.fit >= 0.5, layout.fit),
        default=None,
    )


def _layout(rows: list[Row], delimiter: str) -> ColumnLayout | None:
    header = columns = None
    for row in rows:
        if named := _named_columns(row.cells):
            header, columns = row, named  # a later one wins, as a title may mention onsets too
        elif _bare_columns(row.cells) or (columns and all(columns.times(row))):
            break
    if header:
        rows = [row for row in rows if row.line > header.line]
    elif delimiter != SPACES and (export := find_export(rows)):
        columns = Columns(**export._asdict())
    elif bare := Counter(filter(None, (_bare_columns(row.cells) for row in rows))):
        columns = bare.most_common(1)[0][0]
    if columns is None:
        return None
    fit = sum(all(columns.times(row)) for row in rows) / len(rows) if rows else 0.0
    return ColumnLayout(delimiter, columns, header, fit)


def _named_columns(cells: list[str]) -> Columns | None:
    exported = plain_headings(cells)
    cells = exported or cells
    names = [" ".join(w for w in heading(cell).split() if w not in _FILLERS) for cell in cells]
    known = [
        next((names.index(name) for name in synonyms if name in names), None)
        for synonyms in _HEADINGS
    ]
    recording, onset, offset, duration, label, tier, type, speaker = known
    end = duration if offset is None else offset
    if onset is None or end is None:
        return None
    # `utterance` heads a name before the times, and what was said after them.
    if recording is not None and recording > end and kind_of_name(cells[recording]):
        is_said = label is None and "id" not in heading(cells[recording]).split()
        if is_said or exported:
            recording = known[0] = None
    # Under headings that we do not know, columns are where a table without a header has them.
    others = [i for i, cell in enumerate(cells) if cell and i not in known]
    before = [i for i in others if i < onset and (label is not None or not kind_of_name(cells[i]))]
    if recording is None and len(before) == 1:
        recording = before[0]
    after = [i for i in others if i > end and names[i] != "file path"]
    spoken = [i for i in others if kind_of_name(cells[i]) not in (None, "other") and i != recording]
    if label is None:
        labels = sorted({*after, *spoken})
    elif names[label] == "label" or tier is not None:
        labels = [label]
    else:
        labels = sorted({label, *spoken, *(after if exported else ())})
    # A lone `translation` keeps its name, so as not to pass for what was said.
    are_tiers = len(labels) > 1 or (
        tier is None and any(kind_of_name(cells[i]) == "other" for i in labels)
    )
    return Columns(
        recording,
        onset,
        end,
        labels[0] if len(labels) == 1 else len(cells),
        width=len(cells),
        ends_by_duration=offset is None,
        tier=tier,
        type=type,
        participant=speaker,
        tier_columns=tuple((cells[i], i) for i in labels) if are_tiers else (),
        rates=(_rate(cells[onset]), _rate(cells[end])),
    )


def _rate(cell: str) -> int | None:
    """The units in a second that a heading such as `start_ms` or `startMs` states."""
    words = heading(cell).split()
    return max((_UNITS_IN_A_SECOND[w] for w in words if w in _UNITS_IN_A_SECOND), default=None)


def _bare_columns(cells: list[str]) -> Columns | None:
    """`recording onset offset label`, or Audacity's `onset offset label`."""
    margin = next(i for i, cell in enumerate(cells) if cell)
    times = [is_time(cell) for cell in cells[margin : margin + 4]]
    if times[:2] == [True, True] and (len(times) == 3 or times[2:3] == [False]):
        return Columns(None, margin, margin + 1, margin + 2)
    if times[1:3] == [True, True]:
        return Columns(margin, margin + 1, margin + 2, margin + 3)
    return None
