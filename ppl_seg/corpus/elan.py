"""ELAN's annotation files."""

import re
from collections import defaultdict
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ppl_seg.corpus.decoding import normalise
from ppl_seg.corpus.interval import Interval, checked
from ppl_seg.errors import InputError

_Span = tuple[float, float]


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
            families = defaultdict(list)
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
