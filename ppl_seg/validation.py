"""Checks of a setting's value, each of which refuses it in one line."""

from collections.abc import Collection
from numbers import Integral, Real

from ppl_seg.errors import InputError


def check_choice(setting: str, value: object, choices: Collection[str]) -> None:
    """Refuse a setting that is not one of `choices`."""
    if value not in choices:
        raise InputError(f"{setting} must be one of {', '.join(choices)}, not {value!r}")


def check_range(setting: str, value: object, least: int, most: int) -> None:
    """Refuse a setting that is not a whole number from `least` to `most`."""
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{setting} must be a whole number from {least} to {most}, not {value!r}")


def check_number(setting: str, value: object, least: float, most: float) -> None:
    """Refuse a setting that is not a number from `least` to `most`."""
    if not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{setting} must be from {least:g} to {most:g}, not {value!r}")
