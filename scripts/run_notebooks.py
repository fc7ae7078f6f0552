"""Run the notebooks, or those named, and store them with their outputs.

python scripts/run_notebooks.py [NOTEBOOK...]
"""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"


def store_outputs(path: Path) -> None:
    """Run one notebook. Progress bars, sounds and what describes this machine are left out."""
    notebook = nbformat.read(path, as_version=4)
    with TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        NotebookClient(
            notebook, timeout=None, record_timing=False, coalesce_streams=True, resources=resources
        ).execute()
    notebook.metadata = {"kernelspec": notebook.metadata.kernelspec}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [
                output
                for output in cell.outputs
                if output.get("name") != "stderr" and "<audio" not in json.dumps(output)
            ]
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]) if sys.argv[1:] else sorted(NOTEBOOKS.glob("*.ipynb")):
        store_outputs(path)
        print(path.name)
