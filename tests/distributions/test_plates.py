"""Each distribution obeys `pyro.plate` or refuses it, and refuses what is none of its values."""

import numpy as np
import pyro
import pytest
import torch

from ppl_seg.distributions import Edits, Spelling, UnitFrames
from ppl_seg.models import NGramModel
from tests.acoustic.tiny import tiny_hmms
from tests.infer.tiny_text import UNIGRAM, model_of

EDITS = Edits(np.random.default_rng(0).uniform(0.1, 0.5, (7, 2)), [1, 0, 1])
WORDS = Spelling("abc"), NGramModel.estimate([["ab", "c"], ["ab"]], 2).next_word(["ab"])
RAGGED = UnitFrames(tiny_hmms(), 1), model_of(UNIGRAM).start().predictive()


def site_in_plates(distribution, obs=None):
    def program():
        with pyro.plate("inner", 5), pyro.plate("outer", 4):
            pyro.sample("x", distribution, obs=obs)

    pyro.set_rng_seed(0)
    trace = pyro.poutine.trace(program).get_trace()
    trace.compute_log_prob()
    return trace.nodes["x"]


@pytest.mark.parametrize("distribution", [EDITS, *WORDS], ids=["edits", "spelling", "bigram"])
def test_plates_draw_and_score_one_value_for_each_cell(distribution):
    site = site_in_plates(distribution)
    each = [[float(distribution.log_prob(value)) for value in row] for row in site["value"]]
    assert site["log_prob"].shape == (4, 5)
    assert site["log_prob"].tolist() == each
    assert len(np.unique(each)) > 2
    assert site_in_plates(distribution, site["value"])["log_prob"].tolist() == each


def test_one_vector_of_edits_observed_in_plates_counts_for_each_cell():
    value = torch.tensor([0, 3, 6])
    total = site_in_plates(EDITS, value)["log_prob_sum"]
    assert float(total) == pytest.approx(20 * float(EDITS.log_prob(value)))


@pytest.mark.parametrize("value", ["ab", ["a", "b", "c"]])
def test_a_plate_of_words_needs_a_word_for_each_cell(value):
    with pytest.raises(ValueError, match="a plate of 2"):
        WORDS[0].expand([2]).log_prob(value)


@pytest.mark.parametrize("distribution", RAGGED, ids=["frames", "tree"])
def test_ragged_values_need_a_sequential_plate(distribution):
    with pytest.raises(ValueError, match="loop over the plate"):
        site_in_plates(distribution)
    values = [pyro.sample(f"x_{i}", distribution) for i in pyro.plate("each", 2)]
    assert all(distribution.log_prob(value).isfinite() for value in values)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: EDITS.log_prob(torch.tensor([0, -1, 2])),
        lambda: EDITS.log_prob(torch.tensor([0, 7, 2])),
        lambda: EDITS.log_prob(torch.tensor([0, 1.5, 2])),
        lambda: EDITS.log_prob(torch.tensor([0, 1])),
        lambda: EDITS.log_prob(torch.tensor(0)),
        lambda: EDITS.outputs(torch.tensor([0, -1, 2])),
        lambda: Edits(np.ones((7, 2)), [-1]),
        lambda: RAGGED[0].log_prob(torch.zeros(4, 1)),
        lambda: RAGGED[0].log_prob(torch.zeros(2)),
        lambda: RAGGED[0].log_prob(torch.zeros(3, 4, 2)),
        lambda: UnitFrames(tiny_hmms(), -1),
        lambda: WORDS[0].log_prob([("a",), ("b",)]),
        lambda: Spelling("ab", order=0),
    ],
)
def test_what_is_no_value_is_refused_even_with_validation_off(misuse):
    with pyro.validation_enabled(False), pytest.raises(ValueError):
        misuse()
