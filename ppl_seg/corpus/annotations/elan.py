"""ELAN's annotation files."""

import logging
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from html import escape
from pathlib import Path, PurePosixPath
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from ppl_seg.corpus.annotations.interval import Interval, checked, is_blank
from ppl_seg.corpus.annotations.tiers import Tier
from ppl_seg.corpus.decoding import match_key, normalise, parse_xml
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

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


def elan_tiers(text: str, recording: str, name: str) -> list[Tier]:
    """The tiers of an .eaf file, with times that count from the start of the sound file."""
    root = parse_xml(text, name)
    if root.tag != "ANNOTATION_DOCUMENT":
        raise InputError(f"{name}: is XML, but not an ELAN file")
    media, origin = _sound(root, recording, name)
    timeline = _Timeline(root, origin, name)
    parents = {tier.get("TIER_ID"): tier.get("PARENT_REF") for tier in root.iterfind("TIER")}
    tiers = []
    for element in root.iterfind("TIER"):
        called = normalise(element.get("TIER_ID", "")).strip()
        annotations, untimed = [], None
        ids: dict[tuple[float, float], str] = {}
        for annotation in element.iterfind("ANNOTATION/*"):
            label = normalise(annotation.findtext("ANNOTATION_VALUE", "")).strip()
            onset, offset, is_own = timeline.span(annotation)
            interval = Interval(recording, onset, offset, label)
            if not is_blank(label):
                annotations.append(checked(interval, f"{name}: tier {called!r}, {label[:30]!r}"))
                untimed = untimed or (None if is_own else label)
            elif is_own and 0 <= onset < offset:
                annotations.append(interval)
            ids.setdefault((onset, offset), annotation.get("ANNOTATION_ID", ""))
        tiers.append(
            Tier(
                called,
                sorted(annotations, key=lambda annotation: annotation.onset),
                untimed,
                participant=element.get("PARTICIPANT", "").strip(),
                type=element.get("LINGUISTIC_TYPE_REF", ""),
                depth=len(_chain(element.get("TIER_ID"), parents)) - 1,
                media={recording: media} if media else {},
                ids=ids,
                parent=normalise(element.get("PARENT_REF", "")).strip(),
                language=element.get("LANG_REF", ""),
            )
        )
    return _with_missing_children(tiers, root)


def _with_missing_children(tiers: list[Tier], root: Element) -> list[Tier]:
    """Where a symbolic tier has no annotation below one of its parent's, give it an empty one.

    ELAN makes such an annotation only when somebody types into it. These have no id.
    """
    symbolic = {
        type.get("LINGUISTIC_TYPE_ID")
        for type in root.iterfind("LINGUISTIC_TYPE")
        if type.get("CONSTRAINTS", "").startswith("Symbolic")
    }
    named = {tier.name: tier for tier in tiers}
    completed = []
    for tier in tiers:
        parent = named.get(tier.parent)
        if parent and parent.timed and tier.type in symbolic:
            missing = [one._replace(label="") for one in parent.extent if not tier.id_of(one)]
            completed.append(replace(tier, empty=sorted([*tier.empty, *missing])))
        else:
            completed.append(tier)
    return completed


class _Timeline:
    """When each annotation is, whether it has time slots or refers to another annotation."""

    def __init__(self, root: Element, origin: float, name: str) -> None:
        self._times = {
            slot.get("TIME_SLOT_ID"): (_milliseconds(slot, "TIME_VALUE", name) + origin) / 1000
            for slot in root.iter("TIME_SLOT")
            if slot.get("TIME_VALUE")
        }
        self._annotations: dict[str | None, Element] = {}
        self._parents: dict[str | None, str | None] = {}
        self._has_siblings: set[str | None] = set()
        # From a slot that is not aligned, to the slots before and after it.
        self._earlier: dict[str | None, str | None] = {}
        self._later: dict[str | None, str | None] = {}
        for tier in root.iterfind("TIER"):
            annotations = tier.findall("ANNOTATION/*")
            children = Counter(annotation.get("ANNOTATION_REF") for annotation in annotations)
            for annotation in annotations:
                key, parent = annotation.get("ANNOTATION_ID"), annotation.get("ANNOTATION_REF")
                self._annotations[key], self._parents[key] = annotation, parent
                if parent is not None and children[parent] > 1:
                    self._has_siblings.add(key)
                start, end = annotation.get("TIME_SLOT_REF1"), annotation.get("TIME_SLOT_REF2")
                if end not in self._times:
                    self._earlier.setdefault(end, start)
                if start not in self._times:
                    self._later.setdefault(start, end)

    def span(self, annotation: Element) -> tuple[float, float, bool]:
        """The nearest aligned times round an annotation, and whether they are its alone."""
        lineage: list[str | None] = []
        if annotation.tag == "REF_ANNOTATION":
            lineage = _chain(annotation.get("ANNOTATION_ID"), self._parents)
            annotation = self._annotations.get(lineage[-1], annotation)
        start, end = annotation.get("TIME_SLOT_REF1"), annotation.get("TIME_SLOT_REF2")
        is_own = {start, end} <= self._times.keys() and self._has_siblings.isdisjoint(lineage)
        onset = self._times.get(_chain(start, self._earlier)[-1], 0.0)
        return onset, self._times.get(_chain(end, self._later)[-1], onset), is_own


def _chain(start: str | None, links: Mapping[str | None, str | None]) -> list[str | None]:
    """`start` and all that it leads to, stopping short of any circle."""
    chain = {start: None}
    while (start := links.get(start)) is not None and start not in chain:
        chain[start] = None
    return list(chain)


def _sound(root: Element, recording: str, name: str) -> tuple[str, float]:
    """The linked sound's name, and its millisecond at which ELAN's time line starts.

    Each linked file has its own origin. The one with the recording's name is preferred.
    """
    stem = match_key(PurePosixPath(recording).name).casefold()
    media = []
    for link in root.iterfind("HEADER/MEDIA_DESCRIPTOR"):
        url = link.get("MEDIA_URL") or link.get("RELATIVE_MEDIA_URL", "")
        file = PurePosixPath(unquote(url).replace("\\", "/"))
        is_sound = link.get("MIME_TYPE", "").startswith("audio") or file.suffix.lower() == ".wav"
        doubt = match_key(file.stem).casefold() != stem, not is_sound
        media.append((doubt, file.name, _milliseconds(link, "TIME_ORIGIN", name)))
    if not media:
        return "", 0.0
    least, chosen, origin = min(media, key=lambda link: link[0])
    if any(other != origin and (doubt == least or any(least)) for doubt, _, other in media):
        note = "%s: its media files start at different times; the times are those of %s"
        logger.warning(note, name, chosen)
    return PurePosixPath(chosen).stem, origin


def _milliseconds(element: Element, attribute: str, name: str) -> float:
    try:
        return float(element.get(attribute) or 0)
    except ValueError:
        value = element.get(attribute, "")[:30]
        raise InputError(f"{name}: the {attribute} {value!r} is not a number") from None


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


def media_url(absolute: str) -> str:
    """ELAN's link to a path that has forward slashes. It is not percent-escaped.

    >>> media_url("C:/field/a.wav"), media_url("//server/share/a.wav")
    ('file:///C:/field/a.wav', 'file://server/share/a.wav')
    """
    absolute = absolute.replace("//?/UNC/", "//").removeprefix("//?/")  # Windows' long paths
    return f"file:{absolute}" if absolute.startswith("//") else f"file:///{absolute.lstrip('/')}"


def _media_descriptor(media: Path | None, folder: Path) -> list[str]:
    if media is None or media.suffix.lower() == ".npy":
        return []
    kind = _MEDIA_TYPES.get(media.suffix.lower(), "audio/*")
    absolute = media.resolve().as_posix()
    links = f'MEDIA_URL="{_escaped(media_url(absolute))}" MIME_TYPE="{kind}"'
    with suppress(ValueError):  # on Windows, no relative path leads to another drive
        relative = Path(os.path.relpath(absolute, folder.resolve())).as_posix()
        relative = relative if relative.startswith("../") else f"./{relative}"
        links += f' RELATIVE_MEDIA_URL="{_escaped(relative)}"'
    return [f"    <MEDIA_DESCRIPTOR {links}/>"]


@lru_cache(maxsize=1 << 14)
def _escaped(text: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", text)).replace("\r", "&#13;")
