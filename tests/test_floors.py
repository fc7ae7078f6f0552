"""With no options, `discover` and `apply` find the demo's words far better than chance does.

The word stage mends much of what the joint model gets wrong: from cuts every 300 ms it reaches an
entry F of 64, against 68 to 70 for two seeds. So the joint model's own words have floors too.
"""

import pandas as pd
import pytest

from ppl_seg import Discovery, demo
from ppl_seg.evaluate.files import evaluate_words


def stories(*numbers):
    return [demo.AUDIO / f"synthetic_{number}.ogg" for number in numbers]


def scores_of(run, folder):
    words = pd.read_csv(demo.WORDS, sep="\t")
    labelled = words[words["recording"].isin(run.words["recording"])]
    labelled.to_csv(folder / "reference.tsv", sep="\t", index=False)
    return run.score_words(folder / "reference.tsv")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return Discovery().fit(stories(1, 2, 3), tmp_path_factory.mktemp("floors") / "run")


def test_discover_finds_the_demos_words(run, tmp_path):
    scores = scores_of(run, tmp_path)
    assert scores["boundary_f"] > 33
    assert scores["words_found"] > 62
    assert scores["entry_f"] > 65
    assert scores["token_rate"] < 1.45  # its words are half as long again as the stage expects


def test_the_joint_models_own_words_are_far_better_than_even_cuts(run, tmp_path):
    scores_of(run, tmp_path)
    scores = evaluate_words(run.folder / "joint-words.tsv", tmp_path / "reference.tsv")
    assert scores["boundary_f"] > 28  # even cuts have 18
    assert scores["entry_f"] > 52


def test_apply_cuts_the_runs_own_speech_as_the_run_did(run, tmp_path):
    again = run.apply(stories(1, 2, 3), tmp_path / "labels").words
    assert len(run.words.merge(again, on=["recording", "onset", "offset"])) > 0.8 * len(run.words)


def test_apply_finds_them_in_a_story_that_the_run_has_not_heard(run, tmp_path):
    labels = run.apply(stories(4), tmp_path / "labels")
    scores = scores_of(labels, tmp_path)
    assert scores["boundary_f"] > 25
    assert scores["words_found"] > 30
    assert labels.words["label"].isin(run.lexicon["entry"]).mean() > 0.3
