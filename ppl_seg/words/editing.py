"""Edits of a token table: between frames and places, and laying tokens over others."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.timeline import covered, frames_at, free_parts
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import NO_ENTRY, Token, in_order, name_entries, spans_of

_SAME_TIME = 1e-6  # seconds; the tables have no finer times
_SHORTEST_PART = 10  # frames; less of a token than this is no word
_MOST_OF_IT = 0.6  # of a token, that it needs to stay in its entry


def places_of(speech: Speech, tokens: Sequence[Token]) -> list[Place]:
    """Where each token lies in its recording."""
    framed = spans_of([token for token in tokens if not token.place])
    located = zip(*(array.tolist() for array in speech.locate(*framed.T)), strict=True)
    places = (Place(speech.recordings[number].name, *times) for number, *times in located)
    return [token.place or next(places) for token in tokens]


def placed(speech: Speech, tokens: Sequence[Token]) -> list[Token]:
    """The tokens, each with its place to the microsecond, as the tables have it."""
    return [
        token._replace(place=Place(recording, round(onset, 6), round(offset, 6)))
        for token, (recording, onset, offset) in zip(tokens, places_of(speech, tokens), strict=True)
    ]


def on_frames(speech: Speech, tokens: Sequence[Token]) -> list[Token]:
    """Tokens that have only a place, with their frames. It stays where the frames do not say it."""
    spans = frames_at(speech, [token.place for token in tokens if token.place])
    inside = spans.clip(max=len(speech.frames.features) - 1)[:, 0]
    recordings, onsets, offsets = speech.locate(inside, spans[:, 1])
    rows = zip(tokens, spans.tolist(), recordings, onsets, offsets, strict=True)
    drafts = []
    for token, (first, end), recording, onset, offset in rows:
        assert token.place
        name, *times = token.place
        is_said = name == speech.recordings[recording].name and first < end
        is_said = is_said and max(abs(times[0] - onset), abs(times[1] - offset)) < _SAME_TIME
        drafts.append(token._replace(first=first, end=end, place=None if is_said else token.place))
    return drafts


def frames_taken(speech: Speech, tokens: Sequence[Token]) -> np.ndarray:
    """(frames,) those of which any of the tokens holds any part."""
    exact = frames_at(speech, [token.place for token in tokens if token.place], outward=True)
    return covered(np.vstack([spans_of(tokens), exact]), len(speech.frames.features)) > 0


def overlaid(
    speech: Speech,
    tokens: Sequence[Token],
    over: Sequence[Token],
    closed: np.ndarray | bool = False,
) -> list[Token]:
    """The tokens `over`, and what they leave of the other `tokens`, in order.

    A token that loses much of itself loses its entry. A part that is too short for a word joins
    the token that it touches, and one that is mostly silence goes. Nothing is left in the
    (frames,) that are `closed`.
    """
    taken = frames_taken(speech, over) | closed
    parts, sources = free_parts(spans_of(tokens), taken)
    left, slivers, quiet = [], [], speech.frames.quiet
    for (first, end), source in zip(parts.tolist(), sources.tolist(), strict=True):
        token = tokens[source]
        if (first, end) == token[:2]:
            left.append(token)
        elif token.entry != NO_ENTRY and end - first >= _MOST_OF_IT * (token.end - token.first):
            left.append(token._replace(first=first, end=end, place=None))
        elif quiet is not None and quiet[first:end].mean() > 0.5:
            continue
        elif end - first >= _SHORTEST_PART:
            left.append(Token(first, end, NO_ENTRY, token.confidence))
        else:
            slivers.append((first, end))
    opening = set(speech.frames.starts.tolist())
    later = {first: end for first, end in slivers if first not in opening}
    earlier = {end: first for first, end in slivers if end not in opening}
    for index, token in enumerate(left):
        if not (token.fixed or token.place):
            first, end = earlier.get(token.first, token.first), later.get(token.end, token.end)
            left[index] = token._replace(first=first, end=end)
    return in_order([*left, *over])


def with_names(lexicon: Lexicon, named: Collection[str]) -> Lexicon:
    """Give names, after those of the `named`, to all other entries. Texts of no token go.

    Those that have ids come first, in that order, so that later rounds leave their names alone.
    """
    counts = Counter(token.entry for token in lexicon.tokens if token.entry not in named)
    first = name_entries(Counter(entry for entry in lexicon.ids if entry in counts), named)
    others = Counter({entry: count for entry, count in counts.items() if entry not in first})
    names = first | name_entries(others, {*named, *first.values()})
    return renamed(lexicon, {token.entry: token.entry for token in lexicon.tokens} | names)


def renamed(lexicon: Lexicon, names: Mapping[str, str]) -> Lexicon:
    """The lexicon with these new names for all of its entries that have tokens."""
    spellings, glosses, guesses, ids = (
        {names[entry]: text for entry, text in texts.items() if text and entry in names}
        for texts in (lexicon.spellings, lexicon.glosses, lexicon.guesses, lexicon.ids)
    )
    return Lexicon(
        [token._replace(entry=names[token.entry]) for token in lexicon.tokens],
        spellings,
        glosses,
        {entry: guess for entry, guess in guesses.items() if entry not in spellings},
        ids,
        [
            (names[a], names[b], alike)
            for a, b, alike in lexicon.similar
            if a in names and b in names
        ],
        [s._replace(entry=names[s.entry]) for s in lexicon.suggestions if s.entry in names],
        aliases={key: names[entry] for key, entry in lexicon.aliases.items() if entry in names},
    )
