"""One run of a batch, and the first units that it shares with its ablations."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import torch

from acoustic.frames import Frames
from acoustic.hmm.parameters import UnitHMMs
from acoustic.phone_loop.learning import Units
from acoustic.phone_loop.transform import Transform
from acoustic.segments import Factors, Segments
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.discovery import Discovery
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress
from ppl_seg.runs.checkpoint import from_json
from ppl_seg.storage.archive import flattened, load_archive, members, save_archive

_KIND, _VERSION = "phone loop's result", 1


@dataclass(frozen=True, kw_only=True)
class SharedStart(Discovery):
    """Keeps the phone loop's result in `starts`, under a digest of all that it depends on.

    Nobody waits for another's result: a job that finds none works out the very same one.
    """

    starts: Path | None = None

    def _units(self, speech: Speech, device: torch.device, progress: Progress) -> Units:
        if self.starts is None or self.init_units is not None:
            return super()._units(speech, device, progress)
        path = self.starts / self._digest(speech.frames, device)
        with suppress(InputError):  # missing or damaged
            return _load(path, speech.frames, device)
        units = super()._units(speech, device, progress)
        self.starts.mkdir(exist_ok=True)
        _save(path, units)
        return units

    def _digest(self, frames: Frames, device: torch.device) -> str:
        arithmetic = version("ppl-seg"), device.type, torch.get_num_threads()
        settings = asdict(self._preset.phone_loop), self.seed, arithmetic
        digest = hashlib.sha256(json.dumps(settings).encode())
        for array in vars(frames).values():
            if array is not None:
                digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()[:32]


@dataclass(frozen=True)
class Job:
    """A run, and its place in the batch."""

    corpus: str
    preset: str
    ablation: str
    seed: int
    settings: Discovery
    inputs: tuple[Path, ...]
    runs: Path

    @property
    def name(self) -> str:
        """As `physics/fulldp-am-seed0`."""
        ablation = "" if self.ablation == "none" else f"-{self.ablation}"
        return f"{self.corpus}/{self.preset}{ablation}-seed{self.seed}"

    @property
    def folder(self) -> Path:
        """Where the run is."""
        return self.runs / self.name

    def __call__(self, device: str, threads: int) -> None:
        """Start the run, or carry it on."""
        self.settings.fit(self.inputs, self.folder, resume=True, device=device, threads=threads)


def _save(path: Path, units: Units) -> None:
    marks = {name: a for name, a in vars(units.frames).items() if name != "features"}
    groups = {
        "hmms": units.hmms.arrays(),
        "segments": units.segments._asdict(),
        "frames": {name: array for name, array in marks.items() if array is not None},
        "transform": units.transform._asdict() if units.transform else {},
    }
    save_archive(path, _KIND, _VERSION, asdict(units.hmms.factors), flattened(groups))


def _load(path: Path, frames: Frames, device: torch.device) -> Units:
    _, header, arrays = load_archive(path, _KIND, _VERSION)
    groups = {g: members(arrays, g) for g in ("hmms", "segments", "frames", "transform")}
    hmms = UnitHMMs.from_arrays(groups["hmms"], from_json(Factors, header)).to(device)
    transform = Transform(**groups["transform"]) if groups["transform"] else None
    frames = replace(transform.apply(frames) if transform else frames, **groups["frames"])
    return Units(hmms, Segments(**groups["segments"]), frames, transform)
