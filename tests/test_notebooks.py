import re

import nbformat
import pytest
from nbclient import NotebookClient

from ppl_seg.infer.presets import PRESETS
from tests.manual import ROOT, blocks
from tests.small_runs import SMALL, write_clips

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@each_notebook
def test_a_notebook_is_stored_with_small_outputs_and_no_paths(path):
    """scripts/run_notebooks.py stores them."""
    code = code_cells(nbformat.read(path, as_version=4))
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert any(cell.outputs for cell in code)
    assert path.stat().st_size < 150_000
    assert not re.search(r"/(tmp|home|root|Users)/|site-packages", path.read_text("utf-8"))


@each_notebook
def test_a_notebook_runs_without_error_or_warning(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    stored = [bool(cell.outputs) for cell in code_cells(notebook)]
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    code = code_cells(notebook)
    assert all(cell.outputs for cell, had_output in zip(code, stored, strict=True) if had_output)
    outputs = [output for cell in code for output in cell.outputs]
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]


def test_the_python_of_the_page_on_models_runs():
    names = {"__name__": "models"}
    exec("".join(blocks(ROOT / "docs" / "models.md", "python")), names)
    assert names["chain"].log_joint()["factors"] <= -2


def test_the_python_page_makes_a_run_with_its_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(PRESETS, "default", SMALL)
    write_clips(tmp_path / "recordings")
    exec("".join(blocks(ROOT / "docs" / "python.md", "python")), {})
    assert (tmp_path / "my-run" / "report.html").is_file()
