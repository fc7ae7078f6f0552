"""The declared dependencies are those that the code uses, and the three lists of them agree."""

import ast
import pkgutil
import re
import sys
import tomllib
from importlib import import_module
from importlib.metadata import packages_distributions
from pathlib import Path

import numba
import numpy as np
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
OURS = "acoustic", "grammars", "ppl_seg"
CONDA_NAMES = {
    "dask-core": "dask",
    "matplotlib-base": "matplotlib",
    "pysoundfile": "soundfile",
    "pytorch-cpu": "torch",
}


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def bounds_in(lines):
    return {canonicalize_name(each.name): each.specifier for each in map(Requirement, lines)}


PROJECT = tomllib.loads(text_of("pyproject.toml"))["project"]
BOUNDS = bounds_in(PROJECT["dependencies"])


@pytest.mark.parametrize("package", OURS)
def test_every_module_imports(package):
    for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
        assert import_module(module.name)


def test_every_library_that_is_imported_is_declared():
    imported = set()
    for path in (path for package in OURS for path in (ROOT / package).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.partition(".")[0])
    providers = packages_distributions()
    undeclared = {
        name
        for name in imported - {*OURS, *sys.stdlib_module_names}
        if not BOUNDS.keys() & map(canonicalize_name, providers.get(name, ()))
    }
    assert not undeclared


@pytest.mark.parametrize("name", BOUNDS)
def test_a_dependency_is_bounded_and_was_tested_within_its_bounds(name):
    pins = bounds_in(line for line in text_of("constraints.txt").splitlines() if line[0] != "#")
    (pin,) = pins[name]
    assert pin.operator == "==" and pin.version in BOUNDS[name]
    is_dated = re.match(r"20\d\d\.", pin.version)  # such a number does not tell of breaks
    assert {bound.operator for bound in BOUNDS[name]} >= ({">="} if is_dated else {">=", "<"})


@pytest.mark.parametrize(("name", "version"), [("torch", "2.16.0"), ("av", "13.1.0")])
def test_a_release_that_is_known_to_fail_is_not_admitted(name, version):
    assert version not in BOUNDS[name]


def test_the_conda_environment_has_the_same_bounds():
    entries = yaml.safe_load(text_of("environment.yml"))["dependencies"]
    conda = bounds_in(each for each in entries if isinstance(each, str) and ">" in each)
    assert {CONDA_NAMES.get(name, name): bound for name, bound in conda.items()} == {
        name: bound for name, bound in BOUNDS.items() if name != "pylangacq"
    }


@pytest.mark.parametrize(
    "name", ["Makefile", "scripts/try_bounds.py", ".github/workflows/test.yml"]
)
def test_the_tests_that_a_script_names_exist(name):
    named = re.findall(r"\b(tests/[\w/.]+)(?:::(\w+))?", text_of(name))
    assert named
    for path, test in named:
        assert (ROOT / path).exists()
        assert not test or f"def {test}(" in text_of(path)


def test_numba_still_honours_the_private_option_that_turns_reference_counts_off():
    assert numba.njit(_nrt=False)(lambda values: values[1])(np.arange(2)) == 1
    with pytest.raises(numba.core.errors.NumbaError, match=r"NRT|passed into the function"):
        numba.njit(_nrt=False)(lambda values: values.copy())(np.arange(2))
