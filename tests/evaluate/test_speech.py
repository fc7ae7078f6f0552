import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.stats import entropy
from scipy.stats.contingency import crosstab

from ppl_seg.corpus.annotations.intervals import Interval, read_intervals
from ppl_seg.errors import InputError
from ppl_seg.evaluate.speech import (
    Gloss,
    gloss_entries,
    score_names,
    score_units,
    score_words,
    words_said,
)


def tier(times, labels=None, recording="a"):
    labels = labels.split() if labels else ["x"] * (len(times) - 1)
    return [Interval(recording, *span, x) for span, x in zip(pairwise(times), labels, strict=True)]


@pytest.mark.parametrize("start", [0, 0.07, 10_000.13])
@pytest.mark.parametrize(("shift", "f"), [(0.02, 100), (-0.02, 100), (0.0201, 0), (-0.0201, 0)])
def test_the_tolerance_is_20_ms_inclusive_at_any_time(start, shift, f):
    true = tier([start, start + 0.3, start + 1])
    scores = score_words(tier([start, start + 0.3 + shift, start + 1]), true)
    assert (scores["boundary_f"], scores["token_f"]) == (f, f)


def test_times_at_or_beyond_the_references_ends_are_left_out():
    true = tier([0, 1, 2, 3, 4], "SIL a b <noise>")
    scores = score_words(tier([0.5, 1.02, 2, 2.98, 3.5]), true)
    assert (scores["boundary_f"], scores["r_value"], scores["token_rate"]) == (100, 100, 2)


def test_both_sides_of_a_pause_are_boundaries():
    scores = score_words(tier([0, 1, 3]), tier([0, 1, 2, 3], "a SIL b"))
    assert (scores["boundary_precision"], scores["boundary_recall"]) == (100, 50)


def test_r_value_follows_its_formula():
    true = tier([0, 1, 2, 3])
    assert score_words(tier([0, 3]), true)["r_value"] == pytest.approx(29.29, abs=0.005)
    # Recall is 1/2 and over-segmentation 1/2.
    expected = 100 * (1 - (math.sqrt(0.5) + 1 / math.sqrt(2)) / 2)
    assert score_words(tier([0, 1, 1.3, 1.6, 3]), true)["r_value"] == pytest.approx(expected)
    assert score_words(tier([0, 0.5, 1, 1.5, 2, 3]), true)["r_value"] == pytest.approx(14.64, 1e-3)


def test_only_the_references_recordings_count():
    true = tier([0, 1, 2]) + tier([0, 1, 2], recording="missed")
    scores = score_words(tier([0, 1, 2]) + tier([0, 1, 2, 3], recording="extra"), true)
    assert [scores[f"boundary_{s}"] for s in ("precision", "recall")] == [100, 50]
    assert scores["token_rate"] == 0.5


def test_recordings_match_whatever_their_accents_and_spaces():
    found, true = (tier([0, 1, 2], recording=name) for name in ("e\u0301 1", "é\u00a01"))
    assert score_words(found, true)["token_f"] == 100


def test_a_reference_without_speech_is_refused():
    with pytest.raises(InputError, match="no speech"):
        score_words([], tier([0, 1], "SIL"))


edges = st.sets(st.integers(3, 40), min_size=1).map(sorted)


@given(edges, edges)
def test_boundaries_are_matched_one_to_one_as_well_as_can_be(found, true):
    near = abs(np.subtract.outer(found, true)) <= 2
    best = near[linear_sum_assignment(near, maximize=True)].sum()
    scores = score_words(*(tier([t / 100 for t in (0, *side, 50)]) for side in (found, true)))
    assert scores["boundary_f"] == pytest.approx(200 * best / (len(found) + len(true)))


TRUE = tier(range(11), "the Flux the flux a flux field field charge charge")
FOUND = tier([0, 2, 4, 6, 6.6, 7.5, 8, 9, 10], "A A A B B C D E")


def test_a_token_says_the_words_that_it_covers_more_than_half_of():
    other = [Interval("other", 0, 1, "A"), Interval("a", 10, 11, "SIL")]
    assert words_said(other + FOUND[::-1], TRUE)[::-1] == [
        *[("the", "flux"), ("the", "flux"), ("a", "flux"), ("field",), (), ()],
        *[("charge",), ("charge",), None, None],
    ]


def test_coverage_needs_a_majority_of_an_entry_with_two_tokens():
    scores = [score_words(FOUND, TRUE, [word])["coverage"] for word in ("FLUX", "the", "a")]
    assert scores == [1, 1, 0]
    assert score_words(FOUND, TRUE, ["field", "charge"])["coverage"] == 0
    assert "coverage" not in score_words(FOUND, TRUE)


def test_words_are_found_by_the_tokens_that_agree_with_their_entry():
    assert score_words(FOUND, TRUE)["words_found"] == 40


def test_an_entry_is_glossed_by_what_it_most_often_says():
    glosses = gloss_entries(FOUND, TRUE)
    assert glosses["A"] == Gloss(("the", "flux"), 2 / 3, 3)
    assert glosses["B"] == Gloss(("field",), 0.5, 2)
    assert glosses["C"] == Gloss((), 1, 1)


def test_a_word_that_overlaps_its_neighbours_is_still_said():
    true = [Interval("a", 0, 10, "long"), Interval("a", 1, 2, "short")]
    assert words_said(tier([3, 10]), true) == [("long",)]


def labelled(labels):
    return st.lists(st.tuples(st.integers(1, 60), st.sampled_from(labels)), min_size=1)


@given(labelled(["u", "v", "w", "SIL"]), labelled(["p", "q", "SIL"]))
def test_nmi_equals_that_of_the_frames(units, phones):
    phones = [(10, "p"), (10, "q"), *phones]
    sides, frames = [], []
    for side in (units, phones):
        lengths, labels = zip(*side, strict=True)
        sides.append(tier(np.cumsum([0, *lengths]) / 1000, " ".join(labels)))
        each_ms = np.concatenate([np.repeat(labels, lengths), ["SIL"] * 9000])
        frames.append(each_ms[:9000:10])
    joint = crosstab(*(side[frames[1] != "SIL"] for side in frames)).count
    apart = entropy(joint.sum(0)) + entropy(joint.sum(1))
    expected = 200 * (apart - entropy(joint.ravel())) / apart
    assert score_units(*sides)["nmi"] == pytest.approx(expected, abs=1e-9)


def test_calling_every_unit_a_word_has_a_fair_f_and_a_dreadful_r_value(data):
    units, words = (
        read_intervals(data / f"speech/physics/{n}.txt") for n in ("dphmm_units", "words")
    )
    scores = score_words(units, words)
    assert 26 < scores["boundary_f"] < 30 and scores["r_value"] < -150


def _seconds(labels):
    return [Interval("a", i, i + 1, label) for i, label in enumerate(labels.split())]


def test_entry_f_takes_each_recurring_words_best_entry():
    spoken = _seconds("cat Cat cat cat cat dog dog dog dog dog rare rare")
    found = _seconds("w1 w1 w1 w2 w2 w1 w3 w4 w5 w6 w7 w7")
    cat, dog = 2 * 3 / (4 + 5), 0  # no entry says dog twice, and rare is spoken too seldom
    assert score_words(found, spoken)["entry_f"] == pytest.approx(100 * (cat + dog) / 2)


def test_a_token_of_two_words_says_neither_for_entry_f():
    found = [Interval("a", 2 * i, 2 * i + 2, "w1") for i in range(5)]
    assert score_words(found, _seconds("a b " * 5))["entry_f"] == 0


def test_named_f_counts_spelt_tokens_against_the_words_that_were_given():
    spoken, found = _seconds("cat cat cat dog bird"), _seconds("w1 w1 w2 w1 w3")
    named_f = score_names(found, spoken, {"w1": "Cat", "w2": ""}, ["cat", "dog", "absent"])
    assert named_f == pytest.approx(100 * 2 * 2 / (3 + 4))
