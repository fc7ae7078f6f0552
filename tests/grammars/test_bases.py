"""Base distributions of words, by name."""

import numpy as np
import pytest

from grammars import GrammarError
from grammars.bases import BASES
from grammars.notation import format_grammar, library_grammar, parse_grammar
from ppl_seg.segmenters import AdaptorGrammar

ONE_WORD = "1 1 S --> Word\n1 0 1e9 Word --> <any>+"  # so every word is new


def log_odds(base, text, one, other):
    settings = {"grammar": ONE_WORD, "fixed_adaptors": True, "sweeps": 10, "chains": 1}
    segmenter = AdaptorGrammar(base=base, **settings).fit(text)
    return -np.diff(segmenter.log_probability([one, other]))[0]


@pytest.mark.parametrize(
    ("base", "unlike", "text", "one", "other"),
    [
        ("phone", "uniform", ["aaab"], "aa", "bb"),
        ("biphone", "phone", ["abab", "ab"], "ababab", "aaabbb"),
        ("syllable", "phone", ["bada", "daba"], "baba", "bbaa"),
    ],
)
def test_a_base_learns_what_another_cannot(base, unlike, text, one, other):
    assert log_odds(base, text * 20, one, other) > 2
    assert log_odds(unlike, text * 20, one, other) == pytest.approx(0, abs=1e-5)


def test_learnt_lengths_need_not_fall_geometrically():
    assert (
        log_odds("length", ["aaa"] * 40, "aaa", "a")
        > 2
        > 0
        > log_odds("phone", ["aaa"] * 40, "aaa", "a")
    )


@pytest.mark.parametrize("base", BASES)
def test_a_changed_grammar_survives_being_written_and_keeps_its_other_rules(base):
    grammar = library_grammar("colloc-subword").with_base(base, ["a", '"', "#", "+", "Word", "-->"])
    assert parse_grammar(format_grammar(grammar)) == grammar
    assert list(grammar.adaptors) == ["Colloc", "Word"]


def test_biphones_spell_a_symbol_that_the_text_lacked():
    segmenter = AdaptorGrammar(grammar="unigram", base="biphone", sweeps=2).fit(["ab", "ba"])
    assert segmenter.trees(["azb"])[0][0].leaves() == ["a", "z", "b"]


def test_a_base_that_cannot_be_made_is_refused():
    with pytest.raises(GrammarError, match="has no category Word"):
        parse_grammar("W --> a").with_base("phone")
    with pytest.raises(GrammarError, match="needs an alphabet"):
        library_grammar("unigram").with_base("biphone")
