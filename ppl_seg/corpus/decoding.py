"""The one place where a user's bytes become text."""

import codecs
import logging
import re
import sys
import unicodedata
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from xml.etree import ElementTree

from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

Source = str | PathLike[str]

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive, a workbook or a Word document: unpack it, or save it as text",
    b"\xd0\xcf\x11\xe0": "an Excel or Word file: save it as text",
    b"\x1f\x8b": "compressed with gzip: unpack it",
    b"%PDF-": "a PDF: save it as text",
    b"{\\rtf": "rich text (RTF): save it as plain text",
    b"ooBinaryFile": "in Praat's binary format: save it from Praat as a text file",
}
_LINE_END = re.compile(r"\r*\n|\r")
_UNICODE_LINE_END = re.compile("[\x85\u2028\u2029]")
_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")  # a terminal's, as `grep --color` leaves them
_BETWEEN_CONSONANTS = re.compile(r"[b-df-hj-np-tv-z]\?[b-df-hj-np-tv-z]")
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*\sencoding=["']([\w.-]+)["']""")
# A zero-width space parts words in Thai and Khmer. Soft hyphens, word joiners and direction
# marks only steer the layout.
_INVISIBLE = {0x200B: " "} | dict.fromkeys(
    [0xAD, 0x61C, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, *range(0x2066, 0x206A), 0xFEFF]
)


def display_name(path: Source) -> str:
    """What messages call `path`."""
    return "standard input" if str(path) == "-" else str(path)


def read_lines(path: Source, encoding: str | None = None) -> list[str]:
    """The lines of a text file (`-` is standard input), in NFC and without their ends.

    `encoding` serves the files that do not show themselves to be Unicode, so one setting suits
    a command that reads a legacy file beside one of our own.
    """
    name = display_name(path)
    try:
        data = sys.stdin.buffer.read() if str(path) == "-" else Path(path).read_bytes()
    except IsADirectoryError:
        raise InputError(f"{name}: is a folder, not a text file") from None
    except OSError as error:
        raise InputError(f"{name}: {(error.strerror or str(error)).lower()}") from None
    return split_lines(_decode(data, name, encoding))


def parse_xml(text: str, name: str) -> ElementTree.Element:
    """The root of the XML document in the file `name`."""
    try:
        return ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{name}: is not well-formed XML: {error}") from None


def split_lines(text: str) -> list[str]:
    """The lines of `text` in NFC, without their ends."""
    # Joining files leaves byte-order marks inside; DOS ends a file with Ctrl-Z.
    text = normalise(_COLOUR.sub("", text.replace("\ufeff", "").removesuffix("\x1a")))
    # Beside ordinary line ends, Unicode's own are soft breaks within a line.
    lines = (_LINE_END if _LINE_END.search(text) else _UNICODE_LINE_END).split(text)
    return lines if lines[-1] else lines[:-1]


def visible(text: str) -> str:
    """`text` without the marks that only steer its layout."""
    return text if text.isascii() else text.translate(_INVISIBLE)


def normalise(text: str) -> str:
    """`text` with its accents composed."""
    return unicodedata.normalize("NFC", text)


def small_letters(text: str, dotless_i: bool = False) -> str:
    """`text` in small letters. İ becomes a plain i, and with `dotless_i`, I becomes ı."""
    return (text.replace("I", "ı") if dotless_i else text).replace("İ", "i").lower()


def has_dotless_i(text: str) -> bool:
    """Whether `text` pairs I with ı and İ with i, as Turkish does. A few names do not show it."""
    return 20 * text.count("ı") > text.count("i")


def refuse_lost_letters(spellings: Sequence[str], name: str) -> None:
    """Refuse spellings in which a save in a code page has written `?` for the letters it lacks.

    A transcriber's `???` for what was not understood has one length, and is one word among many.
    A lone `?` in a word may be a glottal stop, so it gets a warning where a vowel should be.
    """
    words = [word.strip(".,;!") for text in spellings if "?" in text for word in text.split()]
    lost = [word for word in words if "??" in word.rstrip("?") or re.fullmatch(r"\?\?+", word)]
    forms = set(lost) - {"??", "???"}
    share = len(lost) / sum(len(text.split()) for text in spellings) if lost else 0.0
    remedy = "save it again from the original, as CSV UTF-8 or as .xlsx"
    if (forms and len(lost) > 1 and share > 0.3) or (len(forms) > 2 and share > 0.02):
        example = max(lost, key=len)[:30]
        raise InputError(
            f"{name}: its spellings have lost their letters, as in {example!r}; {remedy}"
        )
    inside = [word for word in words if re.search(r"\w\?\w", word)]
    for_vowels = [word for word in inside if _BETWEEN_CONSONANTS.search(word)]
    if 3 * len(for_vowels) > len(inside) and all(map(_fits_a_code_page, spellings)):
        note = "%s: its spellings may have lost letters, as in %r; if so, %s"
        logger.warning(note, name, for_vowels[0][:30], remedy)


def _fits_a_code_page(text: str) -> bool:
    return text.encode("cp1252", "replace").decode("cp1252") == text


def match_key(name: str) -> str:
    """What is left of a name or a word after the changes that typing and pasting make unseen."""
    return name if name.isascii() else " ".join(normalise(name).replace("’", "'").split())


def _decode(data: bytes, name: str, encoding: str | None) -> str:
    for signature, what in _NOT_TEXT.items():
        if data.startswith(signature):
            raise InputError(f"{name}: is {what}")
    chosen = _choose_encoding(data, name, _codec(encoding, name) if encoding else None)
    try:
        text = data.decode(chosen)
    except UnicodeDecodeError as error:
        raise _undecodable(error, name, chosen) from None
    except UnicodeError as error:
        raise InputError(f"{name}: is not {chosen} text ({error})") from None
    if "\0" in text:
        raise InputError(f"{name}: has NUL bytes, so it is not text (or give its --encoding)")
    return text


def _codec(encoding: str, name: str) -> str:
    try:
        "a".encode(encoding)  # unlike a look-up, this refuses codecs such as base64
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise InputError(
            f"{name}: unknown encoding {encoding!r}; names look like cp1252, mac-roman or gb18030"
        ) from None


def _choose_encoding(data: bytes, name: str, given: str | None) -> str:
    for mark, marked in _MARKS.items():
        if data.startswith(mark):
            return marked
    if given not in (None, "utf-16") and given.startswith(("utf-16", "utf-32")):
        return given
    if wide := _unmarked_utf16(data):
        return wide
    if given == "utf-16" or b"\0" in data:
        return given or "latin-1"  # which takes any byte, so that the NULs are what is reported
    if _is_utf8(data):
        if data.isascii():
            return given or "utf-8"
        if given and not given.startswith("utf-8"):
            logger.info("%s: is valid UTF-8, so it was read as that, not as %s", name, given)
        return "utf-8"
    if declared := _XML_ENCODING.match(data):
        return given or _codec(declared[1].decode(), name)
    return given or _assume_code_page(data, name)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _unmarked_utf16(data: bytes) -> str | None:
    """Spaces, line ends and Latin letters put UTF-16's zero bytes on one side of its pairs."""
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if len(data) % 2 or max(even, odd) <= max(2 * min(even, odd), len(data) // 200):
        return None
    if 4 * (even + odd) < len(data) and _is_utf8(data) and not re.search(b"[\1-\x08]", data):
        return None  # ordinary text with a stray NUL
    encoding = "utf-16-be" if even > odd else "utf-16-le"
    text = data.decode(encoding, "replace")
    if re.search("[\0-\x08\x0e-\x19\ufffd]", text) or not re.search(r"[\n\r ]|^[ -~]+$", text):
        return None
    return encoding


def _assume_code_page(data: bytes, name: str) -> str:
    """Windows-1252, with a warning, where the bytes look like a Western language in it."""
    lenient = data.decode(errors="replace")
    broken = lenient.count("\ufffd")
    if len(re.findall("[^\0-\x7f\ufffd]", lenient)) >= broken:
        return "utf-8"  # damaged or mixed: decoding it names the line
    text = data.decode("cp1252", "replace")
    unusual = re.findall(r"[^\0-\x7f]+", text)
    # Other scripts make runs or pairs of high bytes, where Western accents stand alone.
    long_runs = sum(len(run) for run in unusual if len(run) > 2) > broken / 3
    in_pairs = not any(len(run) % 2 for run in unusual) and not "".join(unusual).isalpha()
    if "\ufffd" in text or long_runs or in_pairs:
        raise InputError(
            f"{name}: is neither Unicode nor a Western code page; name its code page with "
            "--encoding (such as cp1251, gb18030, shift-jis or mac-roman)"
        )
    at = text.index(unusual[0])
    logger.warning(
        "%s: is not UTF-8, so Windows-1252 was assumed, in which line %d has %r; "
        "if that is wrong, give --encoding",
        name,
        len(_LINE_END.split(text[:at])),
        " ".join(text[max(at - 12, 0) : at + 12].split()),
    )
    return "cp1252"


def _undecodable(error: UnicodeDecodeError, name: str, encoding: str) -> InputError:
    before = error.object[: error.start].decode(encoding, "replace")
    return InputError(
        f"{name}: line {len(_LINE_END.split(before))}: byte 0x{error.object[error.start]:02x} "
        f"is not {encoding}; the file is damaged, mixes encodings, or needs another --encoding"
    )
