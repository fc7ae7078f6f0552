"""What the kernels cannot follow is refused, by the name of its site."""

import math
import pickle
from dataclasses import dataclass, fields, replace

import numpy as np
import pyro
import pyro.distributions as dist
import pytest
import torch

from acoustic.hmm.parameters import AcousticPrior
from acoustic.segments import Factors
from grammars.rules import Hyperprior
from ppl_seg.errors import InputError
from ppl_seg.infer import AcousticKernel, AlignmentKernel, ParseKernel, TextChain, TreeKernel
from ppl_seg.models import AdaptorModel, SpeechModel
from tests.exactness import trace_log_joint
from tests.infer.tiny_speech import FLAT, State, Uneven, corpus_of, edit_counts
from tests.infer.tiny_text import NESTED, UNIGRAM, model_of

LINES = ["abab", "aab", "ab"]


def after_tree(statement):
    class Changed(AdaptorModel):
        def tree(self, seating):
            tree = super().tree(seating)
            statement(len(seating.trees) - 1, seating, tree)
            return tree

    return Changed


def weighing(log_factor):
    def statement(i, seating, tree):
        pyro.factor(f"mine_{i}", torch.tensor(float(log_factor(seating, tree))))

    return after_tree(statement)


def starting_under(handler):
    class Changed(AdaptorModel):
        def start(self):
            with handler():
                return super().start()

    return Changed


class OnTheCorpus(AdaptorModel):
    def __call__(self, utterances):
        trees = super().__call__(utterances)
        pyro.factor("types", torch.tensor(-1.0 * len({w for t in trees for w in t.words("W")})))
        return trees


class OtherPrior(AdaptorModel):
    def _parameters(self, category):
        return AdaptorModel(self.grammar, Hyperprior(alpha=5))._parameters(category)


class NoPrior(AdaptorModel):
    def _parameters(self, category):
        return 0.5, 1.0


TEXT_DEPARTURES = {
    "a factor on the corpus": (OnTheCorpus, "types"),
    "a factor on earlier trees": (weighing(lambda s, t: len(s.trees[0].leaves())), "mine_1"),
    "a factor on all trees": (weighing(lambda s, t: sum(1 for _ in s.trees)), "mine_1"),
    "a factor on a discount": (weighing(lambda s, t: s.parameters[1][0]), "mine_0"),
    "a factor on tables": (weighing(lambda s, t: 1 + t.find("W")[-1].table), "mine_."),
    "a random factor": (weighing(lambda s, t: torch.rand(())), "mine_0"),
    "an infinite factor": (weighing(lambda s, t: math.inf), "mine_0"),
    "one name twice": (after_tree(lambda *_: pyro.factor("same", torch.tensor(1.0))), "same"),
    "a new variable": (after_tree(lambda i, *_: pyro.sample(f"z{i}", dist.Normal(0, 1))), "z0"),
    "another distribution": (OtherPrior, "discount_C"),
    "a site left out": (NoPrior, "discount_C"),
    "a hidden site": (
        starting_under(lambda: pyro.poutine.block(hide=["discount_W"])),
        "discount_W",
    ),
    "a scaled site": (starting_under(lambda: pyro.poutine.scale(scale=2)), "concentration_C"),
    "a fixed site": (
        starting_under(lambda: pyro.condition(data={"discount_W": torch.tensor(0.5)})),
        "discount_W",
    ),
}


@pytest.mark.parametrize("case", TEXT_DEPARTURES)
def test_a_text_model_that_cannot_be_followed_is_refused_at_set_up(case):
    kind, site = TEXT_DEPARTURES[case]
    with pytest.raises(InputError, match=f"at its site '{site}'") as refusal:
        TextChain(model_of(NESTED, Hyperprior(), kind), LINES, level="W")
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)


def test_a_departure_that_only_later_states_show_is_refused_then():
    class Later(AdaptorModel):
        def __call__(self, utterances):
            trees = super().__call__(utterances)
            if [tree.bracketed() for tree in trees] != start:
                pyro.factor("moved", torch.tensor(-1.0))

    start = [tree.bracketed() for tree in TextChain(model_of(UNIGRAM), LINES, "W").trees()]
    model = model_of(UNIGRAM, kind=Later)
    chain, kernel = TextChain(model, LINES, "W"), TreeKernel(model)
    with pytest.raises(InputError, match="site 'moved'"):
        [kernel.advance(chain) for _ in range(9)]


def test_a_model_under_a_handler_is_refused():
    with pytest.raises(InputError, match="instance of AdaptorModel"):
        TextChain(pyro.poutine.scale(model_of(UNIGRAM), 2.0), LINES, "W")


def test_a_plain_model_never_runs_its_program(monkeypatch):
    for method in "tree", "start":
        monkeypatch.setattr(AdaptorModel, method, None)
    text, speech = TextChain(model_of(UNIGRAM), LINES, "W"), speech_chain()
    TreeKernel(text.model).advance(text)
    for kind in AcousticKernel, AlignmentKernel, ParseKernel:
        kind(speech.model).advance(speech)
    assert "factors" not in text.log_joint() | speech.log_joint()


def test_a_tree_kernel_refuses_the_chain_of_a_model_with_other_settings():
    @dataclass(frozen=True)
    class Costly(AdaptorModel):
        cost: float = 1.0

    model = model_of(UNIGRAM, kind=Costly)
    chain = TextChain(model, LINES, "W")
    TreeKernel(replace(model)).advance(chain)
    with pytest.raises(InputError, match=r"model\.cost differs"):
        TreeKernel(replace(model, cost=2.0)).advance(chain)
    with pytest.raises(InputError, match="the class of model differs"):
        TreeKernel(model_of(UNIGRAM)).advance(chain)


def test_a_text_chain_follows_a_new_model_or_keeps_its_old_one():
    model = model_of(NESTED, Hyperprior())
    chain = TextChain(model, LINES, "W")
    TreeKernel(model).advance(chain)
    for refused in OnTheCorpus(model.grammar), model_of(UNIGRAM):
        with pytest.raises(InputError):
            chain.model = refused
        assert chain.model is model
    for hyperprior in Hyperprior(2, 3, 4, 5), None:
        chain.model = replace(model, hyperprior=hyperprior)
        TreeKernel(chain.model).advance(chain)
        assert chain.check() == pytest.approx(chain.log_joint()["grammar"])


def speech_chain():
    state = State(((0, ~0, 5), (0, ~0)), (1, 2, 1, 2), (2, 3, 2, 3), (1, 2, 1, 2), (0, 2, 3, 4, 5))
    return corpus_of(FLAT, [3, 2]).chain(state)


class FactorOnTheHMMs(SpeechModel):
    def hmms(self):
        hmms = super().hmms()
        pyro.factor("small", -hmms.means.square().sum())
        return hmms


class FactorOnEarlierEdits(SpeechModel):
    def utterance(self, i, seating, uses, hmms):
        pyro.factor(f"variety_{i}", torch.tensor(-1.0 * len(uses)))
        return super().utterance(i, seating, uses, hmms)


class ForgetfulChannel(SpeechModel):
    def utterance(self, i, seating, uses, hmms):
        uses.clear()
        return super().utterance(i, seating, uses, hmms)


class NoFactors(SpeechModel):
    def _weigh(self, *_):
        pass


@pytest.mark.parametrize(
    ("kind", "site"),
    [
        (FactorOnTheHMMs, "small"),
        (FactorOnEarlierEdits, "variety_1"),
        (ForgetfulChannel, "edits_1"),
        (NoFactors, "bounds_0"),
    ],
)
def test_a_speech_model_that_cannot_be_followed_is_refused_at_set_up(kind, site):
    chain = speech_chain()
    model = kind(**{field.name: getattr(chain.model, field.name) for field in fields(kind)})
    with pytest.raises(InputError, match=f"at its site '{site}'"):
        type(chain)(model, chain.frames, chain.hmms, chain.segments, forest=chain.forest)


OTHER_SETTINGS = {
    "channel": edit_counts(9.0),
    "acoustics": AcousticPrior(kappa=1),
    "factors": Factors(power=0.3),
    "tokens": Uneven((0.0, 1.0, 0.2)),
}


@pytest.mark.parametrize("kind", [ParseKernel, AlignmentKernel, AcousticKernel])
@pytest.mark.parametrize("setting", OTHER_SETTINGS)
def test_a_speech_kernel_refuses_another_model_until_the_chain_is_given_it(kind, setting):
    chain = speech_chain()
    before, other = chain.log_joint(), replace(chain.model, **{setting: OTHER_SETTINGS[setting]})
    with pytest.raises(InputError, match=f"model.{setting}"):
        kind(other).advance(chain)
    assert chain.log_joint() == before
    chain.model = other
    for _ in range(2):
        traced = trace_log_joint(other, chain.sites(), 2, chain.frames)
        assert sum(chain.log_joint().values()) == pytest.approx(traced) == chain.check()
        kind(replace(other, channel=other.channel.copy())).advance(chain)


def test_check_notices_a_patched_program_and_a_wrong_scorer(monkeypatch):
    chain = speech_chain()
    with monkeypatch.context() as patch:
        patch.setattr(chain.sampler.trees, "log_joint", lambda forest: -1.0)
        with pytest.raises(InputError, match="log probability of the grammar"):
            chain.check()

    def patched(self, seating, tree=AdaptorModel.tree):
        pyro.factor(f"patch_{len(seating.trees)}", torch.tensor(-1.0))
        return tree(self, seating)

    monkeypatch.setattr(AdaptorModel, "tree", patched)
    with pytest.raises(InputError, match="site 'patch_0'"):
        chain.check()


def test_check_notices_a_state_that_is_no_analysis_of_the_corpus():
    text = TextChain(model_of(UNIGRAM), LINES, "W")
    text.forest = TextChain(text.model, LINES[::-1], "W").forest
    with pytest.raises(InputError, match="not its text"):
        text.check()
    speech = speech_chain()
    speech.width = np.array([1, 2, 0, 1], np.int8)
    with pytest.raises(InputError, match="do not tile"):
        speech.check()
    speech = speech_chain()
    speech.frames.landmark[2] = False
    speech.model = replace(speech.model, factors=Factors())
    with pytest.raises(InputError, match="probability 0, by the site 'segments_0'"):
        speech.check()


def test_the_refusal_of_a_factor_on_new_tables_points_to_base_distributions():
    model = model_of(UNIGRAM, kind=weighing(lambda s, t: 1 + t.find("W")[-1].table))
    with pytest.raises(InputError, match=r"another base distribution: see `Grammar\.with_base`"):
        TextChain(model, LINES, "W")
