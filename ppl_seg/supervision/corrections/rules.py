"""Carrying corrections out on the tokens of any run, to the letter and with nothing inferred.

The report's page has the same rules, in correcting/rules.js, and a test holds the two together.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ppl_seg.supervision.corrections.rows import Correction, Span, recording_key, standing

SHORTEST = 20
"""Milliseconds that must be left of a token which gives way to another."""

_FAR = 10_000  # milliseconds before a place, beyond which no token that overlaps it starts
_VERDICTS = "confirm", "reject", "unmark"
_VOUCHING = "gloss", "spelling", "merge", "split", "confirm"  # these say that a word exists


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

    def leave(self) -> None:
        """Split this word off the head that it was merged into."""
        if self.head is not self:
            self.head.members.remove(self)
        self.head, self.apart = self, True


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
        """The verdict that stands for each head, the latest last."""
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
        self.lost: list[Correction] = []
        self._tiers: dict[str, list[Spoken]] = defaultdict(list)
        for number, (place, name, given) in enumerate(tokens):
            self._tiers[place.recording].append(
                Spoken(place, place, self._named[name], number, given)
            )
        for tier in self._tiers.values():
            tier.sort(key=_onset)
        self._names = {recording_key(name): name for name in self._tiers}
        self._keyed = {key: word for word in words for key in word.keys}
        self._answers: dict[tuple[object, ...], list[tuple[Correction, object]]] = defaultdict(list)
        self._examples: dict[str, list[Correction]] = defaultdict(list)
        kept = standing(rows)
        for row in kept:
            if row.kind == "example":
                self._examples[row.word].append(row)
        self._anchor(kept)
        vouching = [row for row in kept if row.kind in _VOUCHING]
        self._vouched = {key for row in vouching for key in (row.word, row.other)}
        self._heard = {row.word for row in vouching if row.place and self._here(row.place)}
        self._final = {(row.word, row.place): row.kind for row in kept if row.kind in _VERDICTS}
        for row in kept:
            if row.kind != "example":
                self._carry_out(row)

    @property
    def tokens(self) -> list[Spoken]:
        """All, by recording and time."""
        return [token for tier in self._tiers.values() for token in tier]

    @property
    def overruled(self) -> list[tuple[Correction, Correction]]:
        """Pairs of a row and the last row about the same thing, where the two disagree."""
        return [
            (row, answers[-1][0])
            for answers in self._answers.values()
            for row, answer in answers
            if answer != answers[-1][1]
        ]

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
        place, word = row.place and self._here(row.place), self._word(row.word)
        other = self._word(row.other) if row.kind == "merge" else None
        if row.place and not place:
            self.lost.append(row)
        elif place and row.kind in ("move", "cut"):
            self._reshape(row, word, place)
        elif word is None or (row.kind == "merge" and other is None):
            self.lost.append(row)
        elif place:
            self._judge(row, word, place)
        elif other:
            self._note(row, (other, "merged"), True)
            word.head.absorb(other.head)
        elif row.kind == "split":
            self._note(row, (word, "merged"), False)
            word.leave()
        else:
            self._note(row, (word.head, row.kind), row.text)
            for own in (word, word.head) if row.text else word.head.members:
                own.texts[row.kind] = row.text

    def _word(self, key: str) -> Word | None:
        """Find a key's word. One that is no entry is made at its first use, from its examples.

        Rejecting or moving a token does not make a word, as that vouches for none of its examples.
        """
        if key and key not in self._keyed and key in self._vouched:
            places = [self._here(row.place) for row in self._examples.get(key, ()) if row.place]
            if key in self._heard or any(places):
                word = self._keyed[key] = Word("", [key])
                self.words.append(word)
                for place in filter(None, places):
                    token = self._at(place)
                    if not (token and (token.held or token.verdict == "confirm")):
                        self._draw(token, place).word = word
        return self._keyed.get(key)

    def _judge(self, row: Correction, word: Word, place: Span) -> None:
        """Mark a token. A confirmation that was not taken back also gives it those edges."""
        token = self._at(place)
        if row.kind == self._final[row.word, row.place] == "confirm" and not (token and token.held):
            token = self._draw(token, place)
        token = token or self.unheard.setdefault(place, Spoken(place, place, None))
        self._note(row, (token, word.head), row.kind)
        if row.kind == "confirm":
            self._note(row, (token, "entry"), word.head)
        token.marks.append((word, row))

    def _reshape(self, row: Correction, word: Word | None, place: Span) -> None:
        token, (onset, offset) = self._at(place), row.edges
        was = token.place if token else place
        wanted, rest = was.with_edges(onset, offset), was.with_edges(offset, onset)
        if row.kind == "cut" and min(wanted.length, rest.length) < SHORTEST:
            return
        if wanted.length <= 0:  # the move was made on another run's token
            wanted = place.with_edges(onset, offset)
        token = self._draw(token, wanted)
        token.held, token.word = True, word or token.word
        if row.kind == "cut":
            self._draw(None, rest).held = True
        for edge, time in enumerate(row.edges):
            if time is not None:
                self._note(row, (token, edge), time)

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
                other.place = other.place.with_edges(*edges)
                if max(before, after) < SHORTEST:
                    tier.remove(other)
        if token is None:
            token = self.unheard.pop(place, None) or Spoken(place, place, None)
            tier.append(token)
        token.place = place
        tier.sort(key=_onset)
        return token

    def _at(self, place: Span) -> Spoken | None:
        """Find the token that overlaps `place` by over half of the longer, now or as found."""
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
        """Give a place the run's own name for its recording, if the run has tokens there."""
        name = place.recording
        name = name if name in self._tiers else self._names.get(recording_key(name), "")
        return place._replace(recording=name) if name else None

    def _note(self, row: Correction, question: tuple[object, ...], answer: object) -> None:
        self._answers[question].append((row, answer))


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


def _share(one: Span, other: Span) -> float:
    shared = min(one.offset, other.offset) - max(one.onset, other.onset)
    return shared / max(one.length, other.length, 1)
