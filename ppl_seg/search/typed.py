"""Search for typed text: by its letters, or as a word of the translations."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import regex

from ppl_seg.corpus.annotations.interval import Interval, Place, is_speech
from ppl_seg.corpus.annotations.orthography import letters_of
from ppl_seg.corpus.decoding import match_key
from ppl_seg.search.dtw import BARRIER, best_matches, subsequence_dtw
from ppl_seg.search.sentences import Sentences
from ppl_seg.supervision.record import Supervision

_MOST_EDITS = 1 / 3  # of a query's letters; rough letters have about a quarter wrong
_UNSPACED_END = 0.2  # edits that a match is charged for each end that is not a word's
_OTHER_MARKS = 0.1  # edits that it is charged for other tones, accents or spaces
_PAUSE = 0.3  # seconds between two tokens or units that no match crosses
_NUMBERED_UNIT = re.compile(r"u\d+")
# A letter of a script that parts its words with spaces, unlike Chinese, Japanese or Thai.
_SPACED_LETTER = r"[[\p{L}\p{M}\p{N}]--[\p{Han}\p{Hiragana}\p{Katakana}\p{Line_Break=SA}ー]]"


class Found(NamedTuple):
    """A place that a search lists.

    Attributes:
        match: How it was found: `known` to a person, the word's `token`, or by `sound`, `letters`
            or `translation`.
        is_utterance: Whether the place is all of an utterance, as the word's own is not known.
        written: What a transcript or a draft has there, if it was found by that.
    """

    place: Place
    score: float | None
    match: str
    is_utterance: bool = False
    written: str = ""


class Written(NamedTuple):
    """A word or a letter in a line of them.

    Attributes:
        is_given: Whether a person wrote it.
        is_timed: Whether the place is its own, and not its utterance's.
    """

    place: Place
    text: str
    is_given: bool = False
    is_timed: bool = True


def written_lines(sentences: Sentences, supervision: Supervision) -> list[list[Written]]:
    """The words of each transcript and each draft. A transcript's have the times of its tokens."""
    lines, spelling = [], cache(supervision.spelling)
    for utterance in sentences.utterances:
        if utterance.source == "draft":
            lines.append(
                [Written(Place.of(w.interval), spelling(w.entry)) for w in utterance.words]
            )
            continue
        timed = defaultdict(list)
        for token in reversed(sentences.tokens_in(utterance.place)):
            timed[spelling(sentences.entries[token.entry].spelling)].append(
                Place.of(token.interval)
            )
        lines.append(
            [
                Written(timed[word].pop(), word, True)
                if timed[word]
                else Written(utterance.place, word, True, False)
                for word in supervision.words(utterance.text)
            ]
        )
    return lines


def heard_lines(intervals: Iterable[Interval], sentences: Sentences) -> list[list[Written]]:
    """The spellings of tokens or the letters of units, from pause to pause, outside transcripts."""
    lines: list[list[Written]] = []
    last = None
    for interval in sorted(intervals):
        if not interval.label or _NUMBERED_UNIT.fullmatch(interval.label):
            last = None
        elif is_speech(interval.label) and not sentences.is_transcribed(interval):
            if (
                not last
                or last.recording != interval.recording
                or interval.onset - last.offset > _PAUSE
            ):
                lines.append([])
            lines[-1].append(Written(Place.of(interval), interval.label))
            last = interval
    return lines


def by_letters(wanted: str, lines: Sequence[Sequence[Written]], are_words: bool) -> Iterator[Found]:
    """The places whose letters are near those `wanted`, inside words and across them too.

    The score is one less the share of letters that must be edited. It is 1 only for the very word.
    """
    from rapidfuzz.distance import Levenshtein

    bases = cache(lambda text: "".join(letter.base for letter in letters_of(text)))
    items = [item for line in lines for item in (Written(Place("", 0, 0), ""), *line)]
    parts = [bases(item.text) if item.text else "\0" for item in items]  # a barrier opens each line
    letters, query = "".join(parts), "".join(map(bases, wanted.split()))
    if not (letters and query):
        return
    starts = np.append(0, np.cumsum([len(part) for part in parts]))
    alphabet, column = np.unique(np.array(list(map(ord, letters))), return_inverse=True)
    costs = np.array(list(map(ord, query)))[:, None] != alphabet
    total, first = subsequence_dtw(costs, np.where(column == 0, BARRIER, column))
    near = best_matches(np.where(total <= _MOST_EDITS + 1e-6, total, np.inf), first, len(total))
    for start, end in zip(near.first.tolist(), near.end.tolist(), strict=True):
        one, last = np.searchsorted(starts, [start, end - 1], "right") - 1
        edits: float = Levenshtein.distance(query, letters[start:end])
        if edits > _MOST_EDITS * len(query) + 1e-6:
            continue
        own = items[one : last + 1]
        text = (" " if are_words else "").join(item.text for item in own)
        loose_ends = int(start != starts[one]) + int(end != starts[last + 1]) if are_words else 2
        edits += _UNSPACED_END * loose_ends + _OTHER_MARKS * (match_key(text) != match_key(wanted))
        onset, offset = min(i.place.onset for i in own), max(i.place.offset for i in own)
        yield Found(
            Place(own[0].place.recording, onset, offset),
            round(1 - edits / len(query), 3),
            "known" if own[0].is_given and not edits else "letters",
            not all(item.is_timed for item in own),
            text,
        )


def by_translation(wanted: str, sentences: Sentences) -> list[Found]:
    """The tokens of the entries with a gloss that has this word, and its other utterances.

    A suggested gloss counts only in the sentences whose translations have the word.
    """
    has_word = _word_pattern(wanted)

    def says(text: str) -> bool:
        return bool(text and has_word.search(match_key(text)))

    translated = {u.place for u in sentences.utterances if says(u.translation)}
    ranked, shown = [], set()
    for entry in sentences.entries.values():
        is_glossed = says(entry.gloss)
        strength = max((s.strength for s in entry.suggestions if says(s.gloss)), default=None)
        for token in entry.tokens if is_glossed or strength is not None else ():
            utterance = sentences.at(token.interval)
            is_translated = utterance is not None and utterance.place in translated
            if is_glossed or is_translated:
                score = 1.0 if is_glossed else round(strength or 0, 3)
                rank = not is_glossed, not is_translated, -score, not token.fixed
                ranked.append((rank, Found(Place.of(token.interval), score, "translation")))
                shown.add(utterance and utterance.place)
    tokens = [found for _, found in sorted(ranked, key=lambda pair: pair[0])]
    return tokens + [
        Found(place, None, "translation", True) for place in sorted(translated - shown)
    ]


def _word_pattern(wanted: str) -> regex.Pattern[str]:
    """Matches these words whole, in capitals too, and anywhere in a script with no spaces."""
    words = match_key(wanted).split()
    inner = r"\s+".join(map(regex.escape, words))
    before = f"(?<!{_SPACED_LETTER})" * bool(regex.match(_SPACED_LETTER, words[0], regex.V1))
    after = f"(?!{_SPACED_LETTER})" * bool(regex.match(_SPACED_LETTER, words[-1][-1], regex.V1))
    return regex.compile(before + inner + after, regex.V1 | regex.IGNORECASE)
