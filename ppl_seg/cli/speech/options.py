"""The options that the commands on speech share."""

from pathlib import Path
from typing import Annotated

import typer

Inputs = Annotated[
    list[Path], typer.Argument(metavar="INPUT...", help="Audio or .npy files, or folders of them.")
]
Speakers = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Rows of `recording speaker`: normalise for each speaker."),
]
Channel = Annotated[
    int | None,
    typer.Option(min=1, help="The one audio channel to read.", show_default="all, mixed"),
]
SkipUnreadable = Annotated[
    bool, typer.Option("--skip-unreadable", help="Go on without files that cannot be read.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a run that is there.")]
Device = Annotated[str, typer.Option(metavar="auto|cpu|cuda", help="Where the acoustics run.")]
Threads = Annotated[int | None, typer.Option(min=1, help="CPU threads.", show_default="all")]
