import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real corpora."""
    if "PPL_SEG_DATA" not in os.environ:
        pytest.skip("set PPL_SEG_DATA to the folder of real corpora")
    folder = Path(os.environ["PPL_SEG_DATA"])
    assert (folder / "text").is_dir(), f"PPL_SEG_DATA is set, but {folder} has no corpora"
    return folder


@pytest.fixture(scope="session")
def cli():
    """Run `ppl-seg` in a new process."""

    def run(*arguments, stdin=None):
        command = [sys.executable, "-m", "ppl_seg", *map(str, arguments)]
        return subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8")

    return run


@pytest.fixture(scope="session")
def toy(tmp_path_factory):
    """Features in which four words are easy to tell apart, and those words' tokens."""
    from ppl_seg.corpus.annotations.intervals import read_intervals
    from ppl_seg.corpus.speech.reading import read_speech
    from tests.batch.corpora import write_corpus

    folder = write_corpus(tmp_path_factory.mktemp("toy"), recordings=16)
    return read_speech(folder / "features"), read_intervals(folder / "words.txt")
