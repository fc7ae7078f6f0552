"""What `Run` shows of drafts, guesses and suggestions."""

from pathlib import Path

import pytest

from ppl_seg import Run
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import write_intervals
from tests.drafted_run import DRAFTS, GIVEN, NAMES, PLACES, WORDS, amend_manifest, write_drafted_run


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return write_drafted_run(tmp_path_factory.mktemp("tables"))


def test_a_taught_run_says_who_decided_each_text_and_token(run):
    assert list(run.transcripts["label"]) == GIVEN + DRAFTS
    assert list(run.transcripts["source"]) == ["given"] * 4 + ["draft"] * 5
    assert run.transcripts["confidence"].sum() == pytest.approx(4 + 5 * 0.6)
    assert run.words.groupby("source")["onset"].max()["given"] < PLACES[4].onset
    assert tuple(run.suggested_glosses.iloc[0]) == (NAMES["yesterday"], "hier", 0.9)


def test_the_joint_models_words_and_the_expected_errors_are_the_runs_own(run):
    errors = {"wer": 60.0, "ler": 12.0, "wer_interval": [50, 70], "ler_interval": [9, 15]}
    amend_manifest(run.folder, expected_errors=errors)
    write_intervals(run.folder / "joint-words.tsv", WORDS[:2])
    assert run.expected_errors == errors
    assert list(run.joint_words.itertuples(index=False, name=None)) == WORDS[:2]


def test_only_the_drafts_are_scored(run, tmp_path):
    truth = GIVEN + [draft.replace("krokodile", "crocodile") for draft in DRAFTS]
    rows = [Interval(*place, text) for place, text in zip(PLACES, truth, strict=True)]
    write_intervals(tmp_path / "all.tsv", rows)
    write_intervals(tmp_path / "known.tsv", rows[:8])
    assert run.score_transcripts(tmp_path / "all.tsv")["wer"] == pytest.approx(100 / 31, abs=0.1)
    scores = run.score_transcripts(tmp_path / "all.tsv", known=tmp_path / "known.tsv")
    assert scores["wer"] == pytest.approx(100 / 6, abs=0.1)


def test_the_top_reads_as_a_word_list(run):
    top = run.top(99).set_index("entry")
    assert list(top)[:4] == ["spelling", "guess", "gloss", "suggested_gloss"]
    assert tuple(top.loc[NAMES["krokodile"]][:4]) == ("", "≈ krokodile", "", "≈ caïman")
    assert tuple(top.loc["w1"][:4]) == ("the", "", "-DEF", "")


def test_a_released_run_has_the_new_tables_empty_and_the_old_as_they_were():
    run = Run(Path(__file__).parent / "fixtures" / "run-2" / "run")
    assert run.transcripts.empty and run.suggested_glosses.empty and run.joint_words.empty
    assert "source" in run.transcripts and run.expected_errors is None
    assert set(run.words["source"]) == {"model"} and list(run.top(3)) == list(run.lexicon)
