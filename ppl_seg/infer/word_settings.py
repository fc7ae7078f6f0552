"""The settings of the word stage, which follows the joint model's chain."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WordStage:
    """How the joint model's tokens are cut again and grouped into entries. This is decoding.

    Attributes:
        rounds: How often every token is cut again, against the tokens of the round before.
        neighbours: A span is scored by its similarity to this many tokens of other utterances.
        familiarity: The weight of that score, in standard deviations, for a span of `typical`.
        exponent: The weight grows with this power of the span's length.
        edges: The weight of the edge network's score, in standard deviations, at a span's start.
        typical: The mode, in frames, of the gamma prior on a token's length.
        stiffness: That prior's shape, less one.
        longest: No new token has more frames.
        parts: An embedding holds the mean frames of this many equal parts of its span.
        entries_per_token: Grouping stops at this many entries.
        reach: A span is compared with about this many tokens, those of the nearest cells of an
            index. It bounds the time for each span, however large the corpus.
    """

    rounds: int = 2
    neighbours: int = 3
    familiarity: float = 1.5
    exponent: float = 0.7
    edges: float = 1.0
    typical: float = 25.0
    stiffness: float = 0.5
    longest: int = 110
    parts: int = 3
    entries_per_token: float = 0.3
    reach: int = 3000

    def __post_init__(self) -> None:
        if min(self.rounds, self.neighbours, self.parts, self.longest, self.reach) < 1:
            raise ValueError("the word stage's counts and lengths must be at least 1")
        if not 0 < self.entries_per_token <= 1:
            raise ValueError("entries_per_token must be above 0, and at most 1")
