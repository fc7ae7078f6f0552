"""First units that several runs share, as a system and its ablations do in a batch."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import torch

from acoustic.frames import Frames
from acoustic.hmm.parameters import UnitHMMs
from acoustic.phone_loop.learning import PhoneLoop, Units
from acoustic.phone_loop.transform import Transform
from acoustic.segments import Factors, Segments
from ppl_seg.errors import InputError
from ppl_seg.infer.serialising import from_json
from ppl_seg.storage.archive import flattened, load_archive, members, save_archive

_KIND, _VERSION = "phone loop's result", 1


def shared_units(
    folder: Path,
    frames: Frames,
    loop: PhoneLoop,
    seed: int,
    device: torch.device,
    learn: Callable[[], Units],
) -> Units:
    """What `learn` gives, kept in `folder` under a digest of all that it depends on.

    Nobody waits for another's result: a run that finds none works out the very same one.
    """
    arithmetic = version("ppl-seg"), device.type, torch.get_num_threads()
    digest = hashlib.sha256(json.dumps([asdict(loop), seed, arithmetic]).encode())
    for array in _arrays(frames).values():
        digest.update(np.ascontiguousarray(array).data)
    path = folder / digest.hexdigest()[:32]
    with suppress(InputError):  # missing or damaged
        return _load(path, frames, device)
    units = learn()
    folder.mkdir(exist_ok=True)
    _save(path, units)
    return units


def _arrays(frames: Frames) -> dict[str, np.ndarray]:
    return {name: part for name, part in vars(frames).items() if isinstance(part, np.ndarray)}


def _save(path: Path, units: Units) -> None:
    marks = _arrays(units.frames)
    groups = {
        "hmms": units.hmms.arrays(),
        "segments": units.segments._asdict(),
        "frames": {name: array for name, array in marks.items() if array.ndim == 1},
        "transform": units.transform._asdict(),
    }
    save_archive(path, _KIND, _VERSION, asdict(units.hmms.factors), flattened(groups))


def _load(path: Path, frames: Frames, device: torch.device) -> Units:
    _, header, arrays = load_archive(path, _KIND, _VERSION)
    groups = {g: members(arrays, g) for g in ("hmms", "segments", "frames", "transform")}
    hmms = UnitHMMs.from_arrays(groups["hmms"], from_json(Factors, header)).to(device)
    transform = Transform(**groups["transform"])
    frames = replace(transform.apply(frames), **groups["frames"])
    return Units(hmms, Segments(**groups["segments"]), frames, transform)
