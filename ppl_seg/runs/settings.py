"""What a user asks of a run on speech. `Discovery` adds the verbs to these settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from grammars.rules import Grammar
from ppl_seg.corpus.speech.imported_units import MAX_UNITS
from ppl_seg.corpus.speech.recordings import PathLike
from ppl_seg.errors import InputError
from ppl_seg.infer.kernel import Compose, Kernel
from ppl_seg.infer.presets import PRESETS, Preset
from ppl_seg.infer.schedule import Every
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.infer.speech_kernels import AcousticKernel, AlignmentKernel, ParseKernel
from ppl_seg.models.speech import SpeechModel
from ppl_seg.supervision.sources import Sources, check_tiers


@dataclass(frozen=True, kw_only=True)
class Settings(Sources):
    """The fields of `Discovery`, which documents them, and the kernel that they stand for."""

    preset: str | Preset = "default"
    ablate: Literal["am", "nc"] | None = None
    grammar: PathLike | Grammar | None = None
    sweeps: int | None = None
    seed: int = 0
    init_units: PathLike | None = None
    speakers: PathLike | None = None
    channel: int | None = None
    skip_unreadable: bool = False
    encoder: PathLike | None = None
    layers: Sequence[int] | None = None
    word_length: float | None = None
    fine_tune: bool = False
    hear_as: str | None = None
    word_stage: bool = True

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
        if preset_of(self).phone_loop.units > MAX_UNITS:
            raise InputError(f"there may be at most {MAX_UNITS} units")
        self._check_encoder()
        self._check_supervision()
        self._check_words()

    def _check_encoder(self) -> None:
        if (self.fine_tune or self.hear_as) and self.encoder is None:
            option = "--fine-tune" if self.fine_tune else "--hear-as"
            raise InputError(f"{option} needs an encoder: give --encoder whisper-base too")
        if self.layers is None:
            return
        if self.encoder is None:
            raise InputError("--layers are an encoder's: give --encoder too")
        layers = self.layers if isinstance(self.layers, Sequence) else ()
        if not layers or not all(isinstance(layer, int) for layer in layers):
            raise InputError(f"layers must be a list of whole numbers, not {self.layers!r}")

    def _check_supervision(self) -> None:
        is_taught = self.known is not None or self.transcripts is not None
        check_tiers(self)
        if (self.fine_tune or self.text) and not is_taught:
            option = "--fine-tune" if self.fine_tune else "--text"
            raise InputError(f"{option} needs some transcribed speech: give --transcripts too")
        if is_taught and not self.word_stage:
            raise InputError(
                "--no-word-stage is for runs with no transcripts or known words; "
                "a taught run has the joint model's own words in joint-words.tsv"
            )

    def _check_words(self) -> None:
        if self.word_length is None:
            return
        if not isinstance(self.word_length, int | float) or not 0.1 <= self.word_length <= 1.5:
            raise InputError(
                f"--word-length is in seconds, from 0.1 to 1.5, not {self.word_length}"
            )
        if preset_of(self).tokens is None:
            raise InputError("--word-length needs a token prior, which this preset does not have")

    def kernel(self, model: SpeechModel) -> Kernel[SpeechChain]:
        """One sweep of the joint model. Override it to sample with kernels of your own.

        An ablation is a shorter list of kernels. The alignment kernel comes just before the parse
        kernel, which reuses the likelihoods that it works out.

        Args:
            model: The model of the chain that the kernel will move.

        Returns:
            A kernel whose `step` is one sweep.
        """
        preset = preset_of(self)
        if self.ablate:
            return ParseKernel(model, threshold=preset.threshold)
        parse = ParseKernel(model, preset.relabel, preset.threshold)
        costly = AcousticKernel(model), AlignmentKernel(model)
        if preset.align_every == 1:
            return Compose(*costly, parse)
        return Compose(*(Every(preset.align_every, kernel) for kernel in costly), parse)


def preset_of(settings: Settings) -> Preset:
    """The values that the settings' preset stands for."""
    return settings.preset if isinstance(settings.preset, Preset) else PRESETS[settings.preset]
