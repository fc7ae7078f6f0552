"""The settings of the recogniser that learns from transcripts, or from rough letters."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Training:
    """How a letter network is trained.

    Attributes:
        width: Channels of each hidden layer, for five minutes of speech. It grows with the cube
            root of the speech.
        components: Of the encoder, that it hears.
        epochs: Passes over the labelled frames.
        steps: The least and the most updates, whatever the amount of speech.
        batch: Excerpts in an update.
        excerpt: Frames in one.
        rate: The peak learning rate.
        decay: AdamW's weight decay.
        input_dropout: The share of the input channels that an excerpt lacks.
        dropout: That of the hidden units.
        stretch: The largest change of an excerpt's tempo, as a log ratio.
        mixing: Mixup's alpha.
    """

    width: int = 128
    components: int = 256
    epochs: float = 40.0
    steps: tuple[int, int] = (200, 8000)
    batch: int = 16
    excerpt: int = 80
    rate: float = 0.01
    decay: float = 0.3
    input_dropout: float = 0.2
    dropout: float = 0.15
    stretch: float = 0.2
    mixing: float = 0.5


@dataclass(frozen=True)
class FineTuning:
    """How `--fine-tune` trains the encoder.

    Attributes:
        epochs: Passes over the labelled frames.
        steps: The least and the most updates.
        batch: Excerpts in an update.
        excerpt: Frames in one.
        rate: The encoder's peak learning rate. Its head learns ten times as fast.
        stretch: The largest change of an excerpt's tempo, as a log ratio.
        warp: That of its frequencies.
        width: Channels of the letter network above it.
        share: The tuned encoder's weight, beside the letter networks'.
    """

    epochs: float = 12.0
    steps: tuple[int, int] = (100, 4000)
    batch: int = 4
    excerpt: int = 200
    rate: float = 1.5e-4
    stretch: float = 0.15
    warp: float = 0.06
    width: int = 192
    share: float = 0.5


@dataclass(frozen=True)
class Hearing:
    """How `--hear-as` learns rough letters.

    Attributes:
        window: Seconds of utterances that Whisper transcribes at once.
        windows: The most that it transcribes, however long the corpus.
        languages: Those among which `auto` chooses.
        tried: The windows on which it tries each.
        dropped: The share of the utterances, those that fit worst, that is not learnt from.
        sparse: The same for those with the fewest letters a second.
        rounds: How many networks are trained. Each aligns the letters for the next.
        least_fit: The median fit below which the letters do not decide the words.
    """

    window: float = 25.0
    windows: int = 48
    languages: tuple[str, ...] = "sw", "id", "es", "it", "fi"
    tried: int = 8
    dropped: float = 0.15
    sparse: float = 0.3
    rounds: int = 2
    least_fit: float = 0.65
    training: Training = Training(epochs=30.0)


@dataclass(frozen=True)
class Decoding:
    """The weights of the evidence. A run chooses the first two again on held-out transcripts.

    Attributes:
        acoustic_scale: Of the states' log likelihood ratios; frames are far from independent.
        word_penalty: In nats, for each word.
        marks_scale: Of the log likelihood ratios of tones and other marks.
        edge_scale: Of that of a word's edge.
        translation_scale: The power of a word's weight under its utterance's translation.
        paths: Drawn for each utterance.
        cut_cost: What a token must gain: the probability of its cut, plus half that of its word.
        least_apart: Two words of a draft that touch are written as one, unless their probabilities
            of being right add up to this. The space between them is then seldom right either.
        beam: In nats below a frame's best hypothesis, past which others are dropped.
        hypotheses: The most that a frame keeps.
    """

    acoustic_scale: float = 0.28
    word_penalty: float = 0.9
    marks_scale: float = 0.4
    edge_scale: float = 1.0
    translation_scale: float = 1.0
    paths: int = 100
    cut_cost: float = 0.7
    least_apart: float = 0.25
    beam: float = 9.0
    hypotheses: int = 400


@dataclass(frozen=True)
class Hinting:
    """How translations choose among the recogniser's words.

    Attributes:
        share: A word's weight is 1 - share + share · P(word | translation) / P(word).
        concentration: Of the translation model's prior, in tokens.
        least_count: A recognised word is learnt from if it is at least this likely.
        words: The most that one translation speaks for.
        folds: Of the speech that is not transcribed.
    """

    share: float = 0.7
    concentration: float = 1.0
    least_count: float = 0.1
    words: int = 60
    folds: int = 10


@dataclass(frozen=True)
class Recognition:
    """How a recogniser is learnt. It is a hybrid of a network and an n-gram, not a Pyro program.

    Attributes:
        order: Of the letter n-gram, in which the space is a letter too.
        discount: What an n-gram that was seen once gives up to shorter ones.
        growth: One that was seen n times gives up n to this power times as much.
        networks: The most networks. Each leaves out its own run of the transcripts.
        last_epochs: The epochs of one more network, which learns from all the transcripts.
        held_out: The most seconds of transcripts that one leaves out.
        trained: The seconds that all learn from together, beyond which there are fewer.
        enough: Seconds of given words from which a recogniser finds better entries than the word
            stage does, with an encoder and without.
        found: The weight, beside a transcript's word, of one that was only recognised.
        familiar: How many times likelier a whole word that it has met is than the n-gram says.
    """

    training: Training = field(default_factory=Training)
    fine_tuning: FineTuning = field(default_factory=FineTuning)
    hearing: Hearing = field(default_factory=Hearing)
    decoding: Decoding = field(default_factory=Decoding)
    hinting: Hinting = field(default_factory=Hinting)
    order: int = 10
    discount: float = 0.85
    growth: float = 0.3
    networks: int = 4
    last_epochs: float = 90.0
    held_out: float = 180.0
    trained: float = 2400.0
    enough: tuple[float, float] = 30.0, 90.0
    found: float = 0.2
    familiar: float = 2.5
