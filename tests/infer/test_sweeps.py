"""What decides a sweep beside its moves: its randomness, its temperature, and cached scores."""

import math

import numpy as np
import pytest

from ppl_seg.infer import Kernel, TextChain, TreeKernel
from ppl_seg.infer.text.run import sampled_sweeps
from ppl_seg.segmenters import AdaptorGrammar
from tests.exactness import assert_frequencies, normalised
from tests.infer.tiny_speech import FLAT, State, corpus_of
from tests.infer.tiny_text import UNIGRAM, model_of, posterior, state


def test_each_sweep_of_each_seed_has_randomness_of_its_own():
    class Drawing(Kernel):
        def step(self, chain, rng):
            return {"draw": rng.random()}

    chains = [TextChain(model_of(UNIGRAM), ["ab"], "W", seed) for seed in (0, 1, 0)]
    draws = [[Drawing(None).advance(chain)["draw"] for _ in range(3)] for chain in chains]
    assert draws[0] == draws[2]
    assert len({*draws[0], *draws[1]}) == 6


@pytest.mark.parametrize("start", ["1 1 S --> W+", "1 1 S --> C; 1 0 1 C --> W+"])
@pytest.mark.parametrize(("sweep", "temperature"), [(0, 9), (2, 3), (4, 1), (8, 1)])
def test_annealing_cools_trees_and_labels_from_its_temperature_to_one(start, sweep, temperature):
    model, lines = model_of(f"{start}; 9 1 W --> a; 9 1 W --> b; .3 1 W --> a b"), ["abab"]
    chain, kernel = TextChain(model, lines, "W"), TreeKernel(model, anneal=4, temperature=9)
    chain.sweep, rng, states = sweep, np.random.default_rng(0), []
    for _ in range(1000):
        kernel.step(chain, rng)
        states.append(state(chain.forest))
    flattened = {trees: math.log(p) / temperature for trees, p in posterior(model, lines).items()}
    assert_frequencies(states, normalised(flattened))


def test_trees_and_labels_are_visited_in_an_order_that_the_state_does_not_decide():
    """Tables are numbered as their labels use them, so a fixed order would not be exact."""
    chain, orders = TextChain(model_of(UNIGRAM), ["abab", "aab", "b", "ba"], "W"), []

    def watching(move, restaurant, tables):
        orders.append(tuple(tables))
        return restaurant, 0

    for seed in range(20):
        rng = np.random.default_rng(seed)
        chain.sampler.sweep(chain.forest, chain.corpus, rng, review=watching)
    for of_one_kind in orders[0::2], orders[1::2]:
        assert sum(list(order) != sorted(order) for order in of_one_kind) > 10


def test_the_chains_of_a_segmenter_differ():
    segmenter = AdaptorGrammar(grammar="unigram", chains=3, sweeps=2).fit(["abab", "aab", "b"])
    assert len({row["log_joint"] for row in segmenter.trace}) == 6


@pytest.mark.parametrize("sweeps", [1, 2, 7, 256, 257, 2000])
def test_the_consensus_takes_its_samples_from_all_over_the_second_half(sweeps):
    sampled = sampled_sweeps(sweeps)
    assert sweeps / 2 < sampled[0] <= sweeps / 2 + sampled.step
    assert sweeps - sampled.step < sampled[-1] <= sweeps
    assert min(sweeps / 2, 64) <= len(sampled) <= 128


def test_the_log_joint_follows_hmms_and_edges_that_were_changed_by_hand():
    chain = corpus_of(FLAT, [3]).chain(State(((0, ~0, 5),), (1, 2), (2, 3), (1, 2), (0, 2, 3)))
    before = chain.check()
    chain.hmms.means += 1
    assert chain.check() != before
    chain.segments.edges[1] = 1
    assert sum(chain.log_joint().values()) == pytest.approx(chain.check())
