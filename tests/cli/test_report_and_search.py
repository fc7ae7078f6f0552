"""Both commands on a real, small run, and the report that the learning commands leave."""

import csv
import logging
import shutil
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from ppl_seg import Discovery, InputError, Run, demo
from ppl_seg.cli.main import app
from ppl_seg.cli.results.report import report_new_run
from ppl_seg.corpus.annotations.intervals import read_intervals, write_intervals
from ppl_seg.corpus.tables import write_table
from ppl_seg.report import mp3
from tests.acoustic.sounds import write
from tests.report.tables import shown
from tests.small_runs import SMALL, write_clip

STORY = demo.AUDIO / "synthetic_1.ogg"
WORDS = read_intervals(demo.WORDS)


def tokens_of(word, recording="synthetic_1"):
    return [token for token in WORDS if (token.recording, token.label) == (recording, word)]


def are_at(hits, tokens):
    """Whether the hits are the tokens, but for a silent closure or a fading end."""
    found = hits.sort_values("onset")[["onset", "offset"]].to_numpy()
    return np.allclose(found, [token[1:3] for token in tokens], atol=0.2)


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    preset = replace(SMALL, phone_loop=replace(SMALL.phone_loop, units=24, sweeps=5))
    return Discovery(preset=preset).fit(STORY, tmp_path_factory.mktemp("search") / "run", threads=1)


@pytest.fixture
def copy(run, tmp_path):
    return Run(shutil.copytree(run.folder, tmp_path / "run"))


@pytest.mark.parametrize("word", ["discovered", "pineapple", "telescope"])
def test_a_word_of_the_run_finds_its_other_tokens_and_not_itself(run, word):
    query, *others = tokens_of(word)
    hits = run.search(STORY, query.onset, query.offset)
    assert len(hits) == 20 and hits["score"].is_monotonic_decreasing
    assert are_at(hits[: len(others)], others)
    assert ((hits["offset"] <= query.onset + 0.01) | (hits["onset"] >= query.offset - 0.01)).all()


def test_a_new_recording_with_silence_around_it_finds_every_token(run, tmp_path):
    query = tokens_of("discovered", "synthetic_2")[0]
    clip = write_clip(tmp_path / "q.wav", query.onset, query.offset - query.onset, story=2)
    samples = np.pad(soundfile.read(clip)[0], 8000)
    tokens = tokens_of("discovered")
    assert are_at(run.search(write(clip, samples), top=len(tokens)), tokens)


def test_a_query_with_a_pause_in_it_is_matched_across_the_pause(run, tmp_path):
    [hit] = run.search(write_clip(tmp_path / "q.wav", 3.37, 1.76), top=1).itertuples()
    assert (hit.onset, hit.offset) == pytest.approx((3.37, 5.13), abs=0.1)


def test_the_command_prints_a_ranked_table_with_the_entries_found_there(run):
    lines = invoke("search", run.folder, STORY, "--start", "0:02.03", "--end", 2.66, "--top", 3)
    rows = list(csv.DictReader(lines.splitlines(), delimiter="\t"))
    assert list(rows[0]) == ["recording", "onset", "offset", "score", "entries"] and len(rows) == 3
    middle = (float(rows[0]["onset"]) + float(rows[0]["offset"])) / 2
    [entry] = run.words.query(f"onset <= {middle} < offset")["label"]
    assert entry in rows[0]["entries"].split()


@pytest.mark.parametrize(
    ("stretch", "cause"),
    [
        ({"start": 2, "end": 1}, "cannot end at 1 s"),
        ({"start": "soon"}, "the start 'soon' is not"),
        ({"end": 2, "page": "story.wav"}, "must end in .html"),
        ({"start": 500}, "ends before 500 s"),
        ({"start": 0, "end": 0.2}, "needs 0.05 s of speech"),
        ({}, "may last 60 s"),
        ({"end": 2, "top": 0}, "top must be at least 1"),
        ({"end": 2, "channel": 2}, "no channel 2"),
    ],
)
def test_a_bad_query_is_refused(run, stretch, cause):
    with pytest.raises(InputError, match=cause):
        run.search(STORY, **stretch)


def test_search_names_a_missing_query(run):
    with pytest.raises(InputError, match=r"nowhere\.wav: no such file, nor an entry"):
        run.search("nowhere.wav")
    with pytest.raises(InputError, match="w1: is an entry"):
        run.search("w1", 1, 2)


def test_without_its_cache_and_model_a_run_is_searched_from_its_recordings(run, copy):
    shutil.rmtree(copy.folder / "cache")
    (copy.folder / "checkpoint").unlink()
    assert copy.search(STORY, 2.03, 2.66).equals(run.search(STORY, 2.03, 2.66))
    manifest = copy.folder / "run.json"
    manifest.write_text(manifest.read_text().replace("synthetic_1.ogg", "moved.ogg"))
    with pytest.raises(InputError, match=r"features\.index: no such file.*moved\.ogg: has gone"):
        Run(copy.folder).search("w1")


def test_an_entry_is_sought_by_name_or_spelling_but_a_file_wins(copy, tmp_path, monkeypatch):
    """From two of its tokens, in a run that has no other table."""
    for table in copy.folder.glob("*.tsv"):
        table.unlink()
    tokens = tokens_of("discovered")
    story = [word for word in WORDS if word.recording == "synthetic_1"]
    labelled = [word._replace(label="w1" if word in tokens[:2] else "w2") for word in story]
    write_intervals(copy.folder / "tokens.tsv", labelled)
    write_table(copy.folder / "lexicon.tsv", ["entry", "spelling"], [["w1", "ŋá"]])
    hits = copy.search("w1", top=len(tokens))
    assert are_at(hits, tokens) and hits.equals(copy.search("Ŋa\u0301", top=len(tokens)))
    monkeypatch.chdir(tmp_path)
    other = tokens_of("pineapple")
    write_clip(tmp_path / "q.wav", other[0].onset, other[0].offset - other[0].onset).rename("w1")
    assert are_at(copy.search("w1", top=len(other)), other)


def test_the_report_of_demo_speech_is_labelled_synthetic_and_has_the_runs_edits(copy):
    page = copy.folder / "report.html"
    assert invoke("report", copy.folder, "--reference", demo.WORDS) == f"{page}\n"
    data = shown(page)
    assert data["synthetic"] and data["reference"]["scores"] == copy.score_words(demo.WORDS)
    bottom = " ".join(token[5] for u in data["utterances"] for token in u["words"])
    said = [unit for unit in bottom.replace("+", " ").split() if unit.startswith("u")]
    assert said == list(copy.units["label"])


def test_labels_from_a_frozen_model_get_a_report_and_are_searched(run, tmp_path):
    labels = run.apply(write_clip(tmp_path / "new.wav", 0, 20, 2), tmp_path / "labels", threads=1)
    data = shown(labels.report())
    assert data["chain"] is None and data["utterances"][0]["clips"][0][2].startswith("sound")
    there = [word for word in WORDS if word.recording == "synthetic_2" and word.offset < 20]
    word = max((w for w in there if tokens_of(w.label)), key=lambda w: w.offset - w.onset)
    tokens, query = [w for w in there if w.label == word.label], tokens_of(word.label)[0]
    assert are_at(labels.search(STORY, query.onset, query.offset, top=len(tokens)), tokens)
    unheard = next(e for e in run.top(99)["entry"] if e not in set(labels.words["label"]))
    assert list(labels.search(unheard, top=2)["recording"]) == ["new", "new"]


def test_discover_writes_the_report_and_features_can_be_searched(tmp_path):
    rng = np.random.default_rng(0)
    sounds = np.repeat(rng.normal(size=(40, 6)), 8, axis=0)
    features = np.vstack([sounds, sounds[80:160]]) + rng.normal(0, 0.1, (400, 6))
    np.save(tmp_path / "a.npy", features)
    invoke("discover", tmp_path / "a.npy", "-o", tmp_path / "run", "--sweeps", 1, "--threads", 1)
    run, page = Run(tmp_path / "run"), tmp_path / "run/report.html"
    [hit] = run.search(tmp_path / "a.npy", 0.8, 1.6, top=1).itertuples()
    assert (hit.onset, hit.offset) == pytest.approx((3.2, 4.0), abs=0.1)
    before = page.read_bytes()
    (tmp_path / "a.npy").unlink()
    shutil.rmtree(tmp_path / "run/report-files")
    assert run.report().read_bytes() == before  # now from the cache alone
    assert shown(page)["utterances"][0]["clips"][0][2].startswith("features")


def test_a_run_outlives_a_report_that_cannot_be_written(copy, monkeypatch, caplog):
    def full(sound):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(mp3, "encode", full)
    monkeypatch.setattr(logging.getLogger("ppl_seg"), "propagate", True)
    report_new_run(copy)
    assert "No space left" in caplog.text and "the run is whole" in caplog.text
    assert len(Run(copy.folder).words) and not (copy.folder / "report.html").exists()
