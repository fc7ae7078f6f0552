"""Writing text into the blank annotations of an ELAN or TextGrid file, and changing no other byte.

A parser and a writer would lose the file's layout, comments and quoting, so the text is spliced in.
"""

import codecs
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

from ppl_seg.corpus.annotations.blanks import Blank
from ppl_seg.corpus.annotations.textgrid import PRAAT_TOKEN
from ppl_seg.corpus.decoding import normalise
from ppl_seg.export.markup import xml_characters

_WIDE = "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"
_DECLARED = re.compile(r"""<\?xml[^>]*\sencoding\s*=\s*["']([\w.-]+)""")
_START_TAG = re.compile(rb"""<(?:[^"'>]|"[^"]*"|'[^']*')*>""")


class Filled(NamedTuple):
    """A file's new bytes.

    Attributes:
        blanks: Those that were filled.
        is_recoded: Whether its code page lacked a letter, so that it is now UTF-8.
    """

    data: bytes
    blanks: list[Blank]
    is_recoded: bool = False


def fill(data: bytes, texts: Mapping[Blank, str], code_page: str | None = None) -> Filled:
    """Write each of `texts` into its blank. `code_page` is that of a file that is not Unicode."""
    unicode = _unicode_of(data)
    text = data.decode(unicode or "latin-1")  # which keeps every byte of any code page
    if text.lstrip("\ufeff \t\r\n").startswith("<"):
        declared = _DECLARED.search(text[:200])
        is_unicode = unicode and (not declared or declared[1].lower().startswith("utf"))
        text, blanks = _fill_elan(text, texts, "utf-8" if is_unicode else "ascii")
        return Filled(text.encode(unicode or "latin-1"), blanks)
    encoding = unicode or code_page or "cp1252"
    text, blanks = _fill_textgrid(data.decode(encoding), texts)
    try:
        return Filled(text.encode(encoding), blanks)
    except UnicodeEncodeError:
        return Filled(text.encode(), blanks, is_recoded=True)


def _unicode_of(data: bytes) -> str | None:
    """A codec that leaves any byte-order mark in the text. Both formats start with ASCII."""
    for codec in _WIDE:
        first = data[:4].decode(codec, "replace")[:1]
        if first == "\ufeff" or " " <= first <= "~" or first in "\t\r\n":
            return codec
    try:
        codecs.decode(data, "utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


@dataclass
class _Element:
    """An XML element, and where its start tag and its content lie among the document's bytes."""

    name: str
    attributes: dict[str, str]
    start: int
    content: int
    end: int = 0
    children: list["_Element"] = field(default_factory=list)

    def all(self, name: str) -> Iterator["_Element"]:
        """The elements of this name at any depth below it."""
        for child in self.children:
            yield from [child] if child.name == name else child.all(name)


_Splice = tuple[int, int, bytes]  # the bytes that replace those from one index to another


def _fill_elan(text: str, texts: Mapping[Blank, str], letters: str) -> tuple[str, list[Blank]]:
    """`letters` is the encoding whose letters may be written as they are, and not as numbers."""
    opening = text[: text.index("<")]
    document = text[len(opening) :].encode()
    root = _parse(document)
    annotations = {
        annotation.attributes.get("ANNOTATION_ID", ""): annotation
        for wrapper in root.all("ANNOTATION")
        for annotation in wrapper.children
    }
    counters = [
        p for p in root.all("PROPERTY") if p.attributes.get("NAME") == "lastUsedAnnotationId"
    ]
    used = [*annotations, *(document[p.content : p.end].decode() for p in counters)]
    last = max((int(n[1]) for key in used if (n := re.fullmatch(r"\s*a?(\d+)\s*", key))), default=0)
    tiers = {_tier_name(tier.attributes.get("TIER_ID", "")): tier for tier in root.all("TIER")}
    splices, filled, added = list[_Splice](), list[Blank](), dict[str, list[str]]()
    for blank, draft in texts.items():
        value = escape(xml_characters(draft)).encode(letters, "xmlcharrefreplace").decode()
        if not (blank.annotation or blank.parent):
            continue
        if not blank.annotation:
            last += 1
            added.setdefault(blank.tier, []).append(
                f'<ANNOTATION><REF_ANNOTATION ANNOTATION_ID="a{last}" '
                f"ANNOTATION_REF={quoteattr(blank.parent)}>"
                f"<ANNOTATION_VALUE>{value}</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION>"
            )
        elif element := next(annotations[blank.annotation].all("ANNOTATION_VALUE"), None):
            splices.append(_with_content(document, element, element.content, value))
        else:
            continue
        filled.append(blank)
    for name, new in added.items():
        splices.append(_with_lines(document, tiers[name], new))
    if added:  # ELAN numbers the next annotation from this
        splices += (_with_content(document, p, p.content, str(last)) for p in counters)
    parts, reached = list[bytes](), 0
    for first, end, replacement in sorted(splices):
        parts += document[reached:first], replacement
        reached = end
    return opening + b"".join([*parts, document[reached:]]).decode(), filled


def _parse(document: bytes) -> _Element:
    parser, open_elements = expat.ParserCreate("utf-8"), [_Element("", {}, 0, 0)]

    def start(name: str, attributes: dict[str, str]) -> None:
        tag = _START_TAG.match(document, parser.CurrentByteIndex)
        element = _Element(name, attributes, *(tag.span() if tag else (0, 0)))
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def end(_: str) -> None:
        element = open_elements.pop()
        element.end = max(parser.CurrentByteIndex, element.content)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.Parse(document, True)
    return open_elements[0]


def _with_content(document: bytes, element: _Element, first: int, content: str) -> _Splice:
    """Replace an element's content from the byte `first` on. `<A/>` becomes `<A>content</A>`."""
    tag = document[element.start : element.content]
    if not tag.endswith(b"/>"):
        return first, element.end, content.encode()
    opened = element.start + len(tag[:-2].rstrip())
    return opened, element.content, f">{content}</{element.name}>".encode()


def _with_lines(document: bytes, tier: _Element, lines: list[str]) -> _Splice:
    """Add lines at the end of a tier, with the file's own line ends and margin."""
    before = re.search(rb"(\r\n|\r|\n)([ \t]*)\Z", document[max(tier.start - 80, 0) : tier.start])
    new_line, margin = (part.decode() for part in before.groups()) if before else ("", "")
    inside = document[tier.content : tier.end]
    kept = inside.rstrip()
    closing = inside[len(kept) :].decode() or new_line + margin
    content = "".join(f"{new_line}{margin * 2}{line}" for line in lines) + closing
    return _with_content(document, tier, tier.content + len(kept), content)


def _fill_textgrid(text: str, texts: Mapping[Blank, str]) -> tuple[str, list[Blank]]:
    # Praat lets two tiers have one name, so the time tells their intervals apart.
    wanted = {(b.tier, b.annotation, round(b.offset, 6)): b for b in texts}
    parts, filled, reached = list[str](), list[Blank](), 0
    for tier, number, offset, label in _intervals(text.replace("\r", "\n")):
        blank = wanted.get((_tier_name(tier), str(number), round(offset, 6)))
        if blank and normalise(label["string"]).strip()[:1] == blank.text[:1]:
            parts += text[reached : label.start("string")], texts[blank].replace('"', '""')
            reached = label.end("string")
            filled.append(blank)
    return "".join([*parts, text[reached:]]), filled


def _intervals(text: str) -> Iterator[tuple[str, int, float, re.Match[str]]]:
    """Each interval's tier, number, offset and label, in a TextGrid that is known to be sound."""
    tokens = (token for token in PRAAT_TOKEN.finditer(text) if token.lastgroup)

    def string() -> str:
        return next(tokens)["string"].replace('""', '"')

    def number() -> float:
        return float(next(tokens)["number"].replace(",", "."))

    def heading() -> tuple[bool, str, Iterator[int]]:
        kind, name, _, _ = string(), string(), number(), number()
        return kind == "IntervalTier", name, count(1)

    def item(
        has_intervals: bool, name: str, numbers: Iterator[int]
    ) -> Iterator[tuple[str, int, float, re.Match[str]]]:
        times, label = [number() for _ in range(1 + has_intervals)], next(tokens)
        if has_intervals:
            yield name, next(numbers), times[-1], label

    if "chronological" in string():
        number(), number()
        headings = [heading() for _ in range(int(number()))]
        for token in tokens:
            yield from item(*headings[int(token["number"]) - 1])
        return
    string(), number(), number()
    for _ in range(int(number()) if next(tokens)["flag"] == "<exists>" else 0):
        tier = heading()
        for _ in range(int(number())):
            yield from item(*tier)


def _tier_name(name: str) -> str:
    return normalise(name).strip()
