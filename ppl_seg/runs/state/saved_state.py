"""What a checkpoint of a speech run holds."""

from dataclasses import dataclass, field

import numpy as np

from acoustic.hmm.parameters import UnitHMMs
from acoustic.phone_loop.transform import Transform
from acoustic.segments import Segments
from grammars.adaptor.forest import Forest
from ppl_seg.infer.consensus import Analysis
from ppl_seg.models.speech import SpeechModel


@dataclass
class SavedState:
    """Everything but the features.

    Attributes:
        starts: The frame where each utterance starts.
        landmarks: The frames where a unit may start.
        repeated: `Frames.repeated`, which was found with the first units.
        transform: What the features go through before the HMMs, if anything.
        trace: A row for each sweep so far.
        samples: The last few sweeps' analyses, oldest first.
        source: What messages call it.
    """

    model: SpeechModel
    hmms: UnitHMMs
    segments: Segments
    forest: Forest
    width: np.ndarray
    seed: int
    starts: np.ndarray
    landmarks: np.ndarray
    repeated: np.ndarray | None
    transform: Transform | None
    trace: list[dict[str, float]] = field(default_factory=list)
    samples: list[Analysis] = field(default_factory=list)
    source: str = "checkpoint"

    @property
    def unit_names(self) -> tuple[str, ...]:
        """How each unit is written: silence, and then letters or names such as u12."""
        return tuple(self.model.lexicon.grammar.alphabet)
