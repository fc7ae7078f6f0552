import math

import pyro
import pytest

from ppl_seg.models.ngrams import NGramModel
from tests.exactness import sampled_sites, trace_log_joint

TEXT = [["the", "dog"], ["the", "dog", "runs"], ["a", "dog", "sits"], ["runs"]]


@pytest.mark.parametrize(
    ("order", "words"),
    [(1, 2 / 14 * 3 / 14 * 2 / 14), (2, 2 / 14 * 5 / 9 * 5 / 9 / 3), (3, 2 / 14 * 5 / 9 / 2 / 2)],
)
def test_the_log_joint_is_the_words_and_a_geometric_length(order, words):
    stop = (4 + 1) / (9 + 2)
    expected = math.log(words * (1 - stop) ** 2 * stop)
    assert NGramModel.estimate(TEXT, order).log_joint(TEXT[1]) == pytest.approx(expected)


def test_a_forward_run_has_the_sites_that_its_words_imply():
    pyro.set_rng_seed(0)
    model = NGramModel.estimate(TEXT, 3, spelling="biphone")
    for _ in range(20):
        sites, words = sampled_sites(model)
        assert sites == model.sites(words)
        assert -math.inf < trace_log_joint(model, sites) < 0
