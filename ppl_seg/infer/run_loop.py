"""A run from start to end: it can be stopped at any moment, and resumed to the same result."""

import hashlib
import json
import logging
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from grammars.rules import Grammar
from ppl_seg.corpus import run_folder
from ppl_seg.corpus.recordings import Inputs, digest, digests, find_recordings
from ppl_seg.corpus.results import write_results
from ppl_seg.corpus.run_folder import CACHE, CHECKPOINT, MANIFEST, TRACE
from ppl_seg.corpus.speech import Speech
from ppl_seg.errors import InputError
from ppl_seg.infer.checkpoint import Checkpoint, from_json
from ppl_seg.infer.consensus import consensus
from ppl_seg.infer.discovery import Discovery
from ppl_seg.infer.presets import Preset
from ppl_seg.infer.trace import traced_sweep, write_trace
from ppl_seg.progress import Progress
from ppl_seg.run import Run

CHECKPOINT_SECONDS = 20.0

logger = logging.getLogger(__name__)


def run_discovery(
    settings: Discovery,
    inputs: Inputs,
    folder: Path,
    resume: bool,
    overwrite: bool,
    device: torch.device,
    progress: Progress,
) -> Run:
    """`Discovery.fit`. Nothing in `folder` changes until every check has passed."""
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    inputs = inputs if isinstance(inputs, str | Path) else list(inputs)
    with run_folder.claim(folder):
        earlier = (
            run_folder.read_manifest(folder) if resume and (folder / MANIFEST).exists() else None
        )
        if earlier:
            settings = _as_before(settings, earlier, folder)
        elif not overwrite:
            run_folder.refuse_occupied(folder, "give --resume, --overwrite or another folder")
        grammar = settings._grammar()
        sweeps = settings.sweeps or settings._preset.sweeps
        manifest = _manifest(settings, grammar, sweeps, earlier)
        saved = _resumable(folder, earlier, manifest, inputs) if earlier else None

        speech = settings._read(inputs, folder / CACHE, device, progress)
        if saved and not np.array_equal(saved.starts, speech.frames.starts):
            raise InputError(f"{folder}: its {CHECKPOINT} is not of these recordings")
        manifest |= run_folder.describe(speech)
        if saved is None:
            units = settings._units(speech, device, progress)
            saved = Checkpoint.of(settings._chain(grammar, units), units.transform)
            del units
            run_folder.remove_results(folder)
        manifest["units"] = saved.hmms.units - 1
        run_folder.write_manifest(folder, manifest | {"finished": False})
        _sample(settings, saved, speech, sweeps, folder, device, progress)

        (folder / run_folder.REPORT).unlink(missing_ok=True)  # it shows an earlier sweep
        for _ in progress([None], desc="results"):
            write_results(folder, speech, *consensus(saved.samples, saved.starts))
        run_folder.write_manifest(folder, manifest | {"finished": True})
        return Run(folder)


def is_finished(settings: Discovery, folder: Path, found: dict[str, str]) -> bool:
    """Whether resuming would add nothing. `found` has the recordings' digests, by name."""
    if not (folder / MANIFEST).exists():
        return False
    earlier = run_folder.read_manifest(folder)
    settings = _as_before(settings, earlier, folder)
    sweeps = earlier["settings"]["sweeps"]
    manifest = _manifest(settings, settings._grammar(), sweeps, earlier)
    _refuse_changes(folder, earlier, manifest, found)
    return earlier["finished"] and settings.sweeps == sweeps


def _sample(
    settings: Discovery,
    saved: Checkpoint,
    speech: Speech,
    sweeps: int,
    folder: Path,
    device: torch.device,
    progress: Progress,
) -> None:
    def save() -> float:
        saved.save(folder / CHECKPOINT)
        write_trace(folder / TRACE, saved.trace)
        return time.monotonic() + CHECKPOINT_SECONDS

    chain, kernel = saved.chain(speech.frames, device), settings.kernel(saved.model)
    due = save()
    for _ in progress(range(chain.sweep, sweeps), desc="sweeps"):
        saved.record(chain, traced_sweep(kernel, chain), settings._preset.samples)
        if time.monotonic() >= due or chain.sweep == sweeps:
            due = save()


def _as_before(settings: Discovery, earlier: dict[str, Any], folder: Path) -> Discovery:
    """A named preset means what it meant when the run began, and so does no number of sweeps."""
    if "model" not in earlier:
        raise InputError(f"{folder}: holds a model's labels, not a run that can be resumed")
    stored = earlier["settings"]
    if isinstance(settings.preset, str):
        if settings.preset != stored["preset"]:
            raise _changed(folder, "preset", stored["preset"], settings.preset)
        settings = replace(settings, preset=from_json(Preset, earlier["model"]["preset"]))
    return replace(settings, sweeps=settings.sweeps or stored["sweeps"])


def _manifest(
    settings: Discovery, grammar: Grammar, sweeps: int, earlier: dict[str, Any] | None
) -> dict[str, Any]:
    """`settings` are as the user gave them; `model` is what they stood for."""
    files = {name: getattr(settings, name) for name in ("init_units", "speakers")}
    for path in files.values():
        if path is not None and not Path(path).exists():
            raise InputError(f"{path}: no such file")
    named = isinstance(settings.preset, str)
    given = settings.grammar
    rules = [(rule.parent, rule.children, rule.weight) for rule in grammar.rules]
    adaptors = {name: asdict(adaptor) for name, adaptor in grammar.adaptors.items()}
    manifest = {
        "settings": {
            "preset": earlier["settings"]["preset"]
            if earlier
            else settings.preset
            if named
            else None,
            "ablate": settings.ablate,
            "grammar": None if given is None or isinstance(given, Grammar) else _where(given),
            "sweeps": sweeps,
            "seed": settings.seed,
            **{name: path and _where(path) for name, path in files.items()},
            "channel": settings.channel,
            "encoding": settings.encoding,
            "skip_unreadable": settings.skip_unreadable,
        },
        "seed": settings.seed,
        "model": {
            "preset": asdict(settings._preset),
            "grammar": hashlib.sha256(json.dumps([rules, adaptors]).encode()).hexdigest(),
            **{name: path and _digest(Path(path)) for name, path in files.items()},
        },
    }
    return json.loads(json.dumps(manifest))


def _where(path: Any) -> str:
    return str(Path(path).resolve()) if Path(path).exists() else str(path)


def _digest(path: Path) -> str:
    return (
        hashlib.sha256("".join(map(digest, [path, *sorted(path.rglob("*"))])).encode()).hexdigest()
        if path.is_dir()
        else digest(path)
    )


def _refuse_changes(
    folder: Path, earlier: dict[str, Any], manifest: dict[str, Any], found: dict[str, str]
) -> None:
    before, now = earlier["settings"], manifest["settings"]
    for name in "ablate", "seed", "channel", "skip_unreadable":
        if before[name] != now[name]:
            raise _changed(folder, name, before[name], now[name])
    for name, value in manifest["model"].items():
        if earlier["model"][name] != value:
            raise InputError(
                f"{folder}: cannot resume, as its {name.replace('_', '-')} has changed"
            )
    known = {file["name"]: file["sha256"] for file in earlier["inputs"]}
    skipped = {file["name"] for file in earlier["skipped"]}
    for name in sorted((found.keys() | known.keys()) - skipped):
        if found.get(name) != known.get(name):
            how = (
                "is new" if name not in known else "has changed" if name in found else "is missing"
            )
            raise InputError(f"{folder}: cannot resume, as the recording '{name}' {how}")


def _resumable(
    folder: Path, earlier: dict[str, Any], manifest: dict[str, Any], inputs: Inputs
) -> Checkpoint | None:
    """The run's checkpoint, if it got as far as one, provided that nothing has changed."""
    _refuse_changes(folder, earlier, manifest, digests(find_recordings(inputs)))
    now = manifest["settings"]
    if not (folder / CHECKPOINT).exists() and not (folder / TRACE).exists():
        return None
    saved = Checkpoint.load(folder / CHECKPOINT)
    if len(saved.trace) > now["sweeps"]:
        raise InputError(f"{folder}: has had {len(saved.trace)} sweeps, more than {now['sweeps']}")
    logger.info("resuming %s after sweep %d", folder, len(saved.trace))
    return saved


def _changed(folder: Path, name: str, before: object, now: object) -> InputError:
    flag = "--" + name.replace("_", "-")
    return InputError(f"{folder}: cannot resume, as {flag} was {before} and is now {now}")
