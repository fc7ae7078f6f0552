"""`check_kernel` passes sound kernels, and says what is wrong with others."""

import numpy as np
import pytest
import torch

from ppl_seg.infer import (
    DirichletChain,
    DirichletKernel,
    Kernel,
    TextChain,
    TreeKernel,
    check_kernel,
)
from ppl_seg.models import DirichletProcessModel
from tests.infer.test_added_factors import lexicon_with, many_words
from tests.infer.tiny_speech import FLAT, State, corpus_of
from tests.infer.tiny_text import NESTED, model_of

LINES = ["abab", "aab"]


class Stepping(Kernel):
    def __init__(self, move):
        super().__init__(None)
        self.move = move

    def step(self, chain, rng):
        self.move(chain, rng)
        return {}


def sweeping(power=1.0, seed=lambda rng: rng):
    def move(chain, rng):
        rng = np.random.default_rng(seed(rng))
        chain.forest, _ = chain.sampler.sweep(chain.forest, chain.corpus, rng, power)

    return Stepping(move)


def test_a_sound_kernel_passes_and_the_chain_is_left_alone():
    chain = TextChain(model_of(NESTED), LINES, "W")
    forest = chain.forest

    def statistics(chain):
        return {"first": chain.boundaries()[0]}

    shifts = check_kernel(TreeKernel(chain.model), chain, sweeps=200, statistics=statistics)
    assert {"first", "words", "spread of log_joint"} <= shifts.keys()
    assert chain.forest is forest


def swap_lines(chain, rng):
    chain.forest = TextChain(chain.model, LINES[::-1], "W").forest


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (sweeping(power=0.5), "moves the posterior.*log_joint"),
        (sweeping(seed=lambda _: None), "randomness other than"),
        (Stepping(swap_lines), "not its text"),
        (Stepping(lambda *_: None), "changed no statistic"),
    ],
)
def test_a_faulty_kernel_fails(kernel, message):
    with pytest.raises(AssertionError, match=message):
        check_kernel(kernel, TextChain(model_of(NESTED), LINES, "W"), sweeps=200)


def test_a_kernel_that_ignores_an_added_factor_fails():
    chain = TextChain(model_of(NESTED, kind=lexicon_with(many_words)), LINES, "W")
    with pytest.raises(AssertionError, match=r"moves the posterior.*log_factors"):
        check_kernel(sweeping(), chain, sweeps=100)


def nudging(slack):
    def move(chain, rng):
        old, before = chain.hmms.means.clone(), sum(chain.log_joint().values())
        chain.hmms.means += torch.tensor(rng.normal(0, 0.3, old.shape))
        if np.log(rng.random()) > slack + sum(chain.log_joint().values()) - before:
            chain.hmms.means.copy_(old)

    return Stepping(move)


def test_a_metropolis_move_on_speech_passes_only_with_the_right_ratio():
    chain = corpus_of(FLAT, [3]).chain(State(((0, ~0, 5),), (1, 2), (2, 3), (1, 2), (0, 2, 3)))
    assert "log_acoustics" in check_kernel(nudging(0.0), chain, sweeps=150)
    with pytest.raises(AssertionError, match=r"moves the posterior.*log_acoustics"):
        check_kernel(nudging(1.5), chain, sweeps=150)


def test_a_kernel_of_the_dirichlet_process_model_can_be_tested_too():
    class Greedy(DirichletKernel):
        def step(self, chain, rng):
            old, before = chain.state, chain.log_joint()["words"]
            super().step(chain, rng)
            if chain.log_joint()["words"] < before:
                chain.state = old
            return {}

    model = DirichletProcessModel(("a", "b"))
    chain = DirichletChain(model, ["abab", "aab"])
    assert "words" in check_kernel(DirichletKernel(model), chain, sweeps=200)
    with pytest.raises(AssertionError, match="moves the posterior"):
        check_kernel(Greedy(model), chain, sweeps=200)
