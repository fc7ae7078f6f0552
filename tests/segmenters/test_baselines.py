import pytest

from ppl_seg import InputError
from ppl_seg.segmenters import AllLocations, RandomBoundaries
from tests.exactness import assert_frequencies
from tests.segmenters.samples import BOUNDARIES, UTTERANCES, segmentations


def test_all_locations_cuts_everywhere():
    assert AllLocations().fit_segment(["abc", "", "a"]) == [(1, 2), (), ()]


def test_the_random_baseline_keeps_each_utterances_number_of_boundaries():
    found = RandomBoundaries(seed=1).learn(UTTERANCES, BOUNDARIES)
    assert list(map(len, found)) == list(map(len, BOUNDARIES))
    assert found == RandomBoundaries(seed=1).learn(UTTERANCES, BOUNDARIES)
    assert found != RandomBoundaries(seed=2).learn(UTTERANCES, BOUNDARIES)


def test_all_placements_are_equally_likely():
    found = RandomBoundaries().learn(["abcdef"] * 5000, [(1, 2)] * 5000)
    assert_frequencies(found, {cuts: 0.1 for cuts in segmentations("abcdef") if len(cuts) == 2})


def test_on_new_text_it_cuts_at_the_rate_that_it_has_seen():
    (found,) = RandomBoundaries().fit(["abcde"], [(2,)]).segment(["x" * 4001])
    assert len(found) == pytest.approx(1000, abs=110)
    with pytest.raises(InputError, match="needs segmented text"):
        RandomBoundaries().fit(["abcde"])
