"""A few sweeps over made-up units, to compile the parser in a process that needs no torch."""

import numpy as np

from grammars.adaptor.forest import Forest, Strings
from grammars.channel.edits import IDENTITY, count_edits
from grammars.channel.sampler import NoisySampler
from grammars.channel.tokens import Timing
from grammars.notation import library_grammar
from grammars.rules import Hyperprior

_UNITS, _UTTERANCES, _LENGTH = 4, 200, 10  # enough that the restaurant must grow


def rehearse() -> None:
    """Call the parser's compiled functions with the types that a run on speech gives them."""
    rng, segments = np.random.default_rng(0), _UTTERANCES * _LENGTH
    grammar = library_grammar("word-subword").bind(map(str, range(_UNITS)))
    prior = IDENTITY.pseudo_counts(np.ones((_UNITS, _UNITS)))
    sampler = NoisySampler(grammar, Hyperprior(), prior)
    units = Strings.join(rng.integers(1, _UNITS, (_UTTERANCES, _LENGTH)).tolist())
    timing = Timing(np.arange(segments + 1), np.ones(segments), np.ones(1))
    none = np.zeros(0, int)
    parse = sampler.draw(units, timing, rng, Forest.empty(grammar), count_edits(prior, none, none))
    _, top = sampler.trees.reader.constituents(parse.forest, ())
    sampler.sweep(parse, top, timing, rng)


if __name__ == "__main__":
    rehearse()
