"""Labelling new speech with a model that no longer learns."""

import os
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch

from acoustic.frames import Frames
from acoustic.frontend.normalisation import Normalisation
from acoustic.parallel import map_pieces
from acoustic.phone_loop.decoding import decode, estimate_bigram
from grammars.adaptor.forest import TreeReader
from grammars.channel.edits import Channel, count_edits
from grammars.channel.numbering import EditNumbering
from grammars.compiled import Rng
from ppl_seg.corpus.speech.encoded import FittedEncoder
from ppl_seg.corpus.speech.reading import cached_speech
from ppl_seg.corpus.speech.recordings import Inputs
from ppl_seg.errors import InputError
from ppl_seg.infer.consensus import Analysis, consensus
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.infer.speech_kernels import realign
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.progress import Progress, silent
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs.folder import CACHE, CHECKPOINT, ENCODER, NEW_CACHE
from ppl_seg.runs.log import RunLog, logged
from ppl_seg.runs.results import write_results
from ppl_seg.runs.settings import Settings
from ppl_seg.runs.stages import grammar_errors, read_corpus
from ppl_seg.runs.state.checkpoint import Checkpoint
from ppl_seg.runs.word_stage import applied_words

_DRAWS = 3  # the fewest that can outvote one
_THRESHOLD = 0.02  # each draw starts afresh, so its search must be wider than a sweep's


class FrozenModel:
    """A checkpoint's lexicon, channel and HMMs, held fixed. Utterances are then independent."""

    def __init__(self, saved: Checkpoint, device: torch.device | str = "cpu") -> None:
        self.saved, self.hmms = saved, saved.hmms.to(device)
        units = self.hmms.units
        _, top = TreeReader(saved.model.lexicon.grammar).constituents(saved.forest, ())
        edits = EditNumbering(units).encode(saved.width, saved.segments.unit)
        self.channel: Channel = count_edits(saved.model.channel, top.symbols, edits)
        no_frames = np.zeros((0, 0), np.float32)
        self.bigram = estimate_bigram(
            saved.segments, Frames(no_frames, saved.starts, np.zeros(0, bool)), units
        )

    def label(
        self, frames: Frames, joint: bool, progress: Progress = silent
    ) -> tuple[Analysis, np.ndarray]:
        """The consensus of a few draws, with each word's confidence.

        Units come from the phone loop. If `joint`, the lexicon then moves them, as in training.
        """
        frames, rng = self.saved.heard(frames), np.random.default_rng([self.saved.seed, 0, 2])
        steps = zip(
            progress(range(_DRAWS), desc="words"), self._draws(frames, joint, rng), strict=True
        )
        return consensus([analysis for _, analysis in steps])

    def _draws(self, frames: Frames, joint: bool, rng: Rng) -> Iterator[Analysis]:
        """Only the first moves the units' edges: that costs two draws, and again it moves few."""
        start = partial(SpeechChain, self.saved.model, frames, self.hmms)
        first = start(decode(self.hmms, frames, self.bigram))
        self._draw(first, first.scores() if joint else None, rng)
        if joint:
            realign(first, self.channel.weights / self.channel.totals, rng)
        yield first.analysis()
        scores, rngs = first.scores() if joint else None, rng.spawn(_DRAWS - 1)
        others = [start(first.segments, forest=first.forest, width=first.width) for _ in rngs]
        for chain in map_pieces(lambda i: self._draw(others[i], scores, rngs[i]), range(len(rngs))):
            yield chain.analysis()

    def _draw(self, chain: SpeechChain, scores: np.ndarray | None, rng: Rng) -> SpeechChain:
        given = self.saved.forest, self.channel, scores, _THRESHOLD
        chain.adopt(chain.sampler.draw(chain.bottom(), chain.timing(), rng, *given))
        return chain


def apply_run(
    run: Path,
    inputs: Inputs,
    folder: Path,
    reading: Mapping[str, Any],
    overwrite: bool,
    device: torch.device,
    progress: Progress,
) -> None:
    """`Run.apply`. `reading` has the fields of `Settings` that say how to read the recordings."""
    trained = run_folder.read_model_manifest(run)
    if folder.resolve() == run.resolve():
        raise InputError(f"{folder}: is the run itself; give another folder")
    if reading["channel"] is not None and reading["channel"] < 1:
        raise InputError(f"channel must be at least 1, not {reading['channel']}")
    inputs = inputs if isinstance(inputs, str | os.PathLike) else list(inputs)
    with run_folder.claim(folder), logged(folder, progress, f"apply {run} on {device}") as log:
        if not (overwrite or run_folder.holds_unfinished(folder, "applied")):
            run_folder.refuse_occupied(folder, "give --overwrite or another folder")
        words, analysis, described = _label(run, trained, inputs, folder, reading, device, log)
        settings = {name: reading[name] for name in ("channel", "skip_unreadable")}
        manifest = {"applied": str(run.resolve()), "settings": settings, **described}
        run_folder.require_replaceable(folder)
        run_folder.write_manifest(folder, manifest | {"finished": False})
        run_folder.remove_results(folder)
        run_folder.adopt_cache(folder)
        log.begin(f"{len(words.spans)} tokens")
        write_results(folder, cached_speech(folder / CACHE, described), words, analysis)
        run_folder.write_manifest(folder, manifest | {"finished": True})


def _label(
    run: Path,
    trained: Mapping[str, Any],
    inputs: Inputs,
    folder: Path,
    reading: Mapping[str, Any],
    device: torch.device,
    log: RunLog,
) -> tuple[Lexicon, Analysis, dict[str, Any]]:
    """Nothing that it returns holds a map of the new cache, which is about to move."""
    model = FrozenModel(Checkpoint.load(run / CHECKPOINT), device)
    speech = read_corpus(
        Settings(**reading),
        inputs,
        folder / NEW_CACHE,
        device,
        log.progress,
        encoder=FittedEncoder.load(run / ENCODER) if trained.get("encoder") else None,
        normalisation=Normalisation.from_json(trained["normalisation"]),
    )
    with grammar_errors(str(run)):
        joint = trained["settings"]["ablate"] is None
        analysis, confidence = model.label(speech.frames, joint, log.progress)
    return applied_words(run, speech, analysis, confidence), analysis, run_folder.describe(speech)
