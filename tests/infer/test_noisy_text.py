"""The noisy channel's kernel on text, against its Pyro program."""

import math
from contextlib import suppress
from itertools import product

import numpy as np
import pyro
import pytest
import torch

from grammars import EditPrior, GrammarError, Hyperprior
from grammars.adaptor import sampler
from grammars.channel.numbering import EditNumbering
from grammars.channel.text import text_pseudo_counts, with_bare_lines_adapted
from grammars.notation import library_grammar
from grammars.trees import forest_of
from ppl_seg.distributions.adaptor import TreeTooLarge
from ppl_seg.errors import InputError
from ppl_seg.infer import NoisyTextChain, NoisyTextKernel
from ppl_seg.infer.text.adaptor import numbered_text
from ppl_seg.models import AdaptorModel, NoisyTextModel
from tests.exactness import (
    assert_frequencies,
    assert_same_means,
    normalised,
    sampled_sites,
    trace_log_joint,
)
from tests.grammars.enumeration import analyses
from tests.infer.tiny_text import NESTED, UNIGRAM, model_of, state

LOOSE = EditPrior(strength=3, substitute=0.25, split=0.15, delete=0.15)
SUBSTITUTIONS = EditPrior(strength=2, substitute=0.3, split=0, delete=0)
SHORT_WORDS = "1 1 S --> W+; 1 .3 1 W --> <any>; W --> <any> <any>"
LINES = ["thedog", "adok", "thecat", "seededogsee", "hmm", "a", "dogdokdog"]


class FewWords(AdaptorModel):
    def tree(self, seating):
        tree = super().tree(seating)
        pyro.factor(f"few_{len(seating.trees)}", torch.tensor(-1.5 * len(tree.words("W"))))
        return tree


def underlying_forms(line, model, most):
    """Each string of at most `most` symbols, with each series of edits that makes it `line`."""
    written, numbering = np.array(["ab".index(symbol) for symbol in line]), EditNumbering(2)
    for size in range(1, most + 1):
        for width, top in product(product(range(3), repeat=size), product((0, 1), repeat=size)):
            if sum(width) == len(line):
                edits = numbering.encode(np.array(width), written)
                if model.channel[edits, top].all():
                    yield "".join("ab"[unit] for unit in top), tuple(edits.tolist())


def posterior(model, lines, most):
    joints = {}
    for choice in product(*(list(underlying_forms(line, model, most)) for line in lines)):
        tops, edits = zip(*choice, strict=True)
        for told in analyses(model.lexicon.grammar, tops):
            sites = {f"tree_{i}": torch.tensor(events) for i, events in enumerate(told)}
            sites |= {f"edits_{i}": torch.tensor(own) for i, own in enumerate(edits)}
            joints[told, sum(edits, ())] = trace_log_joint(model, sites, len(lines))
    return normalised({key: joint for key, joint in joints.items() if joint > -math.inf})


@pytest.mark.parametrize(
    ("lexicon", "edits", "lines", "most"),
    [
        (model_of(SHORT_WORDS), LOOSE, ["ab"], 4),
        (model_of(SHORT_WORDS), LOOSE, ["a", "b"], 2),
        (model_of(NESTED), SUBSTITUTIONS, ["ab", "b"], 2),
        (model_of(UNIGRAM, kind=FewWords), SUBSTITUTIONS, ["ab"], 2),
    ],
    ids=["every kind of edit", "shared words", "collocations", "an added factor"],
)
def test_the_chain_visits_each_analysis_as_often_as_enumeration_says(
    lexicon, edits, lines, most, monkeypatch
):
    monkeypatch.setattr(
        sampler, "RESEAT_RATE", 1.0
    )  # else a line seldom shares a table with itself
    model = NoisyTextModel(lexicon, edits)
    chain, kernel, states = NoisyTextChain(model, lines, "W"), NoisyTextKernel(model), []
    for _ in range(2000):
        kernel.advance(chain)
        states.append((state(chain.forest), tuple(chain.sampler.edits(chain.parse)[1].tolist())))
    assert_frequencies(states, posterior(model, lines, most), bins=12)


def test_respelling_alone_keeps_the_posterior_of_shared_symbols():
    model = NoisyTextModel(model_of("1 1 S --> W; 1 .3 1 W --> <any> <any>"), SUBSTITUTIONS)
    lines, rng, states = ["ab", "ab", "bb"], np.random.default_rng(0), []
    forest = forest_of(model.lexicon.grammar, [[0, ~0, 3, 1, 2], [0, ~0], [0, ~0]])
    chain = NoisyTextChain(model, lines, "W", forest=forest)
    for _ in range(2000):
        chain.forest = chain.sampler.respell(chain.parse, rng).forest
        states.append(state(chain.forest))
    exact = posterior(model, lines, 2).items()
    shared = {told: math.log(p) for (told, _), p in exact if told[1:] == ((0, ~0), (0, ~0))}
    assert_frequencies(states, normalised(shared))


def test_sweeps_on_text_from_the_prior_keep_the_prior():
    """Geweke's test. The bounds tie the parameters to the text, so each round draws all anew."""
    rules = "1 1 S --> W; 1 1 S --> W W; W --> <any>; W --> <any> <any>"
    model = NoisyTextModel(model_of(rules, Hyperprior(2, 4, 4, 0.5), limit=40), LOOSE)
    kernel, rng = NoisyTextKernel(model), np.random.default_rng(0)
    chain = NoisyTextChain(model, ["abab"], "W")
    pyro.set_rng_seed(0)

    def generate():
        while True:
            with suppress(TreeTooLarge):
                sites, lines = sampled_sites(model, 2)
                if all(model._is_within_bounds(*line) for line in lines):
                    break
        text = ["".join(map("".join, line.written)) for line in lines]
        chain.corpus, chain.forest = numbered_text(model.lexicon, text), model.lexicon.forest(sites)
        chain.width = np.array([len(w) for line in lines for w in line.written], np.int8)

    def statistics():
        top, edits = chain.sampler.edits(chain.parse)
        found = {f"width {width}": np.sum(chain.width == width) for width in range(3)}
        found |= {"unedited": np.sum(edits == 1 + top.symbols), "tables": len(chain.forest.adaptor)}
        return found | chain.log_joint() | model.lexicon.adaptor_sites(chain.forest)

    forward, chained = [], []
    for _ in range(500):
        generate()
        forward.append(statistics())
        generate()
        for _ in range(3):
            kernel.step(chain, rng)
        chained.append(statistics())
    assert_same_means(forward, chained)


@pytest.mark.parametrize("name", ["colloc", "colloc3-syll-func"])
def test_the_chains_log_joint_is_the_traces(name):
    grammar = with_bare_lines_adapted(library_grammar(name)).bind("".join(LINES), vowels="aeo")
    model = NoisyTextModel(AdaptorModel(grammar), LOOSE)
    chain, kernel = NoisyTextChain(model, LINES), NoisyTextKernel(model, warm_up=2)
    edited = []
    for _ in range(6):
        kernel.advance(chain)
        expected = trace_log_joint(model, chain.sites(), len(LINES))
        assert sum(chain.log_joint().values()) == pytest.approx(expected) == chain.check()
        assert len(chain.boundaries()) == len("".join(LINES))
        edited.append(["".join(tree.leaves()) for tree in chain.trees()] != LINES)
    assert edited == [False] * 2 + [True] * 4
    lines = pyro.condition(model, chain.sites())(len(LINES))
    assert ["".join(map("".join, line.written)) for line in lines] == LINES


def test_a_subclass_that_adds_a_site_below_the_trees_is_refused():
    class Changed(NoisyTextModel):
        def __call__(self, utterances):
            lines = super().__call__(utterances)
            pyro.factor("mine", torch.tensor(-1.0))
            return lines

    with pytest.raises(InputError, match="at its site 'mine'"):
        NoisyTextChain(Changed(model_of(UNIGRAM)), ["ab"], "W")


@pytest.mark.parametrize("symbol", "ab")
def test_a_symbol_outside_every_adaptor_is_refused(symbol):
    with pytest.raises(GrammarError, match="for the noisy channel, every symbol must lie under"):
        NoisyTextChain(NoisyTextModel(model_of(f"1 1 S --> {symbol} W; W --> a")), ["aa"], "W")


def test_each_symbols_pseudo_counts_sum_to_the_strength():
    np.testing.assert_allclose(text_pseudo_counts(LOOSE, 5).sum(0), LOOSE.strength)
