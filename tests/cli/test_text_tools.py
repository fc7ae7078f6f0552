"""`stats`, `syllabify`, `prepare`, and what `evaluate text` adds to the F scores."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ppl_seg.cli.main import app
from ppl_seg.corpus.text.reading import Text
from ppl_seg.corpus.text.syllables import syllabify
from ppl_seg.errors import InputError
from ppl_seg.evaluate.text import score_text

TAGGED = "hh ax ;esyll l ow ;esyll ;eword y uw ;esyll ;eword\ny uw ;esyll ;eword\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def invoke(command, stdin=""):
        result = CliRunner().invoke(app, command.split(), stdin, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout

    return invoke


def test_stats_counts_each_level_of_a_tagged_text(run):
    found = json.loads(run("stats - --json", TAGGED))
    assert (found["utterances"], found["single_word_utterances"]) == (2, 1)
    for level, counts in {"word": (3, 2, 1), "syllable": (4, 3, 2), "symbol": (8, 6, 4)}.items():
        assert tuple(found[f"{level}_{key}"] for key in ("tokens", "types", "hapaxes")) == counts
    assert found["word_type_token_ratio"] == pytest.approx(2 / 3)
    # (1/3 log2 3 + 2 × 2/3 log2 3/2) / 7
    assert found["segmentation_entropy"] == pytest.approx(0.18690, abs=1e-5)
    assert "syllable" not in run("stats -", "a dog\n")


def test_prepare_writes_symbols_and_words(run):
    assert run("prepare - --gold gold", TAGGED) == "hh ax l ow y uw\ny uw\n"
    assert Path("gold").read_text() == "hhaxlow yuw\nyuw\n"
    assert run("prepare - --units syllable", TAGGED) == "hhax low yuw\nyuw\n"


def test_syllabify_takes_lists_and_its_output_is_read_as_syllables(run):
    Path("vowels").write_text("a\ne\nai\n")
    Path("onsets").write_text("t\nr\nt r\n")
    tagged = run("syllabify - --vowels vowels --onsets onsets", "extra sh\ntraitta\n")
    assert run("prepare - --units syllable", tagged) == "ex tra sh\ntrait ta\n"


def test_onsets_are_inferred_from_the_starts_of_words():
    text = Text.from_lines(["sta tra ta ra astra arta"])
    *_, astra, arta = (list(map("".join, word)) for word in syllabify(text, "a")[0])
    assert (astra, arta) == (["as", "tra"], ["ar", "ta"])
    with pytest.raises(InputError, match="none of the vowels"):
        syllabify(text, "o")


def test_the_summary_says_what_became_of_each_word(run):
    Path("true").write_text("the dog is big\nthe cat runs\n")
    run("evaluate text - true --summary errors", "the d og isbig\nthec at runs\n")
    assert json.loads(Path("errors").read_text()) == {
        "over": {"dog": 1},
        "under": {"big": 1, "is": 1},
        "mis": {"cat": 1, "the": 1},
        "correct": {"runs": 1, "the": 1},
    }


@pytest.mark.parametrize(
    ("found", "index"), [("ab cd", 100), ("abcd", 0), ("a b cd", 400 / 7), ("a bc d", -200 / 7)]
)
def test_the_adjusted_rand_index_is_hubert_and_arabies(found, index):
    scores = score_text(Text.from_lines([found]), Text.from_lines(["ab cd"]))
    assert scores["adjusted_rand_index"] == pytest.approx(index)
