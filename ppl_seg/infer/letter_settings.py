"""The settings of the joint model when its units are letters."""

from dataclasses import dataclass, field

from acoustic.segments import Factors
from grammars.channel.edits import EditPrior
from ppl_seg.models.letters import LetterEmissions
from ppl_seg.models.tokens import TokenPrior


@dataclass(frozen=True)
class LetterUnits:
    """What takes the place of a preset's own values, in a run that has letters.

    Attributes:
        grammar: A grammar of the library, for letters that fall into vowels and consonants.
        emissions: How the network's scores weigh a letter's frames.
        bigram: The power of the letters' bigram, under which the first units are decoded.
        factors: The scale of the network's log ratios, and the bounds on a letter's length.
        edits: The channel's prior.
        tokens: The prior on where tokens lie in time.
        warm_up: How many times the preset's warm-up a chain on letters has. Its trees are deeper.
        most: With more letters than these, as in a syllabary, units are discovered instead: the
            channel's size grows with the cube of their number.
    """

    grammar: str = "colloc3-syll"
    emissions: LetterEmissions = field(default_factory=LetterEmissions)
    bigram: float = 1.5
    factors: Factors = Factors(shortest=2, shortest_pause=12, power=0.8)  # noqa: RUF009 (frozen)
    edits: EditPrior = field(default_factory=EditPrior)
    tokens: TokenPrior = field(default_factory=lambda: TokenPrior(mean=27.0, onsets=0, repeats=0))
    warm_up: int = 4
    most: int = 80
