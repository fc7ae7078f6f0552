"""`ppl-seg reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from ppl_seg.cli.bars import bars
from ppl_seg.cli.batch import Scheduler, Workers
from ppl_seg.errors import InputError
from ppl_seg.experiments.registry import PAPERS, experiment, experiment_names

_NAMES = "all, a paper, or PAPER-EXPERIMENT, as xanthos-figure-1.\n\n" + "\n\n".join(
    f"{paper}: {', '.join(experiments)}" for paper, experiments in PAPERS.items()
)


def reproduce(
    name: Annotated[str, typer.Argument(metavar="NAME", help=_NAMES)],
    data: Annotated[Path, typer.Option(metavar="DIR", help="The folder of corpora.")],
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="Where the results go.")
    ] = Path("results"),
    runs: Annotated[
        int | None,
        typer.Option(min=1, help="The runs that are averaged.", show_default="the paper's"),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The seed of the random orders.")] = 0,
    sweeps: Annotated[
        int | None, typer.Option(min=1, help="Of each run on speech.", show_default="the paper's")
    ] = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
) -> None:
    """Run a paper's experiment, and write a CSV and a plot with its figures beside ours."""
    from ppl_seg.experiments.results import Study

    names = experiment_names(name)
    if not data.is_dir():
        raise InputError(f"{data}: no such folder")
    output.mkdir(parents=True, exist_ok=True)
    study, failures = Study(data, runs, seed, bars, output, sweeps, scheduler, workers), {}
    for each in names:
        try:
            result = experiment(each)(study)
        except InputError as error:  # few people have every corpus, so the others still run
            failures[each] = str(error)
        else:
            print(*result.write(output / each), sep="\n", flush=True)
    if failures:
        causes = "; ".join(dict.fromkeys(failures.values()))
        raise InputError(f"{causes} (not run: {', '.join(failures)})")
