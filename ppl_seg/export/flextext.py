"""FLEx's interlinear texts: a text for each recording, and a timed phrase for each utterance."""

import uuid
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from ppl_seg.export.articles import draft_note
from ppl_seg.export.markup import Languages, format_xml
from ppl_seg.lexicon.entries import Entry
from ppl_seg.lexicon.utterances import Utterance
from ppl_seg.search.sentences import Sentences, marked, rough_language, written_form
from ppl_seg.supervision.record import Supervision


def format_flextext(
    manifest: Mapping[str, Any],
    sentences: Sentences,
    supervision: Supervision,
    languages: Languages,
) -> bytes:
    """A .flextext file. Its GUIDs come from the recordings and the times, so they last."""
    root = Element("document", version="2")
    files = {file["name"]: file for file in manifest["inputs"]}
    note = draft_note(rough_language(manifest))
    for recording, utterances in groupby(sentences.utterances, lambda u: u.place.recording):
        key = f"{files[recording]['sha256']}/{recording}"
        text = SubElement(root, "interlinear-text", guid=_guid(key, "text"))
        _add_item(text, "title", languages.gloss, recording)
        paragraphs, media = SubElement(text, "paragraphs"), _guid(key, "media")
        seen: dict[tuple[int, int], int] = {}
        for number, utterance in enumerate(utterances, 1):
            times = round(1000 * utterance.place.onset), round(1000 * utterance.place.offset)
            seen[times] = seen.get(times, 0) + 1  # two speakers may share their times
            phrase = SubElement(
                SubElement(SubElement(paragraphs, "paragraph"), "phrases"), "phrase"
            )
            phrase.attrib |= {
                "guid": _guid(key, f"{times[0]}/{times[1]}/{seen[times]}"),
                "begin-time-offset": str(times[0]),
                "end-time-offset": str(times[1]),
                "media-file": media,
            }
            if speaker := utterance.speaker or files[recording].get("speaker"):
                phrase.set("speaker", speaker)
            _add_item(phrase, "segnum", languages.gloss, str(number))
            _add_wording(phrase, utterance, sentences, supervision, languages)
            if utterance.translation:
                _add_item(phrase, "gls", languages.gloss, utterance.translation)
            if utterance.source == "draft":
                _add_item(phrase, "note", languages.gloss, note)
        listed = SubElement(text, "languages")
        SubElement(listed, "language", lang=languages.spelling, vernacular="true")
        if languages.gloss != languages.spelling:
            SubElement(listed, "language", lang=languages.gloss)
        sounds = SubElement(text, "media-files", {"offset-type": "milliseconds"})
        location = Path(files[recording]["path"]).absolute().as_uri()
        SubElement(sounds, "media", guid=media, location=location)
    return format_xml(root)


def _add_wording(
    phrase: Element,
    utterance: Utterance,
    sentences: Sentences,
    supervision: Supervision,
    languages: Languages,
) -> None:
    """The phrase's text, and its words with the glosses of the entries that are said there."""
    entries, is_given = sentences.entries_in(utterance.place), utterance.source == "given"
    text = utterance.text or " ".join(map(written_form, entries))
    text = " ".join((text if is_given else marked(text)).split())
    _add_item(phrase, "txt", languages.spelling, text)
    words = SubElement(phrase, "words")
    said = {supervision.spelling(written_form(entry)): entry for entry in entries}
    for kind, piece in _pieces(text, supervision):
        word = SubElement(words, "word")
        _add_item(word, kind, languages.spelling, piece)
        if kind == "txt" and (entry := said.get(supervision.spelling(piece))):
            _add_gloss(word, entry, is_given, languages.gloss)


def _add_gloss(word: Element, entry: Entry, is_given: bool, language: str) -> None:
    """FLEx takes a gloss with no status for one that a person has approved at this very word."""
    if entry.gloss:
        item = _add_item(word, "gls", language, entry.gloss)
        if not is_given:
            item.set("analysisStatus", "guessByHumanApproved")
    elif entry.suggestions:
        item = _add_item(word, "gls", language, marked(entry.suggestions[0].gloss))
        item.set("analysisStatus", "guessByStatisticalAnalysis")


def _pieces(text: str, supervision: Supervision) -> Iterator[tuple[str, str]]:
    """Each word of a text as it was typed, as `txt`, and what stands between them, as `punct`."""
    for chunk in text.split():
        words, small = supervision.words(chunk), chunk.lower()
        first, end = 0, len(chunk) if any(map(str.isalnum, chunk)) or words else 0
        if words and len(small) == len(chunk) and words[0] in small and words[-1] in small:
            first, end = small.index(words[0]), small.rindex(words[-1]) + len(words[-1])
        pieces = ("punct", chunk[:first]), ("txt", chunk[first:end]), ("punct", chunk[end:])
        yield from (piece for piece in pieces if piece[1])


def _add_item(parent: Element, kind: str, language: str, text: str) -> Element:
    item = SubElement(parent, "item", type=kind, lang=language)
    item.text = text
    return item


def _guid(recording: str, part: str) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_URL, f"ppl-seg:{recording}/{part}"))
