"""The CPU seconds of each stage of `discover`, on the machine of docs/performance.md.

The constants were fitted to the stages' times in run.log. `forecast` adapts them to the machine at
hand. This module needs no torch, so that `check` can use it.
"""

from dataclasses import dataclass

_HOUR = 3600
_START, _COMPILING = 7.0, 34.0  # seconds: imports and loading; the first run's extra
_READING = 14.0  # seconds for an hour of speech, as are the other bare numbers below
_USUAL_TAUGHT = 300.0  # seconds of transcripts, beyond which the letter networks widen
_LETTER_STEP, _TUNING_STEP = 0.017, 0.8  # seconds for one update


@dataclass(frozen=True)
class Workload:
    """What a run's time depends on. The defaults are those of `discover` with no options.

    Attributes:
        seconds: Of speech.
        encoder: Its cost as a multiple of whisper-base's, or 0 if there is none.
        sweeps, warm_up, loop_sweeps: Those of the joint model, before it, and of the phone loop.
        aligning: The share of the sweeps that run the alignment and HMM kernels.
        taught: Seconds of transcribed speech, if there are enough for a recogniser.
        letter_steps, tuning_steps: The updates of all letter networks, and of fine-tuning.
        spelt: Seconds of sound that Whisper's decoder transcribes, for `--hear-as`.
        translated: Whether there are translations.
    """

    seconds: float
    encoder: float = 0.0
    sweeps: int = 12
    warm_up: int = 8
    loop_sweeps: int = 15
    aligning: float = 0.25
    word_stage: bool = True
    taught: float = 0.0
    letter_steps: float = 0.0
    tuning_steps: float = 0.0
    spelt: float = 0.0
    translated: bool = False
    is_compiled: bool = True

    def stages(self) -> dict[str, float]:
        """Estimate each stage's CPU seconds, in order, by the name of its progress bar.

        `start` is all that comes before the length of the speech is known.
        """
        hours, compiling = self.seconds / _HOUR, 0 if self.is_compiled else _COMPILING
        sweep = hours * (0.45 + 1.3 * self.aligning) * (0.6 if self.letter_steps else 1)
        phone_loop = 0.5 + self.loop_sweeps * (0.7 * min(hours, 0.25) + 0.25 * hours)
        stages = {
            "start": _START + _READING * hours,
            **self._hearing(hours),
            "units": (6 * hours if self.letter_steps else phone_loop) + 0.2 * compiling,
            "warm-up": 0.5 + 4 * hours + self.warm_up * sweep + 0.7 * compiling,
            "sweeps": self.sweeps * (0.02 + sweep),
            **self._words(hours),
            "results": 1 + 14 * hours + 0.1 * compiling,
        }
        return {name: seconds for name, seconds in stages.items() if seconds}

    def _hearing(self, hours: float) -> dict[str, float]:
        """The encoder's stages, and those that learn letters."""
        sampled = min(hours, 1 / 6)
        width = max(self.taught / _USUAL_TAUGHT, 1) ** (1 / 3)
        step = _LETTER_STEP * width**1.4 * (1 if self.encoder else 0.65)
        return {
            "encoder sample": self.encoder and 3 + sampled * (20 + 95 * self.encoder),
            "encoder": (hours - sampled) * 100 * self.encoder,
            "aligning": 0.008 * self.taught,
            "rough letters": 0.1 * self.spelt * self.encoder,
            "fine-tuning": _TUNING_STEP * self.tuning_steps * self.encoder,
            "letters": self.letter_steps * step,
            "tuned encoder": self.tuning_steps and 170 * hours * self.encoder,
        }

    def _words(self, hours: float) -> dict[str, float]:
        """The recogniser's stages, or the word stage."""
        translations = 1.25 if self.translated else 1
        if not self.taught:
            words = 2 + hours * (75 if self.encoder else 45) + 12 * min(hours, 0.25)
            return {"words": words * translations * self.word_stage}
        held_out = min(self.taught, 720) / _HOUR
        return {
            "weighing": 1 + 80 * held_out + (0 if self.is_compiled else 0.3 * _COMPILING),
            "recognising": 60 * max(hours - self.taught / _HOUR, 0) * translations,
            "measuring": 25 * held_out,
            "entries": 2 + 20 * hours,
        }


def cpu_seconds(seconds: float) -> float:
    """Estimate a whole default run on that many seconds of speech."""
    return sum(Workload(seconds).stages().values())
