"""A run is never lost: it resumes to the same result, and a refusal changes nothing."""

import errno
import io
import json
import os
import shutil
import signal
import time
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pytest
import torch

from ppl_seg import Discovery, InputError, Run
from ppl_seg.infer import loop as run_loop
from ppl_seg.infer.presets import PRESETS
from ppl_seg.runs import folder as run_folder
from tests.small_runs import SMALL, files_of, outcome, write_clip

SETTINGS = Discovery(preset=SMALL)
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


@contextmanager
def refused(folder, message):
    before = files_of(folder)
    with pytest.raises(InputError, match=message):
        yield
    assert files_of(folder) == before


def test_a_run_is_the_chain_that_its_settings_start(small_run, clips):
    chain = SETTINGS.start(clips)
    kernel = SETTINGS.kernel(chain.model)
    for log_joint in small_run.trace["log_joint"]:
        kernel.advance(chain)
        assert sum(chain.log_joint().values()) == pytest.approx(log_joint, rel=1e-8)


def test_the_seed_alone_decides_the_result(small_run, clips, tmp_path):
    same, other = (
        replace(SETTINGS, seed=seed).fit(clips, tmp_path / str(seed)) for seed in range(2)
    )
    assert outcome(same.folder) == outcome(small_run.folder)
    assert not other.units.equals(small_run.units)


@pytest.mark.parametrize("ablate", [None, "nc"])
def test_an_extended_run_equals_a_longer_one(clips, tmp_path, ablate):
    for sweeps in 1, 2, 6:
        settings = replace(SETTINGS, ablate=ablate, sweeps=sweeps)
        settings.fit(clips, tmp_path / "extended", resume=True)
    settings.fit(clips, tmp_path / "longer")
    assert outcome(tmp_path / "extended") == outcome(tmp_path / "longer")


def stopped(work, seconds, signal_number):
    """Start `work` in a process of its own, and signal it. Returns how it ended."""
    ready, told = os.pipe()
    if not (child := os.fork()):
        status = 1
        try:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            torch.set_num_threads(1)  # a pool of threads does not survive a fork
            os.close(told)
            work()
            status = 0
        except KeyboardInterrupt:
            status = -signal.SIGINT % 256
        finally:
            os._exit(status)
    os.close(told)
    os.read(ready, 1)
    os.close(ready)
    time.sleep(seconds)
    os.kill(child, signal_number)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return status - 256 if status > 128 else status


@forks
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("signal_name", ["SIGKILL", "SIGINT"])
def test_a_run_stopped_at_ten_random_moments_resumes_to_the_same_result(
    small_run, clips, tmp_path, monkeypatch, signal_name
):
    monkeypatch.setattr(run_loop, "CHECKPOINT_SECONDS", 0.01)
    settings, number = replace(SETTINGS, sweeps=12), getattr(signal, signal_name)

    def fit(name):
        return settings.fit(clips, tmp_path / name, resume=True, threads=1).folder

    began = time.monotonic()
    unbroken = outcome(fit("unbroken"))
    seconds, rng, stops = time.monotonic() - began, np.random.default_rng(number), 0
    for attempt in map(str, range(60)):
        moment = rng.uniform(0, 1.5 * seconds)
        status = stopped(lambda: fit(attempt), moment, number)  # noqa: B023
        assert status in (0, -number)
        assert outcome(fit(attempt)) == unbroken
        if not status:  # it had finished: runs are shorter than the first, which may have compiled
            seconds = min(seconds, moment / 1.5)
        if (stops := stops + bool(status)) == 10:
            break
    assert stops == 10


@contextmanager
def full_disk(writes):
    """The disk fills up after this many files were opened for writing."""
    opened, real_open = count(), io.open

    def filling(file, mode="r", *arguments, **options):
        stream = real_open(file, mode, *arguments, **options)
        if "w" in mode and next(opened) >= writes:
            with real_open("/dev/full", "rb+") as full:
                os.dup2(full.fileno(), stream.fileno())
        return stream

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(io, "open", filling)
        yield


needs_full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


@needs_full
def test_a_disk_that_fills_at_any_write_leaves_a_run_that_resumes(small_run, clips, tmp_path):
    for writes in count():
        try:
            with full_disk(writes):
                SETTINGS.fit(clips, tmp_path / str(writes))
            break
        except OSError as error:
            assert error.errno == errno.ENOSPC
        run = SETTINGS.fit(clips, tmp_path / str(writes), resume=True)
        assert outcome(run.folder) == outcome(small_run.folder)
    assert writes > 15


@needs_full
def test_an_overwrite_that_fails_leaves_the_old_run_or_one_that_resumes(folder, clips, tmp_path):
    settings, old = replace(SETTINGS, seed=1, sweeps=1), files_of(folder)
    for writes in count():
        with pytest.raises(OSError, match="No space"), full_disk(writes):
            settings.fit(clips, folder, overwrite=True)
        if files_of(folder) != old:
            break
    with pytest.raises(InputError, match="unfinished"):
        Run(folder)
    settings.fit(clips, folder, resume=True)
    assert outcome(folder) == outcome(settings.fit(clips, tmp_path / "fresh").folder)


@needs_full
def test_a_failed_apply_can_be_run_again(small_run, clips, tmp_path):
    with pytest.raises(OSError, match="No space"), full_disk(4):
        small_run.apply(clips, tmp_path / "again")
    assert not (tmp_path / "again").exists()
    for name in "again", "once":
        small_run.apply(clips, tmp_path / name)
    assert files_of(tmp_path / "again") == files_of(tmp_path / "once")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "--seed was 0 and is now 1"),
        ({"ablate": "am"}, "--ablate was not given and is now am"),
        ({"preset": "full50"}, "--preset was not given and is now full50"),
        ({"preset": replace(SMALL, samples=2)}, "its preset has changed"),
        ({"grammar": "unigram"}, "its --grammar has changed"),
        ({"init_units": __file__}, "its --init-units has changed"),
        ({"speakers": __file__}, "its --speakers has changed"),
        ({"channel": 1}, "--channel was not given and is now 1"),
        ({"skip_unreadable": True}, "--skip-unreadable was not given and is now given"),
        ({"sweeps": 2}, "has had 4 sweeps, more than 2"),
    ],
)
def test_changed_settings_are_refused(folder, clips, change, message):
    with refused(folder, message):
        replace(SETTINGS, **change).fit(clips, folder, resume=True)


def test_a_named_preset_keeps_the_values_that_it_had(small_run, clips, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(PRESETS, "default", SMALL)
        Discovery(sweeps=2).fit(clips, tmp_path / "run")
    assert (
        Discovery(sweeps=4).fit(clips, tmp_path / "run", resume=True).words.equals(small_run.words)
    )


def test_recordings_may_move_but_not_change(folder, small_run, clips, tmp_path):
    moved = shutil.copytree(clips, tmp_path / "moved")
    assert SETTINGS.fit(moved, folder, resume=True).words.equals(small_run.words)
    write_clip(moved / "synthetic_2.wav", seconds=1)
    with refused(folder, "the recording 'synthetic_2' has changed"):
        SETTINGS.fit(moved, folder, resume=True)
    (moved / "synthetic_2.wav").rename(moved / "z.wav")
    with refused(folder, "the recording 'synthetic_2' is missing"):
        SETTINGS.fit(moved, folder, resume=True)
    with refused(folder, "the recording 'z' is new"):
        SETTINGS.fit([clips, moved / "z.wav"], folder, resume=True)


def test_a_skipped_file_is_recorded_and_may_go_but_not_be_mended(clips, tmp_path):
    bad, folder = shutil.copytree(clips, tmp_path / "in") / "bad.wav", tmp_path / "run"
    bad.write_text("not a sound")
    settings = replace(SETTINGS, skip_unreadable=True)
    words = settings.fit(bad.parent, folder).words
    assert [file["name"] for file in run_folder.read_manifest(folder)["skipped"]] == ["bad"]
    write_clip(bad)
    with refused(folder, "the recording 'bad' has changed"):
        settings.fit(bad.parent, folder, resume=True)
    bad.unlink()
    assert settings.fit(bad.parent, folder, resume=True).words.equals(words)


def test_lost_features_and_results_are_made_again(folder, small_run, clips):
    shutil.rmtree(folder / "cache")
    for name in "words.tsv", "trace.csv":
        (folder / name).unlink()
    SETTINGS.fit(clips, folder, resume=True)
    assert outcome(folder) == outcome(small_run.folder)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda manifest: manifest | {"format_version": 99}, "version 99 is newer"),
        (lambda manifest: manifest | {"model": {}}, "run.json: damaged"),
        (lambda manifest: manifest | {"settings": {}}, "run.json: damaged"),
        (lambda manifest: manifest | {"inputs": [1]}, "run.json: damaged"),
        (lambda manifest: [], "run.json: damaged"),
    ],
)
def test_a_newer_or_damaged_manifest_is_refused(folder, clips, damage, message):
    (folder / "run.json").write_text(json.dumps(damage(run_folder.read_manifest(folder))))
    with refused(folder, message):
        SETTINGS.fit(clips, folder, resume=True)


def test_a_cut_missing_or_foreign_checkpoint_is_refused(folder, clips, tmp_path):
    path = folder / "checkpoint"
    path.write_bytes(path.read_bytes()[:-500])
    with refused(folder, "checkpoint: damaged"):
        SETTINGS.fit(clips, folder, resume=True)
    path.unlink()
    with refused(folder, "checkpoint: no such file"):
        SETTINGS.fit(clips, folder, resume=True)
    shutil.copy(SETTINGS.fit(clips / "synthetic_1.wav", tmp_path / "one").folder / path.name, path)
    with refused(folder, "checkpoint: is not of these recordings"):
        SETTINGS.fit(clips, folder, resume=True)


@forks
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("flag", ["resume", "overwrite"])
def test_a_second_process_is_refused(folder, clips, flag):
    (ready, told), (leave, allowed) = os.pipe(), os.pipe()
    if not (child := os.fork()):
        try:
            with run_folder.claim(folder):
                os.write(told, b".")
                os.read(leave, 1)
        finally:
            os._exit(0)
    os.close(told)
    try:
        os.read(ready, 1)
        with refused(folder, "another process is working on it"):
            SETTINGS.fit(clips, folder, **{flag: True})
    finally:
        os.write(allowed, b".")
        os.waitpid(child, 0)
        for end in ready, leave, allowed:
            os.close(end)


def test_nothing_is_overwritten_unasked(folder, clips):
    with refused(folder, "already holds a run"):
        SETTINGS.fit(clips, folder)
    with refused(folder, "not both"):
        SETTINGS.fit(clips, folder, resume=True, overwrite=True)
    (folder / "run.json").unlink()
    with refused(folder, "already holds words.tsv"):
        SETTINGS.fit(clips, folder, resume=True)


def test_overwriting_replaces_the_whole_run_and_only_once_the_new_one_can_start(
    folder, clips, tmp_path
):
    one, grammar = clips / "synthetic_2.wav", tmp_path / "strict.lt"
    grammar.write_text("1 1 S --> W\nW --> u1 u1\n")
    (folder / "notes.txt").write_text("mine")
    with refused(folder, "strict.lt: the grammar cannot derive"):
        replace(SETTINGS, grammar=grammar).fit(one, folder, overwrite=True)
    SETTINGS.fit(one, folder, overwrite=True)
    fresh = SETTINGS.fit(one, tmp_path / "fresh").folder
    assert outcome(folder) == outcome(fresh) | {"notes.txt": b"mine"}
