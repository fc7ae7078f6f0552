"""The three kernels of Lee, O'Donnell and Glass (section 4)."""

import numpy as np

from acoustic.alignment.sampler import Channel, resample_alignment
from acoustic.hmm.states import resample_parameters
from grammars.channel.edits import DELETE, count_edits, draw_probabilities
from grammars.channel.sampler import THRESHOLD, Parse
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
        top, timing = chain.reading.top, chain.timing()
        parse, accepted = chain.sampler.sweep(parse, top, timing, rng, scores, self.threshold)
        chain.adopt(parse)
        return accepted._asdict()


class AlignmentKernel(Kernel[SpeechChain]):
    """Kernel 2: edits, bottom units and their edges, given the top units.

    The channel's probabilities are drawn first and forgotten after. Given them, tokens are
    independent, so they are resampled in parallel.
    """

    def step(self, chain: SpeechChain, rng: np.random.Generator) -> dict[str, float]:
        channel = count_edits(self.model.channel, chain.reading.top.symbols, chain.edits())
        return {"alignments": realign(chain, draw_probabilities(channel, rng), rng)}


def realign(chain: SpeechChain, probabilities: np.ndarray, rng: np.random.Generator) -> float:
    """Kernel 2's move, given P(edit | top unit) as [edit, top unit]. Returns its acceptance."""
    units = chain.hmms.units
    substitute, split = probabilities[1 : 1 + units].T, probabilities[1 + units :].T
    channel = Channel(probabilities[DELETE], substitute, split.reshape(units, units, units))
    chain.segments, chain.width, scores, accepted = resample_alignment(
        chain.hmms,
        chain.frames,
        chain.segments,
        chain.top_layer(),
        channel,
        chain.token_factor,
        rng,
    )
    chain.remember_scores(scores)
    return accepted


class AcousticKernel(Kernel[SpeechChain]):
    """Kernel 3: the HMMs' parameters, given the bottom units and their edges."""

    def step(self, chain: SpeechChain, rng: np.random.Generator) -> dict[str, float]:
        resample_parameters(chain.hmms, self.model.acoustics, chain.frames, chain.segments, rng)
        return {}
