"""Every experiment on small stand-ins, and the published figures on the real corpora."""

import numpy as np
import pandas as pd
import pytest

from ppl_seg import InputError
from ppl_seg.cli.reproduce import reproduce
from ppl_seg.corpus.text.reading import Text
from ppl_seg.evaluate.text import score_boundaries
from ppl_seg.experiments import hewlett_cohen
from ppl_seg.experiments.blocks import BlockScorer, block_ends, numbered
from ppl_seg.experiments.registry import experiment, experiment_names
from ppl_seg.experiments.results import Study
from ppl_seg.segmenters import Unigram, create_segmenter
from tests.segmenters.samples import BOUNDARIES, UTTERANCES, sentences

LINES = [" ".join(words) for words in sentences(200)]
NAMES = [
    n for paper in ("venkataraman", "hewlett-cohen", "xanthos") for n in experiment_names(paper)
]


@pytest.fixture(scope="module")
def stand_ins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpora")
    for name in ("brent-spelled.txt", "french.txt", *hewlett_cohen.FIGURE_8):
        (folder / name).write_text("\n".join(LINES))
    return folder


@pytest.mark.parametrize("name", NAMES)
def test_an_experiment_has_one_figure_for_each_point_of_its_plot(name, stand_ins):
    result = experiment(name)(Study(stand_ins, runs=2))
    keys = list(filter(None, [result.x, result.series, "measure"]))
    assert len(result.table) > 1
    assert not result.table.duplicated(keys).any()
    assert np.isfinite(result.table["ours"]).all()


def test_a_missing_corpus_is_named_after_the_other_experiments_have_run(tmp_path):
    (tmp_path / "brent.txt").write_text("\n".join(LINES))
    with pytest.raises(InputError, match=r"has no twain.txt.*not run: hewlett-cohen-figure-3, "):
        reproduce("hewlett-cohen", tmp_path, tmp_path / "out")
    table = pd.read_csv(tmp_path / "out" / "hewlett-cohen-figure-4.csv")
    assert table.loc[2, ["model", "measure", "published"]].tolist() == ["ve", "boundary_f", 86.0]
    for figure in (1, 4, 7):
        plot = tmp_path / "out" / f"hewlett-cohen-figure-{figure}.png"
        assert plot.read_bytes().startswith(b"\x89PNG")


def test_an_unknown_experiment_lists_the_known_ones():
    with pytest.raises(InputError, match="venkataraman-table-5"):
        experiment_names("table")


def test_block_scores_are_the_evaluators():
    true, found = numbered(Text.from_lines(LINES))[1], Unigram().fit_segment(UTTERANCES)
    ends = block_ends(true, 80)
    scorer = BlockScorer(true.cut(found), true, ends)
    scores = scorer.tokens() | scorer.lexicon() | {"boundary_f": scorer.boundary_f()}
    assert ends.tolist() == [80, 160, 200]
    for block, end in enumerate(ends):
        for measure in ("token_precision", "token_recall", "boundary_f", "lexicon_precision"):
            part = slice(0 if measure == "lexicon_precision" else 80 * block, end)
            expected = score_boundaries(UTTERANCES[part], found[part], BOUNDARIES[part])
            assert scores[measure][block] == pytest.approx(expected[measure])


def run(name, data):
    return experiment(name)(Study(data)).table


def test_all_36_cells_of_table_5_come_out(data):
    table = run("venkataraman-table-5", data)
    assert len(table) == 36
    assert (table["ours"] - table["published"]).abs().max() < 0.02


def test_fully_trained_models_make_the_papers_errors(data):
    table = run("venkataraman-fully-trained", data).set_index("model")
    assert table["ours"].tolist() == [38, 8, 4, 39]
    lines = [error.split(":")[0] for error in table.loc["trigram", "errors"].split("; ")]
    assert lines == ["3482", "5572", "5836", "7602"]


def test_the_vowel_constraint_raises_precision_as_published(data):
    table = run("venkataraman-constraints", data).set_index(["constraint", "measure"])
    assert table.loc[("vowel", "token_precision"), "ours"] >= 81.5


def test_voting_experts_reach_figure_4(data):
    ours = run("hewlett-cohen-figure-4", data).set_index(["model", "measure"])["ours"]
    assert ours["ve", "boundary_f"] == pytest.approx(86.0, abs=0.05)
    assert ours["bve", "boundary_f"] >= 91.6
    assert ours["bve", "token_f"] >= 79.3


def test_description_length_chooses_as_in_figure_8(data):
    table = run("hewlett-cohen-figure-8", data)
    same_text = table[table["corpus"].isin(["brent.txt", "caesar.txt"])]
    assert (same_text["ours"] - same_text["published"]).abs().max() < 0.02
    assert table.loc[table["measure"] == "mdl_f", "ours"].min() >= 77


@pytest.mark.parametrize(
    ("model", "expected"),
    [("successor-count", [62.0, 47.9, 82.8, 56.1]), ("hybrid", [62.9, 70.6, 76.5, 89.7])],
)
def test_xanthos_segmenters_keep_their_scores_on_brent(model, expected, data):
    text = Study(data).read("brent.txt")
    found = create_segmenter(model).fit_segment(text.utterances)
    scores = score_boundaries(text.utterances, found, text.boundaries)
    measures = ["token_precision", "token_recall", "boundary_precision", "boundary_recall"]
    assert [scores[measure] for measure in measures] == pytest.approx(expected, abs=0.06)
