"""`ppl-seg batch`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ppl_seg.cli.bars import bars
from ppl_seg.cli.columns import aligned
from ppl_seg.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A dask scheduler.", show_default="a local cluster"),
]
Workers = Annotated[
    int | None,
    typer.Option(min=1, help="Of the local cluster.", show_default="what the machine can hold"),
]

_OF_WORDS = (
    *("entry_f", "named_f", "boundary_f", "r_value"),
    *("token_f", "token_rate", "coverage", "words_found"),
)
_SHOWN = {
    "words": _OF_WORDS,
    "joint-words": _OF_WORDS,
    "units": ("boundary_f", "r_value", "nmi"),
    "transcripts": ("wer", "ler"),
}

logger = logging.getLogger(__name__)


def batch(
    spec: Annotated[Path, typer.Argument(metavar="SPEC.toml", help="What to run.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="A folder.")],
    scheduler: Scheduler = None,
    workers: Workers = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of the spec, if it is not Unicode.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only check the spec, and list its jobs.")
    ] = False,
) -> None:
    """Run corpora × presets × ablations × seeds, or spread `apply`, over many workers."""
    from ppl_seg.batch import Batch
    from ppl_seg.batch.plan import within
    from ppl_seg.batch.schedule import run_batch

    plan = Batch.read(spec, encoding)
    with within(str(spec)):
        plan.check()
    if dry_run:
        print(*plan.jobs, *(f"applied/{name}" for name in plan.apply), sep="\n")
        return
    try:
        result = run_batch(plan, output, scheduler, workers, bars)
    except KeyboardInterrupt:
        logger.info("\nstopped; the same command finishes the batch")
        raise
    _show(result.summary)
    statuses = result.jobs["status"]
    counts = ", ".join(f"{n} {status}" for status, n in statuses.value_counts().items())
    logger.info("%s: see %s", counts, output / "jobs.tsv")
    if (statuses == "failed").any():
        raise typer.Exit(1)
    if result.failures:
        raise InputError(f"{spec}: bad input stopped {len(result.failures)} of its jobs")


def _show(summary: "pd.DataFrame") -> None:
    """For each level that was scored, a row for each system, as mean ± spread."""
    for level, shown in _SHOWN.items():
        scores = summary[summary["level"] == level]
        measures = [measure for measure in shown if (scores["measure"] == measure).any()]
        table = [["corpus", "preset", "ablation", "seeds", *measures]]
        for system, own in _systems(scores):
            table.append([*system, *(own.get(measure, "") for measure in measures)])
        if measures:
            print(level, aligned(table), "", sep="\n")


def _systems(scores: "pd.DataFrame") -> list[tuple[tuple, dict[str, str]]]:
    systems: dict[tuple, dict[str, str]] = {}
    for row in scores.itertuples():
        digits = 2 if row.measure == "token_rate" else 1
        cell = f"{row.mean:.{digits}f}" + (f" ± {row.spread:.{digits}f}" if row.seeds > 1 else "")
        system = row.corpus, row.preset, row.ablation, row.seeds
        systems.setdefault(system, {})[row.measure] = cell
    return list(systems.items())
