"""`ppl-seg search`."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from ppl_seg.cli.bars import announce_compiling
from ppl_seg.cli.speech.options import Channel

logger = logging.getLogger(__name__)


def search(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run, or the output of apply.")],
    query: Annotated[
        str,
        typer.Argument(
            metavar="AUDIO|ENTRY",
            help="A recording (.npy for a run from features), or an entry's name or spelling.",
        ),
    ],
    start: Annotated[
        str, typer.Option(metavar="TIME", help="Where in AUDIO it starts: 61.7 or 1:01.7.")
    ] = "0",
    end: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Where it ends.", show_default="the file's end"),
    ] = None,
    top: Annotated[int, typer.Option(metavar="N", min=1, help="How many places to list.")] = 20,
    page: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Also write a page on which to hear the hits."),
    ] = None,
    channel: Channel = None,
) -> None:
    """List where in a run's recordings a word is said, best first."""
    from ppl_seg.corpus.annotations.interval import format_time
    from ppl_seg.corpus.tables import format_rows
    from ppl_seg.run import Run

    announce_compiling()
    hits = Run(run).search(query, start, end, top=top, channel=channel, page=page)
    rows = [
        [recording, format_time(onset), format_time(offset), *rest]
        for recording, onset, offset, *rest in hits.itertuples(index=False)
    ]
    print(format_rows([list(hits.columns), *rows]), end="")
    if page is not None:
        logger.info("to hear them, open %s", page)
