"""`ppl-seg discover`, `apply` and `demo`."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ppl_seg.cli.bars import announce_compiling, bars
from ppl_seg.cli.columns import aligned
from ppl_seg.cli.paths import refuse_occupied
from ppl_seg.cli.results.report import report_new_run
from ppl_seg.cli.speech import options as shared
from ppl_seg.cli.text_options import Encoding, Tier
from ppl_seg.errors import InputError

if TYPE_CHECKING:
    from ppl_seg.run import Run

NewRun = Annotated[Path, typer.Option("-o", "--output", metavar="RUN", help="A folder.")]

_DISCOVER_REMEDY = "give --resume, --overwrite or another folder"
_ENCODER_HINT = (
    "this run learnt from the recordings alone; --encoder whisper-base adds a model that was "
    "pretrained on other languages, and gives a better lexicon"
)

logger = logging.getLogger(__name__)


def discover(
    inputs: shared.Inputs,
    output: NewRun,
    encoder: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FOLDER",
            help="Hear the speech with a pretrained model, such as whisper-base.",
            show_default="none: MFCCs",
        ),
    ] = None,
    layers: Annotated[
        str | None,
        typer.Option(
            metavar="N,N", help="The encoder's layers.", show_default="3,4,5,6 for whisper-base"
        ),
    ] = None,
    word_length: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="A word's mean duration.", show_default="estimated"),
    ] = None,
    known: shared.Known = None,
    transcripts: shared.Transcripts = None,
    tier: Tier = None,
    translations: shared.Translations = None,
    translation_tier: shared.TranslationTier = None,
    text: shared.Text = None,
    word_list: shared.WordList = None,
    letters: shared.Letters = None,
    keep_case: shared.KeepCase = False,
    fine_tune: shared.FineTune = False,
    hear_as: shared.HearAs = None,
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
    no_word_stage: Annotated[
        bool, typer.Option("--no-word-stage", help="Keep the joint model's own words.")
    ] = False,
    grammar: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE",
            help="The adaptor grammar.",
            show_default="word-subword; on letters, colloc3-syll",
        ),
    ] = None,
    sweeps: Annotated[
        int | None,
        typer.Option(
            min=1, help="Of the joint model.", show_default="12; 200 in the paper's presets"
        ),
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, help="Of the random numbers.", show_default="0")
    ] = None,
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
    if not (resume or overwrite):
        refuse_occupied(output, _DISCOVER_REMEDY)
    chosen_layers = _layer_numbers(layers)
    from ppl_seg.discovery import Discovery
    from ppl_seg.runs.plan import stored_settings

    announce_compiling()
    given = shared.those_given(
        layers=chosen_layers,
        encoder=encoder,
        word_length=word_length,
        preset=preset,
        ablate=ablate,
        grammar=grammar,
        sweeps=sweeps,
        seed=seed,
        init_units=init_units,
        channel=channel,
        skip_unreadable=skip_unreadable,
        known=known,
        transcripts=transcripts,
        tier=tier,
        translations=translations,
        translation_tier=translation_tier,
        text=text,
        word_list=word_list,
        letters=letters,
        keep_case=keep_case,
        fine_tune=fine_tune,
        hear_as=hear_as,
        speakers=speakers,
        encoding=encoding,
    )
    given |= {"word_stage": False} if no_word_stage else {}
    settings = Discovery(**(stored_settings(output) if resume else {}) | given)
    where: dict[str, Any] = {"device": device, "threads": threads, "progress": bars}
    try:
        run = settings.fit(inputs, output, resume=resume, overwrite=overwrite, **where)
    except KeyboardInterrupt:
        logger.info("\nstopped; the same command with --resume finishes the run")
        raise
    show_entries(run)
    report_new_run(run, threads=threads)
    if settings.encoder is None and settings.preset == "default" and _is_audio(inputs):
        logger.info(_ENCODER_HINT)


def apply(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A finished run.")],
    inputs: shared.Inputs,
    output: Annotated[Path, typer.Option("-o", "--output", metavar="OUT", help="A folder.")],
    transcripts: Annotated[
        Path | None,
        typer.Option(metavar="FILE|FOLDER", help="Their annotations; the empty ones are drafted."),
    ] = None,
    tier: Tier = None,
    speakers: shared.Speakers = None,
    channel: shared.Channel = None,
    encoding: Encoding = None,
    skip_unreadable: shared.SkipUnreadable = False,
    overwrite: shared.Overwrite = False,
    device: shared.Device = "auto",
    threads: shared.Threads = None,
) -> None:
    """Label new recordings with a run's model, frozen."""
    if not overwrite:
        refuse_occupied(output)
    from ppl_seg.run import Run

    announce_compiling()
    labelled = Run(run).apply(
        inputs,
        output,
        transcripts=transcripts,
        tier=tier or None,
        speakers=speakers,
        channel=channel,
        encoding=encoding,
        skip_unreadable=skip_unreadable,
        overwrite=overwrite,
        device=device,
        threads=threads,
        progress=bars,
        for_report=True,
    )
    show_entries(labelled)
    report_new_run(labelled, threads=threads)


def demo(
    output: NewRun = Path("demo-run"),
    overwrite: shared.Overwrite = False,
    device: shared.Device = "auto",
) -> None:
    """Run the full model on six minutes of synthetic speech, and show what it found."""
    from ppl_seg.demo import AUDIO, WORDS
    from ppl_seg.discovery import Discovery

    announce_compiling()
    logger.info("learning from six minutes of synthetic speech, with no transcript")
    settings = Discovery()
    run = settings.fit(
        AUDIO, output, resume=not overwrite, overwrite=overwrite, device=device, progress=bars
    )
    show_entries(run, WORDS)
    report_new_run(run, WORDS)


def _layer_numbers(layers: str | None) -> list[int] | None:
    try:
        return None if layers is None else [int(n) for n in layers.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"--layers takes numbers, as in 3,4,5,6, not {layers!r}") from None


def _is_audio(inputs: list[Path]) -> bool:
    return not any(path.suffix == ".npy" or next(path.glob("**/*.npy"), None) for path in inputs)


def show_entries(run: "Run", reference: Path | None = None) -> None:
    """Print the first entries of a run that has just been written."""
    top = run.top(15, reference)
    unused = [name for name in ("spelling", "gloss") if not top[name].any()]
    top = top.drop(columns=unused + ["units"] * ("spelling" not in unused or "guess" in top))
    print(aligned([top.columns, *top.itertuples(index=False)]))
    tokens = run.lexicon["tokens"]
    logger.info("\n%d tokens of %d entries are in %s", tokens.sum(), len(tokens), run.folder)
