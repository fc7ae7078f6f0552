"""LIFT 0.13, the XML in which FLEx and other dictionary tools exchange a lexicon.

FLEx finds an entry by its `guid` and a sense by the GUID in its `id`, and makes a new one of any
that it does not find. Guesses go in a note, so that no tool takes one for a person's word.
"""

import uuid
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement

from ppl_seg import __version__
from ppl_seg.corpus.decoding import match_key
from ppl_seg.export.articles import Article, Example, describe_place
from ppl_seg.export.markup import Languages, format_xml


def format_lift(articles: Iterable[Article], languages: Languages) -> bytes:
    """A .lift file. An entry with no spelling stands under its name, such as w12."""
    root = Element("lift", version="0.13", producer=f"ppl-seg {__version__}")
    for article in articles:
        entry = article.entry
        element = SubElement(root, "entry", id=f"{entry.name}_{entry.id}", guid=entry.id)
        _add_text(SubElement(element, "lexical-unit"), "form", languages.spelling, _form(article))
        if article.clip:
            SubElement(SubElement(element, "pronunciation"), "media", href=article.clip)
        if (entry.gloss or article.examples) and (sense_id := _sense_id(article)):
            sense = SubElement(element, "sense", id=sense_id)
            # The dictionary's own gloss may be a definition, or in another language than ours.
            if entry.gloss and not (article.headword and article.headword.gloss == entry.gloss):
                _add_text(sense, "gloss", languages.gloss, entry.gloss)
            for example in article.examples:
                _add_example(sense, example, languages)
        if not article.headword:  # it would replace the user's own note
            _add_text(SubElement(element, "note"), "form", "en", _note(article))
    return format_xml(root)


def _form(article: Article) -> str:
    """A dictionary's headword keeps its capitals, unless a person has spelt it anew."""
    entry, headword = article.entry, article.headword
    if headword and match_key(headword.text).casefold() == match_key(entry.spelling).casefold():
        return headword.text
    return entry.spelling or entry.name


def _sense_id(article: Article) -> str:
    """Empty for a dictionary's sense that has no id, as an import could only duplicate it."""
    headword = article.headword
    if headword and (headword.annotation or headword.gloss):
        return headword.annotation
    return str(uuid.uuid5(uuid.NAMESPACE_URL, f"ppl-seg:{article.entry.id}/sense"))


def _add_example(sense: Element, example: Example, languages: Languages) -> None:
    element = SubElement(sense, "example", source=example.source)
    if example.text:
        _add_text(element, "form", languages.spelling, example.text)
    if example.clip:
        _add_text(element, "form", languages.audio, example.clip)
    if example.translation:
        translation = SubElement(element, "translation", type="Free translation")
        _add_text(translation, "form", languages.gloss, example.translation)


def _note(article: Article) -> str:
    entry = article.entry
    count, best = len(entry.tokens), describe_place(entry.tokens[0].interval)
    parts = [f"ppl-seg entry {entry.name}: {count} token{'s' * (count != 1)}, as in {best}."]
    if entry.suggestions and not entry.gloss:
        glosses = "; ".join(suggestion.gloss for suggestion in entry.suggestions)
        parts.append(f"Suggested glosses, unchecked: {glosses}.")
    if entry.guess:
        rough = f" (rough, heard as {article.rough})" if article.rough else ""
        parts.append(f"Guessed spelling: {entry.guess}{rough}")
    return " ".join(parts)


def _add_text(parent: Element, tag: str, language: str, text: str) -> None:
    SubElement(SubElement(parent, tag, lang=language), "text").text = text
