"""`ppl-seg revise`."""

from pathlib import Path
from typing import Annotated

import typer

from ppl_seg.cli.bars import announce_compiling, bars
from ppl_seg.cli.results.report import report_new_run
from ppl_seg.cli.speech import options as shared
from ppl_seg.cli.speech.discover import show_entries
from ppl_seg.cli.text_options import Encoding, Tier
from ppl_seg.corpus.speech.folders import is_recording


def revise(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A finished run. It stays as it is.")],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="NEW_RUN", help="A folder.")],
    corrections: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[CORRECTIONS]...", help="Files that a report saved, or word lists."
        ),
    ] = None,
    add: Annotated[
        list[Path] | None,
        typer.Option(metavar="INPUT...", help="New recordings, or folders of them."),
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
    speakers: shared.Speakers = None,
    encoding: Encoding = None,
    overwrite: shared.Overwrite = False,
    device: shared.Device = "auto",
    threads: shared.Threads = None,
) -> None:
    """Learn again from corrections, new transcripts or new recordings, and write a new run."""
    from ppl_seg.run import Run

    announce_compiling()
    supervision = shared.those_given(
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
    # An option takes one value, so in `--add a.wav b.wav` the second comes among the corrections.
    files, add = corrections or [], add or []
    more = [path for path in files if add and (path.is_dir() or is_recording(path))]
    revised = Run(run).revise(
        [path for path in files if path not in more],
        output,
        add=[*add, *more],
        overwrite=overwrite,
        device=device,
        threads=threads,
        progress=bars,
        **supervision,
    )
    show_entries(revised)
    report_new_run(revised, threads=threads)
