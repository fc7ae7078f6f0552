"""`apply`: the stages of a run on new speech, with every model held fixed."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import torch

from acoustic.frontend.normalisation import Normalisation
from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.speech.encoded import FittedEncoder
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.recordings import Inputs
from ppl_seg.infer.presets import Preset
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.progress import Progress
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs import tables
from ppl_seg.runs.corpus import Corpus
from ppl_seg.runs.folder import CACHE, CHECKPOINT, ENCODER
from ppl_seg.runs.front_end import read_corpus
from ppl_seg.runs.frozen import FrozenModel
from ppl_seg.runs.joint import grammar_errors, modelled_frames
from ppl_seg.runs.letters import LetterModels
from ppl_seg.runs.plan import learnt_settings
from ppl_seg.runs.results import write_results
from ppl_seg.runs.settings import Settings, preset_of
from ppl_seg.runs.staging import staged
from ppl_seg.runs.state.checkpoint import Checkpoint
from ppl_seg.runs.words import decode_words, load_model
from ppl_seg.supervision.record import Supervision
from ppl_seg.supervision.stored import copy_given_files, write_supervision

Meanwhile = Callable[[Path, Mapping[str, Any], Sequence[Place]], object]
"""Work that needs only the new run's folder, its run.json, and the places of its utterances."""


def apply_run(
    run: Path,
    inputs: Inputs,
    folder: Path,
    reading: Mapping[str, Any],
    overwrite: bool,
    device: torch.device,
    progress: Progress,
    supervise: Callable[[Speech], Supervision] | None = None,
    meanwhile: Meanwhile | None = None,
) -> None:
    """`Run.apply`.

    Args:
        reading: The fields of `Settings` that say how to read the new files.
        supervise: Gives the annotations of the speech, if they have been read already.
        meanwhile: Run on a thread while the speech is labelled, if there is one to spare.
    """
    trained, settings = run_folder.read_model_manifest(run), Settings(**reading)
    inputs = inputs if isinstance(inputs, str | os.PathLike) else list(inputs)
    with staged(folder, run, "applied", overwrite, progress) as (staging, log):
        shown = {name: reading[name] for name in ("channel", "skip_unreadable")}
        corpus = _read(run, trained, inputs, staging, settings, device, log.progress)
        if supervise:
            corpus = replace(corpus, supervision=supervise(corpus.speech))
        manifest = {"applied": str(run.resolve()), "settings": shown}
        manifest |= run_folder.describe(corpus.speech)
        with _beside(meanwhile, staging, manifest, corpus):
            manifest |= _label(run, trained, corpus, staging, settings, device, log.progress)
        del corpus  # it maps the cache, which is about to move
        run_folder.write_manifest(staging, manifest | {"finished": True})


@contextmanager
def _beside(
    work: Meanwhile | None, folder: Path, manifest: Mapping[str, Any], corpus: Corpus
) -> Iterator[None]:
    """Run `work` on a thread. It is only done early, so if it fails, it is done again later."""
    if work is None or torch.get_num_threads() < 2:
        yield
        return
    with ThreadPoolExecutor(1) as pool:
        pool.submit(work, folder, dict(manifest), [own.place for own in corpus.sentences])
        yield


def _read(
    run: Path,
    trained: Mapping[str, Any],
    inputs: Inputs,
    folder: Path,
    settings: Settings,
    device: torch.device,
    progress: Progress,
) -> Corpus:
    """Hear the new recordings as the run heard its own."""
    return read_corpus(
        settings,
        inputs,
        folder / CACHE,
        device,
        progress,
        encoder=FittedEncoder.load(run / ENCODER) if trained.get("encoder") else None,
        normalisation=Normalisation.from_json(trained["normalisation"]),
    )


def _label(
    run: Path,
    trained: Mapping[str, Any],
    corpus: Corpus,
    folder: Path,
    settings: Settings,
    device: torch.device,
    progress: Progress,
) -> dict[str, Any]:
    """Write the labels into `folder`, and return what run.json says of them."""
    saved, models = Checkpoint.load(run / CHECKPOINT), LetterModels.load(run)
    preset: Preset = preset_of(learnt_settings(run, trained))
    speech = models.prepared(corpus.speech, settings.channel, folder / CACHE, device, progress)
    corpus, frames = replace(corpus, speech=speech), modelled_frames(saved, speech, models.letters)
    with grammar_errors(str(run)):
        joint = FrozenModel(saved, device).label(
            frames, not trained["settings"]["ablate"], progress
        )
    learnt = load_model(run), read_lexicon(run)
    words = decode_words(*learnt, preset, corpus, joint, models.letters, device, progress)
    write_supervision(folder, corpus.supervision)
    copy_given_files(folder, corpus.supervision)
    utterances = tables.write_drafts(folder, corpus, words)
    write_results(folder, speech, words.lexicon, joint, utterances, models.are_rough)
    expected = {"expected_errors": trained.get("expected_errors")}
    return tables.summary(words, models.letters) | expected
