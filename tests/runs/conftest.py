import shutil

import pytest

from ppl_seg import Discovery
from tests.small_runs import SMALL, write_clips


@pytest.fixture(scope="session")
def clips(tmp_path_factory):
    """A folder of two short recordings, not to be changed."""
    return write_clips(tmp_path_factory.mktemp("clips"))


@pytest.fixture(scope="session")
def small_run(clips, tmp_path_factory):
    """A finished run on `clips`, not to be changed."""
    return Discovery(preset=SMALL).fit(clips, tmp_path_factory.mktemp("small") / "run")


@pytest.fixture
def folder(small_run, tmp_path):
    """A copy of `small_run`."""
    return shutil.copytree(small_run.folder, tmp_path / "run")
