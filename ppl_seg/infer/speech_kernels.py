"""The three kernels of Lee, O'Donnell and Glass (section 4)."""

import numpy as np

from acoustic.alignment import Channel, resample_alignment
from acoustic.states import resample_parameters
from grammars.channel import DELETE, count_edits, draw_probabilities
from grammars.noisy_sampler import THRESHOLD, Parse
from ppl_seg.infer.kernel import Kernel
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.models.speech import SpeechModel


class ParseKernel(Kernel[SpeechChain]):
    """Kernel 1: each utterance's tree, top units and edits, given the bottom units.

    With `relabel`, the bottom units move too, given their edges. A lower `threshold` searches the
    lexicon more widely: the chain reaches the same posterior in fewer, slower sweeps.
    """

    def __init__(
        self, model: SpeechModel, relabel: bool = False, threshold: float = THRESHOLD
    ) -> None:
        super().__init__(model)
        self.relabel, self.threshold = relabel, threshold

    def step(self, chain: SpeechChain, rng: np.random.Generator) -> dict[str, float]:
        parse = Parse(chain.forest, chain.width, chain.bottom())
        scores = chain.scores() if self.relabel else None
        (chain.forest, chain.width, bottom), accepted = chain.sampler.sweep(
            parse, chain.reading.top, chain.timing(), rng, scores, self.threshold
        )
        chain.segments = chain.segments._replace(unit=bottom.symbols)
        return accepted._asdict()


class AlignmentKernel(Kernel[SpeechChain]):
    """Kernel 2: edits, bottom units and their edges, given the top units.

    The channel's probabilities are drawn first and forgotten after. Given them, tokens are
    independent, so they are resampled in parallel.
    """

    def step(self, chain: SpeechChain, rng: np.random.Generator) -> dict[str, float]:
        top, units = chain.top_layer(), chain.hmms.units
        drawn = draw_probabilities(count_edits(self.model.channel, top.unit, chain.edits()), rng).T
        substitute, split = drawn[:, 1 : 1 + units], drawn[:, 1 + units :]
        channel = Channel(drawn[:, DELETE], substitute, split.reshape(units, units, units))
        chain.segments, chain.width, scores, accepted = resample_alignment(
            chain.hmms, chain.frames, chain.segments, top, channel, chain.token_factor, rng
        )
        chain.remember_scores(scores)
        return {"alignments": accepted}


class AcousticKernel(Kernel[SpeechChain]):
    """Kernel 3: the HMMs' parameters, given the bottom units and their edges."""

    def step(self, chain: SpeechChain, rng: np.random.Generator) -> dict[str, float]:
        resample_parameters(chain.hmms, self.model.acoustics, chain.frames, chain.segments, rng)
        return {}
