"""Fitting the token prior to a corpus, before the model is fixed and its chain begins."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from acoustic.boundaries.onsets import OnsetCue
from acoustic.boundaries.repeats import find_repeats
from acoustic.frames import Frames
from acoustic.phone_loop.learning import Units
from ppl_seg.infer.kernel import Kernel
from ppl_seg.infer.presets import Preset
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.models.speech import SpeechModel
from ppl_seg.models.tokens import TokenPrior
from ppl_seg.progress import Progress

_GAIN = 1.5  # nats of cost for each e-fold by which tokens are too short
_MOST = 6.0  # nats; clips shorter than a word would otherwise raise the cost without end


def with_cue(preset: Preset, units: Units) -> TokenPrior | None:
    """The preset's token prior, with the onset cue that it wants."""
    prior = preset.tokens
    if prior is None or prior.cue or not prior.onsets:
        return prior
    weights = preset.array_onsets if units.frames.kind == "arrays" else preset.onsets
    return replace(prior, cue=OnsetCue.learn(units.frames, units.segments, weights))


def with_repeats(prior: TokenPrior | None, units: Units, progress: Progress) -> Frames:
    """The units' frames, with their repeats marked if the prior weighs them."""
    frames = units.frames
    if prior is not None and prior.repeats:
        for _ in progress([None], desc="repeats"):
            frames = replace(frames, repeated=find_repeats(frames, units.segments))
    return frames


def warm_up(
    chain: SpeechChain,
    kernel_of: Callable[[SpeechModel], Kernel[SpeechChain]],
    sweeps: int,
    progress: Progress,
    refit_cue: bool = False,
) -> None:
    """Sweep, and steer the cost of a token towards the prior's mean duration.

    A fixed cost will not do: a nat of it can halve the number of tokens, and what a token gains
    from the lexicon differs from corpus to corpus. With `refit_cue`, the onset cue's weights are
    learnt from the tokens that there are halfway through.
    """
    prior = chain.model.tokens
    if prior is None or prior.mean is None:
        return
    grammar = chain.model.lexicon.grammar
    nested = {
        grammar.categories[c] for c in {*grammar.adaptors} - {*chain.sampler.token_categories}
    }
    target = prior.mean * (2 if "Word" in nested else 1)  # a collocation has about two words
    rng = np.random.default_rng([chain.seed, 0, 3])
    for sweep in progress(range(-sweeps, 0), desc="warm-up"):
        chain.sweep = sweep  # for kernels that run on a schedule
        kernel_of(chain.model).step(chain, rng)
        chain.sweep = 0
        layer = chain.top_layer()
        durations = np.diff(chain.top_edges()[layer.token_starts])[layer.timed]
        if refit_cue and prior.cue and sweep == -(sweeps // 2) - 1:
            onsets = chain.top_edges()[layer.token_starts]
            prior = replace(prior, cue=prior.cue.refitted(chain.frames, chain.segments, onsets))
        if len(durations):
            cost = prior.cost + _GAIN * math.log(target / durations.mean())
            prior = replace(prior, cost=min(max(cost, -_MOST), _MOST))
            chain.model = replace(chain.model, tokens=prior)
