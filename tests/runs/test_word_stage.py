"""Runs with the word stage, with and without an encoder."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from ppl_seg import Discovery, InputError, Run
from ppl_seg.infer.presets import PRESETS, Preset
from ppl_seg.runs.plan import stored_settings
from ppl_seg.runs.state.checkpoint import Checkpoint
from tests.acoustic.tiny_encoders import save_model
from tests.small_runs import SMALL, WITH_WORDS, files_of, outcome, write_clip, write_clips


def assert_nested(run):
    """Units and sub-words lie within tokens, and every token has some."""
    for inner, outer in (run.units, run.subwords), (run.subwords, run.words):
        pairs = inner.reset_index().merge(outer, on="recording", suffixes=("", "_outer"))
        inside = pairs.query("onset >= onset_outer and offset <= offset_outer")
        assert sorted(inside["index"]) == list(range(len(inner)))
    assert len(inside.groupby(["recording", "onset_outer"])) == len(run.words)


@pytest.mark.parametrize("family", [None, "whisper", "hubert", "wavlm"])
def test_a_run_is_applied_and_extended_with_its_own_front_end(clips, tmp_path, family):
    encoder = family and tmp_path / family
    if family:
        save_model(family, encoder, max_source_positions=1500)
    settings = Discovery(preset=WITH_WORDS, encoder=encoder)
    run = settings.fit(clips, tmp_path / "run")
    assert run.words["fit"].between(0, 1).all() and run.words["confidence"].between(0, 1).all()
    assert_nested(run)
    assert set(run.apply(clips, tmp_path / "out").words["label"]) & set(run.lexicon["entry"])
    replace(settings, sweeps=5).fit(clips, run.folder, resume=True)
    replace(settings, sweeps=5).fit(clips, tmp_path / "whole")
    assert outcome(run.folder) == outcome(tmp_path / "whole")


def test_labels_and_their_report_are_the_same_on_any_number_of_threads(clips, tmp_path):
    run = Discovery(preset=WITH_WORDS).fit(clips, tmp_path / "run")
    more, written = write_clips(tmp_path / "more", seconds=40), []
    for threads in 1, 2:
        labels = run.apply(more, tmp_path / "out", overwrite=True, threads=threads)
        labels.report(threads=threads)
        written.append(files_of(labels.folder))
        shutil.rmtree(labels.folder / "report-files")
    assert written[0] == written[1]
    assert sum(name.endswith(".js") for name in written[0]) > 2


def test_a_run_refuses_any_encoder_but_its_own(clips, tmp_path):
    save_model("wav2vec2", tmp_path / "encoder")
    settings = Discovery(preset=SMALL, encoder=tmp_path / "encoder", layers=[1, 2])
    run = settings.fit(clips, tmp_path / "run")
    for change in {"encoder": None, "layers": None}, {"layers": [3]}:
        with pytest.raises(InputError, match=r"cannot resume, as --(encoder|layers) was"):
            replace(settings, **change).fit(clips, run.folder, resume=True)
    save_model("hubert", tmp_path / "encoder")
    with pytest.raises(InputError, match="has changed"):
        run.apply(clips, tmp_path / "out")


@pytest.mark.usefixtures("data")  # it marks a machine that may download
@pytest.mark.parametrize("name", ["whisper-base", "facebook/wav2vec2-base-960h"])
def test_a_real_encoder_makes_a_run_that_records_its_revision(tmp_path, name):
    clips = write_clips(tmp_path / "clips", seconds=8)
    run = Discovery(preset=WITH_WORDS, encoder=name).fit(clips, tmp_path / "run")
    assert len(json.loads((run.folder / "run.json").read_text())["encoder"]["revision"]) == 40
    assert_nested(run)


def test_the_word_length_steers_the_joint_model_and_the_word_stage(tmp_path):
    clips = write_clips(tmp_path / "clips", seconds=15)
    for seconds in 0.2, 0.6:
        run = Discovery(preset=WITH_WORDS, word_length=seconds).fit(clips, tmp_path / f"{seconds}")
        assert Checkpoint.load(run.folder / "checkpoint").model.tokens.mean == 100 * seconds
        assert (run.words["offset"] - run.words["onset"]).mean() == pytest.approx(seconds, rel=0.25)


@pytest.mark.parametrize("seconds", [0.75, 1.0])
def test_a_clip_of_a_word_or_two_makes_a_run_and_can_be_labelled(tmp_path, seconds):
    clip = write_clip(tmp_path / "clip.wav", seconds=seconds)
    run = Discovery(preset=WITH_WORDS).fit(clip, tmp_path / "run")
    assert len(run.words) and len(run.apply(clip, tmp_path / "out").words)


def test_a_preset_made_from_the_default_resumes_a_run_of_the_first_format(tmp_path):
    stored = shutil.copytree(Path(__file__).parents[1] / "fixtures" / "run-1", tmp_path / "stored")
    then, default = stored_settings(stored / "run")["preset"], PRESETS["default"]
    changed = {name: getattr(then, name) for name in ("warm_up", "samples", "sweeps")}
    loop = {n: v for n, v in vars(then.phone_loop).items() if v != vars(Preset().phone_loop)[n]}
    now = replace(default, phone_loop=replace(default.phone_loop, **loop), **changed)
    with pytest.raises(InputError, match="its preset has changed"):
        Discovery(preset=replace(now, threshold=0.3)).fit(
            stored / "speech", stored / "run", resume=True
        )
    Discovery(preset=now, sweeps=5).fit(stored / "speech", stored / "run", resume=True)
    assert len(Run(stored / "run").trace) == 5


def test_with_no_word_stage_a_run_keeps_the_same_chains_own_words(clips, tmp_path, caplog):
    settings = Discovery(preset=WITH_WORDS, ablate="nc")
    staged = settings.fit(clips, tmp_path / "staged")
    assert "the word stage hides most of what --ablate does" in caplog.text
    plain = replace(settings, word_stage=False).fit(clips, tmp_path / "plain")
    assert plain.words[list(staged.joint_words)].equals(staged.joint_words)
    assert not staged.words[list(staged.joint_words)].equals(staged.joint_words)
    with pytest.raises(InputError, match="--no-word-stage was given and is now not given"):
        settings.fit(clips, plain.folder, resume=True)
