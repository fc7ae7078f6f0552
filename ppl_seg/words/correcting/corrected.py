"""A run's tokens with a listener's corrections carried out to the letter, and nothing inferred."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.orthography import spelling_of
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.timeline import frames_at
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import NO_ENTRY, Token
from ppl_seg.supervision.corrections.rules import Resolved, ResolvedWord
from ppl_seg.words.editing import overlaid, places_of

_SHORTEST = 0.01  # seconds that must be left of a token which gives way to another


class Corrected(NamedTuple):
    """A lexicon, and what the listener has said of it.

    Attributes:
        heard: The entries that the listener has worked on.
        rejected: By entry, the (tokens, 2) frames that were heard not to be it.
    """

    lexicon: Lexicon
    heard: set[str]
    rejected: dict[str, np.ndarray]


def correct(speech: Speech, lexicon: Lexicon, resolved: Resolved) -> Corrected:
    """Merge, spell, confirm, reject and move. `resolved` refers to `lexicon.tokens` by index.

    A rejected token is left with no entry. Where tokens come to overlap, a moved one holds its
    ground against a confirmed one, that against a known word, and that against any other.
    """
    spellings, glosses = dict(lexicon.spellings), dict(lexicon.glosses)
    heads, merged = _heads(resolved.words, lexicon)
    for texts, field in (spellings, "spelling"), (glosses, "gloss"):
        for member, head in merged.items():
            texts[head] = texts.get(head) or texts.get(member, "")
        said = zip(heads, (getattr(word, field) for word in resolved.words), strict=True)
        texts.update({head: text for head, text in said if text})

    tokens = [t._replace(entry=merged.get(t.entry, t.entry)) for t in lexicon.tokens]
    rejected = defaultdict(list)
    for head, word in zip(heads, resolved.words, strict=True):
        for place, index in word.rejected:
            rejected[head].append(place)
            if index is not None and tokens[index].entry == head:
                tokens[index] = tokens[index]._replace(entry=NO_ENTRY, source="model")
    claims, others = _claims(speech, tokens, resolved, heads)
    tokens = overlaid(speech, others, _apart(speech, claims))
    return Corrected(
        replace(lexicon, tokens=tokens, spellings=spellings, glosses=glosses),
        set(heads),
        {head: frames_at(speech, places) for head, places in rejected.items()},
    )


def _heads(words: Sequence[ResolvedWord], lexicon: Lexicon) -> tuple[list[str], dict[str, str]]:
    """Each word's entry, and where the merged entries go. An entry that is new has a stand-in name.

    Entries that are spelt alike are one word, unless their glosses differ.
    """
    claimed = {entry for word in words for entry in word.entries}
    alike: dict[str, list[str]] = defaultdict(list)
    glosses = dict(lexicon.glosses)
    for entry, spelling in lexicon.spellings.items():
        if entry not in claimed:
            alike[spelling_of(spelling)].append(entry)
    heads = []
    merged: dict[str, str] = {}
    for number, word in enumerate(words):
        head = word.entries[0] if word.entries else f"new {number}"
        peers = alike[spelling_of(word.spelling)] if word.spelling else []
        same = [e for e in peers if not word.gloss or glosses.get(e, "") in ("", word.gloss)]
        if len(same) == 1:
            head = same[0]
        else:
            peers.append(head)
        glosses[head] = word.gloss or glosses.get(head, "")
        heads.append(head)
        merged |= {entry: head for entry in word.entries if entry != head}
    return heads, merged


def _claims(
    speech: Speech, tokens: Sequence[Token], resolved: Resolved, heads: Sequence[str]
) -> tuple[list[Token], list[Token]]:
    """The tokens whose places are a person's, the strongest claim first; and all the others."""
    places = places_of(speech, tokens)
    claims: dict[int | Place, Token] = {}
    for move, index in resolved.moves:
        place = move.applied(move.place if index is None else places[index])
        if place.onset >= place.offset:  # the move was made on another run's token
            place = move.applied(move.place)
        token = Token(0, 0, NO_ENTRY) if index is None else tokens[index]
        claims[place if index is None else index] = token._replace(place=place, confidence=1.0)
    for head, word in zip(heads, resolved.words, strict=True):
        for place, index in word.confirmed:
            key = place if index is None else index
            claims[key] = Token(
                0, 0, head, place=claims[key].place if key in claims else place, source="confirmed"
            )
    for index, token in enumerate(tokens):
        if token.fixed or token.place:
            claims.setdefault(index, token._replace(place=places[index]))
    for head, word in zip(heads, resolved.words, strict=True):
        rejected = {place for place, _ in word.rejected}
        for place, index in () if word.entries else word.examples:
            if place not in rejected:
                claims.setdefault(place if index is None else index, Token(0, 0, head, place=place))
    others = [t._replace(entry=NO_ENTRY) if i in claims else t for i, t in enumerate(tokens)]
    return list(claims.values()), others


def _apart(speech: Speech, claims: Iterable[Token]) -> list[Token]:
    """Each token in the longest part of its place that the recording has and none before took."""
    taken = {file.name: [(file.duration, np.inf)] for file in speech.recordings}
    kept, places = [], []
    for token in claims:
        assert token.place
        recording, onset, offset = token.place
        parts = []
        for start, end in taken[recording]:
            if end > onset:
                parts.append((onset, min(start, offset)))
                onset = end
            if onset >= offset:
                break
        onset, offset = max(parts, key=lambda part: part[1] - part[0])
        if offset - onset >= _SHORTEST or (onset, offset) == token.place[1:]:
            insort(taken[recording], (onset, offset))
            kept.append(token)
            places.append(Place(recording, onset, offset))
    rows = zip(kept, frames_at(speech, places).tolist(), places, strict=True)
    return [
        token._replace(first=first, end=end, place=place) for token, (first, end), place in rows
    ]
