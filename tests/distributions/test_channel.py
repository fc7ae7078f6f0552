"""The distribution of edits."""

from collections import Counter
from itertools import product

import numpy as np
import pyro
import pytest
import torch
from pyro.distributions.testing.gof import multinomial_goodness_of_fit

from grammars.channel.edits import IDENTITY, SILENCE, EditPrior, log_edits
from ppl_seg.distributions.channel import Edits

PRIOR = np.random.default_rng(0).uniform(0.1, 0.5, (7, 2))


def test_draws_fit_log_prob():
    pyro.set_rng_seed(0)
    edits, values = Edits(PRIOR, [1, 1], Counter({(1, 0): 1, (0, 2): 3})), torch.arange(7)
    probabilities = edits.log_prob(torch.cartesian_prod(values, values)).exp()
    assert probabilities.sum() == pytest.approx(1)
    counts = torch.bincount(edits.sample([5000]) @ torch.tensor([7, 1]), minlength=49)
    assert multinomial_goodness_of_fit(probabilities, counts) > 0.001


def test_utterance_by_utterance_it_gives_the_dirichlet_multinomial():
    top, edits = [1, 0, 1, 1, 0], [3, 1, 0, 3, 1]
    earlier = Counter(zip(top[:2], edits[:2], strict=True))
    first = Edits(PRIOR, top[:2]).log_prob(torch.tensor(edits[:2]))
    second = Edits(PRIOR, top[2:], earlier).log_prob(torch.tensor(edits[2:]))
    assert first + second == pytest.approx(log_edits(PRIOR, np.array(top), np.array(edits)))


def test_the_edits_give_every_string_of_up_to_two_units():
    strings = [string for length in range(3) for string in product(range(2), repeat=length)]
    assert Edits(PRIOR, [1] * 7).outputs(torch.arange(7)) == strings


@pytest.mark.parametrize(("prior", "top"), [(EditPrior(), [SILENCE] * 50), (IDENTITY, [2, 1] * 25)])
def test_silence_is_never_edited_nor_is_anything_without_a_channel(prior, top):
    edits = Edits(prior.pseudo_counts(np.ones((3, 3))), top)
    assert edits.outputs(edits.sample()) == [(unit,) for unit in top]
