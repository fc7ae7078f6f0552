"""`ppl-seg search`."""

from pathlib import Path
from typing import Annotated

import typer

from ppl_seg.cli.bars import announce_compiling
from ppl_seg.cli.speech.options import Channel


def search(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A finished run.")],
    audio: Annotated[
        Path,
        typer.Argument(metavar="AUDIO", help="The query; a .npy file for a run from features."),
    ],
    start: Annotated[float, typer.Option(metavar="S", help="Where it starts, in seconds.")] = 0.0,
    end: Annotated[
        float | None,
        typer.Option(metavar="S", help="Where it ends.", show_default="the file's end"),
    ] = None,
    top: Annotated[int, typer.Option(metavar="N", min=1, help="How many places to list.")] = 20,
    channel: Channel = None,
) -> None:
    """List where else a spoken query occurs in a run's recordings, best first."""
    from ppl_seg.corpus.annotations.interval import format_time
    from ppl_seg.corpus.tables import format_rows
    from ppl_seg.run import Run

    announce_compiling()
    hits = Run(run).search(audio, start, end, top=top, channel=channel)
    rows = [
        [recording, format_time(onset), format_time(offset), *rest]
        for recording, onset, offset, *rest in hits.itertuples(index=False)
    ]
    print(format_rows([list(hits.columns), *rows]), end="")
