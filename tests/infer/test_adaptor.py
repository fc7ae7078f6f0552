"""The compiled sampler against the Pyro program."""

import math
from collections import defaultdict
from contextlib import suppress
from itertools import pairwise

import numba
import numpy as np
import pyro
import pytest
import torch

from grammars.adaptor import automaton, moves, sampler
from grammars.adaptor.forest import Strings
from grammars.adaptor.proposal import settle
from grammars.adaptor.sampler import TreeSampler
from grammars.compiled import inner
from grammars.jit.pipeline import OptimiseOnce
from grammars.notation import library_grammar, library_names
from grammars.rules import Hyperprior
from ppl_seg.distributions.adaptor import Seating, TreeTooLarge
from ppl_seg.errors import InputError
from ppl_seg.infer.text.adaptor import TextChain, TreeKernel
from ppl_seg.models.adaptor import AdaptorModel
from tests.exactness import (
    assert_frequencies,
    assert_same_means,
    normalised,
    sampled_sites,
    trace_log_joint,
)
from tests.grammars.enumeration import analyses
from tests.infer.tiny_text import NESTED, UNIGRAM, forests, model_of, posterior, state

CASES = {
    "a table that one utterance uses twice": (UNIGRAM, ["aa"]),
    "two such tables at once": (UNIGRAM, ["abab"]),
    "a table that one utterance uses three times": (UNIGRAM, ["aaaa"]),
    "tables that utterances share": (UNIGRAM, ["ab", "aab", "b"]),
    "a nested grammar": (NESTED, ["ab", "ab", "a"]),
    "held tables inside held tables": (NESTED, ["aaa"]),
    "three levels": ("1 1 S --> D+; 1 .1 1 D --> C+; " + NESTED.partition(";")[2], ["aa", "a"]),
    "left recursion": (
        "1 1 S --> S W; 2 1 S --> W; 1 1 S --> S b W; 1 .3 1 W --> W2; 1 1 W2 --> W2 <any>;"
        "1 1 W2 --> <any>",
        ["aba", "ab"],
    ),
    "indirect left recursion": (
        "1 1 S --> T W; 1 1 S --> W; 1 1 T --> S; 2 1 T --> a; 1 .3 1 W --> <any>+",
        ["aab", "a"],
    ),
    "binary branching": ("1 1 S --> S S; 2 1 S --> W; 1 .3 1 W --> <any>+", ["abab"]),
    "centre embedding in a label": (
        "1 1 S --> W+; 1 .2 1 W --> X; 1 1 X --> a X a; 1 1 X --> X X; 1 1 X --> <any>",
        ["aba", "aba"],
    ),
    "a call that can end its rule": (
        "1 1 S --> a S T; 1 1 S --> T S; 1 1 S --> T; 1 1 S --> S T; 1 .5 1 T --> <any>",
        ["aaba"],
    ),
    "literals in long rules with common prefixes": (
        "1 1 S --> W+; 1 .3 2 W --> a b; 2 W --> a b X; .5 W --> a X a; W --> X; W --> a b;"
        "1 1 X --> a; 1 1 X --> b",
        ["aba", "ab"],
    ),
    "an adapted start": ("1 .3 1 S --> W+; 1 .2 1 W --> <any>+", ["aa", "aa"]),
    "a discount of 0": ("1 1 S --> W+; 1 0 1 W --> <any>+", ["aa", "aa"]),
    "no adaptor": ("1 1 S --> A+; 1 1 A --> <any>; .5 1 A --> <any> A", ["aba", "ab"]),
}
LINES = ["thedog", "adog", "thecat", "seethedogsee", "hmm", "a", "dogdogdog"]


@pytest.fixture(autouse=True)
def reseat_often(monkeypatch):
    monkeypatch.setattr(sampler, "RESEAT_RATE", 0.6)


def check_by_enumeration(rules, lines, sweeps=8000):
    model = model_of(rules)
    assert_frequencies(list(map(state, forests(model, lines, sweeps))), posterior(model, lines))


@pytest.mark.parametrize("case", CASES)
def test_the_chain_visits_each_analysis_as_often_as_enumeration_says(case):
    check_by_enumeration(*CASES[case])


def test_a_grammar_too_large_to_inline_is_sampled_exactly_through_calls(monkeypatch):
    monkeypatch.setattr(automaton, "_INLINED_STATES", 2)
    assert len(automaton.compile_grammar(model_of(NESTED).grammar).callees)
    check_by_enumeration(NESTED, ["ab", "ab", "a"])


def test_label_moves_alone_sample_the_labels_of_fixed_tokens():
    model, lines = model_of("1 1 S --> C; 1 .4 1 C --> W+; 1 .2 2 W --> <any>+"), ["aab", "aab"]
    chain, rng, states = TextChain(model, lines, level="S"), np.random.default_rng(0), []
    for _ in range(12_000):
        chain.forest, _ = chain.sampler.finish_sweep(chain.sampler.open(chain.forest), 2, rng)
        states.append(state(chain.forest))
    assert_frequencies(states, posterior(model, lines))


def test_hyperparameters_and_trees_follow_their_joint_posterior():
    model, lines = model_of(UNIGRAM, Hyperprior(2, 3, 2, 1)), ["aa", "a", "aa"]
    points, weights = np.polynomial.legendre.leggauss(5)

    def quadrature(*edges):
        for low, high in pairwise(edges):
            half = (high - low) / 2
            yield from zip(low + half * (points + 1), half * weights, strict=True)

    exact = defaultdict(float)
    for told in analyses(model.grammar, lines):
        values = list(map(torch.tensor, told))
        for a, da in quadrature(0, 0.4, 1):
            for b, db in quadrature(0, 1.5, 14):
                seating, weight = Seating(model.grammar, {1: (a, b)}), da * db
                for value in values:
                    weight *= math.exp(seating.predictive().log_prob(value))
                    seating.add(value)
                exact[told, a < 0.4, b < 1.5] += weight * a * (1 - a) ** 2 * b * math.exp(-b)
    states = [
        (state(forest), forest.discount[1] < 0.4, forest.concentration[1] < 1.5)
        for forest in forests(model, lines, 12_000)
    ]
    assert_frequencies(states, normalised({s: math.log(p) for s, p in exact.items()}))


def test_enumeration_catches_a_sampler_that_skips_the_hastings_correction(monkeypatch):
    @inner
    def always_accept(restaurant, work, table, old, length, log_ratio, power, rng):
        return settle(restaurant, work, table, old, length, math.inf, power, rng)

    uncached = numba.njit(pipeline_class=OptimiseOnce, no_cfunc_wrapper=True, error_model="numpy")
    monkeypatch.setattr(moves, "settle", always_accept)
    monkeypatch.setattr(sampler, "parse_all", uncached(moves.parse_all.py_func))
    with pytest.raises(AssertionError, match="frequencies differ"):
        check_by_enumeration(*CASES["tables that utterances share"])


def test_sweeps_in_turn_with_fresh_text_keep_the_prior():
    """Geweke's test. The text is drawn anew with its trees, given the adaptors' parameters."""
    rules = "1 1 S --> C; 1 1 S --> C C; C --> W; C --> W W; 3 W --> <any>; W --> <any> <any>+"
    model = model_of(rules, Hyperprior(2, 4, 4, 0.5), limit=40)
    trees, rng = TreeSampler(model.grammar, 200, model.hyperprior), np.random.default_rng(0)
    pyro.set_rng_seed(0)

    def statistics(forest):
        rules = np.bincount(forest.events[forest.events >= 0], minlength=5)
        customers = np.bincount(~forest.events[forest.events < 0])
        return {
            **{f"rule {rule}": rules[rule] for rule in range(5)},
            **{f"tables {c}": np.sum(forest.adaptor == c) for c in (1, 2)},
            **{f"a {c}": forest.discount[c] for c in (1, 2)},
            **{f"b {c}": forest.concentration[c] for c in (1, 2)},
            "largest table": customers.max(),
            "b × tables": forest.concentration[2] * np.sum(forest.adaptor == 2),
            "log joint": trees.log_joint(forest),
        }

    def generate(given):
        while True:
            with suppress(TreeTooLarge):
                sites, drawn = sampled_sites(pyro.condition(model, given), 3)
                corpus = Strings.join(map(model.leaves, drawn))
                if corpus.longest <= 6:  # a bound on the leaves, which no sweep changes
                    return model.forest(sites), corpus

    forward, chained, parameters = [], [], {}
    for _ in range(1500):
        forward.append(statistics(generate({})[0]))
        forest, corpus = generate(parameters)
        for _ in range(3):
            forest, _ = trees.sweep(forest, corpus, rng)
        chained.append(statistics(forest))
        parameters = {k: v for k, v in model.sites(forest).items() if not k.startswith("tree")}
    assert_same_means(forward, chained)


@pytest.mark.parametrize("hyperprior", [None, Hyperprior()])
@pytest.mark.parametrize("name", library_names())
def test_the_chains_log_joint_is_the_traces(name, hyperprior):
    grammar = library_grammar(name).bind("".join(LINES), vowels="aeo")
    model = AdaptorModel(grammar, hyperprior)
    chain, kernel = TextChain(model, LINES), TreeKernel(model)
    for _ in range(3):
        expected = trace_log_joint(model, model.sites(chain.forest), len(LINES))
        assert chain.log_joint() == {"grammar": pytest.approx(expected, abs=1e-6)}
        assert ["".join(tree.leaves()) for tree in chain.trees()] == LINES
        for _ in range(10):
            kernel.advance(chain)


def test_the_kernel_runs_under_pyros_mcmc_and_keeps_boundaries():
    model = AdaptorModel(library_grammar("colloc").bind("".join(LINES)))
    chain = TextChain(model, LINES, keep_boundaries=True)
    mcmc = pyro.infer.MCMC(TreeKernel(model, anneal=3), 6, warmup_steps=4, disable_progbar=True)
    mcmc.run(chain)
    samples = mcmc.get_samples()
    words = [word for tree in chain.trees() for word in tree.words()]
    assert chain.sweep == 10
    assert samples["boundaries"].shape == (6, len("".join(LINES)))
    ends = np.flatnonzero(samples["boundaries"][-1]) + 1
    assert ends.tolist() == np.cumsum(list(map(len, words))).tolist()
    assert samples["lexicon_size"][-1] == len(set(words))
    assert samples["log_joint"][-1] == chain.log_joint()["grammar"]


def test_a_symbol_outside_the_alphabet_is_named():
    with pytest.raises(InputError, match="'c' is not in the grammar's alphabet"):
        TextChain(model_of(UNIGRAM), ["abc"], level="W")
