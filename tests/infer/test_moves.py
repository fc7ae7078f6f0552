"""Each move of the adaptor grammar's sampler alone, and the sweep at its shipped settings.

In a whole sweep one exact move can hide another's fault, as frequent reseating hides a wrong choice
of table.
"""

import numba
import numpy as np
import pytest

from grammars.adaptor import sampler
from grammars.adaptor.restaurant import pack, sample_table
from grammars.trees import forest_of
from ppl_seg.infer.text.adaptor import TextChain
from tests.exactness import assert_frequencies
from tests.infer.tiny_text import NESTED, UNIGRAM, forests, model_of, posterior, state

# Five customers of one word, whose discount makes large tables far likelier than small ones.
ONE_WORD = "1 1 S --> W; 1 .8 .1 W --> a", ["a"] * 5


def visits(model, lines, move, steps):
    """The states after each of so many calls of `move(sampler, restaurant, corpus, rng)`."""
    chain, rng = TextChain(model, lines, level="S"), np.random.default_rng(0)
    forest, states = chain.forest, []
    for _ in range(steps):
        restaurant = move(chain.sampler, chain.sampler.open(forest), chain.corpus, rng)
        forest = pack(restaurant, np.arange(len(lines)))
        states.append(state(forest))
    return states


def test_a_customer_joins_each_table_by_its_size_less_the_discount():
    grammar = model_of(ONE_WORD[0]).grammar
    forest = forest_of(grammar, [[0, ~0, 1], [0, ~0], [0, ~0], [0, ~1, 1], [0, ~2, 1], [0, ~2]])
    restaurant = sampler.TreeSampler(grammar, 1, None).open(forest)
    tables, rng = restaurant.trees.tables, np.random.default_rng(0)
    draw = numba.njit(lambda restaurant, entry, rng: sample_table(restaurant, entry, rng))
    sizes = [
        tables["customers"][draw(restaurant, int(tables["entry"][6]), rng)] for _ in range(4000)
    ]
    assert_frequencies(sizes, {3: 2.2 / 3.6, 2: 1.2 / 3.6, 1: 0.2 / 3.6})


@pytest.mark.parametrize(("rules", "lines"), [ONE_WORD, (UNIGRAM, ["a", "b", "ab", "b"])])
def test_tree_moves_alone_keep_the_posterior(rules, lines):
    def parse(trees, restaurant, corpus, rng):
        return trees._parse(corpus, False, 1.0, rng)(restaurant, np.arange(len(lines)))[0]

    model = model_of(rules)
    assert_frequencies(visits(model, lines, parse, 6000), posterior(model, lines))


def test_reseating_alone_keeps_the_posterior(monkeypatch):
    def reseat(trees, restaurant, corpus, rng):
        return trees._reseat(restaurant, np.arange(5), rng)

    monkeypatch.setattr(sampler, "RESEAT_RATE", 1.0)
    model, lines = model_of(ONE_WORD[0]), ONE_WORD[1]
    assert_frequencies(visits(model, lines, reseat, 5000), posterior(model, lines))


def test_label_moves_alone_keep_the_posterior_given_the_outer_seating(monkeypatch):
    monkeypatch.setattr(sampler, "RESEAT_RATE", 0.0)
    model = model_of("1 1 S --> C; 1 .4 1 C --> W; 1 .8 .1 W --> a")
    lines, rng, states = ["a"] * 4, np.random.default_rng(0), []
    chain = TextChain(model, lines, level="S")  # each C starts at a table of its own, and stays
    for _ in range(4000):
        chain.forest, _ = chain.sampler.finish_sweep(chain.sampler.open(chain.forest), 4, rng)
        states.append(state(chain.forest))
    exact = posterior(model, lines)
    apart = {told: p for told, p in exact.items() if all(len(tree) > 2 for tree in told)}
    assert_frequencies(states, {told: p / sum(apart.values()) for told, p in apart.items()})


@pytest.mark.parametrize(("rules", "lines"), [ONE_WORD, (NESTED, ["aa", "a"])])
def test_the_sweep_keeps_the_posterior_at_the_shipped_settings(rules, lines):
    model = model_of(rules)
    assert_frequencies(list(map(state, forests(model, lines, 6000))), posterior(model, lines))
