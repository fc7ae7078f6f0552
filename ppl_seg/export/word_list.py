"""The word list for a spreadsheet, whose `spelling` and `gloss` a person may fill in.

`revise` reads those two columns back, so they hold only what people said. It finds a row's entry
by `id`, or else by its best token's place, and dates the changes by `exported`. A cell that still
equals its copy in the last two columns was not changed.
"""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path

from ppl_seg.corpus.spreadsheets import write_workbook
from ppl_seg.corpus.tables import guard, guard_text, unguard_text
from ppl_seg.export.articles import CLIPS, EXAMPLES, Article

_WORD = "entry", "spelling", "gloss", "guess"
_BEST_TOKEN = "tokens", "mean_duration", "fit", "recording", "onset", "offset", "clip"
_KEYS = "id", "exported"
_HINTS = (
    *("suggested_gloss", "note"),
    *(
        f"{column}_{number}"
        for number in range(1, EXAMPLES + 1)
        for column in ("example", "translation", "source", "clip")
    ),
)
_COPIES = "exported_spelling", "exported_gloss"
# Scripts may count on the first ones' places.
_CSV_COLUMNS = *_WORD, *_BEST_TOKEN, *_KEYS, *_HINTS, *_COPIES
_XLSX_COLUMNS = *_WORD, *_HINTS, *_BEST_TOKEN, *_KEYS, *_COPIES


def format_csv(articles: Iterable[Article]) -> bytes:
    """With the byte-order mark by which Excel knows UTF-8, and no text that it would compute."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_CSV_COLUMNS)
    for row in _rows(articles, _CSV_COLUMNS):
        writer.writerow([guard(guard_text(c)) if isinstance(c, str) else c for c in row])
    return text.getvalue().encode("utf-8-sig", "backslashreplace")


def write_xlsx(path: Path, articles: Iterable[Article]) -> None:
    """Write a workbook, in which text needs no apostrophe to stay text."""
    rows = (
        # Reading takes an apostrophe off `'-PL`, so one that belongs to the text needs a second.
        [f"'{c}" if isinstance(c, str) and unguard_text(c) != c else c for c in row]
        for row in _rows(articles, _XLSX_COLUMNS)
    )
    write_workbook(path, _XLSX_COLUMNS, rows)


def _rows(articles: Iterable[Article], columns: tuple[str, ...]) -> Iterator[list[object]]:
    now = datetime.now(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
    for entry, examples, _, rough, clip in articles:
        best = entry.tokens[0]
        cells = {
            "entry": entry.name,
            "spelling": entry.spelling,
            "gloss": entry.gloss,
            "guess": entry.guess,
            "suggested_gloss": ", ".join(suggestion.gloss for suggestion in entry.suggestions),
            "note": f"the guess is rough, heard as {rough}" if rough and entry.guess else "",
            "tokens": len(entry.tokens),
            "mean_duration": round(entry.duration, 3),
            "fit": round(entry.fit, 3),
            "recording": best.recording,
            "onset": round(best.onset, 6),
            "offset": round(best.offset, 6),
            "clip": clip and f"{CLIPS}/{clip}",
            "id": entry.id,
            "exported": now,
            "exported_spelling": entry.spelling,
            "exported_gloss": entry.gloss,
        }
        for number, example in enumerate(examples, 1):
            cells[f"example_{number}"] = example.text
            cells[f"translation_{number}"] = example.translation
            cells[f"source_{number}"] = example.source
            cells[f"clip_{number}"] = example.clip and f"{CLIPS}/{example.clip}"
        yield [cells.get(column, "") for column in columns]
