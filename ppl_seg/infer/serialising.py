"""Settings as JSON, and back. Loading checks every type, and never imports or runs code."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import msgspec


def to_json(settings: Any) -> dict[str, Any]:
    """A dataclass as plain values, each of its field's own type."""
    plain = json.loads(json.dumps(asdict(settings)))
    return asdict(msgspec.convert(plain, type(settings), strict=False))


def from_json(kind: Any, stored: Any) -> Any:
    """The inverse of `to_json`. Raises ValueError for a value of the wrong type or name."""
    try:
        settings = msgspec.convert(stored, kind, strict=False)
    except msgspec.ValidationError as error:
        raise ValueError(str(error)) from None
    if unknown := set(_names(stored)) - set(_names(msgspec.to_builtins(settings))):
        raise ValueError(f"unknown setting {min(unknown)}")
    return settings


def _names(stored: Any, within: str = "") -> Iterator[str]:
    for name, value in stored.items() if isinstance(stored, Mapping) else ():
        yield within + name
        yield from _names(value, f"{within}{name}.")
