"""ELAN's annotation files."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from html import escape
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ppl_seg.corpus.annotations.interval import Interval, checked
from ppl_seg.corpus.decoding import normalise
from ppl_seg.errors import InputError

_Span = tuple[float, float]

# The format requires a date. A fixed one keeps the files of equal runs equal.
_OPENING = """<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT AUTHOR="ppl-seg" DATE="1970-01-01T00:00:00+00:00" FORMAT="2.8" VERSION="2.8"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:noNamespaceSchemaLocation="http://www.mpi.nl/tools/elan/EAFv2.8.xsd">"""
_CLOSING = """\
  <LINGUISTIC_TYPE GRAPHIC_REFERENCES="false" LINGUISTIC_TYPE_ID="default-lt"
      TIME_ALIGNABLE="true"/>
</ANNOTATION_DOCUMENT>
"""
_MEDIA_TYPES = {".wav": "audio/x-wav", ".mp4": "video/mp4", ".mov": "video/quicktime"}
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def is_elan(head: str) -> bool:
    """Whether a file that starts with `head` is XML, as ELAN's are."""
    return bool(re.match(r"\s*<(\?xml|ANNOTATION_DOCUMENT)", head))


class ElanDocument:
    """The tiers of an .eaf file. Only a tier that is asked for has to be aligned in time."""

    def __init__(self, text: str, recording: str, name: str) -> None:
        try:
            root = ElementTree.fromstring(text.lstrip())
        except ElementTree.ParseError as error:
            raise InputError(f"{name}: is not well-formed XML: {error}") from None
        if root.tag != "ANNOTATION_DOCUMENT":
            raise InputError(f"{name}: is XML, but not an ELAN file")
        self._recording, self._name = recording, name
        self._tiers = root.findall("TIER")
        self.tier_names = [normalise(tier.get("TIER_ID", "")).strip() for tier in self._tiers]
        self._times = {s.get("TIME_SLOT_ID"): s.get("TIME_VALUE") for s in root.iter("TIME_SLOT")}
        self._parents: dict[str | None, Element] = {}
        self._siblings: dict[Element, list[Element]] = {}
        for tier in self._tiers:
            families: dict[str | None, list[Element]] = defaultdict(list)
            for annotation in tier.iterfind("ANNOTATION/*"):
                self._parents[annotation.get("ANNOTATION_ID")] = annotation
                self._siblings[annotation] = families[annotation.get("ANNOTATION_REF")]
                self._siblings[annotation].append(annotation)

    def intervals(self, tier: int) -> list[Interval]:
        """The labelled annotations of the tier with that index."""
        intervals = []
        for annotation in self._tiers[tier].iterfind("ANNOTATION/*"):
            if label := normalise(annotation.findtext("ANNOTATION_VALUE", "")).strip():
                where = f"{self._name}: tier {self.tier_names[tier]!r}, {label[:30]!r}"
                interval = Interval(self._recording, *self._span(annotation, where), label)
                intervals.append(checked(interval, where))
        return intervals

    def _span(self, annotation: Element, where: str) -> _Span:
        """An annotation's own times, or those of the one that it alone refers to."""
        for _ in self._tiers:
            if annotation.tag != "REF_ANNOTATION":
                break
            parent = self._parents.get(annotation.get("ANNOTATION_REF"))
            if parent is None or len(self._siblings[annotation]) > 1:
                break
            annotation = parent
        try:
            onset, offset = (self._times[annotation.get(f"TIME_SLOT_REF{i}")] for i in (1, 2))
            return float(onset or "") / 1000, float(offset or "") / 1000
        except (KeyError, ValueError):
            raise InputError(f"{where}: has no times of its own; align it in ELAN") from None


def format_elan(
    duration: float, tiers: Mapping[str, Sequence[Interval]], media: Path | None, folder: Path
) -> str:
    """An .eaf file, to be kept in `folder`. Each tier is sorted and has no overlap."""
    times = [0, round(duration * 1000)]  # each edge has its own slot, so that it moves alone
    edges: dict[str, list[tuple[int, str]]] = {tier: [] for tier in tiers}
    for tier, intervals in tiers.items():
        for _, onset, offset, label in intervals:
            if round(onset * 1000) < round(offset * 1000):
                edges[tier].append((len(times), label))
                times += round(onset * 1000), round(offset * 1000)
    order = sorted(range(len(times)), key=times.__getitem__)
    slot = {edge: f"ts{rank}" for rank, edge in enumerate(order, 1)}
    lines = [
        _OPENING,
        '  <HEADER MEDIA_FILE="" TIME_UNITS="milliseconds">',
        *_media_descriptor(media, folder),
        f'    <PROPERTY NAME="lastUsedAnnotationId">{len(times) // 2 - 1}</PROPERTY>',
        "  </HEADER>\n  <TIME_ORDER>",
        *(f'    <TIME_SLOT TIME_SLOT_ID="{slot[e]}" TIME_VALUE="{times[e]}"/>' for e in order),
        "  </TIME_ORDER>",
    ]
    for tier, annotations in edges.items():
        lines.append(f'  <TIER LINGUISTIC_TYPE_REF="default-lt" TIER_ID="{_escaped(tier)}">')
        lines += (
            f'    <ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{edge // 2}" '
            f'TIME_SLOT_REF1="{slot[edge]}" TIME_SLOT_REF2="{slot[edge + 1]}">'
            f"<ANNOTATION_VALUE>{_escaped(label)}</ANNOTATION_VALUE>"
            "</ALIGNABLE_ANNOTATION></ANNOTATION>"
            for edge, label in annotations
        )
        lines.append("  </TIER>")
    return "\n".join([*lines, _CLOSING])


def _media_descriptor(media: Path | None, folder: Path) -> list[str]:
    if media is None or media.suffix.lower() == ".npy":
        return []
    kind = _MEDIA_TYPES.get(media.suffix.lower(), "audio/*")
    absolute = media.resolve().as_posix()
    links = f'MEDIA_URL="file:///{_escaped(absolute.lstrip("/"))}" MIME_TYPE="{kind}"'
    with suppress(ValueError):  # on Windows, no relative path leads to another drive
        relative = Path(os.path.relpath(absolute, folder.resolve())).as_posix()
        relative = relative if relative.startswith("../") else f"./{relative}"
        links += f' RELATIVE_MEDIA_URL="{_escaped(relative)}"'
    return [f"    <MEDIA_DESCRIPTOR {links}/>"]


def _escaped(text: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", text)).replace("\r", "&#13;")
