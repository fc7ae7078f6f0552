"""The README's commands work as written, and the manual's links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ppl_seg import demo
from ppl_seg.cli.main import app
from ppl_seg.infer.presets import PRESETS
from tests.manual import PAGES, README, ROOT, blocks, prose
from tests.small_runs import SMALL, write_clip, write_clips


def readme_commands(program):
    """The arguments of each use of `program` in the README's shell blocks."""
    lines = "".join(blocks(README, "sh")).replace("\\\n", " ").replace("&&", "\n").splitlines()
    commands = filter(None, (shlex.split(line, comments=True) for line in lines))
    return [arguments for name, *arguments in commands if Path(name).name == program]


@pytest.fixture
def new_user(tmp_path, monkeypatch):
    """A working folder with the files that the README names, and a small default preset."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(PRESETS, "default", SMALL)
    monkeypatch.setattr(demo, "AUDIO", write_clips(tmp_path / "recordings"))
    write_clip(tmp_path / "more-recordings" / "another.wav", story=3)
    write_clip(tmp_path / "query.wav", start=1.3, seconds=0.7)
    Path("text.txt").write_text("".join(demo.TEXT.read_text().splitlines(keepends=True)[:8]))


def test_the_readmes_commands_run(new_user):
    commands = readme_commands("ppl-seg")
    assert commands
    for arguments in commands:
        redirected = arguments[-2:-1] == [">"]
        words = arguments[:-2] if redirected else arguments
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == 0, f"ppl-seg {shlex.join(arguments)}\n{result.output}"
        if redirected:
            Path(arguments[-1]).write_text(result.stdout, encoding="utf-8")


def test_the_readmes_python_runs(new_user):
    program = "".join(blocks(README, "python"))
    assert program
    exec(compile(program, "README.md's Python", "exec"), {})


def test_the_readmes_make_targets_exist():
    named = {word for words in readme_commands("make") for word in words if "=" not in word}
    named |= set(re.findall(r"`make ([\w-]+)", prose(README)))
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert named and named <= set(targets)


def anchors(page):
    """GitHub's names for the page's headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_resolves(page):
    broken = []
    for link in re.findall(r'(?:\]\(|src=")(?!\w+:)([^)\s"]+)', re.sub("`.*?`", "", prose(page))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken
