"""Run the demo, and the tests that touch other libraries, at one end of the declared bounds.

The environment is a new one in a temporary folder. uv fills it, and reads neither constraints.txt
nor pip's settings. This script needs only the standard library.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
OLDEST_PYTHON = 11
TEST_TOOLS = "hypothesis", "psutil", "pytest", "pyyaml"
# With the demo, these compile nothing more.
QUICK_TESTS = (
    "tests/test_installation.py",
    "tests/acoustic/test_audio.py",
    "tests/acoustic/test_encoders.py",
    "tests/acoustic/test_features.py",
    "tests/acoustic/test_lost_sound.py",
    "tests/check",
)
MORE_TESTS = (
    "tests/acoustic/test_batched.py",
    "tests/batch/test_runs.py",
    "tests/cli/test_main.py",
    "tests/corpus/text",
    "tests/distributions",
    "tests/experiments/test_lee.py",
    "tests/infer/test_several_chains.py",
    "tests/runs/test_checkpoint.py",
    "tests/storage",
    "tests/test_cluster.py",
)


def run(*command: str | Path) -> None:
    if subprocess.run(command, cwd=ROOT).returncode:
        sys.exit(f"failed: {' '.join(map(str, command))}")


def succeeds(*command: str | Path) -> bool:
    return not subprocess.run(command, cwd=ROOT, capture_output=True).returncode


def program(environment: Path, name: str) -> Path:
    return environment / ("Scripts" if os.name == "nt" else "bin") / name


def find_uv(scratch: Path) -> Path:
    if found := shutil.which("uv"):
        return Path(found)
    venv.create(scratch / "uv", with_pip=True)
    run(program(scratch / "uv", "pip"), "install", "--quiet", "uv")
    return program(scratch / "uv", "uv")


def newest_python(uv: Path) -> int:
    """The last minor version for which every dependency has a wheel."""
    minor = OLDEST_PYTHON
    resolve = uv, "pip", "compile", "pyproject.toml", "--only-binary", ":all:", "--python-version"
    while succeeds(*resolve, f"3.{minor + 1}"):
        minor += 1
    return minor


def find_python(uv: Path, minor: int, scratch: Path) -> str | Path:
    """One that is installed, or else conda-forge's, or else the one that uv will download."""
    version = f"3.{minor}"
    if succeeds(uv, "python", "find", "--system", version) or not shutil.which("micromamba"):
        return version
    prefix = scratch / "python"
    run("micromamba", "create", "-qy", "-p", prefix, "-c", "conda-forge", f"python={version}")
    return prefix


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("end", choices=["newest", "oldest"])
    parser.add_argument("--quick", action="store_true", help="run only the cheapest tests")
    options = parser.parse_args()
    is_newest = options.end == "newest"
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        uv, environment = find_uv(scratch), scratch / "venv"
        minor = newest_python(uv) if is_newest else OLDEST_PYTHON
        run(uv, "venv", "--no-project", "--python", find_python(uv, minor, scratch), environment)
        install = uv, "pip", "install", "--python", environment
        resolution = "--resolution", "highest" if is_newest else "lowest-direct"
        run(*install, *resolution, "--only-binary", ":all:", "--requirements", "pyproject.toml")
        run(*install, *TEST_TOOLS, "--editable", ".")
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # uv leaves the libraries uncompiled
        os.environ["NUMBA_CACHE_DIR"] = str(scratch / "compiled")
        run(program(environment, "ppl-seg"), "demo", "--output", scratch / "demo")
        tests = QUICK_TESTS if options.quick else QUICK_TESTS + MORE_TESTS
        run(program(environment, "pytest"), "--quiet", "-p", "no:cacheprovider", *tests)


if __name__ == "__main__":
    main()
