"""A run's sentences: each utterance with its transcript or its draft, and any translation."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Literal, NamedTuple

from ppl_seg.corpus.annotations.interval import Interval, Place
from ppl_seg.corpus.annotations.intervals import write_intervals
from ppl_seg.corpus.annotations.overlap import PlaceIndex
from ppl_seg.lexicon.files import damaged, intervals_of, optional_table
from ppl_seg.lexicon.tokens import Token
from ppl_seg.supervision.record import Supervision
from ppl_seg.supervision.stored import stored_supervision

TRANSCRIPTS, DRAFT_WORDS = "transcripts.tsv", "draft-words.tsv"
TRANSCRIPT_COLUMNS = *Interval._fields, "source", "confidence"
_SAME_UTTERANCE = 0.5  # of the shorter of an utterance and a translation, that they must share


class Utterance(NamedTuple):
    """A stretch of speech that is transcribed as one. Text that is not known is empty.

    Attributes:
        text: A person's transcript as it was typed, or a draft with no mark.
        confidence: The expected share of its words that are right.
        words: A draft's words. Each has its spelling as `entry`, a place and a confidence.
    """

    place: Place
    text: str = ""
    source: Literal["given", "draft"] = "draft"
    confidence: float = 0.0
    words: tuple[Token, ...] = ()
    speaker: str = ""
    translation: str = ""


def with_drafts(utterances: Sequence[Utterance], words: Sequence[Token]) -> list[Utterance]:
    """Put each word, which has a place, in the untranscribed utterance that holds its middle."""
    index = PlaceIndex(utterance.place for utterance in utterances)
    held: list[list[Token]] = [[] for _ in utterances]
    for word in sorted(words, key=lambda word: word.interval):
        waiting = [n for n in index.holding(word.interval) if utterances[n].source == "draft"]
        for number in waiting[:1]:
            held[number].append(word)
    return [
        utterance._replace(
            text=" ".join(word.entry for word in own),
            confidence=fmean(word.confidence for word in own),
            words=tuple(own),
        )
        if own
        else utterance
        for utterance, own in zip(utterances, held, strict=True)
    ]


def with_translations(utterances: Sequence[Utterance], supervision: Supervision) -> list[Utterance]:
    """Give each utterance the translation with its very times, or else those that lie on it."""
    translations = supervision.intervals("translation")
    index, exact = PlaceIndex(translations), {Place.of(i): i.label for i in translations}

    def of(place: Place) -> str:
        return exact.get(place) or " ".join(
            translations[number].label
            for number, seconds in index.sharing(place)
            if seconds > _SAME_UTTERANCE * min(_length(place), _length(translations[number]))
        )

    return [utterance._replace(translation=of(utterance.place)) for utterance in utterances]


def write_utterances(folder: Path, utterances: Sequence[Utterance]) -> None:
    """Write transcripts.tsv, and the drafts' words with their times and confidences."""
    columns: dict[str, Sequence[object]] = {
        "source": [utterance.source for utterance in utterances],
        "confidence": [round(utterance.confidence, 3) for utterance in utterances],
    }
    words = [word for utterance in utterances for word in utterance.words]
    confidence = {"confidence": [round(word.confidence, 3) for word in words]}
    write_intervals(folder / DRAFT_WORDS, [word.interval for word in words], confidence)
    write_intervals(folder / TRANSCRIPTS, [Interval(*u.place, u.text) for u in utterances], columns)


def read_utterances(folder: Path) -> list[Utterance]:
    """A finished run's utterances, in order of time.

    A run with no transcripts.tsv has one for each translation, with no text; so it may have none.
    """
    supervision = stored_supervision(folder)
    if not (folder / DRAFT_WORDS).exists():  # a transcripts.tsv without it is the user's own
        return [
            Utterance(Place.of(i), translation=i.label)
            for i in supervision.intervals("translation")
        ]
    speakers = {s.place: s.speaker for s in supervision.of("transcript", "empty")}
    utterances = [
        Utterance(place, row["label"], "given" if row["source"] == "given" else "draft", sure)
        for place, sure, row in _rows(folder / TRANSCRIPTS, TRANSCRIPT_COLUMNS)
    ]
    words = [
        Token(0, 0, row["label"], sure, place=place)
        for place, sure, row in _rows(folder / DRAFT_WORDS, ["confidence"])
    ]
    utterances = [u._replace(speaker=speakers.get(u.place, "")) for u in utterances]
    return with_translations(with_drafts(utterances, words), supervision)


def _rows(path: Path, columns: Sequence[str]) -> list[tuple[Place, float, dict[str, str]]]:
    rows = optional_table(path, columns)
    places = map(Place.of, intervals_of(path, rows))
    try:
        return [(p, float(row["confidence"]), row) for p, row in zip(places, rows, strict=True)]
    except ValueError:
        raise damaged(path) from None


def _length(place: Place | Interval) -> float:
    return place.offset - place.onset
