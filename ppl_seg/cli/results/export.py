"""`ppl-seg export`."""

from pathlib import Path
from typing import Annotated

import typer

from ppl_seg.cli.bars import bars


def export(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A finished run.")],
    to: Annotated[
        str, typer.Option(metavar="lift|csv", help="A dictionary for FLEx, or a word list.")
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="A folder.")],
    only_named: Annotated[
        bool, typer.Option("--only-named", help="Only the entries with a spelling or a gloss.")
    ] = False,
    language: Annotated[
        str, typer.Option(metavar="TAG", help="For LIFT: the language's tag in your FLEx project.")
    ] = "qaa",
    gloss_language: Annotated[
        str, typer.Option(metavar="TAG", help="For LIFT: the language of the glosses.")
    ] = "en",
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier export in DIR.")
    ] = False,
) -> None:
    """Write a run's lexicon as a dictionary or a word list, with a sound clip of each entry."""
    from ppl_seg.run import Run

    path = Run(run).export(
        output,
        to=to,
        only_named=only_named,
        language=language,
        gloss_language=gloss_language,
        overwrite=overwrite,
        progress=bars,
    )
    print(path)
