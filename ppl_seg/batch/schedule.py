"""A batch from start to end: what is left to do, doing it, and its tables."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ppl_seg.batch.jobs import Job
from ppl_seg.batch.labelling import Spread
from ppl_seg.batch.outcomes import BatchResult, Ended, score_all
from ppl_seg.batch.plan import Plan
from ppl_seg.cluster import Outcome, Workers
from ppl_seg.corpus.speech.recordings import digests, find_recordings
from ppl_seg.errors import InputError
from ppl_seg.progress import Progress
from ppl_seg.runs.hardware import using
from ppl_seg.runs.loop import is_finished
from ppl_seg.storage.lock import exclusive


def run_batch(
    batch: Plan, folder: Path, scheduler: Any, count: int | None, progress: Progress
) -> BatchResult:
    """`Batch.run`."""
    folder = folder.absolute()
    jobs = batch._jobs(folder)
    with at_work(batch, folder, scheduler, count) as workers:
        outcomes = run_jobs(jobs, workers, progress)
        ended = score_all(jobs, outcomes, batch.corpora, progress)
        ended += _label(batch, folder, outcomes, workers, progress)
        result = BatchResult(ended)
        result._write(folder)
        return result


@contextmanager
def at_work(batch: Plan, folder: Path, scheduler: Any, count: int | None) -> Iterator[Workers]:
    """Have `folder` to ourselves, and workers for it."""
    if scheduler is None:
        with using(batch.device, batch.threads) as device:
            count = 1 if count is None and device.type != "cpu" else count
    workers = Workers(folder, scheduler, count, batch.device, batch.threads)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    with exclusive(folder / ".lock", folder), workers:
        yield workers


def run_jobs(jobs: Sequence[Job], workers: Workers, progress: Progress) -> dict[str, Outcome]:
    """Do the jobs that are not finished. Returns every job's outcome by its name."""
    contents = {inputs: digests(find_recordings(inputs)) for inputs in {j.inputs for j in jobs}}
    outcomes, left = {}, []
    for job in jobs:
        try:
            if is_finished(job.settings, job.folder, contents[job.inputs]):
                outcomes[job.name] = Outcome("skipped")
            else:
                left.append(job)
        except (InputError, OSError) as error:
            outcomes[job.name] = Outcome.of(error).told(job.name)
    # One ablation after another, so that the later ones find their first units already there.
    ablations = [job.ablation for job in left]
    left.sort(key=lambda job: ablations.index(job.ablation))
    ran = workers.run(left, progress, "runs")
    return outcomes | {job.name: outcome for job, outcome in zip(left, ran, strict=True)}


def _label(
    batch: Plan, folder: Path, learnt: dict[str, Outcome], workers: Workers, progress: Progress
) -> list[Ended]:
    outcomes, spreads = {}, {}
    for name, labelling in batch.apply.items():
        job = learnt.get(str(labelling.run))
        try:
            if job and job.error:
                raise InputError(f"its model, {labelling.run}, did not finish")
            run = folder / "runs" / labelling.run if job else Path(labelling.run)
            spread = Spread(name, labelling, run, folder)
            if spread.is_finished():
                outcomes[name] = Outcome("skipped")
            else:
                spreads[name] = spread
        except (InputError, OSError) as error:
            outcomes[name] = Outcome.of(error).told(name)
    parts = [part for spread in spreads.values() for part in spread.parts]
    ran = iter(workers.run(parts, progress, "parts"))
    for name, spread in spreads.items():
        faults = [outcome for outcome in [next(ran) for _ in spread.parts] if outcome.error]
        outcomes[name] = faults[0] if faults else _joined(spread).told(name)
    return [
        Ended(f"applied/{name}", folder / "applied" / name, outcomes[name]) for name in batch.apply
    ]


def _joined(spread: Spread) -> Outcome:
    try:
        spread.join()
    except (InputError, OSError) as error:
        return Outcome.of(error)
    return Outcome("finished")
