"""TP, DiBS, PUDDLE and folds: worked examples, and wordseg's figures."""

import pytest

from ppl_seg import InputError
from ppl_seg.corpus import read_text
from ppl_seg.evaluate import score_boundaries
from ppl_seg.segmenters import Bigram, DiBS, Puddle, create_segmenter
from tests.segmenters.samples import BOUNDARIES, UTTERANCES


@pytest.fixture(scope="module")
def brent(data):
    return read_text(data / "text/brent.txt")


@pytest.mark.parametrize(
    ("model", "settings", "folds", "token_f", "boundary_f"),
    [
        ("tp", {}, None, 46.83, 64.36),
        ("tp", {"cut": "absolute"}, None, 30.43, 51.68),
        ("tp", {"dependency": "btp"}, None, 40.48, 60.42),
        ("tp", {"dependency": "btp", "cut": "absolute"}, None, 26.79, 46.06),
        ("tp", {"dependency": "mi"}, None, 56.42, 71.98),
        ("tp", {"dependency": "mi", "cut": "absolute"}, None, 20.82, 31.89),
        ("dibs", {}, None, 36.84, 53.83),
        ("dibs", {"variant": "lexical"}, None, 32.71, 46.89),
        ("dibs", {"variant": "gold"}, None, 80.26, 89.15),
        ("puddle", {}, None, 79.52, 87.47),
        ("puddle", {}, 1, 70.95, 80.59),
    ],
)
def test_the_scores_are_wordsegs(brent, model, settings, folds, token_f, boundary_f):
    segmenter = create_segmenter(model, **settings)
    if model == "dibs":
        found = segmenter.fit(brent.utterances, brent.boundaries).segment(brent.utterances)
    else:
        found = segmenter.fit_segment(brent.utterances, folds=folds)
    scores = score_boundaries(brent.utterances, found, brent.boundaries)
    assert (scores["token_f"], scores["boundary_f"]) == pytest.approx(
        (token_f, boundary_f), abs=0.02
    )


@pytest.mark.parametrize("dependency", ["ftp", "btp", "mi"])
def test_tp_cuts_at_a_dip_and_at_a_pair_that_it_never_saw(dependency):
    segmenter = create_segmenter("tp", dependency=dependency)
    assert segmenter.fit_segment(["abcd", "cdab", "abab", "cdcd"]) == [(2,)] * 4
    assert segmenter.learn(["ef"]) == [()]
    assert segmenter.segment(["efab"]) == [(2,)]


def test_dibs_cuts_diphones_that_span_words_and_those_never_seen():
    segmenter = DiBS(variant="gold").fit(["abab", "bab"], [(2,), ()])
    assert segmenter.segment(["abab", "abb"]) == [(), (2,)]  # P(b|a) is 1/2, which is not over
    eager = DiBS(variant="gold", threshold=0.4).fit(["abab", "bab"], [(2,), ()])
    assert eager.segment(["abab"]) == [(2,)]


def test_dibs_needs_words_unless_it_is_given_their_rate():
    with pytest.raises(InputError, match="needs --train-segmented"):
        DiBS().fit_segment(["abab"])
    assert DiBS(boundary_probability=0.3).fit_segment(["abab", "ab"]) == [(2,), ()]


def test_puddle_takes_a_known_word_only_between_known_edges():
    learner = Puddle().fit(["kitty", "that"], [(), ()])
    assert learner.segment(["kittythat", "kittyruns", "whatkittythen"]) == [(5,), (), (4, 9)]


def test_puddle_by_frequency_prefers_the_commoner_word_to_the_shorter():
    words = ["to", "toto", "toto"]
    for by_frequency, expected in (False, (2, 4)), (True, (4,)):
        learner = Puddle(by_frequency=by_frequency).fit(words, [()] * 3)
        assert learner.segment(["tototo"]) == [expected]


def test_each_fold_is_segmented_after_all_the_others():
    text, learner = UTTERANCES[:31], Bigram()
    blocks = [text[:10], text[10:20], text[20:]]
    expected = []
    for i, block in enumerate(blocks):
        rotated = [line for part in (*blocks[i + 1 :], *blocks[: i + 1]) for line in part]
        expected += Bigram().fit_segment(rotated)[-len(block) :]
    assert learner.fit_segment(text, folds=3) == expected
    assert learner.segment(UTTERANCES) == Bigram().fit(text).segment(UTTERANCES)


def test_folds_start_from_what_was_learnt_before():
    learner = Bigram().fit(UTTERANCES[:150], BOUNDARIES[:150])
    assert learner.learn(UTTERANCES[150:160], folds=5) == BOUNDARIES[150:160]


def test_a_batch_learner_has_no_folds():
    with pytest.raises(InputError, match="incremental"):
        create_segmenter("tp").fit_segment(UTTERANCES, folds=2)


def test_the_random_baseline_cuts_at_a_fixed_probability():
    (cuts,) = create_segmenter("random", boundary_probability=0.2).fit_segment(["a" * 10_001])
    assert len(cuts) == pytest.approx(2000, abs=160)
