"""`ppl-seg discover`, `apply` and `demo`."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ppl_seg.cli.bars import announce_compiling, bars
from ppl_seg.cli.columns import aligned
from ppl_seg.cli.results.report import report_new_run
from ppl_seg.cli.speech import options as shared
from ppl_seg.cli.text_options import Encoding

if TYPE_CHECKING:
    from ppl_seg.run import Run

NewRun = Annotated[Path, typer.Option("-o", "--output", metavar="RUN", help="A folder.")]

_DEMO_SWEEPS = 60

logger = logging.getLogger(__name__)


def discover(
    inputs: shared.Inputs,
    output: NewRun,
    preset: Annotated[
        str | None,
        typer.Option(
            metavar="default|full50|fulldp",
            help="Our model, or one of the two of the 2015 paper.",
            show_default="default",
        ),
    ] = None,
    ablate: Annotated[
        str | None,
        typer.Option(metavar="am|nc", help="am: keep the first units. nc: and use no channel."),
    ] = None,
    grammar: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="The adaptor grammar.", show_default="the preset's"),
    ] = None,
    sweeps: Annotated[int | None, typer.Option(min=1, show_default="the preset's")] = None,
    seed: Annotated[int | None, typer.Option(min=0, show_default="0")] = None,
    init_units: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Start from these intervals of units.")
    ] = None,
    speakers: shared.Speakers = None,
    channel: shared.Channel = None,
    encoding: Encoding = None,
    skip_unreadable: shared.SkipUnreadable = False,
    resume: Annotated[
        bool,
        typer.Option("--resume", help="Finish or extend RUN. Options left out stay as they were."),
    ] = False,
    overwrite: shared.Overwrite = False,
    device: shared.Device = "auto",
    threads: shared.Threads = None,
) -> None:
    """Learn sound units, sub-words and words from recordings."""
    from ppl_seg.discovery import Discovery
    from ppl_seg.runs.plan import stored_settings

    announce_compiling()
    given: dict[str, Any] = {
        "preset": preset,
        "ablate": ablate,
        "grammar": grammar,
        "sweeps": sweeps,
        "seed": seed,
        "init_units": init_units,
        "speakers": speakers,
        "channel": channel,
        "encoding": encoding,
        "skip_unreadable": skip_unreadable or None,
    }
    base = Discovery(**stored_settings(output) if resume else {})
    settings = replace(base, **{name: value for name, value in given.items() if value is not None})
    where: dict[str, Any] = {"device": device, "threads": threads, "progress": bars}
    try:
        run = settings.fit(inputs, output, resume=resume, overwrite=overwrite, **where)
    except KeyboardInterrupt:
        logger.info("\nstopped; the same command with --resume finishes the run")
        raise
    _show(run)
    report_new_run(run)


def apply(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A finished run.")],
    inputs: shared.Inputs,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="OUT", help="A folder.")],
    speakers: shared.Speakers = None,
    channel: shared.Channel = None,
    encoding: Encoding = None,
    skip_unreadable: shared.SkipUnreadable = False,
    overwrite: shared.Overwrite = False,
    device: shared.Device = "auto",
    threads: shared.Threads = None,
) -> None:
    """Label new recordings with a run's model, frozen."""
    from ppl_seg.run import Run

    announce_compiling()
    labelled = Run(run).apply(
        inputs,
        output,
        speakers=speakers,
        channel=channel,
        encoding=encoding,
        skip_unreadable=skip_unreadable,
        overwrite=overwrite,
        device=device,
        threads=threads,
        progress=bars,
    )
    _show(labelled)


def demo(
    output: NewRun = Path("demo-run"),
    overwrite: shared.Overwrite = False,
) -> None:
    """Run the full model on six minutes of synthetic speech, and show what it found."""
    from ppl_seg.demo import AUDIO, WORDS
    from ppl_seg.discovery import Discovery

    announce_compiling()
    logger.info("learning from six minutes of synthetic speech, with no transcript")
    settings = Discovery(sweeps=_DEMO_SWEEPS)
    run = settings.fit(AUDIO, output, resume=not overwrite, overwrite=overwrite, progress=bars)
    _show(run, WORDS)
    report_new_run(run, WORDS)


def _show(run: "Run", reference: Path | None = None) -> None:
    top = run.top(15, reference)
    print(aligned([top.columns, *top.itertuples(index=False)]))
    tokens = run.lexicon["tokens"]
    logger.info("\n%d tokens of %d entries are in %s", tokens.sum(), len(tokens), run.folder)
