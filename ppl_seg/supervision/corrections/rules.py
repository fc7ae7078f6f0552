"""Carrying corrections out on the tokens of any run, to the letter and with nothing inferred.

The report's page has the same rules, in correcting/resolve.js, and a test holds the two together.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ppl_seg.corpus.decoding import match_key
from ppl_seg.supervision.corrections.rows import Correction, Span, standing

SHORTEST = 20
"""Milliseconds that must be left of a token which gives way to another."""

_FAR = 10_000  # milliseconds before a place, beyond which no token that overlaps it starts
_VERDICTS = "confirm", "reject", "unmark"


@dataclass(eq=False)
class Word:
    """An entry of the run, or a word of the listener's that has none, and so no `name`.

    Attributes:
        keys: By which rows name it. The first is its id.
        texts: Its own spelling and gloss, whatever it is merged with.
        members: Of a head: itself, and the words that were merged into it.
        apart: It was split off, so it is not merged again for being spelt alike.
    """

    name: str
    keys: list[str]
    texts: dict[str, str] = field(default_factory=lambda: {"spelling": "", "gloss": ""})
    apart: bool = False

    def __post_init__(self) -> None:
        self.head, self.members = self, [self]

    def text(self, kind: str) -> str:
        """A head's spelling or gloss: its own, or else a member's."""
        return next(filter(None, (member.texts[kind] for member in self.members)), "")

    def absorb(self, other: "Word") -> None:
        """Merge another head into this one."""
        if other is not self:
            self.members += other.members
            for member in other.members:
                member.head, member.members = self, [member]


@dataclass(eq=False)
class Spoken:
    """A token.

    Attributes:
        found: Where it first lay.
        word: The word that it came with, if any.
        number: Its index among the run's tokens, or None if a row made it.
        held: A person gave it, or placed its edges.
        marks: The verdicts on it in order, each with its word.
    """

    place: Span
    found: Span
    word: Word | None
    number: int | None = None
    held: bool = False
    marks: list[tuple[Word, Correction]] = field(default_factory=list)

    @property
    def verdicts(self) -> dict[Word, Correction]:
        """The last that stands for each head, the latest last."""
        last: dict[Word, Correction] = {}
        for word, row in self.marks:
            last.pop(word.head, None)
            if row.kind != "unmark":
                last[word.head] = row
        return last

    @property
    def entry(self) -> Word | None:
        """The head that it was last confirmed as, or else its own word's."""
        confirmed = [word for word, row in self.verdicts.items() if row.kind == "confirm"]
        return confirmed[-1] if confirmed else self.word and self.word.head

    @property
    def verdict(self) -> str:
        """`confirm` or `reject`, as was said of its being its `entry`; or else empty."""
        return next((row.kind for word, row in self.verdicts.items() if word is self.entry), "")


class Corrected:
    """A run's words and tokens, after some corrections.

    Args:
        tokens: Each one's place, its entry's name, and whether a person gave it.

    Attributes:
        words: The run's entries, and then the listener's own.
        unheard: Tokens that were rejected, and that this run does not have.
        overruled: Pairs of a row and the later one that says otherwise.
        lost: Rows about recordings in which the run has no token, or about no word of it.
    """

    def __init__(
        self,
        words: Sequence[Word],
        tokens: Iterable[tuple[Span, str, bool]],
        rows: Iterable[Correction],
    ) -> None:
        self.words, self._named = list(words), {word.name: word for word in words}
        self.unheard: dict[Span, Spoken] = {}
        self.overruled: list[tuple[Correction, Correction]] = []
        self.lost: list[Correction] = []
        self._tiers: dict[str, list[Spoken]] = defaultdict(list)
        for number, (place, name, given) in enumerate(tokens):
            self._tiers[place.recording].append(
                Spoken(place, place, self._named[name], number, given)
            )
        for tier in self._tiers.values():
            tier.sort(key=_onset)
        self._names = {match_key(name): name for name in self._tiers}
        self._keyed = {key: word for word in words for key in word.keys}
        self._last: dict[tuple[object, ...], Correction] = {}
        self._examples: dict[str, list[Correction]] = defaultdict(list)
        kept = standing(rows)
        for row in kept:
            if row.kind == "example":
                self._examples[row.word].append(row)
        self._anchor(kept)
        for row in kept:
            if row.kind != "example":
                self._carry_out(row)

    @property
    def tokens(self) -> list[Spoken]:
        """All, by recording and time."""
        return [token for tier in self._tiers.values() for token in tier]

    def word(self, key: str) -> Word | None:
        """The word that a key stands for."""
        return self._keyed.get(key)

    def _anchor(self, rows: Sequence[Correction]) -> None:
        """A key that is no id here is the entry that holds most of its examples, if that is free.

        An entry is not free if another key has it, unless both name it or share an example.
        """
        voters = {
            key: [t for row in own if row.entry and row.place and (t := self._at(row.place))]
            for key, own in self._examples.items()
        }
        holders = {self._keyed[key]: key for key in voters if key in self._keyed}
        for key in dict.fromkeys(key for row in rows for key in (row.word, row.other)):
            if key in self._keyed or key not in voters:
                continue
            tally = Counter(token.word for token in voters[key])
            word = next((w for w, votes in tally.items() if 2 * votes > tally.total()), None)
            names = {row.entry for row in self._examples[key]}
            if not any(row.place for row in self._examples[key]):
                word = self._named.get(min(names))
            if word is None:
                continue
            holder = holders.setdefault(word, key)
            if holder == key or word.name in names or {*voters[key]} & {*voters[holder]}:
                self._keyed[key] = word
                word.keys.append(key)

    def _carry_out(self, row: Correction) -> None:
        place = row.place and self._here(row.place)
        word = self._word(row.word, is_heard=row.kind == "confirm" and place is not None)
        if (row.place and not place) or (word is None and row.kind not in ("move", "cut")):
            self.lost.append(row)
        elif place and word and row.kind in _VERDICTS:
            self._judge(row, word, place)
        elif place:
            self._reshape(row, word, place)
        elif word and row.kind == "merge":
            other = self._word(row.other, is_heard=False)
            word.head.absorb(other.head) if other else self.lost.append(row)
        elif word and row.kind == "split":
            if word.head is not word:
                word.head.members.remove(word)
            word.head, word.apart = word, True
        elif word:
            self._note(row, word.head, row.kind)
            for own in (word, word.head) if row.text else word.head.members:
                own.texts[row.kind] = row.text

    def _word(self, key: str, is_heard: bool) -> Word | None:
        """A key with no entry becomes a word at its first use, and takes its examples."""
        if key and key not in self._keyed:
            places = [self._here(row.place) for row in self._examples.get(key, ()) if row.place]
            if is_heard or any(places):
                word = self._keyed[key] = Word("", [key])
                self.words.append(word)
                for place in filter(None, places):
                    token = self._at(place)
                    if not (token and (token.held or token.verdict == "confirm")):
                        self._draw(token, place).word = word
        return self._keyed.get(key)

    def _judge(self, row: Correction, word: Word, place: Span) -> None:
        token = self._at(place)
        if row.kind == "confirm" and not (token and token.held):
            token = self._draw(token, place)
        token = token or self.unheard.setdefault(place, Spoken(place, place, None))
        self._note(row, token, word.head)
        token.marks.append((word, row))

    def _reshape(self, row: Correction, word: Word | None, place: Span) -> None:
        token, (onset, offset) = self._at(place), row.edges
        was = token.place if token else place
        wanted = _with_edges(was, onset, offset)
        if row.kind == "cut" and not was.onset + SHORTEST <= wanted.offset <= was.offset - SHORTEST:
            return
        if wanted.onset >= wanted.offset:  # the move was made on another run's token
            wanted = _with_edges(place, onset, offset)
        token = self._draw(token, wanted)
        token.held, token.word = True, word or token.word
        if row.kind == "cut":
            self._draw(None, was._replace(onset=wanted.offset)).held = True
        for edge, time in enumerate(row.edges):
            if time is not None:
                self._note(row, token, edge)

    def _draw(self, token: Spoken | None, place: Span) -> Spoken:
        """Put a token, or a new one, at `place`. Each other keeps the longer part that is left."""
        tier = self._tiers[place.recording]
        if token and token.place == place:
            return token
        for other in self._near(place):
            _, onset, offset = other.place
            if other is not token and onset < place.offset and offset > place.onset:
                before, after = place.onset - onset, offset - place.offset
                edges = (None, place.onset) if before >= after else (place.offset, None)
                other.place = _with_edges(other.place, *edges)
                if max(before, after) < SHORTEST:
                    tier.remove(other)
        if token is None:
            tier.append(token := Spoken(place, place, None))
        token.place = place
        tier.sort(key=_onset)
        return token

    def _at(self, place: Span) -> Spoken | None:
        """The token that shares over half of the longer of the two with `place`, now or at first."""
        near = self._near(here) if (here := self._here(place)) else []
        for spans in [token.place for token in near], [token.found for token in near]:
            shares = [_share(span, place) for span in spans]
            if shares and max(shares) > 0.5:
                return near[shares.index(max(shares))]
        return None

    def _near(self, place: Span) -> list[Spoken]:
        tier = self._tiers[place.recording]
        first, end = (
            bisect_left(tier, t, key=_onset) for t in (place.onset - _FAR, place.offset + _FAR)
        )
        return tier[first:end]

    def _here(self, place: Span) -> Span | None:
        """With the run's own name for its recording, if it has tokens there."""
        name = place.recording
        name = name if name in self._tiers else self._names.get(match_key(name), "")
        return place._replace(recording=name) if name else None

    def _note(self, row: Correction, *subject: object) -> None:
        earlier = self._last.get(subject, row)
        if (earlier.kind, earlier.text, earlier.edges) != (row.kind, row.text, row.edges):
            self.overruled.append((earlier, row))
        self._last[subject] = row


def merge_spelt_alike(words: Sequence[Word], touched: Mapping[Word, object]) -> list[Word]:
    """Merge the heads with exactly one spelling, unless their glosses differ. Returns who grew.

    The page only suggests these merges. Only a word that the listener has `touched` starts one.
    """
    alike: dict[str, list[Word]] = defaultdict(list)
    grown = []
    for word in [word for word in words if word.head is word and word.text("spelling")]:
        peers, gloss = alike[word.text("spelling")], word.text("gloss")
        same = [
            peer
            for peer in peers
            if (not gloss or peer.text("gloss") in ("", gloss))
            and not (peer.apart or word.apart)
            and any(member in touched for member in (*peer.members, *word.members))
        ]
        if len(same) == 1:
            same[0].absorb(word)
            grown.append(same[0])
        else:
            peers.append(word)
    return list(dict.fromkeys(grown))


def _onset(token: Spoken) -> int:
    return token.place.onset


def _with_edges(place: Span, onset: int | None, offset: int | None) -> Span:
    onset, offset = (
        place.onset if onset is None else onset,
        place.offset if offset is None else offset,
    )
    return Span(place.recording, onset, offset)


def _share(one: Span, other: Span) -> float:
    shared = min(one.offset, other.offset) - max(one.onset, other.onset)
    return shared / max(one.offset - one.onset, other.offset - other.onset, 1)
