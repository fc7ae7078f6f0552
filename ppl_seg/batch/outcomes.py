"""What became of a batch's jobs, and their scores."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ppl_seg.batch.jobs import Job
from ppl_seg.batch.plan import Corpus
from ppl_seg.cluster import Outcome
from ppl_seg.corpus.tables import write_table
from ppl_seg.errors import InputError
from ppl_seg.evaluate import files
from ppl_seg.evaluate.transcript_files import evaluate_transcripts
from ppl_seg.progress import Progress
from ppl_seg.run import Run
from ppl_seg.runs.folder import JOINT_WORDS

SYSTEM = ["corpus", "preset", "ablation"]
_SCORE = [*SYSTEM, "seed", "level", "measure", "value"]


class Ended(NamedTuple):
    """A job or a labelling, with its rows of the table of scores."""

    name: str
    folder: Path
    outcome: Outcome
    scores: Sequence[tuple] = ()


class BatchResult:
    """The scores, runs and failures that `Batch.run` returns.

    Its tables are data frames, and TSV files in the batch's folder.
    """

    def __init__(self, ended: Sequence[Ended]) -> None:
        self._ended = ended

    @property
    def jobs(self) -> pd.DataFrame:
        """Each job's status (finished, skipped, refused or failed), and any error."""
        rows = [(each.name, *each.outcome) for each in self._ended]
        return pd.DataFrame(rows, columns=["job", "status", "error"])

    @property
    def runs(self) -> dict[str, Run]:
        """The runs and labellings that are finished, by name."""
        return {each.name: Run(each.folder) for each in self._ended if not each.outcome.error}

    @property
    def failures(self) -> dict[str, str]:
        """The error of each job or labelling that did not finish, by name."""
        return {each.name: each.outcome.error for each in self._ended if each.outcome.error}

    @property
    def scores(self) -> pd.DataFrame:
        """A row for each job and measure.

        `level` is `words`, `joint-words` (the joint model's own), `units` or `transcripts`.
        """
        rows = [row for each in self._ended for row in each.scores]
        return pd.DataFrame(rows, columns=_SCORE).astype({"value": float})

    @property
    def summary(self) -> pd.DataFrame:
        """Each measure's mean and sample standard deviation over the seeds that finished."""
        values = self.scores.groupby([*SYSTEM, "level", "measure"], sort=False)["value"]
        return values.agg(seeds="count", mean="mean", spread="std").reset_index()

    def _repr_html_(self) -> str:
        return (self.summary if len(self.scores) else self.jobs).to_html(index=False)

    def _write(self, folder: Path) -> None:
        for name in "jobs", "scores", "summary":
            table = getattr(self, name).round(4)
            rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
            write_table(folder / f"{name}.tsv", list(table.columns), rows)


def score_all(
    jobs: Sequence[Job],
    outcomes: Mapping[str, Outcome],
    corpora: Mapping[str, Corpus],
    progress: Progress,
) -> list[Ended]:
    """Score each job. A warning about a reference is given once, not for every job."""
    said: Counter[str] = Counter()

    def is_new(record: logging.LogRecord) -> bool:
        said[record.getMessage()] += 1
        return said[record.getMessage()] == 1

    readers = [
        logging.getLogger(name)
        for name in list(logging.root.manager.loggerDict)
        if name.startswith(("ppl_seg.corpus.", "ppl_seg.evaluate."))
    ]
    for reader in readers:
        reader.addFilter(is_new)
    try:
        steps = progress(jobs, desc="scores") if jobs else []
        return [_score(job, outcomes[job.name], corpora[job.corpus]) for job in steps]
    finally:
        for reader in readers:
            reader.removeFilter(is_new)


def _score(job: Job, outcome: Outcome, corpus: Corpus) -> Ended:
    """A finished job, with the scores of `ppl-seg evaluate` against any references."""
    try:
        levels = {} if outcome.error else _levels(job.folder, corpus)
    except InputError as error:
        return Ended(job.name, job.folder, Outcome.of(error).told(job.name))
    rows = [
        (job.corpus, job.preset, job.ablation, job.seed, level, measure, value)
        for level, scores in levels.items()
        for measure, value in scores.items()
    ]
    return Ended(job.name, job.folder, outcome, rows)


def _levels(run: Path, corpus: Corpus) -> dict[str, dict[str, float]]:
    """Score each of a run's results for which the corpus has a reference."""
    levels = {}
    given: dict[str, Any] = {
        "known": corpus._taught,
        "known_tier": corpus.tier,
        "encoding": corpus.encoding,
    }
    timed: dict[str, Any] = given | {"silence": corpus.silence}
    for level, found in ("words", run), ("joint-words", run / JOINT_WORDS):
        if corpus.words is not None and found.exists():  # runs before format 3 have no joint words
            references = corpus.words, corpus.targets
            levels[level] = files.evaluate_words(found, *references, tier=corpus.word_tier, **timed)
    levels.get("joint-words", {}).pop("named_f", None)  # only the final entries have spellings
    if corpus.phones is not None:
        levels["units"] = files.evaluate_units(run, corpus.phones, tier=corpus.phone_tier, **timed)
    if corpus.sentences is not None:
        levels["transcripts"] = evaluate_transcripts(
            run, corpus.sentences, tier=corpus.sentence_tier, **given
        )
    return levels
