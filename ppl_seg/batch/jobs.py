"""One run of a batch."""

from dataclasses import dataclass
from pathlib import Path

from ppl_seg.discovery import Discovery
from ppl_seg.progress import silent
from ppl_seg.runs.hardware import using
from ppl_seg.runs.loop import run_discovery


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
        """Start the run, or carry it on. It shares its first units with its ablations."""
        with using(device, threads) as where:
            run_discovery(
                self.settings,
                self.inputs,
                self.folder,
                resume=True,
                overwrite=False,
                device=where,
                progress=silent,
                shared_units=self.runs.parent / "starts",
            )
