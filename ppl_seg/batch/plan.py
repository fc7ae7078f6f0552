"""What a batch is to do, and the checks that come before any of it."""

import logging
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from itertools import product
from pathlib import Path
from typing import Any

from ppl_seg.batch.jobs import Job
from ppl_seg.corpus.annotations.interval import Interval, is_speech
from ppl_seg.corpus.annotations.intervals import read_found, read_intervals
from ppl_seg.corpus.annotations.tiers import Level, TierNames
from ppl_seg.corpus.annotations.words import read_targets
from ppl_seg.corpus.speech.checks import check_all
from ppl_seg.corpus.speech.recordings import PathLike, find_recordings
from ppl_seg.discovery import Discovery
from ppl_seg.errors import InputError
from ppl_seg.evaluate.files import leave_out
from ppl_seg.infer.presets import Preset
from ppl_seg.run import Run
from ppl_seg.runs.folder import read_manifest
from ppl_seg.runs.front_end import speakers_of
from ppl_seg.runs.joint import checked_grammar
from ppl_seg.supervision.annotated import read_transcripts
from ppl_seg.supervision.reading import read_supervision
from ppl_seg.supervision.record import Supervision
from ppl_seg.supervision.sources import Sources, as_paths

ABLATIONS = ("none", "am", "nc")

logger = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class Recordings:
    """Speech, and how to read it. The options are those of `Discovery`."""

    inputs: PathLike | Sequence[PathLike]
    speakers: PathLike | None = None
    channel: int | None = None
    encoding: str | None = None
    skip_unreadable: bool = False

    def _check(self) -> None:
        if self.channel is not None and self.channel < 1:
            raise InputError(f"channel must be at least 1, not {self.channel}")
        find_recordings(self.inputs)
        speakers_of(self.inputs, self.speakers, self.encoding)
        self._supervision()

    @property
    def _sources(self) -> dict[str, Any]:
        """The fields that name supervision, as `Sources` takes them, with absolute paths."""
        given: dict[str, Any] = {f.name: getattr(self, f.name, f.default) for f in fields(Sources)}
        for name in "known", "transcripts", "translations", "word_list":
            given[name] = absolute(given[name])
        return given | {"text": tuple(map(absolute, as_paths(given["text"]))) or None}

    def _supervision(self) -> Supervision:
        """Read what the files say of the recordings, whose lengths are taken from their headers."""
        sources = Sources(**self._sources)
        files = sources.known, sources.transcripts, sources.translations, sources.word_list
        if not any(files) and not sources.text:
            return Supervision()
        readable, _ = check_all(find_recordings(self.inputs), self.channel)
        durations = {file.source.name: file.seconds or math.inf for file in readable}
        return read_supervision(sources, durations)


@dataclass(frozen=True, kw_only=True)
class Corpus(Recordings):
    """Recordings to learn from, and the references to score the result against.

    The references (`words`, `phones`, `sentences`, `targets`) reach no learner.

    Attributes:
        inputs: Audio or `.npy` files, or folders of them.
        speakers, channel, encoding, skip_unreadable, init_units: As for `Discovery`.
        known, transcripts, tier: As for `Discovery`. The scores leave their recordings out.
        translations, translation_tier, text, word_list, letters, keep_case: As for `Discovery`.
        encoder, layers, word_length, fine_tune, hear_as: As for `Discovery`, in place of the
            batch's.
        words, phones: Intervals, as for `ppl-seg evaluate`.
        sentences: The true transcripts, against which the drafts are scored.
        targets: A file of words whose coverage to count.
        word_tier, phone_tier, sentence_tier: The tiers of those references to read.
        silence: More labels of the references that are not speech.
    """

    init_units: PathLike | None = None
    known: PathLike | None = None
    transcripts: PathLike | None = None
    tier: TierNames = None
    translations: PathLike | None = None
    translation_tier: TierNames = None
    text: PathLike | Sequence[PathLike] | None = None
    word_list: PathLike | None = None
    letters: str | None = None
    keep_case: bool = False
    encoder: PathLike | None = None
    layers: Sequence[int] | None = None
    word_length: float | None = None
    fine_tune: bool | None = None
    hear_as: str | None = None
    words: PathLike | None = None
    phones: PathLike | None = None
    sentences: PathLike | None = None
    targets: PathLike | None = None
    word_tier: TierNames = None
    phone_tier: TierNames = None
    sentence_tier: TierNames = None
    silence: Sequence[str] = ()

    @property
    def _taught(self) -> list[PathLike]:
        return [path for path in (self.known, self.transcripts) if path is not None]

    def _check(self) -> None:
        super()._check()
        if self.init_units is not None:
            _with_speech(read_found(self.init_units, "units", self.encoding), self.init_units)
        if self.sentences is not None:
            names = [source.name for source in find_recordings(self.inputs)]
            said = read_transcripts(self.sentences, self.sentence_tier, self.encoding, names)
            _with_speech(said, self.sentences)
        references: list[tuple[PathLike | None, TierNames, Level]] = [
            (self.words, self.word_tier, "words"),
            (self.phones, self.phone_tier, "units"),
        ]
        for reference, tier, level in references:
            if reference is not None:
                scored = read_intervals(reference, tier, level=level, encoding=self.encoding)
                _with_speech(scored, reference)
                for path in self._taught:
                    _, scored, _ = leave_out([], scored, path, self.tier, self.encoding)
        if self.targets is not None:
            if self.words is None:
                raise InputError("targets are counted against words, so give those too")
            read_targets(self.targets, encoding=self.encoding)


@dataclass(frozen=True, kw_only=True)
class Labelling(Recordings):
    """Recordings to label with a frozen model, in parts that the workers share.

    Attributes:
        inputs, speakers, channel, encoding, skip_unreadable: As for `Run.apply`.
        transcripts, tier: Annotations, of which the empty ones are drafted, as in `Run.apply`.
        run: The folder of a finished run, or the name of one of this batch's jobs.
        part_megabytes: A part takes recordings until their files are this large.
    """

    run: PathLike
    transcripts: PathLike | None = None
    tier: TierNames = None
    part_megabytes: float = 100

    def _check(self) -> None:
        if self.tier and self.transcripts is None:
            raise InputError("tier names a tier of transcripts, so give those too")
        super()._check()
        if not self.part_megabytes > 0:
            raise InputError(f"part_megabytes must be above 0, not {self.part_megabytes}")


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The fields of `Batch`, which documents them, and the jobs that they stand for."""

    corpora: Mapping[str, Corpus] = field(default_factory=dict)
    presets: Sequence[str] | Mapping[str, Preset] = ("default",)
    ablations: Sequence[str] = ("none",)
    seeds: Sequence[int] = (0,)
    sweeps: int | None = None
    grammar: PathLike | None = None
    encoder: PathLike | None = None
    layers: Sequence[int] | None = None
    word_length: float | None = None
    fine_tune: bool = False
    hear_as: str | None = None
    word_stage: bool = True
    apply: Mapping[str, Labelling] = field(default_factory=dict)
    device: str = "auto"
    threads: int = 1

    def __post_init__(self) -> None:
        if not self.corpora and not self.apply:
            raise InputError("there is nothing to do: give [corpora.NAME] or [apply.NAME]")
        for key in "presets", "ablations", "seeds":
            values = getattr(self, key)
            if isinstance(values, str | int) or not len(values):
                raise InputError(f"{key} must be a list of at least one")
            if len(set(values)) < len(values):
                raise InputError(f"{key} has the same value twice")
        for key in "corpora", "presets", "apply":
            _check_names(key, list(getattr(self, key)))
        for ablation in self.ablations:
            if ablation not in ABLATIONS:
                raise InputError(f"unknown ablation {ablation!r}: use none, am or nc")
        for preset, seed in product(self._presets.values(), self.seeds):
            Discovery(preset=preset, seed=seed, sweeps=self.sweeps)
        for name, corpus in self.corpora.items():
            with within(f"corpora.{name}"):
                Discovery(**self._options(corpus))
        if not re.fullmatch(r"auto|cpu|cuda(:\d+)?", self.device):
            raise InputError(f"unknown device {self.device!r}: use auto, cpu or cuda")
        if self.threads < 1:
            raise InputError(f"threads must be at least 1, not {self.threads}")

    @property
    def jobs(self) -> list[str]:
        """The runs' names, which are their folders below `runs`."""
        return [job.name for job in self._jobs(Path())]

    def check(self) -> None:
        """Read every list, reference and grammar, and find the recordings. `run` does so first."""
        for preset in self._presets.values():
            checked_grammar(Discovery(preset=preset, grammar=self.grammar))
        for name, corpus in self.corpora.items():
            with within(f"corpora.{name}"):
                corpus._check()
                if corpus.sentences and not (corpus._taught or self._options(corpus)["hear_as"]):
                    raise InputError("sentences score drafts, which need transcripts or hear_as")
            if corpus._taught and set(self.ablations) != {"none"}:
                note = "corpora.%s: is taught, so ablations change only its joint-words and units"
                logger.warning(note, name)
        for name, labelling in self.apply.items():
            with within(f"apply.{name}"):
                labelling._check()
                is_job = str(labelling.run) in self.jobs
                if not is_job and "model" not in read_manifest(Run(labelling.run).folder):
                    raise InputError(f"{labelling.run}: holds labels but no model")

    @property
    def _presets(self) -> Mapping[str, str | Preset]:
        return self.presets if isinstance(self.presets, Mapping) else {p: p for p in self.presets}

    def _options(self, corpus: Corpus) -> dict[str, Any]:
        """The settings that a corpus may give. Layers go with their encoder."""
        encoder = corpus.encoder or self.encoder
        layers = corpus.layers or (None if corpus.encoder else self.layers)
        if encoder is not None:
            encoder = str(absolute(encoder) if Path(encoder).is_dir() else encoder)
        return corpus._sources | {
            "encoder": encoder,
            "layers": None if layers is None else tuple(layers),
            "word_length": self.word_length if corpus.word_length is None else corpus.word_length,
            "fine_tune": self.fine_tune if corpus.fine_tune is None else corpus.fine_tune,
            "hear_as": corpus.hear_as or self.hear_as,
            "word_stage": self.word_stage,
        }

    def _jobs(self, folder: Path) -> list[Job]:
        """With absolute paths, as a worker has a working directory of its own."""
        jobs, folder = [], folder.absolute()
        is_file = self.grammar is not None and Path(self.grammar).is_file()
        grid = product(self.corpora.items(), self._presets.items(), self.ablations, self.seeds)
        for (name, corpus), (preset, model), ablation, seed in grid:
            settings = Discovery(
                preset=model,
                ablate=None if ablation == "none" else ablation,  # type: ignore[arg-type]
                grammar=absolute(self.grammar) if is_file else self.grammar,
                sweeps=self.sweeps,
                seed=seed,
                init_units=absolute(corpus.init_units),
                speakers=absolute(corpus.speakers),
                channel=corpus.channel,
                skip_unreadable=corpus.skip_unreadable,
                **self._options(corpus),
            )
            given = corpus.inputs
            paths = [given] if isinstance(given, str | os.PathLike) else given
            inputs = tuple(Path(path).absolute() for path in paths)
            jobs.append(Job(name, preset, ablation, seed, settings, inputs, folder / "runs"))
        return jobs


def absolute(path: PathLike | None) -> Path | None:
    """`path`, if there is one, from the root."""
    return None if path is None else Path(path).absolute()


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where any bad input is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _with_speech(intervals: list[Interval], path: PathLike) -> list[Interval]:
    if not any(is_speech(interval.label) for interval in intervals):
        raise InputError(f"{path}: has no interval of speech")
    return intervals


def _check_names(key: str, names: list[str]) -> None:
    """Names become folders, perhaps on a disk that ignores case."""
    for name in names:
        odd = re.search(r'[\0-\x1f/\\:*?"<>|]|^[. ]|[. ]$', name)
        if odd or not 0 < len(name.encode(errors="replace")) <= 100:
            raise InputError(f"{key}: {name!r} cannot be the name of a folder")
    if len({name.casefold() for name in names}) < len(names):
        raise InputError(f"{key}: has two names that differ only in case")
