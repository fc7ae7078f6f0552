"""How the speech kernels follow the factors that a subclass of the model adds to utterances.

Each compiled move is reversible for the plain model, so it serves as a proposal whose acceptance
ratio is that of the added factors alone. For a plain model, nothing here does anything.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from acoustic.segments import Segments
from grammars.adaptor.reweighting import accepts_weights
from grammars.channel.reweighting import LogWeight
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.models.departures import adds_below_trees, is_plain


def parse_weight(chain: SpeechChain) -> LogWeight | None:
    """The log weight that the model adds to an utterance's tree and edits, if it may add any."""
    if is_plain(chain.model):
        return None
    return lambda *analysis: math.fsum(chain._factors_of(*analysis).values())


@contextmanager
def reweighted_alignment(
    chain: SpeechChain, rng: np.random.Generator
) -> Iterator[dict[str, float]]:
    """Around a move that realigns utterances independently: keep or undo it in each of them.

    Yields a dictionary that afterwards holds the acceptance rate, if there was a test.
    """
    rates: dict[str, float] = {}
    if not adds_below_trees(chain.model):
        yield rates
        return
    old_segments, old_width, old_weights = chain.segments, chain.width, chain._log_weights()
    yield rates
    pairs = zip(old_weights, chain._log_weights(), strict=True)
    kept = np.array([accepts_weights([old], [new], rng) for old, new in pairs])
    chain.width = np.where(kept.repeat(np.diff(chain.reading.top.starts)), chain.width, old_width)
    chain.segments = _spliced([old_segments, chain.segments], kept, chain.frames.starts)
    rates["weighted_alignments"] = float(kept.mean())


@contextmanager
def reweighted_hmms(chain: SpeechChain, rng: np.random.Generator) -> Iterator[dict[str, float]]:
    """Around a move of the HMMs' parameters: keep or undo it. Yields as `reweighted_alignment`."""
    rates: dict[str, float] = {}
    if not adds_below_trees(chain.model):
        yield rates
        return
    old_parameters = {name: array.copy() for name, array in chain.hmms.arrays().items()}
    old_weights = chain._log_weights()
    yield rates
    if not (kept := accepts_weights(old_weights, chain._log_weights(), rng)):
        chain.hmms.assign(old_parameters)
    rates["weighted_hmms"] = float(kept)


def _spliced(versions: Sequence[Segments], chosen: np.ndarray, starts: np.ndarray) -> Segments:
    """For each utterance, the segments of its `chosen` version."""
    units, ends = [], [starts[:1]]
    for utterance, version in enumerate(chosen.tolist()):
        unit, edges = versions[version]
        first, last = np.searchsorted(edges, starts[utterance : utterance + 2])
        units.append(unit[first:last])
        ends.append(edges[first + 1 : last + 1])
    return Segments(np.concatenate(units), np.concatenate(ends))
