"""Tiny adaptor grammars, and the posterior of a few lines under their Pyro program."""

import numpy as np
import torch

from grammars.notation import parse_grammar
from grammars.trees import derivations
from ppl_seg.infer.text.adaptor import TextChain, TreeKernel
from ppl_seg.models.adaptor import AdaptorModel
from tests.exactness import normalised, trace_log_joint
from tests.grammars.enumeration import analyses

UNIGRAM = "1 1 S --> W+; 1 .3 1.5 W --> <any>+"
NESTED = "1 1 S --> C+; 1 .4 1 C --> W+; 1 .2 2 W --> <any>+"


def model_of(rules, hyperprior=None, kind=AdaptorModel, **more):
    return kind(parse_grammar(rules.split(";")).bind("ab"), hyperprior, **more)


def posterior(model, lines):
    def log_joint(told):
        sites = {f"tree_{i}": torch.tensor(events) for i, events in enumerate(told)}
        return trace_log_joint(model, sites, len(lines))

    return normalised({told: log_joint(told) for told in analyses(model.grammar, lines)})


def state(forest):
    return tuple(map(tuple, derivations(forest)))


def forests(model, lines, sweeps):
    chain, kernel = TextChain(model, lines, level="S"), TreeKernel(model)
    rng = np.random.default_rng(0)
    for _ in range(sweeps):
        kernel.step(chain, rng)
        yield chain.forest
