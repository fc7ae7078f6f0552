"""A new run that has learnt from corrections. The run that it starts from is only read."""

import logging
import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ppl_seg.corpus.annotations.interval import Interval, Place, format_time
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.corpus.tables import write_table
from ppl_seg.errors import InputError
from ppl_seg.infer.consensus import Analysis, consensus
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.files import read_lexicon, read_tier
from ppl_seg.progress import Progress
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs.corrections import corrections_for
from ppl_seg.runs.folder import (
    CACHE,
    CHECKPOINT,
    CORRECTIONS,
    ENCODER,
    GIVEN,
    LEFT_OUT,
    REVIEW,
    TAUGHT_MODEL,
    TRACE,
    WORD_MODEL,
)
from ppl_seg.runs.log import RunLog, logged
from ppl_seg.runs.own_speech import speech_of
from ppl_seg.runs.results import write_results
from ppl_seg.runs.state.checkpoint import Checkpoint
from ppl_seg.runs.taught import embedding, with_lexicon, write_given
from ppl_seg.supervision.corrections.file import write_corrections
from ppl_seg.words.correcting.review import worth_checking
from ppl_seg.words.correcting.revision import measured, revise
from ppl_seg.words.editing import on_frames, places_of
from ppl_seg.words.model import WordModel
from ppl_seg.words.taught.model import TaughtModel

logger = logging.getLogger(__name__)


def revise_run(
    run: Path,
    corrections: Path,
    folder: Path,
    encoding: str | None,
    overwrite: bool,
    progress: Progress,
) -> None:
    """`Run.revise`. Nothing in `folder` changes until the new words are known."""
    if folder.resolve() == run.resolve():
        raise InputError(f"{folder}: is the run itself, which stays as it is; give another folder")
    with run_folder.claim(folder), logged(folder, progress, f"revise {run}") as log:
        if not (overwrite or run_folder.holds_unfinished(folder, "revised")):
            run_folder.refuse_occupied(folder, "give --overwrite or another folder")
        _revise(run, corrections, folder, encoding, log)


def _revise(run: Path, corrections: Path, folder: Path, encoding: str | None, log: RunLog) -> None:
    manifest, stored = run_folder.read_manifest(run), read_lexicon(run)
    intervals = [token.interval for token in stored.tokens]
    durations = {file["name"]: file["seconds"] for file in manifest["inputs"]}
    resolved, erased = corrections_for(run, corrections, intervals, durations, encoding)

    for _ in log.progress([None], desc="revising"):
        speech, given = speech_of(run, manifest), {Place.of(i) for i in read_tier(run / GIVEN)}
        before = _lexicon(speech, stored, erased)
        taught = TaughtModel.load(run / TAUGHT_MODEL) if (run / TAUGHT_MODEL).exists() else None
        model = WordModel.load(run / WORD_MODEL) if (run / WORD_MODEL).exists() else None
        embed = (
            taught.embedding(Sounds.of(speech))
            if taught
            else embedding(speech, list(before.tokens), model)
        )
        lexicon = revise(speech, before, resolved, embed, _names(stored, manifest))
        lexicon = measured(lexicon, embed)
        analysis = _analysis(run, speech)

    for _ in log.progress([None], desc="results"):
        manifest["revised"] = str(run.resolve())
        run_folder.require_replaceable(folder)
        run_folder.write_manifest(folder, manifest | {"finished": False})
        run_folder.remove_results(folder)
        log.begin(f"corrections: {corrections}")
        _say_changes(before, lexicon)
        _copy_unchanged(run, folder)
        if taught:
            taught.with_lexicon(lexicon, embed).save(folder / TAUGHT_MODEL)
        if model:
            with_lexicon(model, speech, lexicon).save(folder / WORD_MODEL)
        write_corrections(folder / CORRECTIONS, resolved.corrections)
        write_results(folder, speech, lexicon, analysis)
        _write_tables(folder, speech, lexicon, given)
    run_folder.write_manifest(folder, manifest | {"finished": True})


def _lexicon(speech: Speech, stored: Lexicon, erased: Mapping[str, set[str]]) -> Lexicon:
    """A run's lexicon on the frames, less the texts that were erased."""
    spellings, glosses = (
        {entry: text for entry, text in texts.items() if entry not in erased[field]}
        for field, texts in (("spelling", stored.spellings), ("gloss", stored.glosses))
    )
    tokens = on_frames(speech, stored.tokens)
    return replace(stored, tokens=tokens, spellings=spellings, glosses=glosses)


def _names(lexicon: Lexicon, manifest: Mapping[str, Any]) -> set[str]:
    """Those in use. The output of `apply` shares its names with the run that was applied."""
    learnt = Path(manifest.get("applied", ""))
    is_there = "applied" in manifest and (learnt / "lexicon.tsv").exists()
    return {*lexicon.labels, *(read_lexicon(learnt).labels if is_there else ())}


def _analysis(run: Path, speech: Speech) -> Analysis | None:
    """The joint model's units and sub-words. The output of `apply` does not keep them."""
    if not (run / CHECKPOINT).exists():
        return None
    saved = Checkpoint.load(run / CHECKPOINT)
    if not np.array_equal(saved.starts, speech.frames.starts):
        raise InputError(f"{run / CHECKPOINT}: is not of this run's recordings")
    return consensus(saved.samples)[0]


def _copy_unchanged(run: Path, folder: Path) -> None:
    """The features are shared where the disk allows, as no run ever writes into them."""
    for name in CHECKPOINT, ENCODER, TRACE, LEFT_OUT:
        if (run / name).exists():
            shutil.copyfile(run / name, folder / name)
    for path in run_folder.cached_files(run):
        (folder / CACHE).mkdir(exist_ok=True)
        copy = folder / CACHE / path.name
        if os.name != "nt":  # Windows would not replace one run while the other's file is mapped
            with suppress(OSError):
                copy.hardlink_to(path)
        if not copy.exists():
            shutil.copyfile(path, copy)


def _write_tables(folder: Path, speech: Speech, lexicon: Lexicon, given: set[Place]) -> None:
    """What to check next, in its order, and the given tokens that are still as they were."""
    tokens, places = lexicon.tokens, places_of(speech, lexicon.tokens)
    rows = [
        (places[i][0], *map(format_time, places[i][1:]), tokens[i].entry)
        for i in worth_checking(lexicon)
    ]
    write_table(folder / REVIEW, Interval._fields, rows)
    if given:
        pairs = zip(tokens, places, strict=True)
        kept = (
            t for t, (name, a, b) in pairs if t.fixed and (name, round(a, 6), round(b, 6)) in given
        )
        write_given(folder, speech, lexicon, kept)


def _say_changes(before: Lexicon, after: Lexicon) -> None:
    old, new = ({token[:3] for token in lexicon.tokens} for lexicon in (before, after))
    logger.info("%d of %d tokens have a new entry or new edges", len(new - old), len(after.tokens))
