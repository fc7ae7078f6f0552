import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ppl_seg import Discovery, InputError
from ppl_seg.batch import Batch, Corpus
from ppl_seg.cli.batch import batch
from ppl_seg.cluster import Workers
from ppl_seg.evaluate.files import evaluate_words
from ppl_seg.evaluate.transcript_files import evaluate_transcripts
from ppl_seg.runs import joint
from ppl_seg.storage.lock import exclusive
from tests.batch.corpora import QUICK, WORDS, results, write_corpus, write_sentences


@pytest.fixture(scope="module")
def plan(corpus):
    references = {kind: corpus / f"{kind}.txt" for kind in ("words", "phones", "targets")}
    corpora = {"toy": Corpus(inputs=corpus / "features", **references)}
    return Batch(corpora=corpora, ablations=("none", "am", "nc"), seeds=(0, 1), sweeps=3)


@pytest.fixture(scope="module")
def done(plan, cluster, tmp_path_factory):
    """The batch's folder, its result, and how many phone loops it took."""
    folder, loops, learn = tmp_path_factory.mktemp("batch"), [], joint.learn_units
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(joint, "learn_units", lambda *given: loops.append(1) or learn(*given))
        return folder, plan.run(folder, scheduler=cluster), len(loops)


@pytest.mark.parametrize("ablate", [None, "am", "nc"])
def test_ablations_share_a_phone_loop_and_equal_runs_on_their_own(done, corpus, tmp_path, ablate):
    _, result, loops = done
    Discovery(ablate=ablate, seed=1, sweeps=3).fit(corpus / "features", tmp_path, threads=1)
    name = f"toy/default-{ablate}-seed1" if ablate else "toy/default-seed1"
    assert results(result.runs[name].folder) == results(tmp_path)
    assert loops == 2


def test_the_summary_is_the_mean_and_spread_of_evaluates_scores(done, corpus):
    folder, result, _ = done
    runs = [result.runs[f"toy/default-am-seed{seed}"].folder for seed in (0, 1)]
    scores = [evaluate_words(run, corpus / "words.txt")["boundary_f"] for run in runs]
    summary = pd.read_csv(folder / "summary.tsv", sep="\t")
    row = summary.set_index(["ablation", "level", "measure"]).loc["am", "words", "boundary_f"]
    expected = [2, np.mean(scores), np.std(scores, ddof=1)]
    assert row[["seeds", "mean", "spread"]].tolist() == pytest.approx(expected, abs=1e-4)
    assert {"coverage", "nmi"} <= set(summary["measure"])
    own = [evaluate_words(run / "joint-words.tsv", corpus / "words.txt")["token_f"] for run in runs]
    row = summary.set_index(["ablation", "level", "measure"]).loc["am", "joint-words", "token_f"]
    assert row["mean"] == pytest.approx(np.mean(own), abs=1e-4)


def test_a_taught_corpus_is_scored_on_its_other_recordings(corpus, cluster, tmp_path, caplog):
    rows = (corpus / "words.txt").read_text().splitlines(keepends=True)
    (tmp_path / "known.txt").write_text("".join(row for row in rows if row.startswith("day0")))
    files = {"known": tmp_path / "known.txt", "words": corpus / "words.txt"}
    files["sentences"] = write_sentences(corpus, tmp_path / "sentences.tsv")
    corpora = {"toy": Corpus(inputs=corpus / "features", **files)}
    plan = Batch(corpora=corpora, presets={"quick": QUICK}, ablations=["am"], sweeps=1)
    result = plan.run(tmp_path / "batch", scheduler=cluster)
    [run] = result.runs.values()
    assert set(run.lexicon["spelling"]) - {""} == set(WORDS)
    means = result.summary.set_index(["level", "measure"])["mean"]
    named = run.score_words(files["words"], known=files["known"])["named_f"]
    assert means["words", "named_f"] == pytest.approx(named, abs=1e-3)
    assert named > 50
    errors = evaluate_transcripts(run.folder, files["sentences"], known=files["known"])
    assert means["transcripts"].to_dict() == pytest.approx(errors)
    assert "corpora.toy: is taught, so ablations change only its joint-words" in caplog.text


def test_a_rerun_skips_what_is_finished_and_starts_no_cluster(done, plan, monkeypatch):
    folder, first, _ = done
    written = {path: path.stat().st_mtime_ns for path in (folder / "runs").rglob("*")}
    monkeypatch.delattr(Workers, "_connected")
    again = plan.run(folder)
    assert again.jobs["status"].tolist() == ["skipped"] * 6
    assert again.scores.equals(first.scores)
    assert written == {path: path.stat().st_mtime_ns for path in (folder / "runs").rglob("*")}


def test_more_sweeps_extend_a_run_and_a_damaged_start_is_made_again(done, plan, cluster, tmp_path):
    short = replace(plan, ablations=["none"], seeds=[0], sweeps=1)
    short.run(tmp_path, scheduler=cluster)
    [start] = (tmp_path / "starts").iterdir()
    start.write_bytes(start.read_bytes()[:100])
    longer = replace(short, ablations=["none", "nc"], sweeps=3).run(tmp_path, scheduler=cluster)
    assert len(longer.runs) == 2
    for name, run in longer.runs.items():
        assert results(run.folder) == results(done[1].runs[name].folder)


def test_a_run_of_changed_recordings_is_refused_and_kept(done, plan, tmp_path):
    folder = shutil.copytree(done[0], tmp_path / "batch")
    other = Corpus(inputs=write_corpus(tmp_path / "other", seed=1) / "features")
    result = replace(plan, corpora={"toy": other}).run(folder)
    assert result.jobs["status"].tolist() == ["refused"] * 6
    assert "'day0/take0' has changed" in result.failures["toy/default-seed0"]
    run = "runs/toy/default-seed0"
    assert results(folder / run) == results(done[0] / run)


def test_the_command_shows_the_scores_of_the_jobs_that_a_bad_one_left_alone(
    corpus, cluster, tmp_path, capsys
):
    (tmp_path / "broken.npy").write_text("not an array")
    (tmp_path / "spec.toml").write_text(
        f"ablations = 'nc'\nseeds = [0, 1]\nsweeps = 1\n[corpora.bad]\ninputs = 'broken.npy'\n"
        f"[corpora.good]\ninputs = '{corpus}/features'\nwords = '{corpus}/words.txt'\n"
    )
    with pytest.raises(InputError, match="bad input stopped 2 of its jobs"):
        batch(tmp_path / "spec.toml", tmp_path / "out", cluster.scheduler_address)
    jobs = pd.read_csv(tmp_path / "out" / "jobs.tsv", sep="\t")
    assert jobs["status"].tolist() == ["refused", "refused", "finished", "finished"]
    assert "broken.npy" in jobs["error"][0]
    _, header, row, _, level, *_ = capsys.readouterr().out.splitlines()
    assert level == "joint-words"
    assert header.split()[:5] == ["corpus", "preset", "ablation", "seeds", "entry_f"]
    assert row.split()[:4] == ["good", "default", "nc", "2"] and row.split()[5] == "±"


def test_a_second_batch_in_the_same_folder_is_refused(plan, tmp_path):
    with exclusive(tmp_path / ".lock", tmp_path), pytest.raises(InputError, match="another proc"):
        plan.run(tmp_path)
