"""The Dirichlet-process kernel against its Pyro program."""

from collections import defaultdict
from itertools import pairwise, product

import numpy as np
import pyro
import pytest
import torch
from pyro.infer import MCMC
from pyro.poutine.messenger import Messenger

from ppl_seg import InputError
from ppl_seg.infer import DirichletChain, DirichletKernel
from ppl_seg.models import DirichletProcessModel
from tests.exactness import (
    assert_frequencies,
    assert_same_means,
    normalised,
    sampled_sites,
    trace_log_joint,
)
from tests.segmenters.samples import UTTERANCES, segmentations

NGRAMS = pytest.mark.parametrize("ngram", ["unigram", "bigram"])


def tiny(ngram, kind=DirichletProcessModel):
    return kind("ab", ngram, concentration=1.5, bigram_concentration=0.7, stop_probability=0.4)


def analyses(ngram, lines):
    """The sites of each way to cut the lines and to seat their tokens."""
    for cuts in product(*map(segmentations, lines)):
        words = [
            [tuple(line[a:b]) for a, b in pairwise((0, *inner, len(line)))]
            for line, inner in zip(lines, cuts, strict=True)
        ]
        if ngram == "bigram":
            tokens = [
                (f"{i}_{k}", *pair)
                for i, line in enumerate(words)
                for k, pair in enumerate(pairwise([(), *line, ()]))
            ]
            yield from seatings(tokens, {}, defaultdict(tuple))
            continue
        sites = {}
        for i, line in enumerate(words):
            for k, word in enumerate(line):
                sites[f"word_{i}_{k}"] = word
                sites[f"end_{i}_{k}"] = torch.tensor(float(k + 1 == len(line))).double()
        yield sites


def seatings(tokens, sites, dishes):
    if not tokens:
        yield sites
        return
    (place, previous, word), rest = tokens[0], tokens[1:]
    served = dishes[previous]
    for table in (table for table, dish in enumerate(served) if dish == word):
        yield from seatings(rest, sites | {f"table_{place}": torch.tensor(table)}, dishes)
    new = {f"table_{place}": torch.tensor(len(served)), f"word_{place}": word}
    yield from seatings(rest, sites | new, dishes | {previous: (*served, word)})


def key(sites):
    return frozenset((n, v if isinstance(v, tuple) else int(v)) for n, v in sites.items())


def visited(chain, sweeps):
    kernel, rng = DirichletKernel(chain.model), np.random.default_rng(0)
    states = []
    for _ in range(sweeps):
        kernel.step(chain, rng)
        states.append(key(chain.sites()))
    return states


@NGRAMS
def test_the_chain_visits_words_and_seatings_as_the_program_says(ngram):
    model, lines = tiny(ngram), ["aaa", "aba"]
    exact = normalised({key(s): trace_log_joint(model, s, 2) for s in analyses(ngram, lines)})
    assert_frequencies(visited(DirichletChain(model, lines), 5000), exact)


@NGRAMS
def test_a_known_line_keeps_its_words_and_conditions_the_others(ngram):
    model, lines = tiny(ngram), ["aa", "aaaa"]
    chain = DirichletChain(model, lines, known={0: (1,)})
    last = "end_0_1" if ngram == "unigram" else "table_0_2"
    fitting = (sites for sites in analyses(ngram, lines) if last in sites)
    exact = normalised({key(sites): trace_log_joint(model, sites, 2) for sites in fitting})
    assert_frequencies(visited(chain, 4000), exact)


class Bounded(Messenger):
    """Stops a long run of a program. These have an infinite expected length."""

    def __init__(self, sites):
        super().__init__()
        self.sites = sites

    def _pyro_sample(self, message):
        self.sites -= 1
        if self.sites < 0:
            raise OverflowError


@NGRAMS
def test_a_sweep_keeps_the_joint_distribution_of_words_and_text(ngram):
    """Geweke's test, with independent restarts: a draw of the program is one of its posterior."""

    def described(sites):
        words = [value for value in sites.values() if isinstance(value, tuple)]
        return {"sites": len(sites), "draws": len(words), "types": len(set(words))}

    pyro.set_rng_seed(0)
    model, rng, forward, moved = tiny(ngram), np.random.default_rng(0), [], []
    while len(forward) < 400:
        try:
            sites, corpus = sampled_sites(Bounded(sites=20)(model), 2)
        except OverflowError:
            continue
        lines = ["".join(map("".join, words)) for words in corpus]
        if all(lines) and len("".join(lines)) <= 8:  # no analysis of those has more sites
            chain = DirichletChain(model, lines)
            chain.state = state_of(chain, corpus, sites)
            assert key(chain.sites()) == key(sites)
            for _ in range(3):
                DirichletKernel(model).step(chain, rng)
            forward.append(described(sites))
            moved.append(described(chain.sites()))
    assert_same_means(forward, moved)


def state_of(chain, corpus, sites):
    text = chain.state.text.cut([np.cumsum(list(map(len, words)))[:-1] for words in corpus])
    tables, numbers = np.zeros_like(chain.state.tables), {}
    if chain.model.ngram == "bigram":
        tables[np.insert(text.ends, text.offsets[1:], True)] = [
            numbers.setdefault((previous, int(sites[f"table_{i}_{k}"])), len(numbers) + 1)
            for i, words in enumerate(corpus)
            for k, previous in enumerate([(), *words])
        ]
    return chain.state._replace(text=text, tables=tables)


@NGRAMS
def test_the_log_joint_is_the_traces_and_mcmc_runs_the_kernel(ngram):
    lines = [*UTTERANCES[:30], "thedog" * 50, "thedog" * 50]
    model = DirichletProcessModel("".join(lines), ngram)
    chain = DirichletChain(model, lines)
    mcmc = MCMC(DirichletKernel(model), 3, warmup_steps=0, disable_progbar=True)
    mcmc.run(chain)
    traced = trace_log_joint(model, chain.sites(), len(lines))
    assert float(mcmc.get_samples()["log_joint"][-1]) == pytest.approx(traced, rel=1e-9)
    assert chain.check() == pytest.approx(traced)


def test_a_changed_program_is_refused_by_its_site():
    class FewWords(DirichletProcessModel):
        def utterance(self, i, so_far):
            words = super().utterance(i, so_far)
            pyro.factor(f"few_{i}", torch.tensor(-1.0 * len(words)))
            return words

    class Forgetful(DirichletProcessModel):
        def utterance(self, i, so_far):
            so_far.lexicon.clear()
            return super().utterance(i, so_far)

    for kind, site in (FewWords, "few_0"), (Forgetful, "word_1_0"):
        with pytest.raises(InputError, match=site):
            DirichletChain(tiny("unigram", kind), ["ab", "ab"])
