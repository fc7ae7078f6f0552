import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from ppl_seg import Discovery, Run
from ppl_seg.batch import Batch, Labelling
from ppl_seg.batch.labelling import split
from ppl_seg.corpus.speech.recordings import find_recordings
from ppl_seg.corpus.tables import read_table, write_table
from ppl_seg.runs.results import read_entries
from tests.batch.corpora import results, write_corpus

LEXICON = "lexicon.tsv"
SMALL = 0.004  # megabytes, which is two recordings


@pytest.fixture(scope="module")
def model(corpus, tmp_path_factory):
    return Discovery(sweeps=2).fit(corpus / "features", tmp_path_factory.mktemp("model"))


@pytest.fixture
def new(tmp_path):
    return write_corpus(tmp_path / "new", seed=5)


def plan(model, new, **options):
    return Batch(apply={"new": Labelling(run=model.folder, inputs=new / "features", **options)})


def spelt(run, model):
    """The tokens, with its units in place of the name of each entry that `model` lacks."""
    known = read_entries(model.folder)
    names = {e: e if e in known else " ".join(u) for e, u in read_entries(run.folder).items()}
    return run.words.assign(label=run.words["label"].map(names))


def test_one_part_is_the_same_as_apply(model, new, cluster, tmp_path):
    whole = plan(model, new).run(tmp_path / "batch", scheduler=cluster).runs["applied/new"]
    alone = model.apply(new / "features", tmp_path / "alone", threads=1)
    assert results(whole.folder) == results(alone.folder)
    for export in "classes.txt", "textgrid/day1/take3.TextGrid":
        assert (whole.folder / export).read_text() == (alone.folder / export).read_text()


def test_parts_are_joined_with_one_name_for_each_entry(model, new, cluster, tmp_path):
    result = plan(model, new, part_megabytes=SMALL).run(tmp_path / "batch", scheduler=cluster)
    whole = result.runs["applied/new"]
    parts = split(find_recordings(new / "features"), {}, SMALL * 1e6)
    alone = [model.apply(part, tmp_path / str(i), threads=1) for i, part in enumerate(parts)]
    assert len(parts) > 2
    in_parts = pd.concat([spelt(run, model) for run in alone], ignore_index=True)
    assert spelt(whole, model).equals(in_parts)
    assert whole.words["fit"].notna().all()
    assert whole.units.equals(pd.concat([run.units for run in alone], ignore_index=True))
    assert whole.lexicon["entry"].is_unique
    assert whole.lexicon["entry"].isin(model.lexicon["entry"]).any()
    assert whole.lexicon["tokens"].sum() == len(whole.words)
    assert "day1/take3" in set(whole.words["recording"])


def test_the_joined_labels_have_the_runs_spellings_and_can_be_searched_without_the_recordings(
    model, new, cluster, tmp_path
):
    named = Run(shutil.copytree(model.folder, tmp_path / "named"))
    rows = [row | {"spelling": f"ŋ{row['entry']}"} for row in read_table(named.folder / LEXICON)]
    write_table(named.folder / LEXICON, list(rows[0]), [list(row.values()) for row in rows])
    write_table(named.folder / "guesses.tsv", ["entry", "guess"], [["w1", "tea"], ["w999", "no"]])
    batch = plan(named, new, part_megabytes=SMALL, speakers=new / "speakers.txt")
    whole = batch.run(tmp_path / "batch", scheduler=cluster).runs["applied/new"]
    shutil.rmtree(new / "features")

    assert whole.lexicon.set_index("entry")["spelling"]["w1"] == "ŋw1"
    assert read_table(whole.folder / "guesses.tsv") == [{"entry": "w1", "guess": "tea"}]
    heard, pairs = set(whole.lexicon["entry"]), read_table(named.folder / "similar.tsv")
    pairs = [row for row in pairs if {row["entry"], row["other"]} <= heard]
    assert read_table(whole.folder / "similar.tsv") == pairs != []
    hits = whole.search("ŋw1", top=30)
    assert {name[:4] for name in hits["recording"]} == {"day0", "day1"}
    assert json.dumps("ŋw1") in whole.report().read_text(encoding="utf-8")


def test_labels_from_before_the_run_was_respelt_are_not_taken_as_done(
    model, new, cluster, tmp_path
):
    named = Run(shutil.copytree(model.folder, tmp_path / "named"))
    assert not plan(named, new).run(tmp_path / "batch", scheduler=cluster).failures
    rows = [row | {"spelling": "tea"} for row in read_table(named.folder / LEXICON)]
    write_table(named.folder / LEXICON, list(rows[0]), [list(row.values()) for row in rows])
    assert "have changed" in plan(named, new).run(tmp_path / "batch").failures["applied/new"]


def test_a_speakers_recordings_stay_in_one_part(new):
    speakers = dict(map(str.split, (new / "speakers.txt").read_text().splitlines()))
    parts = split(find_recordings(new / "features"), speakers, 1)
    assert [{speakers[s.name] for s in part} for part in parts] == [
        {f"speaker{i}"} for i in (0, 2, 1)
    ]
    assert sum(map(len, parts)) == len(speakers)


def test_a_rerun_does_only_the_part_that_failed_and_never_replaces_labels(
    model, new, cluster, tmp_path, monkeypatch
):
    batch, folder = plan(model, new, part_megabytes=SMALL), tmp_path / "batch"
    last = new / "features" / "day1" / "take7.npy"
    sound = last.read_bytes()
    last.write_bytes(bytes(len(sound)))
    assert "take7.npy" in batch.run(folder, scheduler=cluster).failures["applied/new"]

    last.write_bytes(sound)
    applied, apply = [], Run.apply
    monkeypatch.setattr(Run, "apply", lambda *a, **k: applied.append(a[1]) or apply(*a, **k))
    labels = results(batch.run(folder, scheduler=cluster).runs["applied/new"].folder)
    assert batch.run(folder, scheduler=cluster).jobs["status"].tolist() == ["skipped"]
    assert [Path(part[-1].path) for part in applied] == [last]

    changed = {"new": replace(batch.apply["new"], speakers=new / "speakers.txt")}
    assert "have changed" in Batch(apply=changed).run(folder).failures["applied/new"]
    assert results(folder / "applied" / "new") == labels
