"""Held-out probability, summed over segmentations."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.special import logsumexp

from grammars.bases import BASES
from ppl_seg.errors import InputError
from ppl_seg.segmenters import create_segmenter, load_segmenter, split_words
from tests.segmenters.samples import UTTERANCES, segmentations

TEXT = ["a", "b", "ab", "a", "ba", "a", "b", "ab", "aab", "b", "a", "a"] * 3
QUICK = {"sweeps": 8, "chains": 2}
FINITE = "1 1 S --> C; 1 1 S --> C C; C --> Word; C --> Word Word; Word --> <any>; Word --> a b"
FINITE = FINITE.replace(";", "\n")
MODELS = {
    "unigram": ("unigram", {}),
    "bigram with constraints": ("bigram", {"vowels": "a", "clusters": True}),
    "trigram": ("trigram", {"spelling": "biphone"}),
    "dpseg": ("dpseg", {"concentration": 2, "bigram_concentration": 1, "stop_probability": 0.8}),
    "dpseg's unigram": ("dpseg", {"ngram": "unigram", "concentration": 2, "stop_probability": 0.8}),
    "ag": ("ag", {"grammar": "colloc", **QUICK}),
    **{f"ag, {base}": ("ag", {"grammar": "unigram", "base": base, **QUICK}) for base in BASES},
}


def lines_of(length):
    return ["".join(symbols) for symbols in product("ab", repeat=length)]


def mass_by_length(segmenter, longest):
    lines = [line for length in range(1, longest + 1) for line in lines_of(length)]
    return np.bincount(list(map(len, lines)), np.exp(segmenter.log_probability(lines)))[1:]


@pytest.mark.parametrize("model", MODELS)
def test_the_probabilities_of_all_lines_sum_to_one(model):
    """Past twelve symbols, the mass of each length falls about geometrically."""
    name, settings = MODELS[model]
    mass = mass_by_length(create_segmenter(name, **settings).fit(TEXT), 12)
    ratio = mass[-1] / mass[-2]
    tail = mass[-1] * ratio / (1 - ratio)
    assert 0 < tail < 0.01
    assert mass.sum() + tail == pytest.approx(1, abs=tail / 2)


@pytest.mark.parametrize("settings", [{}, {"known": ["a b", "ab a"]}], ids=["plain", "known lines"])
def test_a_finite_languages_probabilities_sum_to_exactly_one(settings):
    segmenter = create_segmenter("ag", grammar=FINITE, **QUICK, **settings).fit(TEXT)
    assert mass_by_length(segmenter, 8).sum() == pytest.approx(1, abs=1e-9)


def test_a_self_embedding_grammar_sums_over_its_trees():
    rules = "1e9 1 S --> S S\n3e9 1 S --> Word\n1 1 Word --> a"
    segmenter = create_segmenter("ag", grammar=rules, **QUICK).fit(["aa"])
    assert segmenter.log_probability(["aaaa"]) == pytest.approx([math.log(5 * 0.25**3 * 0.75**4)])


def test_the_noisy_channel_loses_only_the_mass_of_wholly_deleted_words():
    rules = "1 1 S --> Word\nWord --> <any>\nWord --> a b"
    segmenter = create_segmenter("ag", grammar=rules, noisy_channel=True, **QUICK)
    mass = mass_by_length(segmenter.fit(["a", "b", "ab", "a"] * 5), 4)
    assert mass.all()  # the grammar alone derives no line of three symbols
    assert 0.997 < mass.sum() < 1


@pytest.mark.parametrize("name", ["unigram", "bigram", "trigram"])
def test_an_ngram_sums_its_programs_joint_over_segmentations(name):
    segmenter, lines = create_segmenter(name).fit(UTTERANCES), ["thedogis", "a", "cat"]
    program = segmenter.program()
    expected = [
        logsumexp([program.log_joint(split_words(line, cuts)) for cuts in segmentations(line)])
        for line in lines
    ]
    assert segmenter.log_probability(lines) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["bigram", "dpseg", "ag"])
def test_lines_are_scored_alone_and_teach_nothing(name, tmp_path, caplog):
    segmenter = create_segmenter(name, **({} if name == "bigram" else QUICK))
    with pytest.raises(InputError, match="learnt"):
        segmenter.log_probability(["a"])
    segmenter.fit(UTTERANCES).save(tmp_path / "model")
    lines = ["thedogruns", "snurgodeht", "", "the dog", "thedog" * 400]
    totals = segmenter.log_probability(lines)
    assert 0 > totals[0] > totals[1] > totals[4] > -math.inf == totals[2] == totals[3]
    assert "never learnt has probability 0: ' '" in caplog.text
    loaded = load_segmenter(tmp_path / "model")
    assert [loaded.log_probability([line])[0] for line in lines] == pytest.approx(totals)
