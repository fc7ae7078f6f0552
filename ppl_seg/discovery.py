"""What to learn from speech, and how: the settings of a run, and the chain that they start."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
import torch

from acoustic.device import resolve_device
from acoustic.frontend.analyser import FrontEnd
from acoustic.phone_loop.learning import Units, import_units, learn_units
from grammars.adaptor.sampler import Underivable
from grammars.channel.edits import IDENTITY
from grammars.channel.sampler import NoisySampler
from grammars.interrupts import plainly_interrupted
from grammars.rules import Grammar, GrammarError
from ppl_seg.corpus.annotations.speakers import read_speakers
from ppl_seg.corpus.speech.imported_units import MAX_UNITS, read_units
from ppl_seg.corpus.speech.reading import Speech, read_speech
from ppl_seg.corpus.speech.recordings import Inputs, PathLike, find_recordings
from ppl_seg.corpus.text.grammar_files import read_grammar
from ppl_seg.errors import InputError
from ppl_seg.infer.kernel import Compose, Kernel
from ppl_seg.infer.presets import PRESETS, Preset
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.infer.speech_kernels import AcousticKernel, AlignmentKernel, ParseKernel
from ppl_seg.infer.warm_up import warm_up, with_cue, with_repeats
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.speech import SpeechModel
from ppl_seg.models.units import similarity, speech_grammar
from ppl_seg.progress import Progress, silent

if TYPE_CHECKING:
    from ppl_seg.run import Run


@dataclass(frozen=True, kw_only=True)
class Discovery:
    """Learns units, sub-words and words from speech: `Discovery().fit(recordings, folder)`.

    Attributes:
        preset: `default`, the paper's `full50` or `fulldp`, or a `Preset` of your own.
        ablate: `am` keeps the first units as they are; `nc` also takes out the channel.
        grammar: A library name, a file or a `Grammar`, in place of the preset's.
        sweeps: In place of the preset's.
        init_units: Intervals to start from, in place of the phone loop's.
        speakers: A list of each recording's speaker; features are normalised for each.
        channel: The one audio channel to read, counted from 1.
        encoding: That of any text file that is not Unicode.
        skip_unreadable: Go on without the recordings that cannot be read.
    """

    preset: str | Preset = "default"
    ablate: Literal["am", "nc"] | None = None
    grammar: PathLike | Grammar | None = None
    sweeps: int | None = None
    seed: int = 0
    init_units: PathLike | None = None
    speakers: PathLike | None = None
    channel: int | None = None
    encoding: str | None = None
    skip_unreadable: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.preset, Preset) and self.preset not in PRESETS:
            raise InputError(f"unknown preset {self.preset!r}: use {', '.join(PRESETS)}")
        if self.ablate not in (None, "am", "nc"):
            raise InputError(f"unknown ablation {self.ablate!r}: use am or nc")
        for name, least in ("sweeps", 1), ("seed", 0), ("channel", 1):
            value = getattr(self, name)
            if value is not None and (not isinstance(value, int) or value < least):
                raise InputError(
                    f"{name} must be a whole number of at least {least}, not {value!r}"
                )
        if self._preset.phone_loop.units > MAX_UNITS:
            raise InputError(f"there may be at most {MAX_UNITS} units")

    def fit(
        self,
        inputs: Inputs,
        folder: PathLike,
        *,
        resume: bool = False,
        overwrite: bool = False,
        device: str = "auto",
        threads: int | None = None,
        progress: Progress = silent,
    ) -> "Run":
        """Learn from audio or .npy files, or folders of them, and write the run to `folder`.

        With `resume`, a run that is there is finished, or extended to `sweeps`.
        """
        from ppl_seg.runs.loop import run_discovery  # it builds on these settings

        with using(device, threads) as where:
            return run_discovery(self, inputs, Path(folder), resume, overwrite, where, progress)

    def start(
        self, inputs: Inputs, device: str = "auto", progress: Progress = silent
    ) -> SpeechChain:
        """The chain before its first sweep, to run under kernels of your choice."""
        with using(device, None) as where:
            grammar = self._grammar()
            speech = self._read(inputs, None, where, progress)
            return self._chain(grammar, self._units(speech, where, progress), progress)

    def kernel(self, model: SpeechModel) -> Kernel[SpeechChain]:
        """One sweep. An ablation is a shorter list of kernels.

        Kernel 2 comes just before kernel 1, which reuses the likelihoods that it works out.
        """
        preset = self._preset
        if self.ablate:
            return ParseKernel(model, threshold=preset.threshold)
        parse = ParseKernel(model, preset.relabel, preset.threshold)
        return Compose(AcousticKernel(model), AlignmentKernel(model), parse)

    @property
    def _preset(self) -> Preset:
        return self.preset if isinstance(self.preset, Preset) else PRESETS[self.preset]

    def _grammar(self) -> Grammar:
        """The grammar, checked before the long work starts."""
        given = self.grammar or self._preset.grammar
        grammar = given if isinstance(given, Grammar) else read_grammar(given, self.encoding)
        with grammar_errors(grammar.source):
            NoisySampler(speech_grammar(grammar, MAX_UNITS), None, np.ones((1, MAX_UNITS)))
        return grammar

    def _read(
        self, inputs: Inputs, cache: Path | None, device: torch.device, progress: Progress
    ) -> Speech:
        return read_speech(
            inputs,
            FrontEnd(channel=self.channel),
            speakers=speakers_of(inputs, self.speakers, self.encoding),
            cache=cache,
            device=device,
            skip_unreadable=self.skip_unreadable,
            progress=progress,
        )

    def _units(self, speech: Speech, device: torch.device, progress: Progress) -> Units:
        rng, loop = np.random.default_rng([self.seed, 0, 1]), self._preset.phone_loop
        if self.init_units is not None:
            segments = read_units(Path(self.init_units), speech, self.encoding)
            return import_units(speech.frames, segments, loop, rng, device)
        units = learn_units(speech.frames, loop, rng, progress, device)
        if units.hmms.units == 1:
            raise InputError(f"{speech.recordings[0].path}: too little speech to find any unit")
        return units

    def _chain(self, grammar: Grammar, units: Units, progress: Progress = silent) -> SpeechChain:
        preset, hmms = self._preset, units.hmms
        edits = IDENTITY if self.ablate == "nc" else preset.edits
        with grammar_errors(grammar.source):
            model = SpeechModel(
                AdaptorModel(speech_grammar(grammar, hmms.units), preset.hyperprior),
                edits.pseudo_counts(similarity(hmms)),
                hmms.dimensions,
                hmms.components,
                preset.phone_loop.prior,
                hmms.factors,
                with_cue(preset.tokens, units),
            )
            frames = with_repeats(preset.tokens, units, progress)
            chain = SpeechChain(model, frames, hmms, units.segments, self.seed)
        warm_up(chain, self.kernel(model), preset.warm_up, progress)
        return chain


def speakers_of(
    inputs: Inputs, path: PathLike | None, encoding: str | None
) -> dict[str, str] | None:
    """Each recording's speaker, if there is a list."""
    if path is None:
        return None
    names = [source.name for source in find_recordings(inputs)]
    return read_speakers(Path(path), names, encoding=encoding)


@contextmanager
def using(device: str, threads: int | None) -> Iterator[torch.device]:
    """Work on this device, with this many threads."""
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    try:
        where = resolve_device(device)
    except ValueError as error:
        raise InputError(str(error)) from None
    before = torch.get_num_threads()
    torch.set_num_threads(threads or before)
    try:
        with plainly_interrupted():
            yield where
    finally:
        torch.set_num_threads(before)


@contextmanager
def grammar_errors(source: str) -> Iterator[None]:
    """Report a grammar that cannot be used, or cannot derive the speech, as bad input."""
    try:
        yield
    except GrammarError as error:
        raise InputError(str(error)) from None
    except Underivable as error:
        cause = f"the grammar cannot derive the units of utterance {error.utterance + 1}"
        raise InputError(f"{source}: {cause}") from None
