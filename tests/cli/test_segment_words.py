"""`segment` with words that the user gives, and with input that could give no result."""

from pathlib import Path

import pytest

from grammars.notation import parse_grammar
from grammars.rules import MAX_RULES, GrammarError
from ppl_seg import demo
from ppl_seg.evaluate.files import evaluate_text
from ppl_seg.segmenters.adaptor import word_level
from tests.cli.test_segment import segment  # noqa: F401

# ruff: noqa: F811
QUICK = "--sweeps 12 --chains 1"


@pytest.mark.parametrize(("model", "floor"), [("ag", 64), ("dpseg", 54), ("ve", 68)])
def test_the_demo_text_gets_its_words(segment, model, floor):
    segment(f"{demo.TEXT} --model {model} -o words")
    assert evaluate_text("words", demo.TEXT)["token_f"] > floor


@pytest.mark.parametrize("model", [f"ag {QUICK}", f"dpseg {QUICK}", "bigram"])
def test_known_lines_teach_the_words_of_other_lines(segment, model):
    def token_f(options):
        segment(f"second --model {model} {options} -o words")
        return evaluate_text("words", "second")["token_f"]

    assert token_f("--known first") > max(90, token_f("") + 10)


def test_a_known_line_keeps_its_spaces_where_the_text_has_it_too(segment):
    Path("known").write_text("thed og\n")
    found = segment(f"- --known known {QUICK}", "the dog runs\na dog\nthe dog\nthe cat\n" * 9)
    assert set(found.out.splitlines()[2::4]) == {"thed og"}


def test_a_word_list_brings_the_result_nearer_to_its_words(segment):
    Path("list").write_text("\n".join(sorted(set(Path("text").read_text().split()))))
    scores = []
    for options in "", "--word-list list":
        segment(f"text {QUICK} {options} -o words")
        scores.append(evaluate_text("words", "text")["token_f"])
    assert scores[1] > scores[0] + 10


def test_given_words_in_another_spelling_get_a_warning(segment):
    Path("upper").write_text("THE DOG\nA CAT\n")
    assert "symbols that the text lacks" in segment(f"first {QUICK} --known upper").err
    assert "no word of the word list occurs" in segment(f"first {QUICK} --word-list upper").err


def test_known_lines_with_no_spaces_are_refused(segment):
    Path("known").write_text("dog\ncat\n")
    assert "give single words as --word-list" in segment("text --known known", status=2).err


@pytest.mark.parametrize(("depth", "level"), [(0.2, "Word"), (1.9, "ComplexWord and some larger")])
def test_an_unsure_choice_of_level_shows_lines_at_each(segment, monkeypatch, depth, level):
    monkeypatch.setattr(word_level, "predicted_depth", lambda signs: depth)
    monkeypatch.setattr(word_level, "AFFIX_THRESHOLD", 99)
    monkeypatch.setattr(word_level, "_FEWEST_SYMBOLS", 0)
    message = segment(f"text {QUICK} --vowels aeiou").err
    assert f"level: {level} (by signs in the text)" in message
    assert ("unsure" in message) == ("--level Colloc2,FuncWord3" in message) == (depth > 1)
    assert message.count("\n    ") == (12 if depth > 1 else 0)


def test_morphemes_are_the_words_cut_further(segment):
    words = segment(f"text {QUICK} --vowels aeiou --level ComplexWord --morphemes m -o w")
    scores = evaluate_text("m", "w")
    assert not words.out and scores["boundary_recall"] == 100 > scores["boundary_precision"]
    assert "needs the default" in segment("text --grammar colloc --morphemes m", status=2).err


@pytest.mark.parametrize(
    "rules",
    [
        "1 1 Word --> Stem Suffix\nStem --> <any>+\nSuffix --> <any>+",
        "1 1 Top --> Word\nWord --> Stem Suffix\nStem --> <any>+\nSuffix --> <any>+",
    ],
)
def test_a_level_that_always_spans_the_line_is_refused(segment, rules):
    Path("g.lt").write_text(rules)
    message = segment("- --grammar g.lt", "walked\n", status=2).err
    assert "always spans a whole line" in message and "among Stem, Suffix" in message
    assert " " in segment("- --grammar g.lt --level Stem --sweeps 2", "ab\n").out
    assert "always spans" in segment("- --grammar g.lt --trees t --sweeps 2", "walked\n").err


@pytest.mark.parametrize("line", ["dh ax d ao g", "t h e d o g", "101 7 2300 15 7"])
def test_a_prepared_file_without_its_option_gets_a_warning(segment, line):
    assert "give --units space" in segment("- --model tp", f"{line}\n" * 5).err
    assert "--units" not in segment("- --model tp --units space", f"{line}\n" * 5).err
    assert not segment("text --model tp").err


def test_numbered_units_stay_apart_and_can_be_scored(segment):
    Path("units").write_text("1 12 4\n11 2 4\n")
    segment("units --units space --model random --boundary-probability 0 -o words")
    assert Path("words").read_text() == "1_12_4\n11_2_4\n"
    Path("true").write_text("1_12 4\n11_2_4\n")
    assert evaluate_text("words", "true")["token_precision"] == 50


def test_phones_that_run_together_get_a_warning_or_a_separator(segment):
    whole = "- --units space --model random --boundary-probability 0"
    assert "both written tsa" in segment(whole, "t s a\nts a\n").err
    assert segment(f"{whole} --separator .", "t s a\nts a\n").out == "t.s.a\nts.a\n"


def test_a_grammar_far_past_its_limit_is_refused_before_it_is_read():
    with pytest.raises(GrammarError, match="more than 200,000 rules"):
        parse_grammar(["--> malformed"] * (MAX_RULES + 1))
