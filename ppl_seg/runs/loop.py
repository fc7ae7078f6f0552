"""A run from start to end: it can be stopped at any moment, and resumed to the same result.

run.json says how far a run is. Until it is `started`, any other file may be an earlier run's.
From then on the checkpoint is this run's, and once it is `finished`, so are the results.
"""

import logging
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import torch

from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.recordings import Inputs, digests, find_recordings
from ppl_seg.errors import InputError
from ppl_seg.infer.consensus import consensus
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.infer.trace import traced_sweep, write_trace
from ppl_seg.progress import Progress
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs import stages
from ppl_seg.runs.checkpoint import Checkpoint
from ppl_seg.runs.folder import CACHE, CHECKPOINT, MANIFEST, NEW_CACHE, REPORT, TRACE
from ppl_seg.runs.plan import Plan, new_plan, resumed_plan
from ppl_seg.runs.results import write_results
from ppl_seg.runs.settings import Settings, preset_of

CHECKPOINT_SECONDS = 20.0

logger = logging.getLogger(__name__)


def run_discovery(
    settings: Settings,
    inputs: Inputs,
    folder: Path,
    resume: bool,
    overwrite: bool,
    device: torch.device,
    progress: Progress,
    shared_units: Path | None = None,
) -> None:
    """`Discovery.fit`. Nothing in `folder` changes until every check has passed."""
    if resume and overwrite:
        raise InputError("give --resume or --overwrite, not both")
    inputs = inputs if isinstance(inputs, str | os.PathLike) else list(inputs)
    with run_folder.claim(folder):
        if resume and (folder / MANIFEST).exists():
            earlier = run_folder.read_manifest(folder)
            plan = resumed_plan(settings, folder, earlier, digests(find_recordings(inputs)))
            started = earlier.get("started", True)
        else:
            if not overwrite:
                run_folder.refuse_occupied(folder, "give --resume, --overwrite or another folder")
            plan, started = new_plan(settings), False
        loop = _Loop(plan, folder, device, progress, shared_units)
        loop.finish(*(loop.reopen(inputs) if started else loop.begin(inputs)))


def is_finished(settings: Settings, folder: Path, found: Mapping[str, str]) -> bool:
    """Whether resuming would add nothing. `found` has the recordings' digests, by name."""
    if not (folder / MANIFEST).exists():
        return False
    earlier = run_folder.read_manifest(folder)
    plan = resumed_plan(settings, folder, earlier, found)
    return earlier["finished"] and plan.sweeps == earlier["settings"]["sweeps"]


@dataclass(frozen=True)
class _Loop:
    """The stages of a run in a folder that is ours."""

    plan: Plan
    folder: Path
    device: torch.device
    progress: Progress
    shared_units: Path | None

    def begin(self, inputs: Inputs) -> tuple[Speech, Checkpoint]:
        """Make the first state, and only then put it in place of whatever the folder holds."""
        settings, folder = self.plan.settings, self.folder
        speech = stages.read_corpus(
            settings, inputs, folder / NEW_CACHE, self.device, self.progress
        )
        units = stages.first_units(settings, speech, self.device, self.progress, self.shared_units)
        chain = stages.warmed_chain(settings, self.plan.grammar, units, self.progress)
        saved = Checkpoint.of(chain, units.transform)
        self._declare(speech, saved, started=False)
        run_folder.remove_results(folder)
        run_folder.adopt_cache(folder)
        self._save(saved)
        return speech, saved

    def reopen(self, inputs: Inputs) -> tuple[Speech, Checkpoint]:
        """Load the last state that was saved."""
        settings, folder = self.plan.settings, self.folder
        saved = Checkpoint.load(folder / CHECKPOINT)
        if saved.seed != settings.seed:
            raise InputError(f"{folder / CHECKPOINT}: is another run's")
        if (done := len(saved.trace)) > self.plan.sweeps:
            raise InputError(f"{folder}: has had {done} sweeps, more than {self.plan.sweeps}")
        logger.info("resuming %s after sweep %d", folder, done)
        return stages.read_corpus(
            settings, inputs, folder / CACHE, self.device, self.progress
        ), saved

    def finish(self, speech: Speech, saved: Checkpoint) -> None:
        """Make the sweeps that are left, and write the results."""
        chain = saved.chain(speech.frames, self.device)
        self._declare(speech, saved)
        if chain.sweep < self.plan.sweeps:
            (self.folder / REPORT).unlink(missing_ok=True)  # it shows an earlier sweep
            self._sample(chain, saved)
        for _ in self.progress([None], desc="results"):
            write_trace(self.folder / TRACE, saved.trace)
            write_results(self.folder, speech, *consensus(saved.samples))
        self._declare(speech, saved, finished=True)

    def _read(self, inputs: Inputs, cache: str) -> Speech:
        settings = self.plan.settings
        return stages.read_corpus(settings, inputs, self.folder / cache, self.device, self.progress)

    def _sample(self, chain: SpeechChain, saved: Checkpoint) -> None:
        settings, sweeps = self.plan.settings, self.plan.sweeps
        kernel, due = settings.kernel(saved.model), time.monotonic() + CHECKPOINT_SECONDS
        for _ in self.progress(range(chain.sweep, sweeps), desc="sweeps"):
            saved.record(chain, traced_sweep(kernel, chain), preset_of(settings).samples)
            if time.monotonic() >= due or chain.sweep == sweeps:
                self._save(saved)
                due = time.monotonic() + CHECKPOINT_SECONDS

    def _save(self, saved: Checkpoint) -> None:
        saved.save(self.folder / CHECKPOINT)
        write_trace(self.folder / TRACE, saved.trace)

    def _declare(
        self, speech: Speech, saved: Checkpoint, started: bool = True, finished: bool = False
    ) -> None:
        state = {"units": saved.hmms.units - 1, "started": started, "finished": finished}
        run_folder.write_manifest(
            self.folder, self.plan.manifest | run_folder.describe(speech) | state
        )
