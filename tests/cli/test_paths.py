"""A slip in a path is reported before the slow libraries load."""

import subprocess
import sys

import pytest

# The command line, in a process where importing any of these is an error.
WITHOUT_SLOW_LIBRARIES = """
import sys
sys.modules.update(dict.fromkeys(["torch", "numba", "pandas", "distributed"]))
from ppl_seg.cli.main import main
main()
"""


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("discover sound typo -o new", "typo: no such file or folder"),
        ("discover sound --known typo -o new", "typo: no such file or folder"),
        ("discover sound -o run", "run: already holds a run; give --resume"),
        ("apply typo sound -o new", "typo: no such run"),
        ("apply run sound -o run", "run: already holds a run; give --overwrite"),
        ("report run --reference typo", "typo: no such file or folder"),
        ("search typo w1", "typo: no such run"),
        ("batch typo -o new", "typo: no such file or folder"),
        ("segment typo", "typo: no such file or folder"),
    ],
)
def test_a_slip_is_reported_without_the_slow_libraries(tmp_path, command, message):
    (tmp_path / "sound").mkdir()
    (tmp_path / "run").mkdir()
    (tmp_path / "run" / "run.json").write_text("{}")
    program = sys.executable, "-c", WITHOUT_SLOW_LIBRARIES, *command.split()
    ended = subprocess.run(program, cwd=tmp_path, capture_output=True, text=True)
    assert ended.stderr.startswith(f"ppl-seg: {message}")
    assert ended.returncode == 2
    assert not (tmp_path / "new").exists()
