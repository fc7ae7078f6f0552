import json
import subprocess
import sys

import pytest


def test_text_is_scored_from_a_pipe(cli, tmp_path):
    (tmp_path / "true").write_text("The dog ran\n")
    done = cli("evaluate", "text", "-", tmp_path / "true", "--fold-case", stdin="the dogran\n")
    scores = dict(line.split() for line in done.stdout.splitlines())
    assert (scores["token_f"], scores["boundary_recall"], done.stderr) == ("40.00", "50.00", "")


def test_other_symbols_are_one_line_and_exit_status_2(cli, tmp_path):
    (tmp_path / "true").write_text("a b\nc d\n")
    done = cli("evaluate", "text", "-", tmp_path / "true", stdin="ab\nce\n")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "standard input: line 2" in done.stderr


@pytest.mark.parametrize(
    ("kind", "expected"), [("words", {"coverage": 1, "words_found": 100}), ("units", {"nmi": 100})]
)
def test_speech_is_scored_as_json(cli, tmp_path, kind, expected):
    (tmp_path / "found").write_text("a 0 1 x\na 1 2 y\na 2 3 x\na 3 4 y\n")
    (tmp_path / "true").write_text("a 0 1 hi\na 1 2 you\na 2 3 hi\na 3 4 you\na 4 5 sp\n")
    (tmp_path / "targets").write_text("hi\n")
    options = ["--targets", tmp_path / "targets"] if kind == "words" else []
    files = tmp_path / "found", tmp_path / "true"
    done = cli("evaluate", kind, *files, "--json", "--silence", "sil,sp", *options)
    expected |= {"boundary_f": 100, "r_value": 100, "token_f": 100, "token_rate": 1}
    assert json.loads(done.stdout).items() >= expected.items()


def test_evaluate_imports_neither_torch_nor_numba(tmp_path):
    (tmp_path / "t").write_text("a b\n")
    command = [sys.executable, "-X", "importtime", "-m", "ppl_seg", "evaluate", "text", "t", "t"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported and not imported & {"torch", "numba"}


def test_tiers_are_named_one_by_one_and_known_words_add_named_f(cli, tmp_path):
    (tmp_path / "found").write_text("a 0 1 hi\na 1 2 x\nb 0 2 y\n")
    rows = "file,tier,start,end,label\na,A,0,1,hi\na,B,1,2,you\na,C,0,2,hm\nb,A,0,1,hi\n"
    (tmp_path / "true").write_text(rows)
    (tmp_path / "known").write_text("b 0 1 hi\n")
    options = "--tier", "A", "--tier", "B", "--known", tmp_path / "known"
    done = cli("evaluate", "words", tmp_path / "found", tmp_path / "true", *options)
    scores = dict(line.split() for line in done.stdout.splitlines())
    assert (scores["token_f"], scores["named_f"], scores["entry_f"]) == ("100.00", "100.00", "0.00")
