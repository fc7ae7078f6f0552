"""A lexicon: tokens, what is known of their entries, and the order in which to show those."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ppl_seg.corpus.decoding import match_key
from ppl_seg.lexicon.tokens import Token, spans_of

_LONG = 0.3  # seconds; shorter tokens are often alike by chance, and longer ones are no surer
_SHORTEST = 0.01  # seconds: one frame


class Suggestion(NamedTuple):
    """A word or phrase of the translations that may be an entry's gloss. No person said it."""

    entry: str
    gloss: str
    strength: float


@dataclass(frozen=True)
class Entry:
    """An entry of the lexicon. Text that is not known is empty.

    Attributes:
        tokens: The best fitting first.
        guess: A spelling that nobody gave, for an entry that has none.
        id: A GUID that lasts through revisions and new recordings.
        suggestions: Glosses that the translations suggest, the strongest first.
    """

    name: str
    tokens: tuple[Token, ...]
    spelling: str = ""
    gloss: str = ""
    guess: str = ""
    id: str = ""
    suggestions: tuple[Suggestion, ...] = ()

    @property
    def duration(self) -> float:
        """The mean of its tokens', in seconds."""
        return fmean(token.offset - token.onset for token in self.tokens)

    @property
    def fit(self) -> float:
        """The mean of its tokens'."""
        return fmean(token.fit for token in self.tokens)

    @property
    def units(self) -> str:
        """Its commonest pronunciation, as top units in sub-word brackets."""
        return Counter(token.top for token in self.tokens).most_common(1)[0][0]

    @property
    def score(self) -> float:
        """High for an entry that is likely to be a real, frequent word.

        One with a spelling is known to be a word. In any other, tokens that are short, or of
        very different lengths, are seldom one word, however alike they sound.
        """
        repeats = len(self.tokens) - 1
        if self.spelling or not repeats:
            return repeats * self.fit
        logs = [math.log(max(token.offset - token.onset, _SHORTEST)) for token in self.tokens]
        evenness = math.exp(-math.dist(logs, [fmean(logs)] * len(logs)) / math.sqrt(repeats))
        long_enough = min(self.duration / _LONG, 1)
        return repeats * self.fit**2 * evenness * long_enough**2


@dataclass(frozen=True)
class Lexicon:
    """Tokens in order of time, and what is known of their entries, by each entry's name.

    Attributes:
        spellings: Those that a person gave.
        glosses: Those that a person gave.
        guesses: Spellings that only the machine has proposed.
        ids: Lasting GUIDs. A lexicon that was read from a run has one for every entry.
        similar: (entry, other entry, similarity), for each entry the most similar first.
        suggestions: Glosses that the translations suggest, the strongest first.
        aliases: The entry of each other key by which corrections name it, such as the id of one
            that was merged into it.
    """

    tokens: Sequence[Token]
    spellings: Mapping[str, str] = field(default_factory=dict)
    glosses: Mapping[str, str] = field(default_factory=dict)
    guesses: Mapping[str, str] = field(default_factory=dict)
    ids: Mapping[str, str] = field(default_factory=dict)
    similar: Sequence[tuple[str, str, float]] = ()
    suggestions: Sequence[Suggestion] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)

    @property
    def spans(self) -> np.ndarray:
        """(tokens, 2) the first frame and the end of each token."""
        return spans_of(self.tokens)

    @property
    def labels(self) -> list[str]:
        """The name of each token's entry."""
        return [token.entry for token in self.tokens]

    @cached_property
    def entries(self) -> list[Entry]:
        """The entries, the likeliest words first. The tokens must have their places.

        The report, `Run.top`, search and the dictionary share this order.
        """
        groups, suggested = defaultdict(list), defaultdict(list)
        for token in self.tokens:
            groups[token.entry].append(token)
        for suggestion in self.suggestions:
            suggested[suggestion.entry].append(suggestion)
        entries = [
            Entry(
                name,
                tuple(sorted(own, key=lambda token: (-token.fit, -token.confidence))),
                self.spellings.get(name, ""),
                self.glosses.get(name, ""),
                "" if self.spellings.get(name) else self.guesses.get(name, ""),
                self.ids.get(name, ""),
                tuple(suggested[name]),
            )
            for name, own in groups.items()
        ]
        return sorted(
            entries, key=lambda e: (-e.score, -len(e.tokens), not e.spelling, -e.duration)
        )


def find_entries(entries: Sequence[Entry], wanted: str) -> list[Entry]:
    """The entry of this name, or else those of this spelling, or else those with it as a guess.

    Letter case counts only where it tells spellings apart. Accents and tone marks always count.
    """
    key = match_key(wanted.strip())
    for column in "name", "spelling", "guess":
        for fold in str, str.casefold:
            found = [e for e in entries if fold(match_key(getattr(e, column))) == fold(key)]
            if found and key:
                return found
    return []
