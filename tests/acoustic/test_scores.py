from itertools import pairwise

import numpy as np
import pytest

from acoustic.hmm.scores import score_in_logs, score_segments
from acoustic.hmm.trellis import Scorer
from acoustic.segments import Factors, Segments, landmarks, log_factors, split_long
from tests.acoustic.tiny import WEIGHTED, own_scores, span_table, tiny_frames, tiny_hmms


def cut(*edges):
    return Segments(np.arange(len(edges) - 1, dtype=np.int32) % 2, np.array(edges))


@pytest.mark.parametrize("components", [1, 3])
@pytest.mark.parametrize("factors", [Factors(longest=4), WEIGHTED])
def test_scores_sum_over_every_state_and_component(components, factors):
    hmms, frames, segments = tiny_hmms(3, components, factors), tiny_frames([9]), cut(0, 1, 3, 7, 9)
    table = span_table(hmms, frames)
    exact = np.log([[table[*span, k] for k in range(3)] for span in pairwise(segments.edges)])
    np.testing.assert_allclose(score_segments(hmms, frames, segments), exact, atol=1e-4)
    np.testing.assert_allclose(own_scores(hmms, frames, segments), exact[range(4), segments.unit])


def test_long_segments_and_outliers_do_not_underflow():
    hmms, frames = tiny_hmms(4, 2, Factors(), dimensions=39), tiny_frames([300], dimensions=39)
    frames.features[160] = 40
    segments = cut(0, 150, 155, 300)
    exact = score_in_logs(hmms, frames, segments, np.arange(3))
    assert np.isfinite(exact).all()
    np.testing.assert_allclose(score_segments(hmms, frames, segments), exact, rtol=1e-5)


def test_a_frame_has_the_same_likelihoods_to_the_last_bit_in_any_stretch():
    hmms, frames = tiny_hmms(50, 1, dimensions=39), tiny_frames([700], dimensions=39)
    scorer = Scorer(hmms, frames, np.arange(701))
    whole = scorer.trellis(0, 700).emission
    for first, last in (1, 6), (77, 431), (690, 700):
        np.testing.assert_array_equal(scorer.trellis(first, last).emission, whole[first:last])


def test_short_segments_and_short_pauses_pay_by_the_frame():
    factors = Factors(longest=6, shortest=3, shortest_pause=5, shortfall=2)
    frames = tiny_frames([19], unmarked=[16], cued=False)
    expected = [[-4, -4], [-8, -2], [-2, 0], [-np.inf] * 2, [-np.inf] * 2, [-np.inf] * 2]
    np.testing.assert_array_equal(
        log_factors(factors, frames, np.array([0, 1, 3, 7, 14, 16, 19]), 2), expected
    )


def test_gaps_between_landmarks_are_cut_to_the_longest_unit():
    assert split_long(np.array([0, 4, 13, 14]), 4).tolist() == [0, 4, 7, 10, 13, 14]
    frames = tiny_frames([10], unmarked=range(1, 10))
    assert landmarks(frames, Factors(longest=5)).tolist() == [0, 5, 10]


def test_features_of_another_width_are_refused():
    with pytest.raises(ValueError, match="have 3 dimensions, but the units were learnt on 2"):
        score_segments(tiny_hmms(), tiny_frames([4], dimensions=3), cut(0, 4))
