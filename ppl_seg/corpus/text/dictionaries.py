"""A dictionary's headwords and glosses: from LIFT, Standard Format, a table or a plain list."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

import regex

from ppl_seg.corpus.annotations.interval import is_blank
from ppl_seg.corpus.annotations.other_formats import refuse_other_format, standard_format_fields
from ppl_seg.corpus.decoding import (
    Source,
    display_name,
    normalise,
    parse_xml,
    read_lines,
    refuse_lost_letters,
)
from ppl_seg.corpus.spreadsheets import is_workbook, table_of
from ppl_seg.corpus.text.word_tables import Corpus, Headword, table_headwords, word_list_rows
from ppl_seg.errors import InputError

__all__ = ["Corpus", "Headword", "read_headwords"]

_HEADWORD_MARKERS = ("lx", "lex", "lexeme", "w", "le", "hw")
_GLOSS_MARKERS = ("ge", "gn", "gl", "g", "gr", "de", "dn")  # in order of preference
_GUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_UNSPELT = re.compile(r"w\d+")  # the name under which ppl-seg exports an entry with no spelling
# kata1, kata₂, kata², kata 2, kata_2, and the kata(2) of pronouncing dictionaries.
_NUMBERED = regex.compile(r"(?<=[\p{L}\p{M}'’:?-])(?:[ _]?\(\d{1,2}\)|[ _]?\p{N}{1,2})$")
_NUMBERED_BEFORE = regex.compile(r"^[¹²³⁴⁵⁶⁷⁸⁹](?=\p{L})")
_NOTE = regex.compile(r"(?<=\w) (?:\(\p{L}[^()]*\)|I{1,3}|IV)$")  # as in `kata (n.)` and `kata II`
_DIGIT_IN_WORD = regex.compile(r"\p{L}\p{M}*(\p{N})")


def read_headwords(path: Source, corpus: Corpus, encoding: str | None = None) -> list[Headword]:
    """Read a word list, in the order of its entries and without their homograph numbers.

    Args:
        path: A .lift, Standard Format or .xlsx file, a table, or one word a line.
        corpus: Lines of the language, if there are any. They show which column of a table is
            spelt like them, and whether digits are letters.
        encoding: The code page of a file that is not Unicode.
    """
    name = display_name(path)
    if is_workbook(path):
        headwords = table_headwords(table_of(Path(path)), corpus, name)
    else:
        headwords = _headwords_in(read_lines(path, encoding), path, corpus)
    headwords = [headword for headword in headwords if not is_blank(headword.text)]
    refuse_lost_letters([headword.text for headword in headwords], name)
    plain = _without_numbers([headword.text for headword in headwords], corpus)
    headwords = [one._replace(text=plain(one.text)) for one in headwords if one.text.strip("?")]
    if not headwords:
        raise InputError(f"{name}: lists no word")
    return headwords


def _headwords_in(lines: Sequence[str], path: Source, corpus: Corpus) -> list[Headword]:
    name = display_name(path)
    if re.search(r"<lift[\s>]", "\n".join(lines[:30])[:5000]):
        return list(_lift_headwords("\n".join(lines), name))
    if fields := standard_format_fields(lines):
        return _standard_format_headwords(fields, name)
    refuse_other_format(path, lines, "give a word list as LIFT, Standard Format or a table")
    return table_headwords(word_list_rows(lines, Path(path).suffix, corpus), corpus, name)


def _lift_headwords(text: str, name: str) -> Iterator[Headword]:
    """Each entry's citation form, or else its lexeme, in the first writing system that it has."""
    for entry in parse_xml(text, name).iterfind("entry"):
        form = _first_text(entry, "citation/form", "lexical-unit/form")
        if entry.get("dateDeleted") or _UNSPELT.fullmatch(form):
            continue
        sense = entry.find("sense")
        gloss = _first_text(entry, "sense/gloss", "sense/definition/form")
        in_id = _GUID.search(entry.get("id", ""))
        guid = entry.get("guid") or (in_id[0] if in_id else entry.get("id", ""))
        yield Headword(form, gloss, guid, "" if sense is None else sense.get("id", ""))


def _first_text(entry: Element, *paths: str) -> str:
    """The first text at these paths. FLEx keeps the names of sound files as forms too."""
    forms = (form for path in paths for form in entry.iterfind(path))
    written = (form for form in forms if not form.get("lang", "").lower().endswith("-audio"))
    texts = (" ".join("".join(form.itertext()).split()) for form in written)
    return normalise(next(filter(None, texts), ""))


def _standard_format_headwords(fields: Sequence[tuple[str, str]], name: str) -> list[Headword]:
    """The records of Toolbox, Lexique Pro and FLEx's export, whose markers may be `lx_Xyz`."""
    markers = list(dict.fromkeys(marker for marker, _ in fields))
    by_stem = {marker.partition("_")[0].lower(): marker for marker in reversed(markers)}
    record = next((by_stem[stem] for stem in _HEADWORD_MARKERS if stem in by_stem), None)
    if record is None:
        raise InputError(f"{name}: is in Standard Format, but has no field \\lx for its headwords")
    records: list[dict[str, str]] = []
    for marker, value in fields:
        stem = marker.partition("_")[0].lower()
        if marker == record or (stem == "se" and records):
            records.append({"lx": value})
        elif records and value:
            records[-1].setdefault(stem, value)
    return [
        Headword(
            own.get("lc") or own["lx"],
            next((own[marker] for marker in _GLOSS_MARKERS if marker in own), "").replace("_", " "),
            next((own[key] for key in ("guid", "id") if _GUID.fullmatch(own.get(key, ""))), ""),
        )
        for own in records
    ]


def _without_numbers(words: Sequence[str], corpus: Corpus) -> Callable[[str], str]:
    """What takes the homograph number off one of these words, unless digits mark tones here."""
    if corpus.text:
        digits = set(_DIGIT_IN_WORD.findall(corpus.text))
        are_letters = 100 * len(_DIGIT_IN_WORD.findall(corpus.text)) > len(corpus.text.split())
    else:  # tones are on most words, and inside some
        digits = {digit for word in words for digit in _DIGIT_IN_WORD.findall(word)}
        are_letters = any(regex.search(r"\p{L}\p{N}+\p{L}", word) for word in words)
    kept = digits if are_letters else set()

    def plain(word: str) -> str:
        word = word if "(" in corpus.symbols else _NOTE.sub("", word)
        number = _NUMBERED.search(word)
        if number and (number[0].endswith(")") or kept.isdisjoint(number[0])):
            return word[: number.start()]
        return word if kept else _NUMBERED_BEFORE.sub("", word)

    return plain
