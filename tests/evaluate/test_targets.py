import math

import pytest

from ppl_seg.evaluate.targets import rank_by_tf_idf


def test_words_rank_by_count_times_rarity_and_common_ones_are_left_out():
    words = ["the"] * 9 + ["field"] * 3 + ["flux", "charge"]
    ranked = rank_by_tf_idf(words, [["the", "field"], ["the"]])
    assert [word for word, _ in ranked] == ["field", "charge", "flux"]
    assert [weight for _, weight in ranked] == pytest.approx(
        [3 * math.log(1.5), *[math.log(3)] * 2]
    )
