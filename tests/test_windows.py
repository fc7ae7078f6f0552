"""Whole commands under Windows's rules for files, which are emulated."""

import shutil
import sys
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from ppl_seg import Discovery, InputError, Run, demo
from ppl_seg.cli.main import app
from ppl_seg.corpus.annotations.intervals import read_found
from ppl_seg.storage.atomic import FileInUse
from tests.small_runs import SMALL, files_of, write_clip, write_clips
from tests.windows import windows_rules

SETTINGS = Discovery(preset=SMALL)


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    return write_clips(tmp_path_factory.mktemp("clips"))


@pytest.fixture(scope="module")
def finished(clips, tmp_path_factory):
    parent = tmp_path_factory.mktemp("finished")
    with windows_rules(parent):
        return SETTINGS.fit(clips, parent / "run").folder


@pytest.fixture
def folder(finished, tmp_path):
    """A copy of a run, in a folder that is under the rules."""
    with windows_rules(tmp_path):
        yield shutil.copytree(finished, tmp_path / "run")


def run_command(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def recordings_in(run):
    return {token.recording for token in read_found(run.folder, "words")}


def sweeps_in(folder):
    return len((folder / "trace.csv").read_text().splitlines()) - 1


def test_a_new_run_finishes_and_leaves_nothing_half_written(finished):
    assert len(Run(finished).lexicon)
    assert not list(finished.rglob("*.partial"))


def test_a_run_is_extended_searched_and_reported_in_one_process(clips, folder):
    replace(SETTINGS, sweeps=6).fit(clips, folder, resume=True)
    assert sweeps_in(folder) == 6
    query = write_clip(folder.parent / "query.wav", start=1.3, seconds=0.7)
    assert "synthetic_1" in run_command("search", folder, query)
    for _ in range(2):
        run_command("report", folder)
    assert (folder / "report.html").stat().st_size


def test_a_run_is_overwritten_by_the_process_that_made_it(clips, folder):
    kept = SETTINGS.fit(clips, folder, overwrite=True)
    assert len(kept.lexicon)
    again = SETTINGS.fit(clips / "synthetic_1.wav", folder, overwrite=True)
    assert recordings_in(again) == {"synthetic_1"}
    assert not list(folder.rglob("*.partial"))


def test_a_model_is_applied_and_its_labels_are_overwritten(clips, folder):
    for overwrite in False, True:
        labelled = Run(folder).apply(clips, folder.parent / "labels", overwrite=overwrite)
        assert recordings_in(labelled) == {"synthetic_1", "synthetic_2"}


def test_a_trace_that_is_open_in_a_spreadsheet_does_not_end_the_run(clips, folder):
    with (folder / "trace.csv").open():
        replace(SETTINGS, sweeps=6).fit(clips, folder, resume=True)
    replace(SETTINGS, sweeps=7).fit(clips, folder, resume=True)
    assert sweeps_in(folder) == 7


def test_a_table_that_is_open_is_named_and_no_sweep_is_lost(clips, folder):
    longer = replace(SETTINGS, sweeps=6)
    with (folder / "lexicon.tsv").open(), pytest.raises(FileInUse, match=r"lexicon\.tsv"):
        longer.fit(clips, folder, resume=True)
    assert len(longer.fit(clips, folder, resume=True).lexicon)
    assert sweeps_in(folder) == 6


def test_a_run_with_an_open_table_is_not_half_overwritten(clips, folder):
    before = files_of(folder)
    with (folder / "lexicon.tsv").open(), pytest.raises((OSError, InputError), match="lexicon"):
        SETTINGS.fit(clips, folder, overwrite=True)
    assert files_of(folder).items() >= {k: v for k, v in before.items() if "log" not in k}.items()


def test_a_refused_run_leaves_no_folder(folder):
    (folder.parent / "broken.wav").write_text("not sound")
    with pytest.raises(InputError, match=r"broken\.wav"):
        SETTINGS.fit(folder.parent / "broken.wav", folder.parent / "refused")
    assert not (folder.parent / "refused").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="such recordings cannot be made there")
def test_recordings_with_names_that_windows_forbids_are_exported(folder, tmp_path_factory):
    """As when a run on a Mac is written to a memory stick, or is sent to a colleague."""
    recordings = tmp_path_factory.mktemp("odd")
    names = ["who?", 'take 1: "boat"', "aux", "day 2./con.1"]
    for name in names:
        write_clip(recordings / f"{name}.wav")
    labelled = Run(folder).apply(recordings, folder.parent / "labels")
    assert recordings_in(labelled) == set(names)
    assert len(list(labelled.folder.rglob("*.TextGrid"))) == len(names)


def test_a_text_is_segmented_and_resumed(tmp_path):
    text, words = tmp_path / "text.txt", tmp_path / "words.txt"
    text.write_text("".join(demo.TEXT.read_text().splitlines(keepends=True)[:8]))
    command = "segment", text, "-o", words, "--grammar", "unigram", "--trace", tmp_path / "t.csv"
    with windows_rules(tmp_path):
        run_command(*command, "--sweeps", 2)
        run_command(*command, "--sweeps", 3, "--resume")
    assert words.read_text().replace(" ", "") == text.read_text().replace(" ", "")
