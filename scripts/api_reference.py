"""Write docs/api.md from the public names' signatures and docstrings.

python scripts/api_reference.py
"""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "api.md"
TOP = "ppl_seg", "grammars", "acoustic"

# The classes whose methods are listed, and the methods that serve only Pyro or the command line.
_WITH_MEMBERS = {"Discovery", "Run", "Segmenter", "Batch", "BatchResult", "Kernel"}
_PLUMBING = {"setting_names", "check_length", "setup", "initial_params", "sample", "logging"}
_OPENING = """\
# API reference

Made from the docstrings by `python scripts/api_reference.py`. `help(NAME)` describes each
argument. [Python](python.md) says what stays stable.
"""


def packages() -> list[str]:
    """Every package of the project."""
    folders = (path.parent for top in TOP for path in sorted((ROOT / top).rglob("__init__.py")))
    names = [".".join(folder.relative_to(ROOT).parts) for folder in folders]
    return sorted(names, key=lambda name: (TOP.index(name.partition(".")[0]), name))


def public_names(package: str) -> list[str]:
    """The names that a package offers."""
    return sorted(getattr(import_module(package), "__all__", ()))


def reference() -> str:
    """The text of the page."""
    sections = [_OPENING]
    for package in filter(public_names, packages()):
        module = import_module(package)
        lines = [line for name in public_names(package) for line in _entry(module, name)]
        sections.append("\n".join([f"## `{package}`", "", *lines, ""]))
    return "\n".join(sections)


def _entry(module: Any, name: str) -> Iterator[str]:
    value = getattr(module, name)
    if not callable(value):
        yield f"- `{name}`" + (f": the path of `{value.name}`." if isinstance(value, Path) else "")
        return
    yield f"- `{name}{_parameters(value)}`: {_summary(value)}"
    if name in _WITH_MEMBERS:
        for member, found in _members(value).items():
            is_property = isinstance(found, property | cached_property)
            called = "" if is_property else _parameters(getattr(value, member))
            yield f"  - `.{member}{called}`: {_summary(getattr(value, member))}"


def _members(kind: type) -> dict[str, Any]:
    """The methods and properties that the project defines, in the order of their source."""
    members: dict[str, Any] = {}
    for base in kind.__mro__:
        if base.__module__.partition(".")[0] in TOP:
            for name, value in vars(base).items():
                is_code = inspect.isroutine(value) or isinstance(value, property | cached_property)
                if is_code and value.__doc__ and not name.startswith("_") and name not in _PLUMBING:
                    members.setdefault(name, value)
    return members


def _parameters(value: Any) -> str:
    """The signature with no types, and with only the defaults that can be typed."""
    if inspect.isclass(value) and issubclass(value, Exception):
        return ""
    if hasattr(value, "setting_names") and value.__name__ != "Segmenter":
        names = sorted(value.setting_names())
        return f"(*, {', '.join(f'{name}=…' for name in names)})" if names else "()"
    shown: list[str] = []
    for parameter in inspect.signature(value).parameters.values():
        if parameter.name == "self" or parameter.name.startswith("_"):
            continue
        if parameter.kind is parameter.KEYWORD_ONLY and not any(s.startswith("*") for s in shown):
            shown.append("*")
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        shown.append(stars + parameter.name + _default(parameter.default))
    return f"({', '.join(shown)})"


def _default(value: object) -> str:
    if value is inspect.Parameter.empty:
        return ""
    is_plain = value is None or isinstance(value, str | int | float | tuple)
    return f"={value!r}" if is_plain and len(repr(value)) <= 16 else "=…"


def _summary(value: object) -> str:
    """The first sentence of the docstring."""
    paragraph = " ".join((inspect.getdoc(value) or "").split("\n\n")[0].split())
    return re.split(r"(?<=[.?])(?<! al\.) (?=[A-Z`])", paragraph)[0]


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
