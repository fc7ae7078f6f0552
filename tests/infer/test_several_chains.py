"""`MCMC(num_chains=n)` gives independent chains, of which the first is the one given."""

import pyro.infer.mcmc.api
import pytest
import torch
from pyro.infer import MCMC

from grammars.rules import Hyperprior
from ppl_seg.discovery import Discovery
from ppl_seg.infer import TextChain, TreeKernel
from tests.infer.tiny_speech import FLAT, State, corpus_of
from tests.infer.tiny_text import NESTED, model_of

pytestmark = pytest.mark.filterwarnings("ignore:num_chains=", "ignore:.*multi-threaded")


def text():
    model = model_of(NESTED, Hyperprior())
    return TreeKernel(model), TextChain(model, ["abab", "aab", "ab"], "W")


def speech():
    chain = corpus_of(FLAT, [3]).chain(State(((0, ~0, 5),), (1, 2), (2, 3), (1, 2), (0, 2, 3)))
    return Discovery().kernel(chain.model), chain


def log_joints(kernel, chain, samples=6, **options):
    mcmc = MCMC(kernel, samples, warmup_steps=0, disable_progbar=True, **options)
    mcmc.run(chain)
    return mcmc.get_samples(group_by_chain=True)["log_joint"]


def on_cores(monkeypatch, cores):
    monkeypatch.setattr(pyro.infer.mcmc.api.mp, "cpu_count", lambda: cores)


@pytest.mark.parametrize("start", [text, speech])
def test_chains_in_sequence_are_not_pieces_of_one(start, monkeypatch):
    on_cores(monkeypatch, 1)
    (one,), (kernel, chain) = log_joints(*start(), samples=18), start()
    three = log_joints(kernel, chain, num_chains=3)
    assert chain.sweep == 6
    assert torch.equal(three[0], one[:6])
    assert len(torch.cat([three, one.reshape(3, 6)]).unique(dim=0)) == 5
    assert torch.equal(log_joints(*start(), samples=3, num_chains=2), three[:2, :3])


@pytest.mark.skipif("fork" not in torch.multiprocessing.get_all_start_methods(), reason="slow")
def test_chains_in_parallel_are_those_in_sequence(monkeypatch):
    on_cores(monkeypatch, 1)
    in_sequence = log_joints(*text(), num_chains=2)
    on_cores(monkeypatch, 3)
    assert torch.equal(log_joints(*text(), num_chains=2, mp_context="fork"), in_sequence)


def test_a_second_run_of_one_chain_goes_on_from_the_first():
    kernel, chain = text()
    halves = [log_joints(kernel, chain, samples=3) for _ in range(2)]
    assert torch.equal(torch.cat(halves, 1), log_joints(*text()))
