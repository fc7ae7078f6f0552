"""What a listener has said about a run's words, and how it applies to the tokens of any run.

Corrections name places in the recordings, never a run's numbering, so they outlive the run on
which they were made. The report's page resolves them by the same rules, in correcting/resolve.js.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import NamedTuple

from ppl_seg.corpus.annotations.interval import Interval, Place
from ppl_seg.corpus.decoding import match_key

EXAMPLES = 5
"""Tokens that name an entry: enough for a vote to survive a new run's other cuts."""


class EntryExamples(NamedTuple):
    """An entry of some run, known by the places of its best tokens.

    The listener need not have heard them. `name` is what that run called the entry, and counts
    only where there are no places.
    """

    name: str
    places: tuple[Place, ...] = ()

    @classmethod
    def of(cls, name: str, best_first: Iterable[Interval]) -> "EntryExamples":
        """Name an entry by the first few of those tokens that are its own."""
        own = [Place.of(token) for token in best_first if token.label == name]
        return cls(name, tuple(own[:EXAMPLES]))


@dataclass(frozen=True)
class Word:
    """One word of the listener's.

    Attributes:
        entries: The entries that are this word. More than one is a merge.
        spelling: Empty where none was given, as is `gloss`.
        confirmed: Tokens that were heard to be this word.
        rejected: Tokens that were heard not to be.
    """

    entries: tuple[EntryExamples, ...] = ()
    spelling: str = ""
    gloss: str = ""
    confirmed: tuple[Place, ...] = ()
    rejected: tuple[Place, ...] = ()


class Move(NamedTuple):
    """The token at `place` starts at `onset` and ends at `offset`. None is an edge not moved."""

    place: Place
    onset: float | None = None
    offset: float | None = None

    def applied(self, place: Place) -> Place:
        """`place` with the edges that were moved."""
        onset = place.onset if self.onset is None else self.onset
        offset = place.offset if self.offset is None else self.offset
        return Place(place.recording, onset, offset)


@dataclass(frozen=True)
class Corrections:
    """The contents of a corrections file, or of a word list, which only adds to what is known."""

    words: tuple[Word, ...] = ()
    moves: tuple[Move, ...] = ()
    is_word_list: bool = field(default=False, compare=False)


class Located(NamedTuple):
    """A place with its moved edges, and the index of the run's token there, if there is one."""

    place: Place
    token: int | None


class ResolvedWord(NamedTuple):
    """A word in one run. No entry belongs to two words, so a word may be left with none."""

    spelling: str
    gloss: str
    entries: tuple[str, ...]
    examples: tuple[Located, ...]
    confirmed: tuple[Located, ...]
    rejected: tuple[Located, ...]


class ResolvedMove(NamedTuple):
    """A move, and the index of the run's token that it moves, if there is one."""

    move: Move
    token: int | None


class Resolved(NamedTuple):
    """Corrections in the terms of one run. Places use the run's names for its recordings.

    Attributes:
        words: One for each of the corrections' words, in their order.
        moves: Likewise.
        corrections: The corrections to store: entries that had only a name now have places.
        unknown_recordings: Those in which the run has no token. Their places are left out of
            `words` and `moves`, and kept in `corrections`.
    """

    words: tuple[ResolvedWord, ...]
    moves: tuple[ResolvedMove, ...]
    corrections: Corrections
    unknown_recordings: tuple[str, ...]


def resolve(corrections: Corrections, tokens: Sequence[Interval]) -> Resolved:
    """Find the corrections among the `tokens` of a run, which may be in any order.

    A place is the token with which it shares more than half of the longer of the two, before or
    after any move of that place. Examples are the entry that holds more than half of those of
    them that are tokens. An entry that two words claim goes to the one with more examples in it.
    """
    words = tuple(_anchored(word, tokens) for word in corrections.words)
    index = _TokenIndex(tokens, corrections.moves)
    entries = _share_out(words, index)
    resolved = tuple(
        ResolvedWord(
            word.spelling,
            word.gloss,
            tuple(entries[number]),
            index.locate_all(place for entry in word.entries for place in entry.places),
            index.locate_all(word.confirmed),
            index.locate_all(word.rejected),
        )
        for number, word in enumerate(words)
    )
    moves = tuple(
        ResolvedMove(move._replace(place=move.place._replace(recording=place.recording)), token)
        for move in corrections.moves
        for place, token in index.locate_all([move.place])
    )
    stored = Corrections(words, corrections.moves)
    return Resolved(resolved, moves, stored, tuple(sorted(index.unknown_recordings)))


def _anchored(word: Word, tokens: Sequence[Interval]) -> Word:
    """A name that the run lacks is dropped, lest a later run give it to another word."""
    entries = (e if e.places else EntryExamples.of(e.name, tokens) for e in word.entries)
    return replace(word, entries=tuple(entry for entry in entries if entry.places))


def _share_out(words: Sequence[Word], index: "_TokenIndex") -> dict[int, list[str]]:
    """The run's entries that each word gets, the surest first."""
    claims: Counter[tuple[int, str]] = Counter()
    for number, word in enumerate(words):
        for entry in word.entries:
            found = [token for _, token in index.locate_all(entry.places) if token is not None]
            for name, votes in Counter(index.tokens[token].label for token in found).items():
                if 2 * votes > len(found):
                    claims[number, name] += votes
    entries, taken = defaultdict(list), set()
    for (number, name), _ in claims.most_common():
        if name not in taken:
            taken.add(name)
            entries[number].append(name)
    return entries


class _TokenIndex:
    """Finds the token at a place, by bisection among those of its recording."""

    def __init__(self, tokens: Sequence[Interval], moves: Iterable[Move]) -> None:
        self.tokens = tokens
        self.unknown_recordings: set[str] = set()
        self._moved = {move.place: move.applied(move.place) for move in moves}
        self._order: dict[str, list[int]] = defaultdict(list)
        for number in sorted(range(len(tokens)), key=tokens.__getitem__):
            self._order[tokens[number].recording].append(number)
        self._names = {match_key(name): name for name in self._order}
        self._latest_offsets = {
            name: list(accumulate((tokens[number].offset for number in order), max))
            for name, order in self._order.items()
        }

    def locate_all(self, places: Iterable[Place]) -> tuple[Located, ...]:
        return tuple(filter(None, map(self._locate, places)))

    def _locate(self, place: Place) -> Located | None:
        name = place.recording
        recording = name if name in self._order else self._names.get(match_key(name))
        if recording is None:
            self.unknown_recordings.add(name)
            return None
        moved = self._moved.get(place, place)
        shares = [*self._shares(recording, moved), *self._shares(recording, place)]
        share, token = max(shares, key=lambda pair: pair[0], default=(0.0, None))
        return Located(moved._replace(recording=recording), token if share > 0.5 else None)

    def _shares(self, recording: str, place: Place) -> Iterable[tuple[float, int]]:
        """Each token that overlaps `place`, and by what share of the longer of the two."""
        order = self._order[recording]
        for at in range(bisect_left(self._latest_offsets[recording], place.onset), len(order)):
            _, onset, offset, _ = self.tokens[order[at]]
            if onset >= place.offset:
                break
            shared = min(offset, place.offset) - max(onset, place.onset)
            longer = max(offset - onset, place.offset - place.onset)
            yield round(shared / longer, 6), order[at]
