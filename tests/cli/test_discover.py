"""`discover`, `apply` and `demo`, as a user meets them."""

import logging
import re
import sys

import numba
import numpy as np
import pytest
import soundfile
import torch

from ppl_seg import Run, demo
from ppl_seg.cli import bars
from ppl_seg.cli.main import main
from ppl_seg.cli.speech import discover
from ppl_seg.infer import loop as run_loop
from ppl_seg.infer.presets import PRESETS
from ppl_seg.runs.folder import read_manifest
from tests.small_runs import SMALL, outcome, write_clips


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    return write_clips(tmp_path_factory.mktemp("clips"))


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run `ppl-seg` in this process, with a small default preset: (status, output, messages)."""
    monkeypatch.setitem(PRESETS, "default", SMALL)
    monkeypatch.chdir(tmp_path)
    messages = logging.getLogger("ppl_seg")
    monkeypatch.setattr(messages, "propagate", messages.propagate)

    def run(*arguments):
        monkeypatch.setattr(messages, "handlers", [])
        monkeypatch.setattr(sys, "argv", ["ppl-seg", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    level = messages.level
    yield run
    messages.setLevel(level)


def stages(messages):
    return list(dict.fromkeys(re.findall(r"(?:^|[\r\n])([^\r\n:]+): +\d+%", messages)))


def test_discover_and_apply_show_their_stages_and_then_the_top_entries(command, clips):
    status, output, messages = command("discover", clips, "-o", "run")
    assert status == 0
    expected = ["files", "features", "units", "repeats", "warm-up", "sweeps", "results"]
    assert stages(messages)[:7] == expected
    assert "s is too little speech to learn words from" in messages
    header, *rows = (line.split() for line in output.splitlines())
    assert header == ["entry", "tokens", "mean_duration", "units"]
    assert [row[0] for row in rows] == Run("run").top(15)["entry"].tolist() != []
    status, output, messages = command("apply", "run", clips, "-o", "out")
    assert (status, output.split()[:4]) == (0, header)
    assert stages(messages) == ["files", "features", "words", "sound"]


def test_after_ctrl_c_resume_needs_no_option_again(command, clips, tmp_path, monkeypatch):
    options = "--seed", 3, "--ablate", "am", "--grammar", "unigram", "--sweeps", 3, "--channel", 1
    (tmp_path / "unigram").mkdir()
    with monkeypatch.context() as patch:

        def interrupt(*_):
            raise KeyboardInterrupt

        patch.setattr(run_loop, "traced_sweep", interrupt)
        status, _, messages = command("discover", clips, "-o", "run", *options)
    assert status == 130
    assert "--resume finishes the run" in messages
    assert command("apply", "run", clips, "-o", "out")[2].endswith("again with --resume\n")
    assert command("discover", clips, "-o", "run", "--resume")[0] == 0
    assert command("discover", clips, "-o", "whole", *options)[0] == 0
    assert read_manifest(tmp_path / "run") == read_manifest(tmp_path / "whole")
    assert Run("run").words.equals(Run("whole").words)


def test_the_demo_can_be_run_twice(command, clips, tmp_path, monkeypatch):
    monkeypatch.setitem(PRESETS, "default", SMALL)
    monkeypatch.setattr(demo, "AUDIO", clips)
    status, output, messages = command("demo")
    first = outcome(tmp_path / "demo-run")
    assert status == 0
    assert "says" in output.splitlines()[0].split()
    assert "synthetic" in messages
    assert command("demo")[:2] == (0, output)
    assert outcome(tmp_path / "demo-run") == first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["none.wav"], "none.wav: no such file"),
        (["empty"], "empty: the folder holds no audio"),
        (["notes.wav"], "notes.wav: not audio"),
        (["hush.wav"], "hush.wav: no speech"),
        (["hush.wav", "--init-units", "none"], "none: no such file"),
        (["hush.wav", "--speakers", "none"], "none: no such file"),
        (["hush.wav", "--grammar", "none"], "none: no such file, nor one of"),
        (["hush.wav", "--preset", "none"], "unknown preset 'none'"),
        (["hush.wav", "--ablate", "none"], "unknown ablation 'none'"),
        (["hush.wav", "--device", "cuda"], "device cuda is not available"),
        (["hush.wav", "-o", "notes.wav"], "notes.wav: is a file, not a folder"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(
    command, tmp_path, monkeypatch, arguments, message
):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    monkeypatch.setattr(discover, "bars", lambda steps, desc: steps)
    monkeypatch.setattr(discover, "announce_compiling", lambda: None)
    (tmp_path / "empty").mkdir()
    (tmp_path / "notes.wav").write_text("not a sound")
    soundfile.write(tmp_path / "hush.wav", np.zeros(16000), 16000)
    status, output, messages = command("discover", "-o", "run", *arguments)
    assert (status, output) == (2, "")
    assert messages.startswith(f"ppl-seg: {message}")
    assert messages.count("\n") == 1
    assert not (tmp_path / "run").exists()


def test_compiling_is_announced_once(capsys):
    numba.njit(lambda: 0)()  # an earlier command's notice may still be waiting
    capsys.readouterr()
    bars.announce_compiling.cache_clear()
    for _ in range(2):
        bars.announce_compiling()
    numba.njit(lambda: 1)()
    assert capsys.readouterr().err.count("compiling") == 1
    numba.njit(lambda: 2)()
    assert capsys.readouterr().err == ""


def test_a_warm_start_compiles_nothing(command, cli, clips, tmp_path):
    assert command("discover", clips, "-o", "run")[0] == 0
    ended = cli("discover", clips, "-o", tmp_path / "run", "--resume", "--sweeps", 5)
    assert ended.returncode == 0
    assert "compiling" not in ended.stderr
