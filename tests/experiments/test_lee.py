"""The 2015 paper's experiments, on a few seconds of features."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from ppl_seg import InputError, Run
from ppl_seg.cli.reproduce import reproduce
from ppl_seg.experiments.lee import judge_claims
from ppl_seg.experiments.registry import experiment_names
from tests.batch.corpora import worker_in_this_process, write_corpus


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lee")
    for seed, name in enumerate(("physics", "timit")):
        write_corpus(folder / "speech" / name, seed)
    with worker_in_this_process() as cluster:
        reproduce("lee", folder, folder / "out", sweeps=2, scheduler=cluster.scheduler_address)
    return folder


def written(folder, name):
    return pd.read_csv(folder / "out" / f"lee-{name}.csv")


def runs(folder, system):
    return [Run(folder / "out" / "lee-runs" / "runs" / f"{system}-seed{seed}") for seed in (0, 1)]


@pytest.mark.parametrize("name", experiment_names("lee"))
def test_each_experiment_writes_figures_and_a_plot(folder, name):
    table = written(folder, name.removeprefix("lee-"))
    assert len(table) and np.isfinite(table["ours"]).all()
    assert (folder / "out" / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_word_scores_are_means_over_seeds_beside_the_papers(folder):
    table = written(folder, "table-3").set_index(["system", "measure"])
    reference = folder / "speech" / "physics" / "words.txt"
    scores = [run.score_words(reference)["boundary_f"] for run in runs(folder, "physics/fulldp-am")]
    row = table.loc[("FullDP -AM", "boundary_f"), ["ours", "published"]]
    assert row.tolist() == pytest.approx([np.mean(scores), 18.0], abs=1e-4)
    assert written(folder, "table-4")["published"].dropna().tolist() == [20, 14, 12, 20, 18, 16]


def test_table_2_starts_from_the_units_that_an_ablation_keeps(folder):
    table = written(folder, "table-2").set_index(["system", "measure"])
    reference = folder / "speech" / "timit" / "phones.txt"
    for system, job in ("HHMM", "timit/full50-nc"), ("FullDP", "timit/fulldp"):
        scores = [run.score_units(reference)["boundary_f"] for run in runs(folder, job)]
        assert table.loc[(system, "boundary_f"), "ours"] == pytest.approx(np.mean(scores), abs=1e-4)
    for am, nc in zip(*(runs(folder, f"physics/full50-{a}") for a in ("am", "nc")), strict=True):
        assert am.units.equals(nc.units)


def test_the_kinds_of_token_share_out_all_tokens(folder):
    assert written(folder, "figure-4")["ours"].sum() == pytest.approx(100, abs=1e-3)


def test_entries_have_the_runs_own_numbers_of_tokens(folder):
    tokens = runs(folder, "physics/fulldp")[0].lexicon.set_index("entry")["tokens"]
    table = written(folder, "table-5")
    assert table["ours"].tolist() == tokens[table["entry"]].tolist()


def test_a_rerun_needs_no_worker(folder):
    before = written(folder, "claims")
    reproduce("lee-claims", folder, folder / "out", sweeps=2, scheduler="no-such-protocol://")
    assert written(folder, "claims").equals(before)


def test_missing_corpora_are_named(tmp_path):
    with pytest.raises(InputError, match="none of the folders economics, physics, linalg"):
        reproduce("lee-table-3", tmp_path, tmp_path / "out")


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [((2, 3, 2, 3), "holds"), ((-2, -3, -2, -3), "reversed"), ((4, -1, 3, -2), "undecided")],
)
def test_a_claim_holds_only_if_its_gain_stands_out_from_the_noise(gains, verdict):
    measures = "boundary_f", "coverage", "r_value", "words_found"
    pairs = zip(product(("physics", "linalg"), (0, 1)), gains, strict=True)
    rows = [
        (lecture, preset, ablation, seed, measure, 10 * seed + gain * (ablation != "nc"))
        for (lecture, seed), gain in pairs
        for preset, ablation, measure in product(
            ("full50", "fulldp"), ("none", "am", "nc"), measures
        )
    ]
    scores = pd.DataFrame(
        rows, columns=["corpus", "preset", "ablation", "seed", "measure", "value"]
    )
    table = judge_claims(scores).set_index(["claim", "system", "measure"]).sort_index()
    channel = table.loc["the channel helps", "FullDP", "coverage"]
    assert channel[["ours", "published", "verdict"]].tolist() == [np.mean(gains), 6, verdict]
    assert set(table.loc["joint acoustic learning helps", "verdict"]) == {"undecided"}
