"""What a user asks of a run on speech. `Discovery` adds the verbs to these settings."""

from dataclasses import dataclass
from typing import Literal

from grammars.rules import Grammar
from ppl_seg.corpus.speech.imported_units import MAX_UNITS
from ppl_seg.corpus.speech.recordings import PathLike
from ppl_seg.errors import InputError
from ppl_seg.infer.kernel import Compose, Kernel
from ppl_seg.infer.presets import PRESETS, Preset
from ppl_seg.infer.speech import SpeechChain
from ppl_seg.infer.speech_kernels import AcousticKernel, AlignmentKernel, ParseKernel
from ppl_seg.models.speech import SpeechModel


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The fields of `Discovery`, which documents them, and the kernel that they stand for."""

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
        if preset_of(self).phone_loop.units > MAX_UNITS:
            raise InputError(f"there may be at most {MAX_UNITS} units")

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
        return Compose(AcousticKernel(model), AlignmentKernel(model), parse)


def preset_of(settings: Settings) -> Preset:
    """The values that the settings' preset stands for."""
    return settings.preset if isinstance(settings.preset, Preset) else PRESETS[settings.preset]
