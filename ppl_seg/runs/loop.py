"""A run from start to end: it can be stopped at any moment, and resumed to the same result.

run.json says how far a run is. Until it is `started`, any other file may be an earlier run's.
From then on the checkpoint is this run's, and once it is `finished`, so are the results.
"""

import json
import logging
import os
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import torch

from acoustic.encoders.hub import Encoder
from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.speech.checks import check_amount
from ppl_seg.corpus.speech.encoded import FittedEncoder
from ppl_seg.corpus.speech.reading import cached_speech
from ppl_seg.corpus.speech.recordings import Inputs, digests, find_recordings
from ppl_seg.errors import InputError
from ppl_seg.infer.trace import write_trace
from ppl_seg.progress import Progress
from ppl_seg.recognition.lessons import Lessons
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs import tables
from ppl_seg.runs.compiling import compiling_meanwhile
from ppl_seg.runs.corpus import Corpus
from ppl_seg.runs.folder import CACHE, CHECKPOINT, ENCODER, MANIFEST, NEW_CACHE, REPORT, TRACE, WORK
from ppl_seg.runs.forecast import Forecast, workload
from ppl_seg.runs.front_end import read_corpus, require_lessons
from ppl_seg.runs.joint import modelled_frames, sample, start_chain
from ppl_seg.runs.letters import LetterModels, learn_letters
from ppl_seg.runs.log import RunLog, logged
from ppl_seg.runs.plan import RunPlan, new_plan, resumed_plan
from ppl_seg.runs.results import write_results
from ppl_seg.runs.settings import Settings
from ppl_seg.runs.state.checkpoint import Checkpoint
from ppl_seg.runs.word_stage import JointSamples
from ppl_seg.runs.words import learn_words, save_model
from ppl_seg.supervision.record import Supervision
from ppl_seg.supervision.stored import copy_given_files, write_supervision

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
        if settings.known or settings.transcripts or settings.hear_as:
            run_folder.refuse_own_transcripts(folder)
        threads, forecast = torch.get_num_threads(), Forecast(progress)
        task = f"discover on {device} with {threads} threads"
        with logged(folder, forecast, task) as log, compiling_meanwhile(threads):
            loop = _Loop(plan, inputs, folder, device, log, forecast)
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
    forecast: Forecast

    def begin(self, shared_units: Path | None) -> tuple[Corpus, LetterModels, Checkpoint]:
        """Make the first state, and only then put it in place of whatever the folder holds."""
        folder = self.folder
        run_folder.require_replaceable(folder)  # before the long work, and again after it
        supervision, lessons, models, saved, described = self._first_state(shared_units)
        run_folder.require_replaceable(folder)
        self._declare(described, saved, started=False)
        run_folder.remove_results(folder)
        run_folder.adopt_cache(folder)
        self.log.begin(f"settings: {json.dumps(self.plan.manifest['settings'])}")
        speech = cached_speech(folder / CACHE, described)
        if speech.encoded:
            speech.encoded.fitted.save(folder / ENCODER)
        models.save(folder)
        self._save(saved)
        return Corpus(speech, supervision, lessons), models, saved

    def reopen(self) -> tuple[Corpus, LetterModels, Checkpoint]:
        """Load the last state that was saved."""
        folder = self.folder
        saved = Checkpoint.load(folder / CHECKPOINT)
        if saved.seed != self.plan.settings.seed:
            raise InputError(f"{folder / CHECKPOINT}: is another run's")
        if (done := len(saved.trace)) > self.plan.sweeps:
            raise InputError(f"{folder}: has had {done} sweeps, more than {self.plan.sweeps}")
        logger.info("resuming %s after sweep %d", folder, done)
        corpus = self._read(
            CACHE, FittedEncoder.load(folder / ENCODER) if self.plan.encoder else None
        )
        stored = LetterModels.load(folder)
        corpus, models = self._with_letters(corpus, CACHE, stored)
        if models is not stored:  # runs before format 3 did not keep them
            models.save(folder)
        return corpus, models, saved

    def finish(self, corpus: Corpus, models: LetterModels, saved: Checkpoint) -> None:
        """Make the sweeps that are left, find the words, and write the results."""
        folder, settings, progress = self.folder, self.plan.settings, self.log.progress
        chain = saved.chain(modelled_frames(saved, corpus.speech, models.letters), self.device)
        described = run_folder.describe(corpus.speech)
        self._declare(described, saved)
        shutil.rmtree(folder / WORK, ignore_errors=True)
        self.log.begin(f"at sweep {chain.sweep} of {self.plan.sweeps}")
        write_supervision(folder, corpus.supervision)
        copy_given_files(folder, corpus.supervision)
        if chain.sweep < self.plan.sweeps:
            (folder / REPORT).unlink(missing_ok=True)  # it shows an earlier sweep
            sample(settings, chain, saved, self.plan.sweeps, lambda: self._save(saved), progress)
        del chain  # the word stage can use its memory
        joint = JointSamples(saved.samples, saved.unit_names)
        words = learn_words(settings, corpus, joint, models.letters, self.device, progress)
        for _ in progress([None], desc="results"):
            self._write_trace(saved)
            save_model(folder, words.model)
            lexicon = tables.listed(corpus, words)
            utterances = tables.write_drafts(folder, corpus, words)
            write_results(folder, corpus.speech, lexicon, joint, utterances, models.are_rough)
            if corpus.lessons:
                tables.write_given(folder, lexicon)
                tables.write_left_out(folder, corpus.lessons, folder)
        self._declare(described | tables.summary(words, models.letters), saved, finished=True)

    def _first_state(
        self, shared_units: Path | None
    ) -> tuple[Supervision, Lessons | None, LetterModels, Checkpoint, dict[str, Any]]:
        """Read the corpus, learn any letters and the first units, and warm up the chain.

        Nothing that it returns holds a map of the new cache, which is about to move.
        """
        plan = self.plan
        corpus = self._read(NEW_CACHE, plan.encoder, self._before_long_work)
        corpus, models = self._with_letters(corpus, NEW_CACHE, LetterModels())
        heard, where = (corpus.speech, models.letters), (self.device, self.log.progress)
        saved = Checkpoint.of(
            *start_chain(plan.settings, plan.grammar, *heard, *where, shared_units)
        )
        return corpus.supervision, corpus.lessons, models, saved, run_folder.describe(corpus.speech)

    def _before_long_work(self, corpus: Corpus) -> None:
        """Refuse lessons that cannot be used, and say how long the run will take."""
        settings, seconds = self.plan.settings, len(corpus.speech.frames.features) / FRAME_RATE
        require_lessons(settings, corpus.supervision)
        check_amount(seconds)
        work = workload(settings, corpus, self.plan.sweeps)
        self.forecast.announce(work, torch.get_num_threads())

    def _read(
        self,
        cache: str,
        encoder: Encoder | FittedEncoder | None,
        on_read: Callable[[Corpus], object] = lambda corpus: None,
    ) -> Corpus:
        return read_corpus(
            self.plan.settings,
            self.inputs,
            self.folder / cache,
            self.device,
            self.log.progress,
            encoder=encoder,
            work=self.folder / WORK,
            on_read=on_read,
        )

    def _with_letters(
        self, corpus: Corpus, cache: str, stored: LetterModels
    ) -> tuple[Corpus, LetterModels]:
        settings, device, progress = self.plan.settings, self.device, self.log.progress
        corpus = corpus.aligned(progress)
        models = stored
        if stored.letters is None:
            models = learn_letters(settings, corpus, self.folder / WORK, device, progress)
        speech = models.prepared(
            corpus.speech, settings.channel, self.folder / cache, device, progress
        )
        return replace(corpus, speech=speech), models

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
