import math

import numpy as np
import pytest

from ppl_seg import InputError
from ppl_seg.segmenters import BootstrapVotingExperts, VotingExperts, create_segmenter
from ppl_seg.segmenters.counting import SymbolNumbers
from ppl_seg.segmenters.experts.selection import RULES, Description, candidates, grid, shortest
from tests.segmenters.plain_experts import plain_experts
from tests.segmenters.samples import UTTERANCES

FIXED = {"window": 4, "threshold": 3, "local_max": True}


def stream(utterances):
    alphabet = SymbolNumbers()
    alphabet.add("".join(utterances))
    return alphabet.encode(utterances)


@pytest.mark.parametrize("model", ["ve", "bve"])
@pytest.mark.parametrize("incremental", [False, True])
@pytest.mark.parametrize("setting", [(2, 1, False), (4, 3, True), (7, 4, False), (16, 6, True)])
def test_the_compiled_experts_agree_with_plain_python(model, incremental, setting):
    settings = dict(zip(FIXED, setting, strict=True), incremental=incremental)
    utterances = UTTERANCES[: 30 if setting[0] > 9 else 120]
    found = create_segmenter(model, **settings).fit_segment(utterances)
    assert found == plain_experts(model, utterances, **settings)
    assert any(found) or setting[0] > 9


def test_the_grid_has_the_papers_104_settings_and_narrows_to_what_is_given():
    assert len(set(grid())) == 104
    assert grid(window=3, local_max=True) == [(3, threshold, True) for threshold in range(4)]


def test_a_description_is_the_lexicons_symbols_and_the_tokens_bits():
    described = Description.of(stream(["ababc", "ab"]).cut([(2, 4), ()]))
    assert described == pytest.approx((3, -3 * math.log2(3 / 4) - math.log2(1 / 4)))


@pytest.mark.parametrize(
    ("model", "incremental", "weight"),
    [("ve", False, None), ("ve", True, None), ("bve", False, 8), ("bve", True, 3)],
)
def test_with_no_parameters_the_shortest_description_is_taken(model, incremental, weight):
    text = stream(UTTERANCES)
    options = dict(candidates(text, grid(), incremental, weight))
    per_symbol = math.log(len(set("".join(UTTERANCES))))
    lengths = {s: Description.of(found) @ np.array([per_symbol, 1]) for s, found in options.items()}
    segmenter = create_segmenter(model, incremental=incremental)
    found = segmenter.fit_segment(UTTERANCES)
    assert len(lengths) == 104
    assert lengths[segmenter.chosen] == pytest.approx(min(lengths.values()))
    assert found == options[segmenter.chosen].boundaries()


def test_cheap_spelling_does_not_make_the_fewest_cuts_win():
    text = stream(["abcd" * 250])  # uncut, it costs 1,000 b: 1,386 or 2,000 bits
    barely_cut, words = Description(1000, 2), Description(100, 1500)
    assert shortest(text, [barely_cut, words]) == 1


def test_ln_chooses_among_real_segmentations_and_either_cost_can_be_asked_for():
    text = stream(["abcd" * 250])
    barely_cut, long, short = Description(1000, 2), Description(300, 1200), Description(100, 1500)
    assert [shortest(text, [long, short], rule) for rule in RULES] == [0, 0, 1]
    assert shortest(text, [barely_cut, short], "mdl-ln") == 0


def test_parameters_are_chosen_again_as_the_text_grows():
    segmenter = VotingExperts(incremental=True)
    segmenter.learn_one(UTTERANCES[0])
    first = segmenter.chosen
    segmenter.learn(UTTERANCES[1:])
    assert first != segmenter.chosen == VotingExperts(incremental=True).fit(UTTERANCES).chosen


def test_the_batch_form_segments_its_own_text_as_it_did_in_fitting():
    segmenter = VotingExperts(**FIXED)
    assert segmenter.fit_segment(UTTERANCES) == segmenter.segment(UTTERANCES)


@pytest.mark.parametrize("incremental", [False, True])
def test_given_boundaries_teach_the_knowledge_expert(incremental):
    segmenter = BootstrapVotingExperts(**FIXED, incremental=incremental, knowledge_weight=8)
    for cut in (1, 2, 3):
        assert segmenter.fit(["abcd"] * 20, [(cut,)] * 20).segment(["abcd"]) == [(cut,)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"window": 17}, "from 2 to 16"),
        ({"threshold": 1.5}, "whole number"),
        ({"select": "best"}, "one of mdl"),
        (FIXED | {"select": "mdl"}, "nothing to select"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        VotingExperts(**settings)
