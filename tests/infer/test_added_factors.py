"""A factor that a subclass adds to an utterance is followed exactly."""

import math
from dataclasses import fields, replace
from functools import partial

import numpy as np
import pyro
import pyro.distributions as dist
import pytest
import torch

from grammars.adaptor import sampler
from grammars.adaptor.reweighting import Reweighting
from grammars.rules import Hyperprior
from ppl_seg.discovery import Discovery
from ppl_seg.infer import AcousticKernel, AlignmentKernel, ParseKernel, TextChain, TreeKernel
from ppl_seg.models import AdaptorModel, SpeechModel
from tests.exactness import assert_frequencies, normalised, trace_log_joint
from tests.infer import tiny_speech
from tests.infer.tiny_speech import FLAT, State, check_by_enumeration, corpus_of
from tests.infer.tiny_text import NESTED, UNIGRAM, forests, model_of, posterior, state


@pytest.fixture(autouse=True)
def reseat_often(monkeypatch):
    monkeypatch.setattr(sampler, "RESEAT_RATE", 0.6)


def lexicon_with(log_factor):
    """A subclass that adds `log_factor(utterance, tree)`, unless that is None."""

    class Weighted(AdaptorModel):
        def tree(self, seating):
            tree = super().tree(seating)
            if (value := log_factor(len(seating.trees) - 1, tree)) is not None:
                pyro.factor(f"weight_{len(seating.trees)}", torch.tensor(float(value)))
            return tree

    return Weighted


def many_words(utterance, tree):
    return (1.5, 0.7, -1.0)[utterance] * len(tree.words("W"))


def no_long_word(utterance, tree):
    return -math.inf if max(map(len, tree.words("W"))) > 2 else None


@pytest.mark.parametrize(
    ("rules", "lines", "log_factor", "sweeps"),
    [(NESTED, ["ab", "ab", "a"], many_words, 2000), (UNIGRAM, ["aaaa", "aab"], no_long_word, 4000)],
    ids=["soft", "a bound that only some states meet"],
)
def test_text_is_sampled_from_the_weighted_posterior(rules, lines, log_factor, sweeps):
    model = model_of(rules, kind=lexicon_with(log_factor))
    exact = {told: p for told, p in posterior(model, lines).items() if p}
    states = list(map(state, forests(model, lines, sweeps)))[100:]
    assert_frequencies(states, exact, bins=20)
    with pytest.raises(AssertionError):
        assert_frequencies(states, posterior(model_of(rules), lines), bins=20)


def test_a_label_that_utterances_share_is_weighed_by_all_of_them():
    rules, lines = "1 1 S --> C; 1 .1 .3 C --> W+; 1 .2 2 W --> <any>+", ["ab", "ab"]
    model = model_of(rules, kind=lexicon_with(many_words))
    chain, rng, states = TextChain(model, lines, level="S"), np.random.default_rng(0), []
    review = Reweighting(model.grammar, many_words, rng)
    for _ in range(2000):
        restaurant = chain.sampler.open(chain.forest)
        chain.forest, _ = chain.sampler.finish_sweep(restaurant, 2, rng, review=review)
        states.append(state(chain.forest))
    assert_frequencies(states, posterior(model, lines), bins=20)


def test_annealing_flattens_the_added_factor_too():
    model, lines = (
        model_of("1 1 S --> W+; 1 1 W --> <any>+", kind=lexicon_with(many_words)),
        ["aab"],
    )
    chain, kernel = TextChain(model, lines, level="S"), TreeKernel(model, anneal=1, temperature=3)
    rng, states = np.random.default_rng(0), []
    for _ in range(1200):
        kernel.step(chain, rng)
        states.append(state(chain.forest))
    flattened = {told: math.log(p) / 3 for told, p in posterior(model, lines).items()}
    assert_frequencies(states, normalised(flattened))


def test_a_factor_of_one_leaves_the_chain_as_it_is():
    lines, kind = ["abab", "aab", "ab"], lexicon_with(lambda *_: 0)
    plain, weighted = (model_of(NESTED, Hyperprior(), kind) for kind in (AdaptorModel, kind))
    for one, other in zip(forests(plain, lines, 30), forests(weighted, lines, 30), strict=True):
        assert all(map(np.array_equal, one, other))


def test_an_observation_counts_in_the_log_joint_as_in_the_trace():
    class Counted(AdaptorModel):
        def tree(self, seating):
            tree = super().tree(seating)
            rate = torch.tensor(float(len(tree.words("W"))))
            with pyro.poutine.scale(scale=0.5), pyro.plate(f"raters_{len(seating.trees)}", 2):
                counts = torch.tensor([2.0, 3.0])
                pyro.sample(f"count_{len(seating.trees)}", dist.Poisson(rate), obs=counts)
            return tree

    model = model_of(NESTED, Hyperprior(), Counted)
    chain = TextChain(model, ["abab", "aab"], level="W")
    for _ in range(5):
        TreeKernel(model).advance(chain)
        traced = trace_log_joint(model, chain.sites(), 2)
        assert chain.log_joint()["factors"] < -1
        assert sum(chain.log_joint().values()) == pytest.approx(traced)
        assert chain.check() == pytest.approx(traced)


def speech_with(model, log_factor):
    """`model`, with `log_factor(utterance, its analysis, hmms)` added."""

    class Weighted(SpeechModel):
        def utterance(self, i, seating, uses, hmms):
            spoken = super().utterance(i, seating, uses, hmms)
            pyro.factor(f"weight_{i}", torch.tensor(float(log_factor(i, spoken, hmms))))
            return spoken

    return Weighted(**{field.name: getattr(model, field.name) for field in fields(model)})


def reweigh(corpus, model, log_factor):
    """Put `corpus` under `model`, whose states weigh `log_factor(state)` more."""
    log_joints = corpus.log_joints
    corpus.model = model
    corpus.log_joints = lambda **held: {s: w + log_factor(s) for s, w in log_joints(**held).items()}
    return corpus


def test_speech_is_sampled_under_a_factor_on_edits_units_and_edges():
    def of_utterance(i, spoken, hmms):
        units = [unit for output in spoken.bottom for unit in output]
        return (
            1.2 * units.count(2) - 0.8 * spoken.bottom.count(()) + len(spoken.segments) * (i == 0)
        )

    def of_state(state):
        return 1.2 * state.unit.count(2) - 0.8 * state.edits.count(0) + state.edges.index(2)

    corpus = corpus_of(FLAT, [2, 1])
    reweigh(corpus, speech_with(corpus.model, of_utterance), of_state)
    check_by_enumeration(corpus, [AlignmentKernel, partial(ParseKernel, relabel=True)], 2600)


def test_alignments_alone_are_sampled_under_a_factor_on_each_utterance():
    def of_state(state):
        first = state.edges.index(4)
        return 0.9 * first - 0.6 * (len(state.unit) - first)

    corpus = corpus_of("1 1 S --> W; 1 .3 1 W --> u1 u2; 1 1 S --> <silence>", [4, 2], tokens=None)
    model = speech_with(corpus.model, lambda i, spoken, _: (0.9, -0.6)[i] * len(spoken.segments))
    reweigh(corpus, model, of_state)
    check_by_enumeration(corpus, [AlignmentKernel], 2000, told=((0, ~0, 1), (0, ~0)))


def test_speech_is_sampled_under_a_factor_of_its_lexicon():
    corpus = corpus_of(tiny_speech.NESTED, [2, 2])
    grammar = corpus.model.lexicon.grammar
    lexicon = lexicon_with(lambda i, tree: 1.5 * len(tree.words("U")))(grammar, None)

    def of_state(state):
        return 1.5 * state.top.count(1)  # each U has one u1

    reweigh(corpus, replace(corpus.model, lexicon=lexicon), of_state)
    check_by_enumeration(corpus, [ParseKernel], 1500, unit=(1, 2, 1), edges=(0, 1, 2, 4))


ONE_WORD = "1 1 S --> W; 1 .3 1 W --> u1; W --> <silence>; W --> u2"
ITS_STATE = State(((0, ~0, 1),), (1,), (2,), (1,), (0, 2))


def test_the_hmms_are_sampled_under_a_factor_on_them():
    def is_positive(hmms):
        return bool(hmms.means[2, 0, 0, 0] > 0)  # unit 2 has no frames, so the prior's odds are 1

    corpus = corpus_of(ONE_WORD, [2])
    corpus.model = speech_with(corpus.model, lambda *given: math.log(3) * is_positive(given[2]))
    chain, kernel, signs = corpus.chain(ITS_STATE), AcousticKernel(corpus.model), []
    for _ in range(600):
        kernel.advance(chain)
        signs.append(is_positive(chain.hmms))
    assert_frequencies(signs, {True: 0.75, False: 0.25})


def test_a_factor_of_one_leaves_a_speech_chain_as_it_is():
    corpus = corpus_of(ONE_WORD, [2])
    plain = corpus.chain(ITS_STATE)
    weighted = plain.copy()
    weighted.model = speech_with(plain.model, lambda *_: 0)
    for _ in range(20):
        for chain in plain, weighted:
            Discovery().kernel(chain.model).advance(chain)
        assert State.of(plain) == State.of(weighted)
        assert weighted.log_joint() == pytest.approx(plain.log_joint() | {"factors": 0})
