"""Presets as JSON, and back, with the name of any token prior of a user's own class."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ppl_seg.errors import InputError
from ppl_seg.infer.presets import Preset
from ppl_seg.infer.serialising import from_json, to_json
from ppl_seg.models.departures import difference
from ppl_seg.models.tokens import TokenPrior

_CLASS = "class"


class MissingClass(Exception):
    """What was stored came from a user's subclass, which this program has not defined."""


def class_name(kind: type) -> str:
    """The name under which a user's subclass is recorded."""
    return f"{kind.__module__}.{kind.__qualname__}"


def token_prior_to_json(prior: TokenPrior | None) -> dict[str, Any] | None:
    """Its fields, and the name of its class if that is a user's own.

    Raises:
        InputError: A subclass holds something that would not come back.
    """
    if prior is None:
        return None
    if type(prior) is TokenPrior:
        return to_json(prior)
    name = class_name(type(prior))
    try:
        stored, lost = to_json(prior), difference(prior, replace(prior), type(prior).__name__)
    except (TypeError, ValueError) as error:
        raise InputError(f"a run cannot store the token prior {name}: {error}") from None
    if lost:
        raise InputError(
            f"a run cannot store the token prior {name}: make {lost} a dataclass field"
        )
    return stored | {_CLASS: name}


def token_prior_from_json(stored: Mapping[str, Any] | None) -> TokenPrior | None:
    """The prior again, of the same class, which must already be defined."""
    if stored is None:
        return None
    values = dict(stored)
    name = values.pop(_CLASS, class_name(TokenPrior))
    defined = {class_name(kind): kind for kind in _with_subclasses(TokenPrior)}
    if name not in defined:
        raise MissingClass(f"its token prior is a {name}: open it where that class is defined")
    return from_json(defined[name], values)


def preset_to_json(preset: Preset) -> dict[str, Any]:
    """Every value of a preset."""
    return to_json(replace(preset, tokens=None)) | {"tokens": token_prior_to_json(preset.tokens)}


def preset_from_json(stored: Mapping[str, Any]) -> Preset:
    """The inverse of `preset_to_json`."""
    preset = from_json(Preset, {**stored, "tokens": None})
    return replace(preset, tokens=token_prior_from_json(stored["tokens"]))


def _with_subclasses(kind: type) -> list[type]:
    """In order of definition, so that a notebook's latest class of a name comes last."""
    children: list[type] = kind.__subclasses__()
    return [kind, *(below for child in children for below in _with_subclasses(child))]
