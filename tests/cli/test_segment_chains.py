"""`segment` with an adaptor grammar: its files, and resuming."""

import csv
import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ppl_seg.corpus.tables import read_table
from ppl_seg.infer import loop
from ppl_seg.infer.text import run as text_run
from ppl_seg.infer.text.checkpoint import KIND
from ppl_seg.storage.archive import load_archive, save_archive
from tests.cli.test_segment import segment  # noqa: F401

# ruff: noqa: F811
STORED = Path(__file__).parents[1] / "segmenters/stored"
RUN = "first --grammar colloc -o {0} --trace {0}.csv --trees {0}.trees --probabilities {0}.tsv"


def results(name):
    rows = list(csv.DictReader(Path(f"{name}.csv").read_text().splitlines()))
    trace = [{k: v for k, v in row.items() if "seconds" not in k} for row in rows]
    return trace, [Path(name + ending).read_text() for ending in ("", ".trees", ".tsv")]


def test_trees_and_entries_have_their_counts(segment):
    Path("g.lt").write_text("1 1 S --> C\n1 0 1e-9 C --> Word Word\n1 0 1e-9 Word --> ( #")
    arguments = "- --grammar g.lt --fixed-adaptors --sweeps 300 --trees t --entries e --trace c"
    assert segment(arguments, "(#(#\n\n(#(#\n").out == "(# (#\n\n(# (#\n"
    tree = r"(S (C#2 (Word#2 \( #) (Word#2 \( #)))"
    assert Path("t").read_text().splitlines() == [tree, "", tree]
    rows = [list(row.values()) for row in read_table("e")]
    assert rows == [["C", "(#(#", "2", "2", "1"], ["Word", "(#", "4", "2", "1"]]
    assert len(Path("c").read_text().splitlines()) == 1 + 2 * 300


def test_a_line_with_no_tree_is_named_and_a_misspelt_category_too(segment):
    Path("g.lt").write_text("1 1 S --> Word+\nWord --> a b\n\nWord --> Phnoe+")
    error = segment("- --grammar g.lt", "ab\n\nabab\nba\n", status=2).err
    assert "g.lt, line 4: Phnoe+ is neither a category nor a symbol" in error
    assert error.endswith("standard input: line 4: g.lt cannot derive it\n")


def test_a_line_too_long_for_its_grammar_is_named(segment):
    Path("g.lt").write_text("1 1 S --> S S\n1 1 S --> Word\nWord --> a")
    error = segment("- --grammar g.lt", "a\n" + "a" * 501, status=2).err
    assert "line 2: has 501 symbols, and this grammar takes at most 500" in error


def test_training_saving_and_loading_agree(segment):
    trained = segment("second --train first --sweeps 6 --grammar unigram --save model").out
    assert segment("second --load model").out == trained
    assert "cannot be changed" in segment("second --load model --grammar colloc", status=2).err
    assert segment("second --load model --keep-learning").out.count("\n") == 100


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--model bigram --trace t", "--trace does not apply to --model bigram"),
        ("--resume", "--resume needs"),
        ("--train first --train-segmented second", "learns from no other text"),
        ("--trees text", "would be overwritten"),
        ("--checkpoint first", "first: damaged, or not a ppl-seg text checkpoint"),
    ],
)
def test_options_that_cannot_work_are_refused(segment, arguments, message):
    assert message in segment(f"text {arguments}", status=2).err


def test_a_run_extended_twice_is_the_unbroken_run(segment, monkeypatch):
    monkeypatch.setattr(text_run, "_MOST_SAMPLES", 3)
    segment(RUN.format("whole") + " --sweeps 15 --anneal 2")
    for sweeps in 5, 11, 15, 15:
        segment(RUN.format("parts") + f" --sweeps {sweeps} --anneal 2 --resume")
    assert results("parts") == results("whole")


@pytest.mark.parametrize("fault", ["interrupt", "full disk"])
def test_a_stopped_run_resumes_to_the_unbroken_result(segment, monkeypatch, fault):
    segment(RUN.format("whole") + " --sweeps 10")
    sweep, fsync, calls = loop.traced_sweep, os.fsync, iter(range(99))

    def interrupted(*arguments, **options):
        row = sweep(*arguments, **options)
        if row["sweep"] == 8:
            raise KeyboardInterrupt
        return row

    def full(descriptor):
        if next(calls) >= 7:
            raise OSError(errno.ENOSPC, "No space left on device")
        fsync(descriptor)

    with monkeypatch.context() as patch:
        if fault == "interrupt":
            patch.setattr(loop, "traced_sweep", interrupted)
        else:
            patch.setattr(loop, "CHECKPOINT_SECONDS", 0)
            patch.setattr(os, "fsync", full)
        segment(RUN.format("parts") + " --sweeps 10", status=130 if fault == "interrupt" else 2)
    assert "at sweep 7 of 10; give --resume" in segment(RUN.format("parts"), status=2).err
    assert "after sweep 7" in segment(RUN.format("parts") + " --sweeps 10 --resume").err
    assert results("parts") == results("whole")


def test_a_killed_run_resumes_to_the_unbroken_result(segment):
    segment(RUN.format("whole") + " --sweeps 150")
    arguments = RUN.format("parts") + " --sweeps 150 --resume"
    program = "from ppl_seg.infer import loop; loop.CHECKPOINT_SECONDS = 0\n"
    program += "from ppl_seg.cli.main import main; main()"
    with subprocess.Popen([sys.executable, "-c", program, "segment", *arguments.split()]) as run:
        while run.poll() is None and not Path("parts.checkpoint").exists():
            time.sleep(0.01)
        run.send_signal(signal.SIGSTOP)
        try:
            assert "another process is working on it" in segment(arguments, status=2).err
        finally:
            run.kill()
    assert not Path("parts").exists()
    segment(arguments)
    assert results("parts") == results("whole")
    assert not list(Path().glob(".*.partial"))


def test_a_checkpoint_that_does_not_fit_is_refused_and_kept(segment):
    path, run = Path("kept"), "--checkpoint kept --sweeps 4 --grammar colloc"
    segment(f"first {run}")

    def refused(arguments, message):
        before = path.read_bytes()
        assert message in segment(arguments, status=2).err
        assert path.read_bytes() == before

    refused(f"first {run}", "give --resume")
    refused(f"second {run} --resume", "had another text")
    refused(f"first {run} --resume --grammar unigram", "had another grammar")
    refused(f"first {run} --resume --seed 1", "had --seed 0")
    refused(f"first {run} --resume --chains 3", "had --chains 2")
    refused(f"first {run} --resume --sweeps 3", "fewer than its --sweeps 4")
    _, header, arrays = load_archive(path, KIND, 3)
    save_archive(path, KIND, 3, header, arrays | {"events_0": arrays["events_0"] + 1})
    refused(f"first {run} --resume", "damaged")
    save_archive(path, KIND, 4, header, arrays)
    refused(f"first {run} --resume", "version 4 is newer")
    path.write_bytes(path.read_bytes()[:-99])
    refused(f"first {run} --resume", "damaged")


def test_a_finished_run_beside_the_output_is_replaced_with_it(segment):
    segment("first -o out --sweeps 2 --grammar unigram")
    segment("second -o out --sweeps 2 --grammar unigram")
    assert Path("out").read_text().replace(" ", "") == Path("second").read_text().replace(" ", "")


def test_a_version_1_checkpoint_still_resumes(segment):
    shutil.copy(STORED / "ag-1.checkpoint", "kept")
    arguments = "- --grammar colloc --checkpoint kept --resume --sweeps 6"
    captured = segment(arguments, "thedog\nadog\nthecat\n")
    assert "resuming after sweep 4" in captured.err
    assert captured.out.replace(" ", "") == "thedog\nadog\nthecat\n"
