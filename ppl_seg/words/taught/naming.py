"""From recognised tokens to entries, and their spellings.

The likeliest word of each token makes a poor entry: a word that was never given is scattered over
many spellings, or taken for a given word that sounds a little like it. So tokens are grouped by
their sound and their probable words together, and then each group votes on its word.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ppl_seg.infer.word_settings import Naming
from ppl_seg.words.embedding import direction, side_by_side
from ppl_seg.words.grouping import group


class Vote(NamedTuple):
    """A group's likeliest word. If it is not `carried`, that is only a guess at the spelling."""

    group: int
    word: str
    carried: bool

    @property
    def entry(self) -> str:
        """A stand-in name, which the groups that are one word share."""
        return word_entry(self.word) if self.carried else f"group {self.group}"


def word_entry(word: str) -> str:
    """The stand-in name of a word's entry, which no run's own entry has."""
    return f"word {word}"


def with_words(
    vectors: np.ndarray, words: Sequence[Mapping[str, float]], share: float
) -> np.ndarray:
    """The tokens' embeddings, extended by their probabilities of being each word.

    The dot product of the new parts is about the Bhattacharyya coefficient of two tokens' words.
    """
    said = np.array([sum(p**0.5 * direction(word) for word, p in own.items()) for own in words])
    return side_by_side(vectors, said / np.linalg.norm(said, axis=1, keepdims=True), share)


def votes(
    vectors: np.ndarray, words: Sequence[Mapping[str, float]], settings: Naming
) -> list[Vote]:
    """Group the tokens, and give each the vote of its group."""
    groups = group(vectors, settings.groups_per_token).tolist()
    sizes, tallies = Counter(groups), defaultdict[int, Counter[str]](Counter)
    for number, own in zip(groups, words, strict=True):
        tallies[number].update(own)
    winners = {number: tally.most_common(1)[0] for number, tally in tallies.items()}
    by_claim = sorted(winners, key=lambda number: winners[number][1] ** 2 / sizes[number])
    best_group = {winners[number][0]: number for number in by_claim}
    outcomes = {}
    for number, (word, total) in winners.items():
        needed = settings.best_vote if best_group[word] == number else settings.clear_vote
        outcomes[number] = Vote(number, word, total >= needed * sizes[number])
    return [outcomes[number] for number in groups]
