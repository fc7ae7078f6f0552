"""`ppl-seg export`."""

from pathlib import Path
from typing import Annotated

import typer

from ppl_seg.cli.bars import bars


def export(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A finished run.")],
    to: Annotated[
        str,
        typer.Option(
            metavar="drafts|lift|xlsx|csv|flextext",
            help="drafts: your ELAN or TextGrid files with their empty annotations filled. "
            "lift: a dictionary for FLEx. xlsx, csv: a word list. flextext: texts for FLEx.",
        ),
    ],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="A folder.")],
    only_named: Annotated[
        bool, typer.Option("--only-named", help="Only the entries with a spelling or a gloss.")
    ] = False,
    language: Annotated[
        str, typer.Option(metavar="TAG", help="For FLEx: the language's tag in your project.")
    ] = "qaa",
    gloss_language: Annotated[
        str, typer.Option(metavar="TAG", help="For FLEx: that of glosses and translations.")
    ] = "en",
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier export in DIR.")
    ] = False,
) -> None:
    """Write a run's drafts into copies of your files, or its dictionary, or its texts."""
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
