"""LIFT 0.13, the XML in which FLEx and other dictionary tools exchange a lexicon."""

import re
from collections.abc import Iterable
from typing import NamedTuple
from uuid import UUID
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ppl_seg import __version__
from ppl_seg.corpus.annotations.interval import format_time
from ppl_seg.errors import InputError
from ppl_seg.lexicon.entries import Entry

_LANGUAGE_TAG = re.compile(r"[A-Za-z]{2,3}(-[A-Za-z0-9]{1,8})*")
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Article(NamedTuple):
    """An entry as a dictionary has it: with a lasting identifier, and its clip's file, if any."""

    entry: Entry
    guid: UUID
    clip: str


class Languages(NamedTuple):
    """The BCP 47 tags of the spellings and of the glosses."""

    spelling: str
    gloss: str

    def check(self) -> None:
        """Refuse a tag that FLEx could not take for a writing system."""
        for tag in self:
            if not _LANGUAGE_TAG.fullmatch(tag):
                raise InputError(f"{tag!r} is not a language tag, such as mdw, fr or qaa-x-mine")


def format_lift(articles: Iterable[Article], languages: Languages) -> str:
    """The text of a .lift file. An entry with no spelling stands under its name, such as w12."""
    root = Element("lift", version="0.13", producer=f"ppl-seg {__version__}")
    for entry, guid, clip in articles:
        element = SubElement(root, "entry", id=_xml(f"{entry.name}_{guid}"), guid=str(guid))
        headword = SubElement(element, "lexical-unit")
        _add_text(headword, "form", languages.spelling, entry.spelling or entry.name)
        if clip:
            SubElement(SubElement(element, "pronunciation"), "media", href=clip)
        if entry.gloss:
            _add_text(SubElement(element, "sense"), "gloss", languages.gloss, entry.gloss)
        _add_text(SubElement(element, "note"), "form", "en", _note(entry))
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'


def _note(entry: Entry) -> str:
    best, count = entry.tokens[0], len(entry.tokens)
    place = f"{best.recording}, {format_time(best.onset)} to {format_time(best.offset)} s"
    guess = f" Guessed spelling: {entry.guess}" if entry.guess else ""
    return f"ppl-seg entry {entry.name}: {count} token{'s' * (count != 1)}, as in {place}.{guess}"


def _add_text(parent: Element, tag: str, language: str, text: str) -> None:
    SubElement(SubElement(parent, tag, lang=language), "text").text = _xml(text)


def _xml(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)
