"""Labelling new speech with a model that no longer learns."""

import os
from pathlib import Path

import numpy as np
import torch

from acoustic.frames import Frames
from acoustic.frontend.analyser import FrontEnd
from acoustic.frontend.normalisation import Normalisation
from acoustic.phone_loop.decoding import decode, estimate_bigram
from grammars.adaptor.forest import TreeReader
from grammars.channel.edits import Channel, count_edits, edit_numbers
from ppl_seg.corpus.speech.reading import read_speech
from ppl_seg.corpus.speech.recordings import Inputs, PathLike
from ppl_seg.errors import InputError
from ppl_seg.infer.consensus import Analysis, consensus
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.infer.speech_kernels import realign
from ppl_seg.progress import Progress, silent
from ppl_seg.runs import folder as run_folder
from ppl_seg.runs.checkpoint import Checkpoint
from ppl_seg.runs.hardware import using
from ppl_seg.runs.results import read_entries, write_results
from ppl_seg.runs.stages import grammar_errors, speakers_of

_DRAWS = 5
_THRESHOLD = 0.02  # each draw starts afresh, so its search must be wider than a sweep's


class FrozenModel:
    """A checkpoint's lexicon, channel and HMMs, held fixed. Utterances are then independent."""

    def __init__(self, saved: Checkpoint, device: torch.device | str = "cpu") -> None:
        self.saved, self.hmms = saved, saved.hmms.to(device)
        units = self.hmms.units
        _, top = TreeReader(saved.model.lexicon.grammar).constituents(saved.forest, ())
        edits = edit_numbers(saved.width, saved.segments.unit, units)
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
        chain = SpeechChain(
            self.saved.model, frames, self.hmms, decode(self.hmms, frames, self.bigram)
        )
        probabilities, samples = self.channel.weights / self.channel.totals, []
        for _ in progress(range(_DRAWS), desc="words"):
            scores = chain.scores() if joint else None
            given = self.saved.forest, self.channel, scores, _THRESHOLD
            chain.adopt(chain.sampler.draw(chain.bottom(), chain.timing(), rng, *given))
            if joint:
                realign(chain, probabilities, rng)
            samples.append(chain.analysis())
        return consensus(samples)


def apply_run(
    run: Path,
    inputs: Inputs,
    folder: Path,
    speakers: PathLike | None,
    channel: int | None,
    encoding: str | None,
    skip_unreadable: bool,
    overwrite: bool,
    device: str,
    threads: int | None,
    progress: Progress,
) -> None:
    """`Run.apply`."""
    trained = run_folder.read_model_manifest(run)
    if folder.resolve() == run.resolve():
        raise InputError(f"{folder}: is the run itself; give another folder")
    if channel is not None and channel < 1:
        raise InputError(f"channel must be at least 1, not {channel}")
    inputs = inputs if isinstance(inputs, str | os.PathLike) else list(inputs)
    with using(device, threads) as where, run_folder.claim(folder):
        if not (overwrite or _holds_unfinished_labels(folder)):
            run_folder.refuse_occupied(folder, "give --overwrite or another folder")
        model = FrozenModel(Checkpoint.load(run / run_folder.CHECKPOINT), where)
        known = read_entries(run)
        speech = read_speech(
            inputs,
            FrontEnd(channel=channel),
            speakers=speakers_of(inputs, speakers, encoding),
            device=where,
            skip_unreadable=skip_unreadable,
            progress=progress,
            normalisation=Normalisation.from_json(trained["normalisation"]),
        )
        with grammar_errors(str(run)):
            labels = model.label(speech.frames, trained["settings"]["ablate"] is None, progress)
        settings = {"channel": channel, "skip_unreadable": skip_unreadable}
        manifest = {
            "applied": str(run.resolve()),
            "settings": settings,
            **run_folder.describe(speech),
        }
        run_folder.write_manifest(folder, manifest | {"finished": False})
        run_folder.remove_results(folder)
        write_results(folder, speech, *labels, known)
        run_folder.write_manifest(folder, manifest | {"finished": True})


def _holds_unfinished_labels(folder: Path) -> bool:
    try:
        manifest = run_folder.read_manifest(folder)
    except InputError:
        return False
    return "applied" in manifest and not manifest["finished"]
