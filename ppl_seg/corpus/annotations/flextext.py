"""FLEx's interlinear texts, as FLEx, ELAN and SayMore export them."""

import logging
from collections import defaultdict
from pathlib import PureWindowsPath
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from ppl_seg.corpus.annotations.interval import TO_THE_END, Interval, checked
from ppl_seg.corpus.annotations.tiers import Tier, untimed_tier
from ppl_seg.corpus.annotations.times import MILLISECONDS, read_time
from ppl_seg.corpus.decoding import normalise, parse_xml

logger = logging.getLogger(__name__)


def is_flextext(head: str) -> bool:
    """Whether a file that starts with `head` is XML that holds interlinear texts."""
    return head.lstrip().startswith("<") and "<interlinear-text" in head


def flextext_tiers(text: str, recording: str, name: str) -> list[Tier]:
    """Each speaker's phrases, and their free translations in each language.

    Phrases that name several sound files are about those, and others about `recording`.
    """
    root = parse_xml(text, name)
    sounds = {
        media.get("guid"): normalise(PureWindowsPath(unquote(media.get("location", ""))).stem)
        for media in root.iter("media")
    }
    phrases = root.findall(".//phrases/*")  # older versions call a phrase `word`
    linked = {sounds.get(phrase.get("media-file")) for phrase in phrases} - {None, ""}
    media = {recording: str(*linked)} if len(linked) == 1 else {}
    timed = [p for p in phrases if p.get("begin-time-offset") and p.get("end-time-offset")]
    if timed and len(timed) < len(phrases):
        note = "%s: %d of its phrases have no times, and were left out"
        logger.warning(note, name, len(phrases) - len(timed))
    tiers: dict[tuple[str, str], list[Interval]] = defaultdict(list)
    for phrase in timed or phrases:
        about = sounds.get(phrase.get("media-file")) if len(linked) > 1 else None
        said = Interval(about or recording, 0.0, TO_THE_END, _baseline(phrase))
        speaker = phrase.get("speaker", "").strip() if timed else ""
        if timed:
            where = f"{name}: the phrase {said.label[:30]!r}"
            onset = read_time(phrase.get("begin-time-offset", ""), "onset", where) / MILLISECONDS
            offset = read_time(phrase.get("end-time-offset", ""), "offset", where) / MILLISECONDS
            said = checked(said._replace(onset=onset, offset=offset), where)
        tiers["phrase-txt", speaker].append(said)
        for item in phrase.iterfind("item[@type='gls']"):
            tiers[f"phrase-gls-{item.get('lang')}", speaker].append(
                said._replace(label=_text(item))
            )
    if not timed:
        return [untimed_tier(called, own, media=media) for (called, _), own in tiers.items()]
    return [
        Tier(f"{called}@{speaker}" if speaker else called, own, participant=speaker, media=media)
        for (called, speaker), own in tiers.items()
    ]


def _baseline(phrase: Element) -> str:
    """A phrase's own text, or else its words, each in its first writing system."""
    own = phrase.find("item[@type='txt']")
    if own is not None and _text(own):
        return _text(own)
    text = ""
    for word in phrase.iterfind("words/word"):
        item = next((i for i in word.iterfind("item") if i.get("type") in ("txt", "punct")), None)
        if item is not None:
            closes = item.get("type") == "punct" and _text(item)[:1] in ".,;:!?…)]»”"
            text += _text(item) if closes else f" {_text(item)}"
    return text.strip()


def _text(item: Element) -> str:
    return normalise(" ".join("".join(item.itertext()).split()))
