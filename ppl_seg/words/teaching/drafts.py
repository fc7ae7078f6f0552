"""Tokens as rows, for the edits that teaching and revision make."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ppl_seg.words.teaching.timeline import Place, free_parts
from ppl_seg.words.tokens import Words, name_entries

NO_ENTRY = ""
"""The entry of a token that has lost its own and is yet to find another."""

_SHORTEST_PART = 6  # frames; less of a token than this is no word
_MOST_OF_IT = 0.6  # of a token, that it needs to stay in its entry


class Draft(NamedTuple):
    """A token.

    Attributes:
        place: Its times, where they are not just those of its frames.
        fixed: A person has said what it is, so nothing that is learnt may change it.
    """

    first: int
    end: int
    entry: str
    confidence: float = 1.0
    fit: float = 1.0
    place: Place | None = None
    fixed: bool = False


def spans_of(tokens: Sequence[Draft]) -> np.ndarray:
    """(tokens, 2) the first frame and the end of each."""
    return np.array([token[:2] for token in tokens], np.int64).reshape(-1, 2)


def drafts_of(words: Words) -> list[Draft]:
    """A row for each token."""
    rows = zip(words.spans.tolist(), words.entries, words.confidence, words.fit, strict=True)
    return [
        Draft(first, end, entry, float(confidence), float(fit), words.times.get(index))
        for index, ((first, end), entry, confidence, fit) in enumerate(rows)
    ]


def words_of(tokens: Iterable[Draft]) -> Words:
    """The tokens in order of time, with nothing yet known of their entries."""
    ordered = sorted(tokens, key=lambda token: token[:2])
    return Words(
        spans_of(ordered),
        [token.entry for token in ordered],
        np.array([token.confidence for token in ordered]),
        np.array([token.fit for token in ordered]),
        times={index: token.place for index, token in enumerate(ordered) if token.place},
    )


def giving_way(tokens: Sequence[Draft], taken: np.ndarray) -> list[Draft]:
    """What is left of the tokens outside the `taken` frames. A small part loses its entry."""
    parts, sources = free_parts(spans_of(tokens), taken)
    left = []
    for (first, end), source in zip(parts.tolist(), sources.tolist(), strict=True):
        token = tokens[source]
        if (first, end) == token[:2]:
            left.append(token)
        elif end - first >= _MOST_OF_IT * (token.end - token.first):
            left.append(token._replace(first=first, end=end, place=None))
        elif end - first >= _SHORTEST_PART:
            left.append(Draft(first, end, NO_ENTRY, token.confidence, np.nan))
    return left


def with_names(
    tokens: Sequence[Draft], named: Collection[str], taken: Collection[str]
) -> tuple[list[Draft], dict[str, str]]:
    """Name the entries that are not among the `named` with names that are not `taken`."""
    counts = Counter(token.entry for token in tokens if token.entry not in named)
    names = name_entries(counts, taken)
    return [token._replace(entry=names.get(token.entry, token.entry)) for token in tokens], names
