"""Corrections to a consensus, of whole word types, which moves on single trees seldom make."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, chain, pairwise

from ppl_seg.segmenters.base import Boundaries, Utterance

Word = tuple[str, ...]
Line = Sequence[Word]

# Both were set on English, French, Hungarian and Mboshi, in each of which most boundaries past
# them were wrong.
_FIXED_SUCCESSOR = 0.8  # P(right | left)
_MUTUAL_PREDICTION = 0.3  # P(right | left) P(left | right)
_KNOWN_SPAN = 3  # the most words, found or known, that one correction covers


def words_of(utterance: Utterance, boundaries: Sequence[int]) -> list[Word]:
    """An utterance's words, each as its symbols."""
    edges = pairwise((0, *boundaries, len(utterance)))
    return [tuple(utterance[start:end]) for start, end in edges if end > start]


def boundaries_of(line: Sequence[Word]) -> Boundaries:
    """The inverse of `words_of`."""
    return tuple(accumulate(map(len, line[:-1])))


def bound_pairs(lines: Sequence[Line]) -> set[tuple[Word, Word]]:
    """The neighbours that hardly occur apart, as "hump" and "ty", and so are no free forms.

    Each piece is given one more, unseen token, so that a pair must recur to count.
    """
    tokens = Counter(chain.from_iterable(lines))
    bound = set()
    for (left, right), count in Counter(chain.from_iterable(map(pairwise, lines))).items():
        forward, backward = count / (tokens[left] + 1), count / (tokens[right] + 1)
        if forward > _FIXED_SUCCESSOR or forward * backward > _MUTUAL_PREDICTION:
            bound.add((left, right))
    return bound


@dataclass(frozen=True)
class Respacing:
    """Joins bound pairs, and then follows the user's own words.

    Attributes:
        bound: Pairs to join.
        known: Segmented lines. An utterance that is one of them gets its words, and so does a
            stretch of found words that they always space otherwise.
        listed: A dictionary. Two of its words are not joined as a bound pair, and a piece outside
            it joins the neighbour with which it spells one of them. A piece outside it that spells
            two of them is cut.
    """

    bound: set[tuple[Word, Word]] = field(default_factory=set)
    known: Sequence[Line] = ()
    listed: frozenset[Word] = frozenset()

    def __call__(self, utterance: Utterance, boundaries: Boundaries) -> Boundaries:
        """The corrected boundaries of one utterance."""
        if (given := self.given(utterance)) is not None:
            return given
        line = self._joined(words_of(utterance, boundaries))
        if self.listed:
            line = list(chain.from_iterable(map(self._as_listed, line)))
        return boundaries_of(self._as_known(line) if self.known else line)

    def given(self, utterance: Utterance) -> Boundaries | None:
        """The boundaries of a known line that has these symbols, if there is one."""
        spacings = self._known_lines.get(tuple(utterance))
        return spacings.most_common(1)[0][0] if spacings else None

    def _joined(self, line: Line) -> Line:
        joined = list(line[:1])
        for left, right in pairwise(line):
            if left in self.listed and right in self.listed:
                joins = (left, right) in self.bound and left + right in self.listed
            else:
                joins = (left, right) in self.bound or left + right in self.listed
            if joins:
                joined[-1] += right
            else:
                joined.append(right)
        return joined

    def _as_listed(self, word: Word) -> Line:
        """Of several ways to cut it, the most even: short words fit by chance."""
        places = () if word in self.listed else range(1, len(word))
        pairs = [(word[:i], word[i:]) for i in places if self.listed >= {word[:i], word[i:]}]
        return max(pairs, key=lambda pair: min(map(len, pair))) if pairs else [word]

    def _as_known(self, line: Line) -> Line:
        corrected: list[Word] = []
        start = 0
        while start < len(line):
            words, length = line[start : start + 1], 1
            for size in range(min(_KNOWN_SPAN, len(line) - start), 0, -1):
                found = line[start : start + size]
                spacings = self._known_spans.get(symbols := tuple(chain.from_iterable(found)))
                if spacings and boundaries_of(found) not in spacings:
                    words, length = words_of(symbols, spacings.most_common(1)[0][0]), size
                    break
            corrected += words
            start += length
        return corrected

    @cached_property
    def _known_lines(self) -> dict[Word, Counter[Boundaries]]:
        return _spacings(self.known)

    @cached_property
    def _known_spans(self) -> dict[Word, Counter[Boundaries]]:
        return _spacings(
            line[start:end]
            for line in self.known
            for start in range(len(line))
            for end in range(start + 1, min(start + _KNOWN_SPAN, len(line)) + 1)
        )


def _spacings(stretches: Iterable[Line]) -> dict[Word, Counter[Boundaries]]:
    """How often each string of symbols is spaced in each way."""
    spacings: dict[Word, Counter[Boundaries]] = defaultdict(Counter)
    for words in stretches:
        spacings[tuple(chain.from_iterable(words))][boundaries_of(words)] += 1
    return dict(spacings)
