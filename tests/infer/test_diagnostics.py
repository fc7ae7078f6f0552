"""Samples hold each adaptor's parameters, and go to ArviZ."""

import sys

import pytest
from pyro.infer import MCMC

from grammars.rules import Hyperprior
from ppl_seg.errors import InputError
from ppl_seg.infer import TextChain, TreeKernel, to_arviz
from ppl_seg.segmenters import AdaptorGrammar
from tests.infer.tiny_text import NESTED, model_of

pytestmark = pytest.mark.filterwarnings("ignore:(?s).*ArviZ")


def test_mcmc_keeps_each_adaptors_parameters_for_arviz():
    model = model_of(NESTED, Hyperprior())
    chain = TextChain(model, ["abab", "aab"], "W")
    mcmc = MCMC(TreeKernel(model), 5, disable_progbar=True)
    mcmc.run(chain)
    posterior = to_arviz(mcmc).posterior
    assert posterior["discount_W"].shape == (1, 5)
    assert posterior["discount_W"][0, -1] == chain.forest.discount[2]
    assert posterior["concentration_C"][0, -1] == chain.forest.concentration[1]


def test_a_segmenters_late_sweeps_go_to_arviz_by_chain(monkeypatch):
    trace = AdaptorGrammar(grammar="colloc", sweeps=8, chains=3).fit(["abab", "aab"]).trace
    second = [row["discount_Word"] for row in trace if row["chain"] == 2]
    assert to_arviz(trace).posterior["discount_Word"][1].values.tolist() == second[4:]
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(InputError, match="pip install arviz"):
        to_arviz(trace)
