"""`ppl-seg report`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ppl_seg.cli.bars import bars
from ppl_seg.cli.evaluate import Silence
from ppl_seg.cli.text_options import Encoding, Tier
from ppl_seg.errors import InputError

if TYPE_CHECKING:
    from ppl_seg.run import Run

logger = logging.getLogger(__name__)


def report(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A finished run.")],
    reference: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The true words: adds scores, and what entries say."),
    ] = None,
    targets: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Words whose coverage to show, one a line.")
    ] = None,
    tier: Tier = None,
    silence: Silence = "",
    encoding: Encoding = None,
) -> None:
    """Write RUN/report.html, a page on which to hear and correct the lexicon."""
    from ppl_seg.run import Run

    pauses = silence.replace(",", " ").split()
    print(
        Run(run).report(
            reference, targets, tier=tier, silence=pauses, encoding=encoding, progress=bars
        )
    )


def report_new_run(run: "Run", reference: Path | None = None, threads: int | None = None) -> None:
    """Write the report of a run that has just finished, and that stands if this fails."""
    try:
        logger.info("to hear them, open %s", run.report(reference, threads=threads, progress=bars))
    except (InputError, OSError) as error:
        logger.warning("%s\nthe run is whole; for its report, use ppl-seg report", error)
