"""The three kernels of Lee, O'Donnell and Glass (section 4)."""

import numpy as np

from acoustic.alignment.sampler import EditProbabilities, resample_alignment
from acoustic.hmm.states import resample_parameters
from grammars.channel.edits import count_edits, draw_probabilities
from grammars.channel.numbering import EditNumbering
from grammars.channel.sampler import THRESHOLD, Parse
from ppl_seg.infer.kernel import Kernel
from ppl_seg.infer.reweighting import parse_weight, reweighted_alignment, reweighted_hmms
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.models.speech import SpeechModel


class ParseKernel(Kernel[SpeechChain]):
    """Resamples each utterance's tree, top units and edits, given the bottom units.

    Args:
        model: The chain's model.
        relabel: Resample the bottom units too, given their edges.
        threshold: That of the stochastic pruning in the search of the lexicon. With a lower one
            the chain reaches the same posterior in fewer, slower sweeps.
    """

    def __init__(
        self, model: SpeechModel, relabel: bool = False, threshold: float = THRESHOLD
    ) -> None:
        super().__init__(model)
        self.relabel, self.threshold = relabel, threshold

    def step(self, chain: SpeechChain, rng: np.random.Generator) -> dict[str, float]:
        chain.require(self.model)
        parse = Parse(chain.forest, chain.width, chain.bottom())
        scores = chain.scores() if self.relabel else None
        top, timing = chain.reading.top, chain.timing()
        parse, accepted = chain.sampler.sweep(
            parse, top, timing, rng, scores, self.threshold, parse_weight(chain)
        )
        chain.adopt(parse)
        return accepted._asdict()


class AlignmentKernel(Kernel[SpeechChain]):
    """Resamples the edits, the bottom units and their edges, given the top units.

    The channel's probabilities are drawn first and forgotten after. Given them, tokens are
    independent, so they are resampled in parallel.

    Args:
        model: The chain's model.
    """

    def step(self, chain: SpeechChain, rng: np.random.Generator) -> dict[str, float]:
        chain.require(self.model)
        channel = count_edits(self.model.channel, chain.reading.top.symbols, chain.edits())
        with reweighted_alignment(chain, rng) as review:
            accepted = realign(chain, draw_probabilities(channel, rng), rng)
        return {"alignments": accepted, **review}


def realign(chain: SpeechChain, probabilities: np.ndarray, rng: np.random.Generator) -> float:
    """The alignment move, given P(edit | top unit) as [edit, top unit]. Returns its acceptance."""
    delete, substitute, split = EditNumbering(chain.hmms.units).by_width(probabilities)
    channel = EditProbabilities(delete, substitute.T, split.transpose(2, 0, 1))
    chain.segments, chain.width, scores, accepted = resample_alignment(
        chain.hmms,
        chain.frames,
        chain.segments,
        chain.top_layer(),
        channel,
        chain.token_factor,
        rng,
    )
    if not chain.hmms.uses_tensors:  # there they round by batch, and a resumed run would differ
        chain.remember_scores(scores)
    return accepted


class AcousticKernel(Kernel[SpeechChain]):
    """Resamples the HMMs' parameters, given the bottom units and their edges.

    A model whose units are letters has no such parameters, so there it does nothing.

    Args:
        model: The chain's model.
    """

    def step(self, chain: SpeechChain, rng: np.random.Generator) -> dict[str, float]:
        chain.require(self.model)
        if self.model.letters:
            return {}
        with reweighted_hmms(chain, rng) as review:
            resample_parameters(chain.hmms, self.model.acoustics, chain.frames, chain.segments, rng)
        return review
