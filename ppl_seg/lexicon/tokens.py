"""A result on speech is tokens first: units and sub-words are optional detail."""

from collections import Counter
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

Key = TypeVar("Key", bound=Hashable)

NO_ENTRY = ""
"""The entry of a token that is yet to find one."""


@dataclass(frozen=True)
class Words:
    """Tokens in order of time, each within one utterance, and what is known of their entries.

    Attributes:
        spans: (tokens, 2) int64: the first frame and the end of each, in the corpus's frames.
        entries: Each token's entry, such as `w12`.
        confidence: (tokens,) from 0 to 1: how sure its edges are.
        fit: (tokens,) from 0 to 1: how well it belongs in its entry; NaN if that is not known.
        spellings: By entry, where one is known.
        glosses: By entry, where one is known.
        guesses: By entry, a spelling that is only a guess.
        similar: (entry, other entry, similarity), for each entry the most similar first.
        times: By token, its recording, onset and offset, where a person gave them more exactly
            than frames can.
    """

    spans: np.ndarray
    entries: Sequence[str]
    confidence: np.ndarray
    fit: np.ndarray
    spellings: Mapping[str, str] = field(default_factory=dict)
    glosses: Mapping[str, str] = field(default_factory=dict)
    guesses: Mapping[str, str] = field(default_factory=dict)
    similar: Sequence[tuple[str, str, float]] = ()
    times: Mapping[int, tuple[str, float, float]] = field(default_factory=dict)


def name_entries(tokens: Counter[Key], taken: Collection[str] = ()) -> dict[Key, str]:
    """`w1`, `w2`, ... by falling number of tokens, after the highest name that is `taken`."""
    last = max((int(name[1:]) for name in taken if name[1:].isdecimal()), default=0)
    return {key: f"w{last + n}" for n, (key, _) in enumerate(tokens.most_common(), 1)}
