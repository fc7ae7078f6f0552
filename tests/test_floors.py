"""With no options, `discover` and `apply` find the demo's words far better than chance does.

Cuts at even steps, with arbitrary entries, score under 15 on each of these measures. The floors lie
well below the worst of three seeds, so they notice a broken stage and not a change of tuning.
"""

import pandas as pd
import pytest

from ppl_seg import Discovery, demo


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
    assert scores["boundary_f"] > 25
    assert scores["words_found"] > 40
    assert scores["entry_f"] > 45
    assert scores["token_rate"] < 1.45  # its words are half as long again as the stage expects


def test_apply_finds_them_in_a_story_that_the_run_has_not_heard(run, tmp_path):
    labels = run.apply(stories(4), tmp_path / "labels")
    scores = scores_of(labels, tmp_path)
    assert scores["boundary_f"] > 25
    assert scores["words_found"] > 30
    assert labels.words["label"].isin(run.lexicon["entry"]).mean() > 0.3
