"""The joint model's kernels against its Pyro program."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pyro
import pytest
import torch
from pyro.infer import MCMC

from acoustic.alignment import sampler as alignment
from acoustic.segments import SILENCE, Segments
from grammars.adaptor import sampler
from grammars.rules import Hyperprior
from ppl_seg.discovery import Discovery
from ppl_seg.distributions.acoustic import UnitFrames, sample_hmms
from ppl_seg.errors import InputError
from ppl_seg.infer import speech
from ppl_seg.infer.kernel import Compose
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.infer.speech_kernels import AcousticKernel, AlignmentKernel, ParseKernel
from ppl_seg.models.letters import LetterEmissions
from ppl_seg.models.speech import Utterance, frames_of
from tests.exactness import (
    assert_same_means,
    sampled_sites,
    trace_log_joint,
)
from tests.infer.tiny_speech import (
    ACOUSTICS,
    FLAT,
    NESTED,
    WEIGHTED,
    State,
    TinyCorpus,
    Uneven,
    check_by_enumeration,
    corpus_of,
    edit_counts,
    tiny_model,
)

DEEP = (
    "1 1 S --> C; 1 1 S --> <silence>; 1 .1 2 C --> W; 1 C --> W W; 1 .3 2 W --> U;"
    "1 .2 3 U --> u1; 1 U --> u2 u1"
)
# The first token may end with a deleted sub-word just where the second begins with one.
TOUCHING = (
    "1 1 S --> A B; 1 1 S --> <silence>; 1 .2 50 A --> u1 U;1 .2 50 B --> U u2; 9 .1 4 U --> <any>"
)

relabel = partial(ParseKernel, relabel=True)
prune = partial(ParseKernel, threshold=3.0)
relabel_and_prune = partial(ParseKernel, relabel=True, threshold=3.0)


@pytest.fixture(autouse=True)
def reseat_often(monkeypatch):
    monkeypatch.setattr(sampler, "RESEAT_RATE", 0.6)


@pytest.mark.parametrize(
    ("rules", "lengths", "unit", "edges", "kernel"),
    [
        pytest.param(FLAT, [3, 2], (1, 0, 1, 2), (0, 2, 3, 4, 5), ParseKernel, id="one level"),
        pytest.param(FLAT, [3, 1], (1, 2, 2), (0, 1, 3, 4), prune, id="one level, pruned"),
        pytest.param(NESTED, [2, 3], (1, 2, 1, 0), (0, 1, 2, 4, 5), prune, id="two, pruned"),
        pytest.param(DEEP, [2, 1], (2, 1, 1), (0, 1, 2, 3), prune, id="three, pruned"),
        pytest.param(
            TOUCHING, [2, 2], (1, 2, 1, 2), (0, 1, 2, 3, 4), ParseKernel, id="deletions touch"
        ),
    ],
)
def test_kernel_1_samples_trees_and_edits_exactly(rules, lengths, unit, edges, kernel):
    check_by_enumeration(corpus_of(rules, lengths), [kernel], 3500, unit=unit, edges=edges)


@pytest.mark.parametrize("kernel", [relabel, relabel_and_prune], ids=["wide", "pruned"])
def test_kernel_1_also_samples_the_bottom_units_exactly(kernel):
    corpus = corpus_of(FLAT, [3, 1], spread=4.0)
    check_by_enumeration(corpus, [kernel], edges=(0, 2, 3, 4))


def test_pruning_leaves_an_entry_that_needs_several_edits_its_exact_weight(monkeypatch):
    """An utterance can reuse the other's entry only if four prefixes survive the pruning.

    Each of them fits about as well as the threshold asks, where the correction matters most.
    """
    monkeypatch.setattr(sampler, "RESEAT_RATE", 0.0)  # reseating would undo the bias
    rules = "1 1 S --> W; 1 1 S --> <silence>; 1 0 1 W --> u1 u1 u1 u1"
    channel = edit_counts(1000, substitute=0.55, split=0, delete=0)
    corpus, kernel = corpus_of(rules, [4, 4], None, channel), partial(ParseKernel, threshold=1.5)
    check_by_enumeration(corpus, [kernel], 1500, unit=(2,) * 8, edges=tuple(range(9)))


def test_pruning_leaves_an_entry_that_follows_a_deletion_its_exact_weight(monkeypatch):
    """Each word's u1 is deleted, and the search that starts there is itself mostly pruned."""
    monkeypatch.setattr(sampler, "RESEAT_RATE", 0.0)  # reseating would undo the bias
    monkeypatch.setattr(sampler, "_occupied", lambda *_: np.zeros(0, int))  # so would label moves
    rules = "1 1 S --> W; 1 1 S --> <silence>; 1 0 50 W --> u1 U; 1 0 1 U --> u2"
    corpus = corpus_of(rules, [1, 1], None, edit_counts(1000, substitute=0, split=0))
    check_by_enumeration(corpus, [ParseKernel], 1500, unit=(2, 2), edges=(0, 1, 2))


def test_kernel_2_keeps_the_edits_of_one_top_unit_as_alike_as_a_weak_prior_makes_them():
    rules = "1 1 S --> W; 1 1 S --> <silence>; 1 .3 1 W --> u1"
    channel = edit_counts(1.5, substitute=0.6, split=0, delete=0)
    corpus = corpus_of(rules, [1, 1, 1], None, channel)
    check_by_enumeration(corpus, [AlignmentKernel], 2000, told=((0, ~0, 2), (0, ~0), (0, ~0)))


def check_alignments():
    rules = "1 1 S --> W W <silence>; 1 1 S --> W; 1 .3 1 W --> u1 u2; 1 W --> u2"
    told = (0, ~0, 2, ~1, 3), (1, ~0)
    check_by_enumeration(corpus_of(rules, [5, 3], unmarked=[6]), [AlignmentKernel], 1500, told=told)


def test_kernel_2_samples_edits_and_edges_exactly():
    check_alignments()


def test_a_broken_acceptance_ratio_is_caught(monkeypatch):
    def forgetting_durations(*arguments, sample=alignment.sample_blocks):
        *rest, log_duration = arguments
        return sample(*rest, np.where(np.isinf(log_duration), log_duration, 0.0))

    monkeypatch.setattr(alignment, "sample_blocks", forgetting_durations)
    with pytest.raises(AssertionError, match="frequencies differ"):
        check_alignments()


def test_kernels_1_and_2_together_sample_every_analysis_exactly():
    check_by_enumeration(corpus_of(FLAT, [2, 1]), [AlignmentKernel, relabel_and_prune], 1500)


def test_on_letters_the_networks_scores_are_a_named_factor_that_the_kernels_follow():
    letters = LetterEmissions(stay=0.4)
    model = replace(tiny_model(FLAT, Uneven(), factors=WEIGHTED), dimensions=3, letters=letters)
    corpus = TinyCorpus(model, [2, 1])
    check_by_enumeration(corpus, [AcousticKernel, AlignmentKernel, relabel_and_prune], 1500)
    state = next(iter(corpus.log_joints()))
    chain = corpus.chain(state)
    program = pyro.poutine.trace(pyro.condition(model, chain.sites()))
    trace = program.get_trace(2, chain.frames)
    heard = corpus.frames.features[np.arange(3), np.repeat(state.unit, np.diff(state.edges))] - 0.5
    assert "means" not in trace.nodes
    assert float(trace.nodes["letters_0"]["fn"].log_factor) == pytest.approx(heard[:2].sum())
    assert float(trace.log_prob_sum()) == pytest.approx(sum(chain.log_joint().values()))


def test_kernel_3_samples_the_posterior_of_a_unit():
    """The posterior's moments come from the program's prior, weighed by its likelihood."""

    def moments(hmms, unit):
        means, precisions = hmms.means[unit, :, :, 0], hmms.precisions[unit, :, :, 0]
        columns = [*(hmms.weights[unit] * means).sum(-1).movedim(-1, 0)]
        columns += [precisions[..., 0, :].sum(-1), *hmms.transitions[unit, 0].movedim(-1, 0)]
        return torch.stack(columns, -1).numpy()

    model = tiny_model(
        "1 1 S --> W W; 1 .3 1 W --> u1; W --> <silence>", components=2, factors=WEIGHTED
    )
    corpus, draws = TinyCorpus(model, [3], spread=2.5), 2000
    pyro.set_rng_seed(0)
    many = sample_hmms(ACOUSTICS, draws + 1, 2, 1, WEIGHTED)
    segments = torch.tensor(corpus.frames.features).split([2, 1])
    log_weights = [
        sum(UnitFrames(many, unit).log_powered(segment, WEIGHTED.power) for segment in segments)
        for unit in range(1, draws + 1)
    ]
    weights, values = draws * torch.tensor(log_weights).softmax(0).numpy(), moments(many, np.s_[1:])
    mean = weights @ values / draws
    weighed = mean + weights[:, None] * (values - mean)

    chain = corpus.chain(State(((0, ~0, 1, ~0),), (1, 1), (2, 2), (1, 1), (0, 2, 3)))
    kernel, sampled = AcousticKernel(model), []
    for _ in range(draws):
        kernel.advance(chain)
        sampled.append(moments(chain.hmms, 1))
    posterior, sampled, prior = (
        [dict(enumerate(row)) for row in rows] for rows in (weighed, sampled, values)
    )
    assert_same_means(posterior, sampled)
    with pytest.raises(AssertionError, match="means differ"):
        assert_same_means(prior, sampled)


GEWEKE = (
    "8 1 S --> W; 3 1 S --> W S; 2 1 S --> <silence> W; 8 .3 1 W --> U; 4 W --> U U;"
    "8 .3 1 U --> <any>; 3 U --> <any> <any>"
)


def forward_chains(model, utterances):
    """Runs of the program that break no bound."""
    while True:
        with suppress(InputError):
            yield SpeechChain.from_sites(model, sampled_sites(model, utterances)[0])


def with_new_frames(chain):
    """The same analysis, with its segments spoken again."""
    units, starts = chain.bottom()
    segments = [UnitFrames(chain.hmms, unit).sample() for unit in units.tolist()]
    frames = frames_of([Utterance(None, [], segments[a:b]) for a, b in pairwise(starts)])
    bottom = Segments(units, np.cumsum([0, *map(len, segments)]))
    trees = {"forest": chain.forest, "width": chain.width}
    return SpeechChain(chain.model, frames, chain.hmms, bottom, **trees)


def statistics(chain):
    top, width, (unit, edges) = chain.reading.top.symbols, chain.width, chain.segments
    hmms, first = chain.hmms, float(chain.frames.features[0, 0])
    own = np.cumsum(width)[width == 1] - 1
    return {
        "top units": len(top),
        "tokens": len(chain.top_layer().timed),
        "tables": len(chain.forest.adaptor),
        "entries": chain.lexicon_size(),
        "silences": np.sum(top == SILENCE),
        "deletions": np.sum(width == 0),
        "splits": np.sum(width == 2),
        "substitutions": np.sum(unit[own] != top[width == 1]),
        "frames a segment": edges[-1] / len(unit),
        "discount": chain.forest.discount[1],
        "concentration": chain.forest.concentration[2],
        "exit": float(hmms.transitions[unit[0], 0, -1]),
        "precision": float(hmms.precisions[unit[0], 0].mean()),
        "fit": first * float(hmms.means[unit[0], 0].mean()),
    }


@pytest.mark.parametrize("kernels", [lambda model: Discovery().kernel(model)], ids=["default"])
def test_the_composed_kernel_passes_a_geweke_test(kernels, monkeypatch):
    prior, channel = Hyperprior(4, 8, 6, 0.25), edit_counts(8, delete=0.12)
    model = tiny_model(GEWEKE, None, prior, channel, components=2)
    pyro.set_rng_seed(0)
    chains = forward_chains(model, 2)
    chain, kernel, rng = next(chains), kernels(model), np.random.default_rng(0)
    shared = chain.sampler  # making one costs more than a sweep of so little speech
    monkeypatch.setattr(speech, "NoisySampler", lambda *_: shared)
    forward, chained = [statistics(next(chains)) for _ in range(400)], []
    for _ in range(1500):
        kernel.step(chain, rng)
        chained.append(statistics(chain))
        chain = with_new_frames(chain)
    assert_same_means(forward, chained)


def test_the_kernels_compose_and_run_under_pyro_as_they_do_alone():
    model = tiny_model(GEWEKE, Uneven((0.0, 0.5, 2.0, 1.0)), Hyperprior(4, 8, 6, 0.25))
    pyro.set_rng_seed(1)
    sites = next(forward_chains(model, 4)).sites()
    chain, twin = (SpeechChain.from_sites(model, sites, seed=3) for _ in range(2))
    kernel = Compose(ParseKernel(model), AlignmentKernel(model), AcousticKernel(model))
    mcmc = MCMC(kernel, num_samples=6, warmup_steps=2, disable_progbar=True)
    mcmc.run(chain)
    alone = []
    for _ in range(8):
        kernel.advance(twin)
        alone.append(sum(twin.log_joint().values()))
    assert mcmc.get_samples()["log_joint"].tolist() == alone[2:]
    assert len(set(alone)) == 8
    assert alone[-1] == pytest.approx(trace_log_joint(model, chain.sites(), 4))
