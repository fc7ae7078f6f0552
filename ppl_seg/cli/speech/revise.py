"""`ppl-seg revise`."""

from pathlib import Path
from typing import Annotated

import typer

from ppl_seg.cli.bars import announce_compiling, bars
from ppl_seg.cli.results.report import report_new_run
from ppl_seg.cli.speech import options as shared
from ppl_seg.cli.speech.discover import show_entries
from ppl_seg.cli.text_options import Encoding


def revise(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A finished run. It stays as it is.")],
    corrections: Annotated[
        Path,
        typer.Argument(metavar="CORRECTIONS", help="The file that a report saved, or a word list."),
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="NEW_RUN", help="A folder.")],
    encoding: Encoding = None,
    overwrite: shared.Overwrite = False,
    threads: shared.Threads = None,
) -> None:
    """Learn from the corrections made in a report, and write a new run."""
    from ppl_seg.run import Run

    announce_compiling()
    revised = Run(run).revise(
        corrections, output, encoding=encoding, overwrite=overwrite, threads=threads, progress=bars
    )
    show_entries(revised)
    report_new_run(revised, threads=threads)
