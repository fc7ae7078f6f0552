"""Noticing spellings in which a spreadsheet has written `?` for the letters that it could not save.

`?` is also how many people type a glottal stop, so a file is judged by how it was saved, and by
where its question marks stand. The report's page does the same, in correcting/table.js.
"""

import codecs
import logging
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from ppl_seg.corpus.decoding import Source, display_name
from ppl_seg.corpus.spreadsheets import is_workbook
from ppl_seg.errors import InputError
from ppl_seg.supervision.corrections.rows import Correction

logger = logging.getLogger(__name__)

_NO_LETTERS = re.compile(r"^[? ]*\?\?[? ]*$|\ufffd")
_FAR_FROM_VOWELS = re.compile(r"(?<![aeiouy])\?(?![aeiouy])", re.IGNORECASE)
_REMEDY = "save the original as .xlsx or CSV UTF-8"


def check_letters(path: Source, rows: Sequence[Correction]) -> None:
    """Refuse spellings such as `????`, and `?g?ma` unless the file is Unicode. Warn of `ma?a`."""
    name = display_name(path)
    spellings = [row.text for row in rows if row.kind == "spelling"]
    doubtful = [text for text in spellings if "?" in text]
    doubtful += [row.text for row in rows if row.kind == "gloss" and "??" in row.text]
    lost = [text for text in spellings if _NO_LETTERS.search(text)]
    is_suspect = bool(doubtful) and not _is_unicode(path)
    if is_suspect:
        lost += [text for text in spellings if _FAR_FROM_VOWELS.search(_unaccented(text))]
    if lost:
        raise InputError(f"{name}: the spelling {lost[0]!r} has lost its letters; {_REMEDY}")
    if is_suspect:
        logger.warning("%s: if %r has lost letters, %s", name, doubtful[0], _REMEDY)


def _unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))


def _is_unicode(path: Source) -> bool:
    """Whether the file shows that it could hold any letter. Plain ASCII does not."""
    if is_workbook(path):
        return True
    data = Path(path).read_bytes() if Path(path).is_file() else b""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data:
        return True
    try:
        return not data.decode().isascii()
    except UnicodeDecodeError:
        return False
