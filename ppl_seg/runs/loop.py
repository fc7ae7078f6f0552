"""A run from start to end: it can be stopped at any moment, and resumed to the same result.

run.json says how far a run is. Until it is `started`, any other file may be an earlier run's.
From then on the checkpoint is this run's, and once it is `finished`, so are the results.
"""

import json
import logging
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import torch

from acoustic.encoders.hub import Encoder
from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.speech.checks import check_amount
from ppl_seg.corpus.speech.encoded import FittedEncoder
from ppl_seg.corpus.speech.reading import Speech, cached_speech
from ppl_seg.corpus.speech.recordings import Inputs, digests, find_recordings
from ppl_seg.errors import InputError
from ppl_seg.infer.consensus import consensus
from ppl_seg.infer.loop import run_chains
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.infer.trace import write_trace
from ppl_seg.progress import Progress
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs import stages
from ppl_seg.runs.estimate import announcement
from ppl_seg.runs.folder import (
    CACHE,
    CHECKPOINT,
    ENCODER,
    MANIFEST,
    NEW_CACHE,
    REPORT,
    TRACE,
    WORD_MODEL,
)
from ppl_seg.runs.given import read_lessons
from ppl_seg.runs.log import RunLog, logged
from ppl_seg.runs.plan import RunPlan, new_plan, resumed_plan
from ppl_seg.runs.results import write_results
from ppl_seg.runs.settings import Settings, preset_of
from ppl_seg.runs.state.checkpoint import Checkpoint
from ppl_seg.runs.taught import taught_words
from ppl_seg.runs.word_stage import discovered_words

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
            plan, started = new_plan(settings, device), False
        threads = torch.get_num_threads()
        with logged(folder, progress, f"discover on {device} with {threads} threads") as log:
            loop = _Loop(plan, inputs, folder, device, log)
            loop.finish(*(loop.reopen() if started else loop.begin(shared_units)))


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

    plan: RunPlan
    inputs: Inputs
    folder: Path
    device: torch.device
    log: RunLog

    def begin(self, shared_units: Path | None) -> tuple[Speech, Checkpoint]:
        """Make the first state, and only then put it in place of whatever the folder holds."""
        run_folder.require_replaceable(self.folder)  # before the long work, and again after it
        saved, described = self._first_state(shared_units)
        run_folder.require_replaceable(self.folder)
        self._declare(described, saved, started=False)
        run_folder.remove_results(self.folder)
        run_folder.adopt_cache(self.folder)
        self.log.begin(f"settings: {json.dumps(self.plan.manifest['settings'])}")
        speech = cached_speech(self.folder / CACHE, described)
        if speech.encoded:
            speech.encoded.fitted.save(self.folder / ENCODER)
        self._save(saved)
        return speech, saved

    def reopen(self) -> tuple[Speech, Checkpoint]:
        """Load the last state that was saved."""
        folder = self.folder
        saved = Checkpoint.load(folder / CHECKPOINT)
        if saved.seed != self.plan.settings.seed:
            raise InputError(f"{folder / CHECKPOINT}: is another run's")
        if (done := len(saved.trace)) > self.plan.sweeps:
            raise InputError(f"{folder}: has had {done} sweeps, more than {self.plan.sweeps}")
        logger.info("resuming %s after sweep %d", folder, done)
        fitted = FittedEncoder.load(folder / ENCODER) if self.plan.encoder else None
        return self._read(CACHE, fitted), saved

    def finish(self, speech: Speech, saved: Checkpoint) -> None:
        """Make the sweeps that are left, and write the results."""
        progress = self.log.progress
        chain, described = saved.chain(speech.frames, self.device), run_folder.describe(speech)
        self._declare(described, saved)
        self.log.begin(f"at sweep {chain.sweep} of {self.plan.sweeps}")
        if chain.sweep < self.plan.sweeps:
            (self.folder / REPORT).unlink(missing_ok=True)  # it shows an earlier sweep
            self._sample(chain, saved)
        del chain  # the word stage can use its memory
        analysis, confidence = consensus(saved.samples)
        settings = self.plan.settings
        untaught = partial(discovered_words, settings, speech, analysis, confidence, progress)
        if given := read_lessons(settings, speech):
            words, model = taught_words(
                self.folder, speech, given, untaught, settings.seed, progress
            )
        else:
            words, model = untaught()
        for _ in progress([None], desc="results"):
            self._write_trace(saved)
            if model:
                model.save(self.folder / WORD_MODEL)
            write_results(self.folder, speech, words, analysis)
        self._declare(described, saved, finished=True)

    def _first_state(self, shared_units: Path | None) -> tuple[Checkpoint, dict[str, Any]]:
        """Nothing that it returns holds a map of the new cache, which is about to move."""
        settings, progress = self.plan.settings, self.log.progress
        speech = self._read(NEW_CACHE, self.plan.encoder, self._before_long_work)
        units = stages.first_units(settings, speech, self.device, progress, shared_units)
        chain = stages.warmed_chain(settings, self.plan.grammar, units, progress)
        return Checkpoint.of(chain, units.transform), run_folder.describe(speech)

    def _before_long_work(self, speech: Speech) -> None:
        """Refuse lessons that cannot be used, and say how long the run will take."""
        settings, seconds = self.plan.settings, len(speech.frames.features) / FRAME_RATE
        read_lessons(settings, speech)
        check_amount(seconds)
        preset = preset_of(settings)
        sweeps = self.plan.sweeps + (preset.warm_up if preset.tokens else 0)
        logger.info(announcement(seconds, sweeps, self.plan.encoder is not None))

    def _read(
        self,
        cache: str,
        encoder: Encoder | FittedEncoder | None,
        on_read: Callable[[Speech], object] = lambda speech: None,
    ) -> Speech:
        return stages.read_corpus(
            self.plan.settings,
            self.inputs,
            self.folder / cache,
            self.device,
            self.log.progress,
            encoder=encoder,
            on_read=on_read,
        )

    def _sample(self, chain: SpeechChain, saved: Checkpoint) -> None:
        settings = self.plan.settings
        run_chains(
            settings.kernel(chain.model),
            [chain],
            self.plan.sweeps,
            record=lambda rows: saved.record(chain, rows[0], preset_of(settings).samples),
            save=lambda: self._save(saved),
            progress=self.log.progress,
        )

    def _save(self, saved: Checkpoint) -> None:
        saved.save(self.folder / CHECKPOINT)
        self._write_trace(saved)

    def _write_trace(self, saved: Checkpoint) -> None:
        try:
            write_trace(self.folder / TRACE, saved.trace)
        except PermissionError:  # on Windows, while a spreadsheet has it open
            logger.warning("%s: is in use, so it is not up to date", self.folder / TRACE)

    def _declare(
        self,
        described: dict[str, Any],
        saved: Checkpoint,
        started: bool = True,
        finished: bool = False,
    ) -> None:
        state = {"units": saved.hmms.units - 1, "started": started, "finished": finished}
        run_folder.write_manifest(self.folder, self.plan.manifest | described | state)
