"""The migration page's commands, which are wordseg's tutorial, work as written."""

import json
import shlex
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ppl_seg.cli.main import app
from tests.manual import ROOT, blocks
from tests.segmenters.samples import sentences

# The shell expands the page's loops and variables, and lists each call instead of making it.
LISTING = 'ppl-seg() { printf "%q " "$@" >> calls; echo >> calls; }\nset -e\n'


@pytest.mark.skipif(not Path("/bin/bash").exists(), reason="the page's commands are for bash")
def test_wordsegs_tutorial_runs_from_end_to_end(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = ("".join(f"{' '.join(w)} ;esyll ;eword " for w in words) for words in sentences(150))
    Path("tagged.txt").write_text("\n".join(lines) + "\n")
    script = "".join(blocks(ROOT / "docs/migrating.md", "sh"))
    subprocess.run(["/bin/bash", "-c", LISTING + script], check=True)

    token_f = {}
    for call in Path("calls").read_text().splitlines():
        arguments = shlex.split(call)
        is_score = arguments[0] == "evaluate"
        result = CliRunner().invoke(app, arguments + ["--json"] * is_score, catch_exceptions=False)
        assert result.exit_code == 0, f"ppl-seg {call}\n{result.output}"
        if is_score:
            token_f[arguments[2]] = json.loads(result.stdout)["token_f"]
    baseline = token_f.pop("baseline.txt")
    assert len(token_f) == 9 and min(token_f.values()) > baseline
    assert len(Path("tp.syllables.txt").read_text().splitlines()) == 150
