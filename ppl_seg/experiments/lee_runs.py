"""The runs behind the 2015 paper's experiments. They share one batch folder."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ppl_seg.batch import Batch, BatchResult, Corpus
from ppl_seg.batch.outcomes import Ended, score_all
from ppl_seg.batch.plan import ABLATIONS
from ppl_seg.batch.schedule import at_work, run_jobs
from ppl_seg.errors import InputError
from ppl_seg.experiments.results import Study
from ppl_seg.run import Run

LECTURES = ("economics", "physics", "linalg")
PHONE_CORPORA = ("timit", "ljspeech", "arctic", "mboshi")
PRESETS = ("full50", "fulldp")
SWEEPS, SEEDS = 200, 2


def lectures(study: Study) -> dict[str, Corpus]:
    """Those of the paper's lectures that are in the data."""
    return {
        name: Corpus(inputs=_speech(path), words=path / "words.txt", targets=path / "targets.txt")
        for name, path in _present(study, LECTURES).items()
    }


def phone_corpora(study: Study) -> dict[str, Corpus]:
    """The corpora in the data that have phone references, which the lectures lack.

    A lecture has one speaker, so a corpus of several is normalised by its list of speakers.
    """
    return {
        name: Corpus(inputs=_speech(path), speakers=_speakers(path), phones=path / "phones.txt")
        for name, path in _present(study, PHONE_CORPORA).items()
    }


def seeds(study: Study) -> range:
    """Those that every system is run with."""
    return range(study.seed, study.seed + (study.runs or SEEDS))


def effort(study: Study) -> str:
    """For a title."""
    count = len(seeds(study))
    return f"{study.sweeps or SWEEPS} sweeps, {count} {'seed' if count == 1 else 'seeds'}"


def word_scores(study: Study) -> pd.DataFrame:
    """`BatchResult.scores` of the six systems on the lectures."""
    scores = BatchResult(_ended(study, lectures(study), PRESETS, ABLATIONS)).scores
    return scores[scores["level"] != "joint-words"]  # with no word stage, those are the words


def phone_scores(study: Study) -> pd.DataFrame:
    """The same of the full systems, and of -NC, whose units are those of the start."""
    corpora = phone_corpora(study)
    full = _ended(study, corpora, PRESETS, ("none",))
    return BatchResult(full + _ended(study, corpora, PRESETS, ("nc",), sweeps=1)).scores


def fulldp_runs(study: Study) -> dict[str, list[Run]]:
    """For each lecture, FullDP's run with each seed."""
    corpora = lectures(study)
    ended = _ended(study, corpora, ("fulldp",), ("none",))
    return {
        name: [Run(each.folder) for each in ended if each.folder.parent.name == name]
        for name in corpora
    }


def _ended(
    study: Study,
    corpora: dict[str, Corpus],
    presets: Sequence[str],
    ablations: Sequence[str],
    sweeps: int | None = None,
) -> list[Ended]:
    """These jobs, run and scored unless an earlier experiment did so. None may fail."""
    sweeps, folder = sweeps or study.sweeps or SWEEPS, (study.output / "lee-runs").absolute()
    batch = Batch(
        corpora=corpora, presets=presets, ablations=ablations, seeds=seeds(study), sweeps=sweeps
    )
    jobs = batch._jobs(folder)
    if new := [job for job in jobs if job.name not in study.shared]:
        batch.check()
        with at_work(batch, folder, study.scheduler, study.workers) as workers:
            outcomes = run_jobs(new, workers, study.progress)
        for each in score_all(new, outcomes, corpora, study.progress):
            study.shared[each.name] = each
    ended = [study.shared[job.name] for job in jobs]
    for name, error in BatchResult(ended).failures.items():
        raise InputError(f"{name}: {error}")
    return ended


def _present(study: Study, names: Sequence[str]) -> dict[str, Path]:
    root = study.data / "speech" if (study.data / "speech").is_dir() else study.data
    found = {name: root / name for name in names if (root / name).is_dir()}
    if not found:
        raise InputError(f"{root}: has none of the folders {', '.join(names)}")
    return found


def _speakers(corpus: Path) -> Path | None:
    listed = corpus / "speakers.txt"
    return listed if listed.is_file() else None


def _speech(corpus: Path) -> Path:
    return corpus / "features" if (corpus / "features").is_dir() else corpus / "audio"
