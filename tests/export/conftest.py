import logging
import os
import shutil
from pathlib import Path

import pytest
from lxml import etree

from ppl_seg import Run
from tests.drafted_run import write_drafted_run


@pytest.fixture(scope="session")
def drafted(tmp_path_factory):
    """Do not write to it."""
    return write_drafted_run(tmp_path_factory.mktemp("drafted"))


@pytest.fixture
def run(drafted, tmp_path):
    return Run(shutil.copytree(drafted.folder, tmp_path / "run"))


@pytest.fixture
def said(caplog, monkeypatch):
    """The log, with its plain notices."""
    monkeypatch.setattr(logging.getLogger("ppl_seg"), "propagate", True)
    caplog.set_level(logging.INFO, "ppl_seg")
    return caplog


@pytest.fixture(scope="session")
def assert_valid():
    """Check a file against one of the schemas that docs/exports.md lists."""
    if "PPL_SEG_SCHEMAS" not in os.environ:
        pytest.skip("set PPL_SEG_SCHEMAS to the folder of schemas that docs/exports.md lists")

    def check(path, name):
        kind = etree.RelaxNG if name.endswith(".rng") else etree.XMLSchema
        schema = kind(file=str(Path(os.environ["PPL_SEG_SCHEMAS"], name)))
        assert schema.validate(etree.parse(path)), schema.error_log

    return check
