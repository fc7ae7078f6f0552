"""What a run writes, from any settings and any amount of speech; and applying its model."""

import hashlib
import json
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pandas as pd
import pytest
import soundfile

from ppl_seg import Discovery, InputError
from ppl_seg.infer.presets import PRESETS
from ppl_seg.infer.trace import COLUMNS
from ppl_seg.runs.folder import read_manifest
from tests.small_runs import SMALL, files_of, write_clip

SETTINGS = Discovery(preset=SMALL, sweeps=2)


def table(run, name):
    return pd.read_csv(run.folder / f"{name}.tsv", sep="\t")


def assert_well_formed(run):
    seconds = {file["name"]: file["seconds"] for file in read_manifest(run.folder)["inputs"]}
    words, subwords, units = tiers = [table(run, tier) for tier in ("words", "subwords", "units")]
    for tier in tiers:
        assert list(tier) == ["recording", "onset", "offset", "label"]
        assert tier["recording"].is_monotonic_increasing
        assert "<silence>" not in set(units["label"])
        for name, own in tier.groupby("recording"):
            times = own[["onset", "offset"]].to_numpy()
            assert np.all(np.diff([0, *times.ravel(), seconds[name] + 5e-4]) >= 0)
            assert np.all(times[:, 0] < times[:, 1])
    for upper, lower in (words, subwords), (subwords, units):
        pairs = lower.reset_index().merge(upper, on="recording", suffixes=("", "_up"))
        inside = pairs.query("onset_up <= onset and offset <= offset_up")
        assert inside["index"].tolist() == list(range(len(lower)))
        # A top unit may be said as a short silence, which is no unit.
        for edge in "onset", "offset":
            gaps = (inside[edge] - inside[f"{edge}_up"]).abs()
            nearest = gaps.groupby([inside["recording"], inside["onset_up"]]).min()
            assert len(nearest) == len(upper) and (nearest <= 0.15 * (lower is units)).all()

    tokens, lexicon = table(run, "tokens"), table(run, "lexicon").set_index("entry")
    assert tokens.drop(columns=["confidence", "fit", "source"]).equals(words)
    assert all(0 < confidence <= 1 for confidence in tokens["confidence"])
    assert list(lexicon) == ["tokens", "mean_duration", "units", "spelling", "gloss", "id"]
    durations = (words["offset"] - words["onset"]).groupby(words["label"])
    assert lexicon["tokens"].to_dict() == durations.size().to_dict()
    assert lexicon["mean_duration"].to_dict() == pytest.approx(durations.mean().to_dict(), abs=1e-3)
    for spelling in lexicon["units"]:
        assert all(part.split() for part in spelling[1:-1].split("] ["))
        assert spelling[0] + spelling[-1] == "[]"


def test_a_run_has_the_documented_files(small_run, clips):
    assert_well_formed(small_run)
    assert table(small_run, "joint-words").equals(table(small_run, "words"))  # no word stage
    spoken = (small_run.units["offset"] - small_run.units["onset"]).sum()
    assert 4 < spoken <= 6
    assert small_run.lexicon["entry"].tolist() == [f"w{i + 1}" for i in small_run.lexicon.index]
    trace = small_run.trace
    assert list(trace)[: len(COLUMNS)] == list(COLUMNS)
    assert trace["sweep"].tolist() == [1, 2, 3, 4]
    assert np.allclose(trace.filter(like="log_").sum(axis=1), 2 * trace["log_joint"])
    manifest = json.loads((small_run.folder / "run.json").read_text())
    assert (manifest["format_version"], manifest["package_version"]) == (3, version("ppl-seg"))
    assert (manifest["seed"], manifest["settings"]["sweeps"], manifest["units"]) == (0, 4, 7)
    assert {file["name"]: file["sha256"] for file in manifest["inputs"]} == {
        path.stem: hashlib.sha256(path.read_bytes()).hexdigest() for path in clips.iterdir()
    }
    exports = {"textgrid/synthetic_1.TextGrid", "elan/synthetic_2.eaf", "classes.txt"}
    assert exports <= files_of(small_run.folder).keys()


def briefly(name):
    return replace(PRESETS[name], phone_loop=replace(PRESETS[name].phone_loop, sweeps=2))


@pytest.mark.parametrize(
    "change",
    [
        {"grammar": "unigram"},
        {"grammar": "colloc-subword"},
        {"ablate": "am"},
        {"ablate": "nc"},
        {"preset": briefly("full50")},
        {"preset": briefly("fulldp")},
    ],
    ids=["one level", "three levels", "am", "nc", "full50", "fulldp"],
)
def test_each_grammar_ablation_and_preset_learns_and_applies(clips, tmp_path, change):
    run = replace(SETTINGS, **change).fit(clips, tmp_path / "run")
    assert_well_formed(run)
    assert run.trace["accept_alignments"].isna().all() == ("ablate" in change)
    assert_well_formed(run.apply(write_clip(tmp_path / "new.wav", 5, 1.5), tmp_path / "out"))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("1 1 S --> <any>+", "every unit but silence must lie under an adapted category"),
        ("1 1 S --> W <any>; W --> <any>+", "every unit but silence must lie under"),
        ("1 1 S --> W C; C --> W+; W --> <any>+", "W may not lie both outermost and under"),
        ("1 1 S --> W S W; 1 1 S --> W; W --> <any>+", "may not be embedded in itself"),
        ("1 1 S --> W+; W --> <vowel>+", "no unit is known to be a vowel"),
        ("1 1 S --> W+; W --> Phone+", "Phone\\+ is neither a category nor a unit"),
        ("S W", "line 1: has no -->"),
    ],
)
def test_a_grammar_unfit_for_speech_is_refused_before_any_is_read(tmp_path, rules, message):
    (tmp_path / "g.lt").write_text(rules.replace(";", "\n"))
    with pytest.raises(InputError, match=rf"g\.lt.*{message}"):
        replace(SETTINGS, grammar=tmp_path / "g.lt").fit(tmp_path / "none", tmp_path / "a" / "run")
    assert not (tmp_path / "a").exists()


def write_features(path, frames, width=5):
    path.parent.mkdir(exist_ok=True)
    steps = np.random.default_rng(frames).normal(size=(frames, width))
    np.save(path, np.repeat(steps[::5], 5, axis=0)[:frames] + 0.3 * steps)
    return path


@pytest.mark.parametrize("preset", [SMALL, briefly("default"), briefly("full50")])
@pytest.mark.parametrize("frames", [1, 4])
def test_a_few_frames_of_features_make_a_run(tmp_path, frames, preset):
    features = write_features(tmp_path / "x.npy", frames)
    run = replace(SETTINGS, preset=preset).fit(features, tmp_path / "run")
    assert_well_formed(run)
    assert len(run.top()) <= len(run.lexicon) <= frames


def test_a_dirichlet_process_on_one_frame_finds_a_unit_or_says_that_it_did_not(tmp_path):
    features, failures = write_features(tmp_path / "x.npy", 1), []
    for seed in range(4):
        try:
            settings = Discovery(preset=briefly("fulldp"), sweeps=1, seed=seed)
            assert_well_formed(settings.fit(features, tmp_path / str(seed)))
        except InputError as error:
            failures.append(str(error))
    assert set(failures) <= {f"{features}: too little speech to find any unit"}


def test_a_clip_of_a_few_frames_makes_a_run_and_can_be_labelled(small_run, tmp_path):
    clip = write_clip(tmp_path / "clip.wav", 0.6, 0.08)
    assert_well_formed(SETTINGS.fit(clip, tmp_path / "run"))
    assert_well_formed(small_run.apply(clip, tmp_path / "out"))


def test_imported_units_stay_as_they_are_when_the_acoustic_model_is_ablated(
    small_run, clips, tmp_path
):
    settings = replace(SETTINGS, init_units=small_run.folder / "units.tsv", ablate="am")
    given, found = small_run.units, settings.fit(clips, tmp_path / "run").units
    assert found.drop(columns="label").equals(given.drop(columns="label"))
    assert np.array_equal(found["label"].factorize()[0], given["label"].factorize()[0])


def test_eight_seconds_of_one_frame_units_make_a_run(tmp_path):
    rows = (f"x {t / 100} {(t + 1) / 100} p{t * t % 11}\n" for t in range(800))
    (tmp_path / "units.txt").write_text("".join(rows))
    settings = replace(SETTINGS, preset="full50", init_units=tmp_path / "units.txt", sweeps=1)
    assert_well_formed(settings.fit(write_features(tmp_path / "x.npy", 800), tmp_path / "run"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["synthetic_1 0 1 a"], "has no units for the recording 'synthetic_2'"),
        (["synthetic_1 800 800.1 a", "synthetic_2 800 800.1 a"], "are its times in seconds"),
        ([f"synthetic_1 {i} {i + 1} p{i}" for i in range(256)], "the limit is 255"),
    ],
)
def test_units_that_cannot_be_imported_are_refused(clips, tmp_path, rows, message):
    (tmp_path / "units.txt").write_text("\n".join(rows))
    with pytest.raises(InputError, match=rf"units\.txt: .*{message}"):
        replace(SETTINGS, init_units=tmp_path / "units.txt").fit(clips, tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_each_speaker_is_normalised_apart(small_run, clips, tmp_path):
    (speakers := tmp_path / "speakers.txt").write_text("synthetic_1 a\nsynthetic_2 b\n")
    run = replace(SETTINGS, speakers=speakers).fit(clips, tmp_path / "run")
    assert read_manifest(run.folder)["normalisation"]["speakers"].keys() == {"a", "b"}
    assert run.trace["log_joint"][0] != small_run.trace["log_joint"][0]
    assert_well_formed(run.apply(clips, tmp_path / "out", speakers=speakers))


def test_applying_keeps_the_model_and_its_names(small_run, clips, tmp_path):
    before = files_of(small_run.folder)
    labelled = small_run.apply(clips, tmp_path / "out")
    assert_well_formed(labelled)
    assert files_of(small_run.folder) == before
    known, found = (
        dict(zip(lexicon["entry"], lexicon["units"].str.replace("] [", " "), strict=True))
        for lexicon in (small_run.lexicon, labelled.lexicon)
    )
    assert known.keys() & found.keys() == {
        entry for entry in known if known[entry] in found.values()
    }
    assert known.items() & found.items()


def test_a_model_refuses_input_of_another_kind(small_run, clips, tmp_path):
    features = write_features(tmp_path / "x.npy", 60)
    other = SETTINGS.fit(features, tmp_path / "run")
    for run, inputs, message in (
        (small_run, features, "x.npy: the model was learnt from audio"),
        (other, clips, "synthetic_1.wav: the model was learnt from .npy features"),
        (other, write_features(tmp_path / "y.npy", 60, 7), "7 dimensions where the model has 5"),
    ):
        with pytest.raises(InputError, match=message):
            run.apply(inputs, tmp_path / "out")
        assert not (tmp_path / "out").exists()


def test_labels_are_no_model_and_are_not_overwritten_unasked(small_run, clips, tmp_path):
    labelled = small_run.apply(clips, tmp_path / "out")
    before = files_of(labelled.folder)
    for attempt, message in (
        (lambda: labelled.apply(clips, tmp_path / "more"), "holds labels but no model"),
        (lambda: labelled.trace, "holds labels but no model"),
        (
            lambda: SETTINGS.fit(clips, labelled.folder, resume=True),
            "not a run that can be resumed",
        ),
        (lambda: small_run.apply(clips, labelled.folder), "already holds a run"),
        (lambda: small_run.apply(clips, small_run.folder, overwrite=True), "is the run itself"),
    ):
        with pytest.raises(InputError, match=message):
            attempt()
    assert files_of(labelled.folder) == before
    again = small_run.apply(clips / "synthetic_2.wav", labelled.folder, overwrite=True)
    assert not any("synthetic_1" in name for name in files_of(again.folder))


def test_a_recording_of_silence_among_others_has_no_intervals(clips, tmp_path):
    soundfile.write(tmp_path / "hush.wav", np.zeros(16000), 16000)
    run = SETTINGS.fit([clips, tmp_path / "hush.wav"], tmp_path / "run")
    assert set(run.words["recording"]) == {"synthetic_1", "synthetic_2"}
    assert (run.folder / "textgrid" / "hush.TextGrid").exists()
