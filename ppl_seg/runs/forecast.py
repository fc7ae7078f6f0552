"""Telling the user how long a run will take, and correcting that as its stages go by."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized

import numpy as np
from threadpoolctl import threadpool_limits

from acoustic.encoders.hub import multiplications
from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.matching import shared_seconds
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.infer.recogniser_settings import FineTuning, Recognition, Training
from ppl_seg.progress import Item, Progress
from ppl_seg.runs.compiling import is_compiled
from ppl_seg.runs.corpus import Corpus
from ppl_seg.runs.estimate import Workload
from ppl_seg.runs.results import intervals_of
from ppl_seg.runs.settings import Settings, preset_of

_BASE = 19.7e6  # multiplications in a step of whisper-base
_FLOATS = 1.65  # the cost of an encoder that does not run in integers
_WORDS_SHARE = 0.9  # of an utterance, that is not its margins
_PRODUCT, _LOOP = 0.0031, 0.0026  # seconds of `slowness`'s two tasks, where the costs were fitted
_THREADED = 0.6  # the share of a run's CPU time that threads divide
_TRUST = 15.0  # seconds of the run that count as much as the first guess of the machine's pace
_NOTABLE_SHARE, _NOTABLE_SECONDS = 0.3, 30.0  # by which the time left must move to be told again
_REPEATED = "rough letters", "letters", "recognising"  # stages that show several bars

logger = logging.getLogger(__name__)


def workload(settings: Settings, corpus: Corpus, sweeps: int) -> Workload:
    """Count the work that these settings ask for on this corpus."""
    preset, seconds = preset_of(settings), len(corpus.speech.frames.features) / FRAME_RATE
    recognition, hearing = preset.recognition, preset.recognition.hearing
    given = corpus.supervision.intervals("word", "transcript")
    taught = _WORDS_SHARE * _spoken_seconds(corpus.speech, given) if given else 0.0
    taught = taught if taught >= recognition.enough[settings.encoder is None] else 0.0
    letter_steps, spelt = _letter_steps(recognition, taught) if taught else 0.0, 0.0
    if settings.hear_as and not taught:
        spelt = min(seconds, hearing.window * hearing.windows)
        letter_steps = hearing.rounds * _steps(hearing.training, spelt * (1 - hearing.dropped))
        if settings.hear_as == "auto":
            spelt += len(hearing.languages) * min(seconds, hearing.window * hearing.tried)
    is_tuned = settings.fine_tune and taught
    return Workload(
        seconds,
        encoder=_encoder_cost(settings),
        sweeps=sweeps,
        warm_up=preset.warm_up if preset.tokens else 0,
        loop_sweeps=0 if settings.init_units else preset.phone_loop.sweeps,
        aligning=0 if settings.ablate else 1 / preset.align_every,
        word_stage=settings.word_stage and preset.words is not None,
        taught=taught,
        letter_steps=letter_steps,
        tuning_steps=_steps(recognition.fine_tuning, taught) if is_tuned else 0,
        spelt=spelt,
        translated=bool(corpus.supervision.of("translation")),
        is_compiled=is_compiled(),
    )


def _spoken_seconds(speech: Speech, given: Sequence[Interval]) -> float:
    """How much of the speech lies within these intervals, which may hold long pauses too."""
    starts = speech.frames.starts
    utterances = intervals_of(speech, starts[:-1], starts[1:], ["speech"] * (len(starts) - 1))
    return shared_seconds(utterances, given)


def _steps(training: Training | FineTuning, seconds: float, epochs: float | None = None) -> float:
    frames = (epochs or training.epochs) * seconds * FRAME_RATE
    return float(np.clip(frames / (training.batch * training.excerpt), *training.steps))


def _letter_steps(recognition: Recognition, taught: float) -> float:
    """Count the updates of the networks that each leave out a fold, and of the last one."""
    networks = int(np.clip(recognition.trained // taught, 1, recognition.networks))
    learnt = taught - min(taught / recognition.networks, recognition.held_out)
    last = _steps(recognition.training, taught, recognition.last_epochs) if networks > 1 else 0
    return networks * _steps(recognition.training, learnt) + last


def _encoder_cost(settings: Settings) -> float:
    if settings.encoder is None:
        return 0.0
    cost = (multiplications(str(settings.encoder), settings.layers) or _BASE) / _BASE
    return cost if "whisper" in str(settings.encoder).lower() else cost * _FLOATS


def slowness() -> float:
    """Time a matrix product and a Python loop, as a multiple of what the fitted costs assume."""

    def seconds(task: Callable[[], object]) -> float:
        times = []
        for _ in range(5):
            started = time.thread_time()
            task()
            times.append(time.thread_time() - started)
        return min(times)

    matrix = np.ones((512, 512), np.float32)
    with threadpool_limits(1):
        product = seconds(lambda: matrix @ matrix)
    loop = seconds(lambda: sum(number * number for number in range(50_000)))
    return float(np.sqrt(product / _PRODUCT * loop / _LOOP))


class Forecast:
    """A `Progress` that shows stages as `progress` does, and logs when the end has moved."""

    def __init__(self, progress: Progress, clock: Callable[[], float] = time.monotonic) -> None:
        self._progress, self._clock = progress, clock
        self._expected: dict[str, float] = {}
        self._began = self._end = self._reached = 0.0

    def announce(self, work: Workload, threads: int) -> None:
        """Log the time of the whole run, whose recordings have just been read."""
        pace = slowness() * (1 - _THREADED + _THREADED / threads)
        stages = {name: pace * seconds for name, seconds in work.stages().items()}
        note = "%.1f minutes of speech: the whole run should take about %s"
        logger.info(note, work.seconds / 60, _duration(sum(stages.values())))
        self.expect({name: seconds for name, seconds in stages.items() if name != "start"})

    def expect(self, stages: Mapping[str, float]) -> None:
        """Follow these stages from now on. They are in order, each with its seconds."""
        self._expected, self._began, self._reached = dict(stages), self._clock(), 0.0
        self._end = self._began + sum(stages.values())

    def __call__(self, steps: Iterable[Item], /, desc: str) -> Iterator[Item]:
        """Show a stage, and check the forecast before each of its steps."""
        count = len(steps) if isinstance(steps, Sized) else 0
        for done, step in enumerate(self._progress(steps, desc=desc)):
            if desc in self._expected:
                self._check(desc, done / count if count and desc not in _REPEATED else None)
            yield step

    def _check(self, stage: str, share: float | None) -> None:
        """Scale the work that is left by the pace so far.

        In a stage of several bars the `share` that is done is unknown, so only its start counts.
        """
        names, seconds = list(self._expected), list(self._expected.values())
        reached = sum(seconds[: names.index(stage)]) + (share or 0) * self._expected[stage]
        if reached <= self._reached:
            return
        now, self._reached = self._clock(), reached
        left = (sum(seconds) - reached) * (now - self._began + _TRUST) / (reached + _TRUST)
        if abs(now + left - self._end) > max(_NOTABLE_SHARE * left, _NOTABLE_SECONDS):
            self._end = now + left
            logger.info("at this pace, about %s more", _duration(left))


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{max(5 * round(seconds / 5), 5)} seconds"
    if seconds < 100 * 60:
        return f"{seconds / 60:.0f} minutes"
    return f"{seconds / 3600:.1f} hours"
