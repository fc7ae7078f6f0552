"""What users may rely on. A line of fixtures/public.txt that has been released must stay."""

import ast
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
import typer

from ppl_seg.cli.main import app
from scripts.api_reference import PAGE, TOP, packages, public_names, reference
from tests.manual import PAGES, ROOT, blocks

PINNED = (Path(__file__).parent / "fixtures" / "public.txt").read_text().splitlines()
PACKAGES = packages()
NAMES = [f"{package}.{name}" for package in PACKAGES for name in public_names(package)]


def command_lines(command, path="ppl-seg"):
    """Each command with its number of arguments, and with each of its flags."""
    yield path + " ARGUMENT" * sum(p.param_type_name == "argument" for p in command.params)
    for parameter in command.params:
        if parameter.param_type_name == "option":
            yield from (f"{path} {flag}" for flag in parameter.opts + parameter.secondary_opts)
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from command_lines(subcommand, f"{path} {name}")


def test_the_public_names_and_flags_are_those_pinned():
    assert {*NAMES, *command_lines(typer.main.get_command(app))} == set(PINNED)


@pytest.mark.parametrize("name", NAMES)
def test_a_public_name_loads_and_is_documented(name):
    package, _, attribute = name.rpartition(".")
    value = getattr(import_module(package), attribute)
    if callable(value):
        # A dataclass with no docstring is given its signature for one.
        assert value.__doc__ and not value.__doc__.startswith(f"{attribute}(")
    else:
        assert value is not None


def test_the_api_reference_is_current():
    assert PAGE.read_text(encoding="utf-8") == reference(), "run python scripts/api_reference.py"


def test_the_manual_and_the_notebooks_import_only_public_names():
    sources = [block for page in PAGES for block in blocks(page, "python")]
    for path in (ROOT / "notebooks").glob("*.ipynb"):
        cells = nbformat.read(path, as_version=4).cells
        sources += [cell.source for cell in cells if cell.cell_type == "code"]
    imported = {
        f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
        for source in sources
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    }
    ours = {name for name in imported if name.split(".")[0] in TOP}
    assert ours and not ours - {*NAMES, *(name.rpartition(".")[0] for name in NAMES)}


def test_neither_the_packages_nor_help_import_torch_or_numba():
    program = (
        f"import sys, {', '.join(PACKAGES)}\n"
        "from ppl_seg.cli.main import app\n"
        "for command in [], ['discover'], ['segment'], ['batch'], ['reproduce']:\n"
        "    app([*command, '--help'], standalone_mode=False)\n"
        "assert not {'torch', 'numba'} & sys.modules.keys()"
    )
    assert b"Usage" in subprocess.check_output([sys.executable, "-c", program])
