"""The settings of the word stage, which follows the joint model's chain."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class WordStage:
    """How the joint model's tokens are cut again and grouped into entries. This is decoding.

    A path through the speech gains, for each of its spans, the terms whose weights are here.
    Lengths are in frames. An encoder's frames cut better than the joint model does, so with one
    `onsets`, `long_word` and `strangers` are not used.

    Attributes:
        rounds: How often the speech is cut again, against the tokens of the round before.
            With more, the cuts drift to where the sound changes most, which is within words.
        encoder_rounds: The same for an encoder's frames.
        neighbours: A span's familiarity is its similarity to this many tokens of other utterances.
        familiarity: The weight of a standard deviation of that, for a span of 30 frames.
        exponent: The weight grows with this power of the span's length.
        edges: The weight of a standard deviation of the edge network's score, at a span's start.
        edge_steps: How many batches that network learns from, in each round.
        encoder_steps: The same for an encoder's frames, which are far wider.
        onsets: The weight of the onset cue beside the network's score, in all rounds but the last.
        too_short: The stiffness, as in `TokenPrior`, of the prior on lengths below its mode.
        too_long: That above it. Without it, a sentence that is said twice is one word.
        mean_length: The tokens' mean length to start from, unless the user gives one.
        encoder_length: The same with an encoder, whose cuts are surer, so that there can be more.
        long_word: A joint token this long stays whole if it sounds like two others of its entry.
        longest: No span is longer, but for the joint model's tokens.
        parts: An embedding holds the mean frames of this many equal parts of its span.
        encoder_parts: The same for an encoder's frames, which change more slowly.
        entries_per_token: Grouping stops at this many entries, and at fewer beyond an hour or so.
        encoder_entries: The same with an encoder.
        strangers: Neighbouring tokens are joined if both would be alone in an entry, were there
            this many entries for each token. None are at 0, or if the user gives a word length.
        reach: A span is compared with about this many tokens, those of the nearest cells of an
            index. It bounds the time for each span, however large the corpus.
        chain: On letters, the weight of the chain's probability of a cut, beside the edge network.
        letters_familiarity, letters_length, letters_rounds, letters_entries: The values of
            `familiarity`, `mean_length`, `rounds` and `entries_per_token` on letters, where the
            chain's cuts are good.
        hubs: The share of a token's mean cosine to its neighbours that is taken from its cosines,
            which holds back tokens that are like everything.
        encoder_hubs: The same with an encoder, which tells words apart better.
        many_tokens: Beyond this many, about an hour's, entries grow more slowly than tokens.
        heaps: The power of the tokens with which they then grow (Heaps' law).
        most_growth: The mean length grows at most this many times. Sentences that are often
            repeated would have no end to it.
        unlike: In new speech, a token joins no entry if it is less like one than this share of
            the run's own tokens are.
    """

    rounds: int = 3
    encoder_rounds: int = 4
    neighbours: int = 5
    familiarity: float = 1.5
    exponent: float = 0.9
    edges: float = 1.2
    edge_steps: int = 200
    encoder_steps: int = 300
    onsets: float = 0.25
    too_short: float = 1.0
    too_long: float = 6.0
    mean_length: float = 29.5
    encoder_length: float = 26.8
    long_word: int = 62
    longest: int = 100
    parts: int = 5
    encoder_parts: int = 3
    entries_per_token: float = 0.38
    encoder_entries: float = 0.33
    strangers: float = 0.5
    reach: int = 1000
    chain: float = 4.0
    letters_familiarity: float = 1.0
    letters_length: float = 23.9
    letters_rounds: int = 2
    letters_entries: float = 0.28
    hubs: float = 0.4
    encoder_hubs: float = 0.25
    many_tokens: int = 15_000
    heaps: float = 0.7
    most_growth: float = 2.0
    unlike: float = 0.05

    def __post_init__(self) -> None:
        counts = self.rounds, self.neighbours, self.parts, self.reach, self.edge_steps
        encoder = self.encoder_rounds, self.encoder_parts, self.encoder_steps, self.encoder_length
        if min(*counts, *encoder, self.longest, self.mean_length) < 1:
            raise ValueError("the word stage's counts and lengths must be at least 1")
        entries = self.entries_per_token, self.encoder_entries
        if not (all(0 < share <= 1 for share in entries) and 0 <= self.strangers < 1):
            raise ValueError("the entries for each token, and strangers, must lie between 0 and 1")


def with_encoder(stage: WordStage) -> WordStage:
    """Put the values for an encoder's frames in the place of those for MFCCs."""
    return replace(
        stage,
        rounds=stage.encoder_rounds,
        edge_steps=stage.encoder_steps,
        mean_length=stage.encoder_length,
        parts=stage.encoder_parts,
        entries_per_token=stage.encoder_entries,
        hubs=stage.encoder_hubs,
        onsets=0.0,
        strangers=0.0,
    )


def on_letters(stage: WordStage) -> WordStage:
    """Put the values for a chain whose units are letters in the place of the others."""
    return replace(
        stage,
        familiarity=stage.letters_familiarity,
        mean_length=stage.letters_length,
        rounds=stage.letters_rounds,
        entries_per_token=stage.letters_entries,
    )


@dataclass(frozen=True)
class Naming:
    """How tokens become entries when their letters, words or translations are known.

    Attributes:
        letters: The share of two tokens' cosine that the letters heard in them decide.
        rough_letters: The same for letters that no transcript taught.
        words: The share that a recogniser's probable words decide.
        translations: What a rare word that their translations share adds to it.
        groups_per_token: Grouping of a recogniser's tokens stops at this many groups.
        clear_vote: The mean probability with which any group is a word.
        best_vote: That with which the word's best group is.
        word_weight: In new speech, the weight of an entry's word beside the cosine to its tokens.
        least_score: Of those two together, below which a token is of no entry.
        headword: The share of an entry's tokens that must be expected to say a word of the user's
            word list, for the entry to be that word.
    """

    letters: float = 0.45
    rough_letters: float = 0.25
    words: float = 0.2
    translations: float = 0.35
    groups_per_token: float = 0.32
    clear_vote: float = 0.6
    best_vote: float = 0.3
    word_weight: float = 0.4
    least_score: float = 0.55
    headword: float = 0.4


@dataclass(frozen=True)
class Revising:
    """How spans are matched to the template of a word that a person has worked on.

    A span's cosine must beat that of the word's impostors by `margin` - `frequency` · log(tokens).

    Attributes:
        most_tokens: More than these lower the bar no further.
        impostors: How many tokens of other entries, the most like the template, set the bar.
        least_share: Of its own tokens' mean cosine, that a span needs; a tiny corpus has no close
            impostors.
        duration: Taken from a cosine, times the squared log ratio of the span's and word's length.
        vouched: The weight in a template of a token that was confirmed or given.
        longest: Frames of a span.
    """

    margin: float = 0.5
    frequency: float = 0.135
    most_tokens: int = 40
    impostors: int = 10
    least_share: float = 0.8
    duration: float = 0.15
    vouched: float = 3.0
    longest: int = 120
