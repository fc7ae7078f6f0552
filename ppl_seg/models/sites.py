"""Between the values at the joint program's sites and the arrays that its kernels work on."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyro
import torch
from torch import Tensor

from acoustic.frames import Frames
from acoustic.hmm.parameters import UnitHMMs
from acoustic.segments import Segments
from grammars.adaptor.forest import Forest, TreeReader
from grammars.channel.numbering import EditNumbering
from ppl_seg.distributions.acoustic import hmm_sites
from ppl_seg.errors import InputError
from ppl_seg.models.speech import SpeechModel, frames_of


class Layers(NamedTuple):
    """One run of the program, from the frames up."""

    frames: Frames
    hmms: UnitHMMs
    segments: Segments
    forest: Forest
    width: np.ndarray  # the segments that each top unit owns


def sites_of(model: SpeechModel, layers: Layers) -> dict[str, Tensor]:
    """The value of every site in the run that generates `layers`."""
    frames, hmms, (unit, edges), forest, width = layers
    sites = ({} if model.letters else hmm_sites(hmms)) | model.lexicon.sites(forest)
    _, top = TreeReader(model.lexicon.grammar).constituents(forest, ())
    edits = EditNumbering(model.units).encode(width, unit)
    for i, (first, last) in enumerate(pairwise(np.searchsorted(edges, frames.starts))):
        sites[f"edits_{i}"] = torch.tensor(edits[top.starts[i] : top.starts[i + 1]])
        for k, (start, end) in enumerate(pairwise(edges[first : last + 1])):
            sites[f"frames_{i}_{k}"] = torch.tensor(frames.features[start:end])
    return sites


def layers_of(model: SpeechModel, sites: Mapping[str, Tensor]) -> Layers:
    """The inverse of `sites_of`, with every frame a landmark. Factors' sites are ignored."""
    forest = model.lexicon.forest(sites)
    given = {name: value for name, value in sites.items() if value.numel()}  # a factor's is empty
    with pyro.poutine.block():
        hmms = pyro.condition(model.hmms, given)()
        trace: Any = pyro.poutine.trace(pyro.condition(model, given)).get_trace(forest.utterances)
    if trace.stochastic_nodes:
        raise InputError(f"there is no value for the site {trace.stochastic_nodes[0]}")
    for name, site in trace.nodes.items():
        if name not in given and site["type"] == "sample" and site["fn"].log_factor == -np.inf:
            raise InputError(f"this run has probability 0, by its factor {name}; draw another")
    spoken = trace.nodes["_RETURN"]["value"]
    outputs = [output for utterance in spoken for output in utterance.bottom]
    unit = np.array([unit for output in outputs for unit in output], np.int32)
    edges = np.cumsum([0, *(len(part) for utterance in spoken for part in utterance.segments)])
    width = np.array([len(output) for output in outputs], np.int8)
    return Layers(frames_of(spoken), hmms, Segments(unit, edges), forest, width)
