"""The stored state of chains on a text."""

import glob
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from grammars.adaptor.forest import Forest, Strings
from grammars.channel.sampler import Parse
from grammars.channel.text import check_widths
from grammars.rules import BoundGrammar
from grammars.trees import check_forest
from ppl_seg.errors import InputError
from ppl_seg.storage.archive import load_archive, save_archive
from ppl_seg.storage.lock import exclusive

KIND = "text checkpoint"
# Version 1 has samples at one level, with no axis for it. Version 2 has no noisy channel.
FORMAT_VERSION = 3
WARM_UP = "sweeps before the first edit"

logger = logging.getLogger(__name__)


class RunState(NamedTuple):
    """The chains after a `sweep`."""

    sweep: int
    forests: list[Forest]
    samples: dict[int, np.ndarray]  # by sweep: [level, chain] boundary indicators, as packed bits
    trace: list[dict[str, float]]
    widths: Sequence[np.ndarray] = ()  # of each chain's leaves, under the noisy channel


class KeptPlan(NamedTuple):
    """The settings that a resumed run takes from its checkpoint, unless they are given."""

    sweeps: int
    chains: int
    levels: list[tuple[str, ...]]
    warm_up: int | None


@dataclass(frozen=True)
class TextCheckpoint:
    """A file in which a run keeps its state. With `resume`, the run goes on from it.

    Otherwise a file that is there is refused, unless its run is finished and `replaceable`.
    """

    path: Path
    resume: bool = False
    replaceable: bool = False

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other processes off the file, and clear what a killed one left half written."""
        target = Path(self.path).resolve()
        with exclusive(target.with_name(f".{target.name}.lock"), self.path):
            if len(target.name) < 50:  # longer names share the names of their partial files
                for partial in target.parent.glob(f".{glob.escape(target.name)}.[0-9]*.partial"):
                    if partial.name.removeprefix(f".{target.name}.").count(".") == 1:
                        partial.unlink()
            yield

    def save(self, identity: Mapping[str, object], sweeps: int, state: RunState) -> None:
        """Store a `state` on the way to `sweeps`. `identity` is what a resumed run must share."""
        header = {"identity": identity, "sweeps": int(sweeps), "sweep": state.sweep}
        header |= {"sampled": list(state.samples), "trace": state.trace}
        arrays = forest_arrays(state.forests, state.widths)
        arrays["samples"] = np.array(list(state.samples.values()))
        save_archive(Path(self.path), KIND, FORMAT_VERSION, header, arrays)

    def plan(self) -> "KeptPlan | None":
        """What the run that is to be resumed was started with, if there is one."""
        if not (self.resume and Path(self.path).exists()):
            return None
        header = load_archive(Path(self.path), KIND, FORMAT_VERSION).header
        try:
            identity = header["identity"]
            levels = [tuple(level.split()) for level in identity["--level"].split(" and ")]
            chains, warm_up = int(identity["--chains"]), identity.get(WARM_UP)
            return KeptPlan(int(header["sweeps"]), chains, levels, warm_up and int(warm_up))
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"{self.path}: damaged, or not a ppl-seg {KIND}") from error

    def load(
        self, identity: Mapping[str, object], sweeps: int, grammar: BoundGrammar, text: Strings
    ) -> RunState | None:
        """The state to go on from, or None to start afresh."""
        path = Path(self.path)
        if not path.exists():
            if self.resume:
                logger.info("%s: no checkpoint yet, so the run starts from the beginning", path)
            return None
        version, header, arrays = load_archive(path, KIND, FORMAT_VERSION)
        try:
            stored, target, sweep = dict(header["identity"]), header["sweeps"], header["sweep"]
            packed = arrays["samples"][:, None] if version == 1 else arrays["samples"]
            samples = dict(zip(header["sampled"], packed, strict=True))
            forests = stored_forests(arrays, stored["--chains"])
            widths = stored_widths(arrays, len(forests)) if WARM_UP in stored else []
            state = RunState(sweep, forests, samples, header["trace"], widths)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}: damaged, or not a ppl-seg {KIND}") from error
        if not self.resume:
            if self.replaceable and sweep == target:
                return None
            raise InputError(
                f"{path}: holds a run at sweep {sweep} of {target}; "
                "give --resume to go on with it, or delete it"
            )
        if (WARM_UP in stored) != (WARM_UP in identity):
            was = "had" if WARM_UP in stored else "did not have"
            raise InputError(f"{path}: cannot be resumed, as its run {was} --noisy-channel")
        for name, value in identity.items():
            if stored.get(name) != value:
                was = f"{name} {stored.get(name)}" if name[0] == "-" else f"another {name}"
                raise InputError(f"{path}: cannot be resumed, as its run had {was}")
        if sweeps < target:
            raise InputError(f"{path}: cannot be resumed with fewer than its --sweeps {target}")
        try:
            for forest in forests:
                check_forest(grammar, forest)
            for forest, width in zip(forests, widths, strict=False):
                check_widths(grammar, Parse(forest, width, text))
        except ValueError as error:
            raise InputError(f"{path}: damaged: {error}") from error
        logger.info("%s: resuming after sweep %d", path, sweep)
        return state


def forest_arrays(forests: Sequence[Forest], widths: Sequence[np.ndarray]) -> dict[str, np.ndarray]:
    """Forests as an archive's arrays, with their leaves' widths if they have any."""
    return {f"width_{chain}": width for chain, width in enumerate(widths)} | {
        f"{name}_{chain}": array
        for chain, forest in enumerate(forests)
        for name, array in forest._asdict().items()
    }


def stored_widths(arrays: Mapping[str, np.ndarray], chains: int) -> list[np.ndarray]:
    """The widths among `forest_arrays`."""
    return [arrays[f"width_{chain}"].astype(np.int8) for chain in range(chains)]


def stored_forests(arrays: Mapping[str, np.ndarray], chains: int) -> list[Forest]:
    """The forests among `forest_arrays`."""
    types = np.int32, np.int64, np.int32, np.float64, np.float64
    return [
        Forest(
            *(arrays[f"{n}_{chain}"].astype(t) for n, t in zip(Forest._fields, types, strict=True))
        )
        for chain in range(chains)
    ]
