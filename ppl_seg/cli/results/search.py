"""`ppl-seg search`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from ppl_seg.cli.speech.options import Channel

# A column is left out if it has this in every row, as in a run with no spelling or translation.
_PLAIN = {"match": "sound", "spelling": "", "gloss": "", "sentence": "", "translation": ""}

logger = logging.getLogger(__name__)


def search(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run, or the output of apply.")],
    query: Annotated[
        str,
        typer.Argument(
            metavar="AUDIO|WORD",
            help="A recording (.npy for a run from features), an entry's name, a spelling, or a "
            "word of the translations.",
        ),
    ],
    start: Annotated[
        str, typer.Option(metavar="TIME", help="Where in AUDIO it starts: 61.7 or 1:01.7.")
    ] = "0",
    end: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Where it ends.", show_default="the file's end"),
    ] = None,
    top: Annotated[
        int, typer.Option(metavar="N", min=1, help="How many places to list; all known ones are.")
    ] = 20,
    by: Annotated[
        str, typer.Option(metavar="sound|letters|translation", help="Search in this way alone.")
    ] = "auto",
    page: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Also write a page on which to hear the hits."),
    ] = None,
    channel: Channel = None,
) -> None:
    """List where in a run's recordings a word is said, best first, each in its sentence."""
    from ppl_seg.corpus.annotations.interval import format_time
    from ppl_seg.corpus.tables import format_rows
    from ppl_seg.run import Run
    from ppl_seg.search.concordance import Concordance, Line

    concordance = Concordance(Run(run).folder)  # not `Run.search`, as pandas is slow to load
    lines = concordance.search(query, start, end, top=top, channel=channel, page=page, by=by)
    rows = [
        line._asdict() | {"onset": format_time(line.onset), "offset": format_time(line.offset)}
        for line in lines
    ]
    columns = [
        column
        for column in Line._fields
        if column not in _PLAIN or any(row[column] != _PLAIN[column] for row in rows)
    ]
    print(format_rows([columns, *([row[column] for column in columns] for row in rows)]), end="")
    if page is not None:
        logger.info("to hear them, open %s", page)
