"""Stored chains: those of earlier releases open, and inconsistent ones do not."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from ppl_seg import Discovery, InputError, Run
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.runs.folder import VERSION
from ppl_seg.runs.plan import stored_settings
from ppl_seg.runs.state.checkpoint import _KIND, _VERSION, Checkpoint
from ppl_seg.storage.archive import load_archive, save_archive
from tests.fixtures.make_run import make_run
from tests.small_runs import files_of, write_clip

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_stored_run_of_each_format_opens_applies_and_resumes(version, tmp_path):
    stored = shutil.copytree(FIXTURES / f"run-{version}", tmp_path / "stored")
    run, speech = Run(stored / "run"), stored / "speech"
    trace, words = run.trace, run.words
    assert run.lexicon["tokens"].sum() == len(words) > 0
    assert set(run.apply(speech, tmp_path / "out").words["recording"]) == {"synthetic_1"}
    longer = Discovery(**stored_settings(run.folder) | {"sweeps": len(trace) + 2})
    longer.fit(speech, run.folder, resume=True)
    assert run.trace[:-2].equals(trace)
    assert np.isfinite(run.trace["log_joint"]).all()


def test_a_released_taught_run_drafts_new_speech_resumes_and_learns_again(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FIXTURES / "run-2-taught", tmp_path / "stored"))
    run = Run("run")
    drafted = " ".join(run.apply("speech", "out").transcripts["label"]).split()
    given = set(run.lexicon["spelling"]) - {""}
    assert len(given & set(drafted)) > len(given) / 2
    more = run.revise(None, "more", add=write_clip(tmp_path / "later.wav", story=2))
    ids = [
        {e.spelling: e.id for e in read_lexicon(r.folder).entries if e.spelling}
        for r in (run, more)
    ]
    assert ids[0] == ids[1]
    Discovery(**stored_settings(run.folder) | {"sweeps": 5}).fit("speech", "run", resume=True)
    assert set(run.lexicon["spelling"]) - {""} == given


def test_the_stored_run_is_small_and_names_no_machine(tmp_path):
    make_run(tmp_path / "made")
    contents = b"".join(files_of(tmp_path / "made").values())
    assert len(contents) < 500_000
    for place in tmp_path.parents[-2], FIXTURES.parents[1]:
        assert f"{place}/".encode() not in contents


def test_loading_and_saving_changes_no_byte(folder):
    Checkpoint.load(folder / "checkpoint").save(folder / "again")
    assert (folder / "again").read_bytes() == (folder / "checkpoint").read_bytes()


def test_a_newer_checkpoint_is_refused(folder):
    save_archive(folder / "checkpoint", _KIND, _VERSION + 1, {}, {})
    with pytest.raises(InputError, match="newer than this release reads"):
        Checkpoint.load(folder / "checkpoint")


def spoilt(array):
    """Arrays that are well-formed, but cannot stand in for this one."""
    yield array[:-1]
    yield array[None]
    for value in (np.nan,) if array.dtype.kind == "f" else (np.iinfo(array.dtype).max, -99):
        wrong = array.copy()
        wrong.flat[wrong.size // 2] = value
        yield wrong
    if array.dtype.kind == "i":
        yield array.astype(float)


def test_no_array_can_be_spoilt_unnoticed(small_run, clips, tmp_path):
    _, header, arrays = load_archive(small_run.folder / "checkpoint", _KIND, _VERSION)
    # The transform only ever meets NumPy, and the samples are all checked alike.
    for name in (
        name for name in arrays if not name.startswith(("transform", "sample1", "sample2"))
    ):
        for wrong in spoilt(arrays[name]):
            save_archive(tmp_path / "bad", _KIND, _VERSION, header, arrays | {name: wrong})
            with pytest.raises(InputError, match="bad: damaged"):
                Checkpoint.load(tmp_path / "bad")
                pytest.fail(f"{name} was taken")


def with_rule(header, rule):
    grammar = header["grammar"]
    return header | {"grammar": grammar | {"productions": [*grammar["productions"], rule]}}


def crowded(width):
    """The same number of segments, with the deletions side by side."""
    return np.concatenate([[0, 0, 0], width[3:-3], width[-3:] + width[:3]]).astype(np.int8)


@pytest.mark.parametrize(
    "damage",
    [
        lambda header, arrays: (with_rule(header, [0, [99], 1.0]), arrays),
        lambda header, arrays: (with_rule(header, [0, [-99], 1.0]), arrays),
        lambda header, arrays: (with_rule(header, [0, [0], 1.0]), arrays),
        lambda header, arrays: (with_rule(header, [0, [], 1.0]), arrays),
        lambda header, arrays: (header | {"samples": 0}, arrays),
        lambda header, arrays: (header | {"trace": header["trace"][1:]}, arrays),
        lambda header, arrays: (header | {"factors": {"longest": 2}}, arrays),
        lambda header, arrays: (header | {"tokens": {"unheard_of": 1}}, arrays),
        lambda header, arrays: (header, arrays | {"width": crowded(arrays["width"])}),
        lambda header, arrays: (header, arrays | {"landmarks": arrays["starts"]}),
        lambda header, arrays: (header, arrays | {"forest/events": arrays["forest/events"][::-1]}),
        lambda header, arrays: (header, arrays | {"transform/weights": np.ones(2)}),
    ],
)
def test_parts_that_do_not_fit_each_other_are_refused(folder, clips, tmp_path, damage):
    _, *parts = load_archive(folder / "checkpoint", _KIND, _VERSION)
    save_archive(folder / "checkpoint", _KIND, _VERSION, *damage(*parts))
    before = files_of(folder)
    with pytest.raises(InputError, match="checkpoint: "):
        Discovery(**stored_settings(folder)).fit(clips, folder, resume=True)
    with pytest.raises(InputError, match="checkpoint: "):
        Run(folder).apply(clips, tmp_path / "out")
    assert files_of(folder) == before
    assert not (tmp_path / "out").exists()
