"""The options that the commands on speech share."""

from pathlib import Path
from typing import Annotated, Any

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
Known = Annotated[
    Path | None, typer.Option(metavar="FILE|FOLDER", help="Words with their times, to learn from.")
]
Transcripts = Annotated[
    Path | None,
    typer.Option(metavar="FILE|FOLDER", help="Utterances to learn from; empty ones are drafted."),
]
Translations = Annotated[
    Path | None, typer.Option(metavar="FILE|FOLDER", help="Utterances' free translations.")
]
TranslationTier = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="The translations' tier; may be given again."),
]
Text = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Running text in the language; may be given again."),
]
WordList = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A dictionary: a table, LIFT or Standard Format."),
]
Letters = Annotated[
    str | None,
    typer.Option(
        metavar="MARKS", help="Marks that are letters, such as :?", show_default="inferred"
    ),
]
KeepCase = Annotated[bool, typer.Option("--keep-case", help="Capitals are letters of their own.")]
FineTune = Annotated[
    bool, typer.Option("--fine-tune", help="Train the encoder itself on the transcripts.")
]
HearAs = Annotated[
    str | None,
    typer.Option(
        metavar="LANGUAGE|auto",
        help="With no transcripts, learn rough letters in this language's spelling, such as sw.",
    ),
]


def those_given(**options: Any) -> dict[str, Any]:
    """Leave out the options that the user did not give, so that a run's own values hold."""
    return {n: v for n, v in options.items() if v is not None and v is not False and v != []}
