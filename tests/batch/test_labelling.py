import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from ppl_seg import Discovery, Run
from ppl_seg.batch import Batch, Labelling, labelling
from ppl_seg.batch.labelling import split
from ppl_seg.corpus.speech.recordings import find_recordings
from ppl_seg.corpus.tables import read_table, write_table
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.lexicon.utterances import read_utterances
from ppl_seg.runs.results import usual_pronunciations
from ppl_seg.supervision.stored import stored_copy, stored_supervision
from tests.batch.corpora import QUICK, results, write_corpus, write_sentences

LEXICON = "lexicon.tsv"
SMALL = 0.004  # megabytes, which is two recordings
TEXTGRID = """File type = "ooTextFile"
Object class = "TextGrid"
0 0.6 <exists> 1
"IntervalTier" "said" 0 0.6 1
0 0.6 "no tea"
"""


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
    known, found = (usual_pronunciations(read_lexicon(each.folder)) for each in (model, run))
    names = {entry: entry if entry in known else " ".join(units) for entry, units in found.items()}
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
    ids, learnt = read_lexicon(whole.folder).ids, read_lexicon(model.folder).ids
    assert len(set(ids.values())) == len(whole.lexicon)
    assert all(learnt.get(entry, guid) == guid for entry, guid in ids.items())
    joint = [len(read_table(run.folder / "joint-words.tsv")) for run in (whole, *alone)]
    assert joint[0] == sum(joint[1:]) > 0


def test_drafts_and_annotations_are_joined_with_their_files(corpus, new, cluster, tmp_path):
    given = write_sentences(corpus, tmp_path / "given.tsv")
    taught = Discovery(preset=QUICK, sweeps=1, transcripts=given)
    model, grids = taught.fit(corpus / "features", tmp_path / "model"), tmp_path / "grids"
    grid = grids / "day0" / "take2.TextGrid"  # so only one part has annotations
    grid.parent.mkdir(parents=True)
    grid.write_text(TEXTGRID)
    options = {"transcripts": grids, "tier": "said"}
    batch = plan(model, new, part_megabytes=SMALL, **options)
    whole = batch.run(tmp_path / "batch", scheduler=cluster).runs["applied/new"].folder
    alone = model.apply(new / "features", tmp_path / "alone", threads=1, **options).folder

    utterances = read_utterances(whole)
    assert utterances == read_utterances(alone)
    assert len({u.place.recording for u in utterances if u.words}) >= 7
    assert [u.text for u in utterances if u.source == "given"] == ["no tea"]
    assert stored_supervision(whole) == stored_supervision(alone)
    assert stored_copy(whole, str(grid)).read_text() == TEXTGRID
    assert read_table(whole / "transcribe-next.tsv")
    assert "≈" in (whole / "textgrid" / "day1" / "take3.TextGrid").read_text(encoding="utf-8")
    assert batch.run(tmp_path / "batch").jobs["status"].tolist() == ["skipped"]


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
    applied, apply = [], labelling.apply_run
    monkeypatch.setattr(labelling, "apply_run", lambda *a: applied.append(a[1]) or apply(*a))
    labels = results(batch.run(folder, scheduler=cluster).runs["applied/new"].folder)
    assert batch.run(folder, scheduler=cluster).jobs["status"].tolist() == ["skipped"]
    assert [Path(part[-1].path) for part in applied] == [last]

    changed = {"new": replace(batch.apply["new"], speakers=new / "speakers.txt")}
    assert "have changed" in Batch(apply=changed).run(folder).failures["applied/new"]
    assert results(folder / "applied" / "new") == labels
