"""Transcripts of whole clips, which have no times: a row for each clip, or a file for each."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ppl_seg.corpus.annotations.interval import TO_THE_END, Interval
from ppl_seg.corpus.annotations.rows.columns import RECORDING_HEADINGS, SPEAKER_HEADINGS
from ppl_seg.corpus.annotations.tiers import Tier, kind_of_name, untimed_tier
from ppl_seg.corpus.annotations.times import is_time
from ppl_seg.corpus.tables import DELIMITERS, SPACES, Row, heading, split_rows, unguard
from ppl_seg.errors import InputError

CLIP_SUFFIXES = (".lab", ".txt")
LONGEST_CLIP = 120.0
"""The seconds over which a transcript that has no times can be aligned."""

_CLIP_HEADINGS = ("path", "clip", *RECORDING_HEADINGS[:5], "sound", "id", *RECORDING_HEADINGS[5:])
_TEXT_HEADINGS = ("sentence", "transcription", "transcript", "text", "label", "words", "word")
_SOUND_FILE = re.compile(r".+\.(wav|flac|ogg|opus|mp3|m4a|aiff?|mp4|webm)", re.IGNORECASE)
_ID = re.compile(r"(?=.*\d)(?=.*[^\W\d]|\d{3})[\w./\\-]+")
_FESTIVAL = re.compile(r'\s*\(\s*(\S+)\s+"(.*)"\s*\)\s*')
_LOOK_AHEAD = 30  # lines


class ClipLayout(NamedTuple):
    """How a table of clips is read.

    Attributes:
        texts: The name and column of each tier.
        header, title: The header's line, and the last line of a title with no header; or 0.
        is_certain: A header or the names of sound files show it; other rows only look so.
    """

    delimiter: str
    clip: int
    texts: tuple[tuple[str, int], ...]
    speaker: int | None = None
    header: int = 0
    is_certain: bool = True
    title: int = 0


def find_clip_layout(lines: Sequence[str]) -> ClipLayout | None:
    """The layout of a table such as Common Voice's or LJ Speech's, if these lines are one."""
    head = _without_festivals_brackets(lines[:_LOOK_AHEAD])
    tables = {delimiter: split_rows(head, delimiter) for delimiter in DELIMITERS}
    for delimiter in DELIMITERS[:-1]:
        for row in tables[delimiter][:5]:
            if layout := _headed(row, delimiter):
                return layout
    for delimiter in "\t", "|", ";", ",", SPACES:
        rows = [row for row in tables[delimiter] if not row.cells[0].startswith("#")]
        for clip in (0,) if delimiter == SPACES else (0, 1):
            if layout := _unheaded(rows, delimiter, clip):
                return layout
    return None


def clip_table_tiers(lines: Sequence[str], layout: ClipLayout, name: str) -> list[Tier]:
    """A tier for each column of text and each speaker."""
    rows = split_rows(_without_festivals_brackets(lines), layout.delimiter)
    header = next((row.cells for row in rows if row.line == layout.header), None)
    tiers: dict[tuple[str, str], list[Interval]] = defaultdict(list)
    seen: set[str] = set()
    for line, cells in rows:
        if line <= max(layout.header, layout.title) or cells == header:
            continue
        if layout.delimiter == SPACES or (
            not header and _has_loose_commas(lines[line - 1], layout)
        ):
            cells = [cells[0], f"{layout.delimiter.strip()} ".join(cells[1:])]
        elif header and layout.delimiter == "," and len(cells) > len(header):
            raise InputError(
                f"{name}: line {line}: has more cells than columns; put quotes round any cell "
                "that holds ','"
            )
        clip, texts = _cell(cells, layout.clip), [_cell(cells, i) for _, i in layout.texts]
        if not clip and not any(texts):
            continue
        if not clip or clip in seen:
            problem = f"has the clip {clip!r} a second time" if clip else "names no clip"
            raise InputError(f"{name}: line {line}: {problem}; with no times, a row is one clip")
        seen.add(clip)
        for (called, _), text in zip(layout.texts, texts, strict=True):
            tiers[called, _cell(cells, layout.speaker)].append(
                Interval(clip, 0.0, TO_THE_END, text)
            )
    found = [untimed_tier(called, own, participant=who) for (called, who), own in tiers.items()]
    return found or [Tier("", [])]


def clip_tier(lines: Sequence[str], recording: str) -> Tier:
    """All that one clip says, from the file that has its name."""
    text = " ".join(line.strip() for line in lines if line.strip())
    return untimed_tier("", [Interval(recording, 0.0, TO_THE_END, text)])


def _headed(row: Row, delimiter: str) -> ClipLayout | None:
    names = [
        re.sub(r"(?<=\w) (name|id|path|filepath|filename)$", "", heading(c)) for c in row.cells
    ]

    def column(headings: Sequence[str], *taken: int | None) -> int | None:
        found = (i for name in headings for i, own in enumerate(names) if own == name)
        return next((i for i in found if i not in taken), None)

    clip = column(_CLIP_HEADINGS)
    plain = [heading(cell) for cell in row.cells]  # `sentence_id` is no sentence
    text = next((plain.index(name) for name in _TEXT_HEADINGS if name in plain), None)
    if text is None:
        said = (i for i, cell in enumerate(plain) if i != clip and cell == names[i])
        text = next((i for i in said if kind_of_name(plain[i]) == "utterances"), None)
    translations = [
        (cell, i)
        for i, cell in enumerate(row.cells)
        if Tier(cell, []).is_named_translation or Tier(cell, []).is_named_language
    ]
    if clip is None or (text is None and not translations):
        return None
    texts = [] if text is None else [(row.cells[text] if translations else "", text)]
    speaker = column((*SPEAKER_HEADINGS, "client"))
    return ClipLayout(delimiter, clip, (*texts, *translations), speaker, row.line)


def _unheaded(rows: Sequence[Row], delimiter: str, clip: int) -> ClipLayout | None:
    """The layout, if the first or second column names sound files, or the first has ids."""
    first = next((n for n, row in enumerate(rows[:4]) if _is_sound_file(_cell(row.cells, clip))), 0)
    body = [row.cells for row in rows[first:]]
    names, text = [_cell(cells, clip) for cells in body], 1 - clip
    filled = [cells for cells in body if cells[1:] and not is_time(cells[text])]
    are_files = all(map(_is_sound_file, names))
    are_ids = not clip and all(map(_ID.fullmatch, names)) and len(set(names)) == len(names) > 1
    if 2 * len(filled) <= len(body) or not (are_files or are_ids):
        return None
    if delimiter == "|" and all(len(cells) == 3 for cells in filled):
        text = 2  # LJ Speech spells its numbers out in a third column
    elif delimiter != SPACES and all(cells[2:] for cells in filled):  # a speaker or a remark too
        columns = set(range(min(map(len, filled)))) - {clip}
        text = max(sorted(columns), key=lambda i: sum(len(cells[i].split()) for cells in filled))
        if not any(" " in cells[text] for cells in filled):
            return None
    title = rows[first].line - 1
    return ClipLayout(delimiter, clip, (("", text),), title=title, is_certain=are_files)


def _is_sound_file(cell: str) -> bool:
    return bool(_SOUND_FILE.fullmatch(cell))


def _has_loose_commas(line: str, layout: ClipLayout) -> bool:
    """Whether a sentence's own punctuation has cut a row, as in `a.wav,yes, it is`."""
    return not layout.clip and layout.delimiter in ",;" and f"{layout.delimiter} " in line


def _without_festivals_brackets(lines: Sequence[str]) -> list[str]:
    """Festival's prompts, as in CMU ARCTIC, are written `( id "text" )`."""
    return [
        "\t".join(row.groups()) if (row := _FESTIVAL.fullmatch(line)) else line for line in lines
    ]


def _cell(cells: Sequence[str], column: int | None) -> str:
    return unguard(cells[column]) if column is not None and column < len(cells) else ""
