import io
import os
import re
import sys
from importlib.metadata import version

import pytest
import typer
from typer.testing import CliRunner

from ppl_seg import demo
from ppl_seg.cli import main
from ppl_seg.cli.main import app


def test_the_command_gives_its_version(cli):
    result = cli("--version")
    assert (result.returncode, result.stdout) == (0, f"ppl-seg {version('ppl-seg')}\n")


def test_having_nowhere_to_cache_compiled_code_gets_one_line(cli, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_LOCATOR_CLASSES", "UserProvidedCacheLocator")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    result = cli("segment", demo.TEXT, "--model", "bigram")
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert "NUMBA_CACHE_DIR" in line


def commands(command=None, path=()):
    command = command or typer.main.get_command(app)
    yield path
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from commands(subcommand, (*path, name))


def help_of(*path):
    result = CliRunner().invoke(app, [*path, "-h"])
    assert result.exit_code == 0
    return " ".join(result.stdout.split())


@pytest.mark.parametrize("path", list(commands()), ids=" ".join)
def test_every_command_has_help_in_a_users_terms(path):
    text = help_of(*path)
    assert text.startswith("Usage:")
    assert not re.search(r"<[\w\[\] ]+>|x[<>]=|INTEGER|default: (\(|None)|[{}]", text)


def test_help_shows_choices_and_defaults():
    text = help_of("evaluate", "text")
    assert "[OPTIONS] HYPOTHESIS REFERENCE" in text
    assert re.search(r"--units char\|space\|phone\|syllable [^[]*\[default: char\]", text)
    assert re.search(r"--channel N [^[]*\[default: all, mixed\]", help_of("check"))


@pytest.mark.parametrize(("typed", "offered"), [("disc", "discover"), ("check --ch", "--channel")])
def test_the_shell_completes_commands_and_options(cli, monkeypatch, typed, offered):
    monkeypatch.setenv("_PPL_SEG_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"ppl-seg {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert cli().stdout.split() == [offered]


def test_output_keeps_letters_that_the_consoles_code_page_lacks(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    (tmp_path / "ŋaɓa.txt").write_text("ŋa ɓa\n", encoding="utf-8")
    result = cli("check", tmp_path)
    assert (result.returncode, "ŋaɓa.txt" in result.stdout) == (0, True)
    result = cli("segment", tmp_path / "ɗa.txt")
    assert (result.returncode, r"\u0257a.txt" in result.stderr) == (2, True)


def test_a_terminal_shows_the_escape_of_a_letter_that_it_lacks(monkeypatch):
    class Terminal(io.BytesIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(Terminal(), "cp1252"))
    main._print_any_letter()
    sys.stdout.write("éŋ")
    sys.stdout.flush()
    assert sys.stdout.buffer.getvalue() == b"\xe9\\u014b"


def test_a_torchaudio_of_another_build_gets_one_line(cli, monkeypatch, tmp_path):
    (tmp_path / "torchaudio.py").write_text("raise OSError('Could not load this library')")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), *sys.path]))
    result = cli("discover", demo.AUDIO, "-o", tmp_path / "run")
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert f"torchaudio {version('torchaudio')} does not load" in line
    assert f"beside torch {version('torch')}" in line
