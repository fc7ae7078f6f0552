"""Named choices of the model's priors, its start and its sampler."""

from dataclasses import dataclass, field, replace

from acoustic.boundaries.onsets import WITHOUT_AUDIO, OnsetWeights
from acoustic.frames import FRAME_RATE
from acoustic.phone_loop.learning import DIRICHLET_PROCESS, HIERARCHICAL, PhoneLoop
from grammars.channel.edits import EditPrior
from grammars.rules import Hyperprior
from ppl_seg.infer.letter_settings import LetterUnits
from ppl_seg.infer.recogniser_settings import Recognition
from ppl_seg.infer.word_settings import Naming, Revising, WordStage
from ppl_seg.models.tokens import TokenPrior


@dataclass(frozen=True)
class Preset:
    """Everything that is the same for all corpora. `PRESETS` has the named ones.

    Attributes:
        grammar: A grammar of the library.
        phone_loop: How the first units are learnt. It holds the acoustic model's priors too.
        edits: The channel's prior.
        hyperprior: The adaptors' prior.
        tokens: The prior on where tokens lie in time, if any.
        relabel: Whether the parse kernel also moves the bottom units.
        threshold: Lower values search the lexicon more widely in each sweep.
        warm_up: Sweeps before the chain begins, in which the token prior is fitted.
        samples: The result is the consensus of this many last sweeps.
        sweeps: How many sweeps a run has, unless it says otherwise.
        align_every: The alignment and HMM kernels run in one sweep out of this many. Together
            they cost twice as much as the parse kernel, which runs in each.
        words: The word stage, which cuts and groups the chain's tokens again, if there is one.
            A `Preset()` of your own has none unless you give `WordStage()`.
        onsets: The weights of the token prior's cue to where words start.
        array_onsets: The same for features that came without audio.
        refit_onsets: Whether those weights are only a start, and the warm-up learns the corpus's.
        adapt_voices: Whether the MFCCs of listed speakers are rotated to a common voice.
        recognition: How a recogniser is learnt from transcripts, or from rough letters.
        letters: The joint model of a run that has letters, taught or rough.
        naming: How a recogniser's tokens become entries, and how translations bear on entries.
        revising: How more tokens are found of the words that a person has worked on.
    """

    grammar: str = "word-subword"
    phone_loop: PhoneLoop = field(default_factory=PhoneLoop)
    edits: EditPrior = field(default_factory=EditPrior)
    hyperprior: Hyperprior = field(default_factory=Hyperprior)
    tokens: TokenPrior | None = field(default_factory=TokenPrior)
    relabel: bool = True
    threshold: float = 0.05
    warm_up: int = 15
    samples: int = 20
    sweeps: int = 100
    align_every: int = 1
    words: WordStage | None = None
    onsets: OnsetWeights = field(default_factory=OnsetWeights)
    array_onsets: OnsetWeights = WITHOUT_AUDIO
    refit_onsets: bool = False
    adapt_voices: bool = False
    recognition: Recognition = field(default_factory=Recognition)
    letters: LetterUnits = field(default_factory=LetterUnits)
    naming: Naming = field(default_factory=Naming)
    revising: Revising = field(default_factory=Revising)

    def __post_init__(self) -> None:
        if self.align_every < 1:
            raise ValueError("align_every must be at least 1")


def on_letters(preset: Preset) -> Preset:
    """Put the values of `letters` in place of those that are left at their defaults."""
    plain = Preset()
    names = [n for n in ("grammar", "edits", "tokens") if getattr(preset, n) == getattr(plain, n)]
    values = {name: getattr(preset.letters, name) for name in names}
    return replace(preset, warm_up=preset.letters.warm_up * preset.warm_up, **values)


_PAPER = Preset(
    edits=EditPrior(500, 0.2, 0.05, 0.05), tokens=None, relabel=False, samples=1, sweeps=200
)

PRESETS = {
    "default": Preset(
        phone_loop=PhoneLoop(length=7.0, minibatch=15 * 60 * FRAME_RATE, cue_scale=0.5),
        warm_up=8,
        samples=8,
        sweeps=12,
        align_every=4,
        words=WordStage(),
        refit_onsets=True,
        adapt_voices=True,
    ),
    "full50": replace(_PAPER, phone_loop=HIERARCHICAL),
    "fulldp": replace(_PAPER, phone_loop=DIRICHLET_PROCESS),
}
