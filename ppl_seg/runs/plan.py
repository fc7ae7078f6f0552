"""What run.json says of a run's settings, and what may not change when the run is resumed.

Its `settings` are as the user gave them. Its `model` is what they stood for: the preset's values,
and digests of the grammar and of the other files.
"""

import hashlib
import json
import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import torch

from acoustic.encoders.hub import Encoder, hub_name
from grammars.notation import library_names
from grammars.rules import Grammar
from ppl_seg.corpus.speech.encoded import encoder_from_json
from ppl_seg.corpus.speech.recordings import PathLike, digest
from ppl_seg.errors import InputError
from ppl_seg.infer.presets import PRESETS, Preset
from ppl_seg.runs.folder import MANIFEST, read_manifest
from ppl_seg.runs.front_end import find_encoder
from ppl_seg.runs.joint import checked_grammar
from ppl_seg.runs.settings import Settings, preset_of
from ppl_seg.runs.state.stored import MissingClass, class_name, preset_from_json, preset_to_json
from ppl_seg.supervision.sources import as_paths

_FILES = "init_units", "speakers", "known", "transcripts", "translations", "text", "word_list"
_SINCE_VERSION_1 = "ablate", "seed", "channel", "encoding", "skip_unreadable"
_LATER = "word_length", "tier", "translation_tier", "letters", "keep_case"
_FIXED = *_SINCE_VERSION_1, *_LATER, "fine_tune", "hear_as", "word_stage"
# What ELAN, editors and file managers leave beside the files that they open.
_LITTER = re.compile(r"[.~].*|.*(\.pfsx|\.bak|\.eaf\.\d+|~)|thumbs\.db|desktop\.ini", re.IGNORECASE)


class RunPlan(NamedTuple):
    """Settings with all that they refer to looked up, and run.json's account of them."""

    settings: Settings
    grammar: Grammar
    sweeps: int
    encoder: Encoder | None
    manifest: dict[str, Any]


def new_plan(settings: Settings, device: torch.device) -> RunPlan:
    """The plan of a run that starts now."""
    name = settings.preset if isinstance(settings.preset, str) else None
    return _plan(settings, name, preset_of(settings).sweeps, find_encoder(settings, device))


def resumed_plan(
    settings: Settings, folder: Path, earlier: Mapping[str, Any], recordings: Mapping[str, str]
) -> RunPlan:
    """The plan to go on with, if nothing but the sweeps has changed. `recordings` are digests.

    A named preset means what it meant when the run began, and so does no number of sweeps.
    """
    with _reading(folder, earlier):
        before, preset = earlier["settings"], preset_from_json(earlier["model"]["preset"])
        if isinstance(settings.preset, str):
            _refuse_option(folder, "preset", before["preset"], settings.preset)
        elif not _is_same_preset(settings.preset, preset, earlier["format_version"]):
            raise _refusal(folder, "its preset has changed")
        for name in _FIXED:
            stored = (
                before[name]
                if name in _SINCE_VERSION_1
                else before.get(name, getattr(Settings, name))
            )
            _refuse_option(folder, name, stored, _plain(getattr(settings, name)))
        encoder = _same_encoder(settings, folder, earlier.get("encoder"))
        settings = replace(settings, preset=preset)
        plan = _plan(settings, before["preset"], int(before["sweeps"]), encoder)
        for name in "grammar", *_FILES:
            digests = plan.manifest["model"][name], _released_digest(getattr(settings, name), name)
            if earlier["model"].get(name) not in digests:
                raise _refusal(folder, f"its {_flag(name)} has changed")
        _refuse_kernel(folder, earlier["model"], plan.manifest["model"]["kernel"])
        _refuse_recordings(folder, earlier, recordings)
    return plan


def stored_settings(folder: Path) -> dict[str, Any]:
    """The fields of the settings with which a run began; none if it has not."""
    if not (folder / MANIFEST).exists():
        return {}
    earlier = read_manifest(folder)
    with _reading(folder, earlier):
        preset = earlier["settings"]["preset"] or preset_from_json(earlier["model"]["preset"])
        values = earlier["settings"] | {"preset": preset}
        Settings(**values)  # refuses what no run could have had
        return values


def learnt_settings(folder: Path, manifest: Mapping[str, Any]) -> Settings:
    """The settings of a finished run, with its preset's values as they were then."""
    with _damage_reported(folder):
        preset = preset_from_json(manifest["model"]["preset"])
        return Settings(**manifest["settings"] | {"preset": preset})


def revised_account(
    manifest: Mapping[str, Any], settings: Settings, changed: Collection[str]
) -> dict[str, Any]:
    """The manifest's `settings` for a revision, in which these options were `changed`."""
    values = {n: _plain(getattr(settings, n)) for n in _FIXED if n in changed}
    files = {n: _resolved(n, getattr(settings, n)) for n in _FILES if n in changed}
    return {"settings": manifest["settings"] | values | files}


def is_unchanged(manifest: Mapping[str, Any], name: str) -> bool:
    """Whether the file of an option, if the run was given one, is still there as it was."""
    given = manifest["settings"].get(name)
    if given is None or not Path(given).exists():
        return given is None
    return manifest["model"][name] in (_digest(Path(given)), _released_digest(given, name))


def grammar_again(settings: Settings, folder: Path, manifest: Mapping[str, Any]) -> Grammar:
    """Read the grammar for a revision's new chain. Refuse if that would be another model."""
    grammar, model = checked_grammar(settings), manifest["model"]
    if model["grammar"] != _grammar_digest(grammar) or model.get("kernel"):
        cause = "its grammar has changed, or it or the kernel was a program's own"
        raise InputError(f"{folder}: cannot learn again, as {cause}; start a new run")
    return grammar


def _plan(
    settings: Settings, preset_name: str | None, default_sweeps: int, encoder: Encoder | None
) -> RunPlan:
    grammar, sweeps = checked_grammar(settings), settings.sweeps or default_sweeps
    files = {name: getattr(settings, name) for name in _FILES}
    manifest = {
        "settings": {
            "preset": preset_name,
            "grammar": _grammar_source(settings.grammar),
            "sweeps": sweeps,
            **{name: _resolved(name, given) for name, given in files.items()},
            **{name: _plain(getattr(settings, name)) for name in _FIXED},
            "encoder": encoder and encoder.name,
            "layers": encoder and list(encoder.layers),
        },
        "seed": settings.seed,
        "model": {
            "preset": preset_to_json(preset_of(settings)),
            "kernel": _kernel_owner(settings),
            "grammar": _grammar_digest(grammar),
            **{
                name: "".join(map(_digest, as_paths(given))) or None
                for name, given in files.items()
            },
        },
    }
    return RunPlan(settings, grammar, sweeps, encoder, manifest)


def _grammar_digest(grammar: Grammar) -> str:
    rules = [(rule.parent, rule.children, rule.weight) for rule in grammar.rules]
    adaptors = {name: asdict(adaptor) for name, adaptor in grammar.adaptors.items()}
    return _sha256(json.dumps([rules, adaptors]))


def _is_same_preset(given: Preset, stored: Preset, format_version: int) -> bool:
    """A program may have made its preset from `PRESETS`, whose values a release may change."""
    if given == stored or format_version > 1:
        return given == stored
    default = _leaves(preset_to_json(PRESETS["default"]))
    now, then = _leaves(preset_to_json(given)), _leaves(preset_to_json(stored))
    unnamed = _leaves(preset_to_json(Preset()))  # what `default` was in version 1
    return all(
        now.get(name) == then.get(name)
        or (now.get(name) == default.get(name) and then.get(name) == unnamed.get(name))
        for name in now.keys() | then.keys()
    )


def _leaves(values: Mapping[str, Any], within: str = "") -> dict[str, Any]:
    leaves: dict[str, Any] = {}
    for name, value in values.items():
        is_nested = isinstance(value, Mapping)
        leaves |= _leaves(value, f"{within}{name}.") if is_nested else {within + name: value}
    return leaves


def _plain(value: Any) -> Any:
    """As JSON gives it back."""
    return list(value) if isinstance(value, tuple) else value


def _same_encoder(
    settings: Settings, folder: Path, stored: Mapping[str, Any] | None
) -> Encoder | None:
    """The very revision that the run began with, if the settings name no other encoder."""
    encoder, name = encoder_from_json(stored) if stored else None, settings.encoder
    if name is not None:
        name = str(Path(name).resolve()) if Path(name).is_dir() else hub_name(os.fspath(name))
    _refuse_option(folder, "encoder", encoder and encoder.name, name)
    if encoder and settings.layers:
        _refuse_option(folder, "layers", list(encoder.layers), sorted(set(settings.layers)))
    return encoder


def _kernel_owner(settings: Settings) -> str | None:
    """The user's subclass whose `kernel` makes the sweeps, if any."""
    owner = next(kind for kind in type(settings).__mro__ if "kernel" in vars(kind))
    return None if owner is Settings else class_name(owner)


def _refuse_kernel(folder: Path, model: Mapping[str, Any], now: str | None) -> None:
    before = model.get("kernel", now)  # version 1 did not record it
    if before != now:
        was, has = (name or "Discovery" for name in (before, now))
        raise _refusal(folder, f"it was sampled by the kernel of {was}, not of {has}")


def _grammar_source(given: PathLike | Grammar | None) -> str | None:
    if given is None or isinstance(given, Grammar):
        return None
    return str(given if given in (*library_names(), "-") else Path(given).resolve())


def _digest(path: Path) -> str:
    if not path.exists():
        raise InputError(f"{path}: no such file")
    if path.is_dir():
        files = (file for file in sorted(path.rglob("*")) if not _LITTER.fullmatch(file.name))
        return _sha256("".join(map(digest, files)))
    return digest(path)


def _released_digest(given: PathLike | None, name: str) -> str:
    """Runs before format 3 counted every file of a folder."""
    if name not in ("known", "transcripts", "init_units") or not (given and Path(given).is_dir()):
        return ""
    return _sha256("".join(map(digest, sorted(Path(given).rglob("*")))))


def _resolved(name: str, given: Any) -> str | list[str] | None:
    paths = [str(path.resolve()) for path in as_paths(given)]
    return None if not paths else paths if name == "text" else paths[0]


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _refuse_recordings(folder: Path, earlier: Mapping[str, Any], now: Mapping[str, str]) -> None:
    """A file that was skipped may go, but it may not be mended."""
    files = *earlier["inputs"], *(file for file in earlier["skipped"] if file["name"] in now)
    before = {file["name"]: file["sha256"] for file in files}
    for name in sorted(now.keys() | before.keys()):
        if now.get(name) != before.get(name):
            how = "is new" if name not in before else "has changed" if name in now else "is missing"
            raise _refusal(folder, f"the recording '{name}' {how}")


def _refuse_option(folder: Path, name: str, before: object, now: object) -> None:
    if name == "word_stage":
        name, before, now = "no_word_stage", not before, not now
    if before != now:
        raise _refusal(folder, f"{_flag(name)} was {_shown(before)} and is now {_shown(now)}")


def _shown(value: object) -> object:
    return "not given" if value is None or value is False else "given" if value is True else value


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _refusal(folder: Path, cause: str) -> InputError:
    return InputError(f"{folder}: cannot resume, as {cause}")


@contextmanager
def _reading(folder: Path, manifest: Mapping[str, Any]) -> Iterator[None]:
    if "applied" in manifest:
        raise InputError(f"{folder}: holds a model's labels, not a run that can be resumed")
    if "revised" in manifest:
        raise _refusal(folder, "it is a revision; resume the first run, and revise that again")
    with _damage_reported(folder):
        yield


@contextmanager
def _damage_reported(folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except MissingClass as error:
        raise InputError(f"{folder}: {error}") from None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{folder / MANIFEST}: damaged, or not written by ppl-seg") from error
