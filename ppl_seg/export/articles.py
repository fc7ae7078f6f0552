"""A lexicon's entries as a dictionary has them: with example sentences, and clips of sound."""

import logging
import re
import uuid
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from ppl_seg.corpus.annotations.interval import Interval, Place, format_time
from ppl_seg.export.staging import Staging
from ppl_seg.lexicon.entries import Entry, Lexicon
from ppl_seg.lexicon.utterances import Utterance
from ppl_seg.progress import Progress
from ppl_seg.report.excerpts import is_audio
from ppl_seg.report.listening import clips, wav_bytes
from ppl_seg.report.tiers import Stretch
from ppl_seg.search.sentences import Sentences, marked_text, rough_language
from ppl_seg.supervision.record import Statement
from ppl_seg.supervision.stored import stored_supervision

CLIPS = "audio"
"""The folder beside a LIFT file in which FLEx looks for sound."""
EXAMPLES = 3
"""Sentences for each entry, at most."""

_MARGIN = 3  # frames on each side of a clip, as an edge is seldom exact
_BEST_SECONDS = 3.0  # a shorter sentence shows little of a word's use, and a longer one buries it

logger = logging.getLogger(__name__)


class Example(NamedTuple):
    """A sentence in which an entry is said. Text that is not known is empty.

    Attributes:
        text: A transcript, or a draft with its mark.
        source: The recording, the times and the speaker, and whether it is a draft.
        clip: The name of its file in `CLIPS`.
    """

    place: Place
    text: str
    translation: str
    source: str
    clip: str = ""


class Article(NamedTuple):
    """An entry, with all that a dictionary says of it.

    Attributes:
        headword: What the user's own dictionary says of it, if it came from there.
        rough: The language in whose spelling its guess is rough, if it is.
        clip: The name of its best token's file in `CLIPS`, if there is one.
    """

    entry: Entry
    examples: Sequence[Example]
    headword: Statement | None
    rough: str
    clip: str = ""


def articles_of(run: Path, manifest: Mapping[str, Any], lexicon: Lexicon) -> list[Article]:
    """An article for each entry, the likeliest words first, as yet with no clips."""
    supervision, sentences = stored_supervision(run), Sentences(run, lexicon)
    headwords = {word.id: word for word in supervision.of("headword") if word.id}
    words_of, rough = cache(supervision.words), rough_language(manifest)

    def examples(entry: Entry) -> list[Example]:
        """A person's transcripts first, and among equals those that are translated."""
        spelt = set(words_of(entry.spelling or entry.guess))
        ranked = []
        for token in entry.tokens:
            utterance = sentences.at(token.interval)
            if utterance is None or not (utterance.text or utterance.translation):
                continue
            is_given = utterance.source == "given"
            lacks_word = not spelt <= set(words_of(utterance.text))
            if is_given and lacks_word and entry.spelling and not token.fixed:
                continue  # a person heard no such word there
            seconds = utterance.place.offset - utterance.place.onset
            sureness = 1 if is_given else token.fit * (utterance.confidence or 1)
            rank = not is_given, lacks_word, not token.fixed, not utterance.translation
            ranked.append(((*rank, -sureness, abs(seconds - _BEST_SECONDS)), utterance))
        distinct: dict[str, Utterance] = {}
        for _, utterance in sorted(ranked, key=lambda pair: pair[0]):
            distinct.setdefault(utterance.text or utterance.translation, utterance)
        return [_example(utterance, rough) for utterance in list(distinct.values())[:EXAMPLES]]

    return [Article(e, examples(e), headwords.get(e.id), rough) for e in lexicon.entries]


def with_clips(
    articles: Sequence[Article],
    run: Path,
    manifest: Mapping[str, Any],
    folder: Path,
    staging: Staging,
    progress: Progress,
) -> list[Article]:
    """Stage a clip of each entry's best token and of each example, in `CLIPS` of `folder`."""
    digests = {file["name"]: file["sha256"] for file in manifest["inputs"]}
    names: dict[Stretch, set[str]] = defaultdict(set)

    def name_of(title: str, place: Place | Interval) -> str:
        """A name that no other stretch of speech would get, since FLEx knows a clip by it."""
        recording, onset, offset = place.recording, place.onset, place.offset
        key = f"ppl-seg:{digests.get(recording)}/{recording}/{onset}/{offset}"
        unique = uuid.uuid5(uuid.NAMESPACE_URL, key).hex[:8]
        name = f"{re.sub(r'[^A-Za-z0-9]', '_', title)[:40]}-{unique}.wav"
        names[Stretch.of(Interval(recording, onset, offset, "")).widened(_MARGIN)].add(name)
        return name

    of_entries = [name_of(a.entry.name, a.entry.tokens[0].interval) for a in articles]
    of_sentences = {
        e.place: name_of(e.place.recording, e.place) for a in articles for e in a.examples
    }
    written = {}
    for stretch, samples in clips(run, manifest, names, progress):
        for name in names[stretch]:
            staging.write(folder / CLIPS / name, wav_bytes(samples))
            written[name] = name
    if not any(map(is_audio, manifest["inputs"])):
        logger.warning("%s: was made from features, so its entries have no clips", run)
    elif silent := sum(name not in written for name in of_entries):
        logger.warning("%d of %d entries have no clip", silent, len(articles))

    def audible(example: Example) -> Example:
        return example._replace(clip=written.get(of_sentences[example.place], ""))

    return [
        article._replace(clip=written.get(name, ""), examples=list(map(audible, article.examples)))
        for article, name in zip(articles, of_entries, strict=True)
    ]


def describe_place(place: Place | Interval) -> str:
    """A place as a reference gives it: `story, 1.20 to 3.45 s`."""
    return f"{place.recording}, {format_time(place.onset)} to {format_time(place.offset)} s"


def draft_note(rough: str) -> str:
    """What stands beside a draft, for a reader who does not know its mark."""
    return f"rough machine draft, heard as {rough}" if rough else "machine draft"


def _example(utterance: Utterance, rough: str) -> Example:
    is_draft = utterance.source == "draft" and utterance.text
    parts = describe_place(utterance.place), utterance.speaker, is_draft and draft_note(rough)
    source = ", ".join(part for part in parts if part)
    return Example(utterance.place, marked_text(utterance), utterance.translation, source)
