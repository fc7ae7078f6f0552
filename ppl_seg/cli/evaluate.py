"""`ppl-seg evaluate`: scores against a reference."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from ppl_seg.cli.speech.options import KeepCase, Letters
from ppl_seg.cli.text.files import check_files, write_lines
from ppl_seg.cli.text_options import Encoding, Tier, with_text_options
from ppl_seg.corpus.text.symbols import TextFormat

evaluate = typer.Typer(no_args_is_help=True, help="Score a result against a reference.")

Json = Annotated[bool, typer.Option("--json", help="Print the scores as JSON, unrounded.")]
Found = Annotated[Path, typer.Argument(help="A run, or a file or folder of intervals.")]
Reference = Annotated[
    Path, typer.Argument(help="A table, TextGrid, ELAN or other timed file, or a folder of them.")
]
KnownTier = Annotated[
    list[str] | None, typer.Option(metavar="NAMES", help="As --tier, for --known.")
]
Silence = Annotated[
    str, typer.Option(metavar="LIST", help="More labels that are not speech, as sil,sp.")
]


@evaluate.command()
@with_text_options
def text(
    hypothesis: Annotated[Path, typer.Argument(help="The segmented text; - is standard input.")],
    reference: Annotated[Path, typer.Argument(help="The same text with its true words.")],
    text_format: TextFormat,
    as_json: Json = False,
    summary: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write the over-, under- and mis-segmented words, as JSON."
        ),
    ] = None,
) -> None:
    """Score a segmented text: its tokens, boundaries and lexicon."""
    from ppl_seg.evaluate.files import read_texts
    from ppl_seg.evaluate.text import score_text, summarise_errors

    found, true = read_texts(hypothesis, reference, text_format)
    check_files([hypothesis, reference], [summary])
    _show(score_text(found, true), as_json)
    if summary:
        errors = summarise_errors(found, true)
        write_lines([json.dumps(errors, indent=2, ensure_ascii=False)], summary)


@evaluate.command()
def words(
    hypothesis: Found,
    reference: Reference,
    targets: Annotated[
        Path | None, typer.Option(help="Words whose coverage to count, one a line.")
    ] = None,
    known: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE|FOLDER",
            help="The known words or transcripts that the run was given: "
            "leaves their recordings out, and adds named_f.",
        ),
    ] = None,
    tier: Tier = None,
    known_tier: KnownTier = None,
    silence: Silence = "",
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Score the words found in speech."""
    from ppl_seg.evaluate.files import evaluate_words

    pauses = silence.replace(",", " ").split()
    scores = evaluate_words(
        hypothesis,
        reference,
        targets,
        known=known,
        tier=tier,
        known_tier=known_tier,
        silence=pauses,
        encoding=encoding,
    )
    _show(scores, as_json)


@evaluate.command()
def transcripts(
    found: Annotated[Path, typer.Argument(help="A run, or a file or folder of drafts.")],
    reference: Reference,
    known: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE|FOLDER",
            help="The transcripts that the learner was given: leaves their utterances out.",
        ),
    ] = None,
    tier: Tier = None,
    known_tier: KnownTier = None,
    letters: Letters = None,
    keep_case: KeepCase = False,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Score drafts against a person's transcripts: word and letter error rates."""
    from ppl_seg.evaluate.transcript_files import evaluate_transcripts

    scores = evaluate_transcripts(
        found,
        reference,
        known=known,
        tier=tier,
        known_tier=known_tier,
        letters=letters,
        keep_case=keep_case,
        encoding=encoding,
    )
    _show(scores, as_json)


@evaluate.command()
def units(
    hypothesis: Found,
    reference: Reference,
    tier: Tier = None,
    silence: Silence = "",
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Score the units found in speech against phones."""
    from ppl_seg.evaluate.files import evaluate_units

    pauses = silence.replace(",", " ").split()
    scores = evaluate_units(hypothesis, reference, tier=tier, silence=pauses, encoding=encoding)
    _show(scores, as_json)


def _show(scores: Mapping[str, float], as_json: bool) -> None:
    if as_json:
        print(json.dumps(scores, indent=2))
        return
    width = max(map(len, scores))
    for name, value in scores.items():
        print(f"{name:{width}} {value:{'4d' if isinstance(value, int) else '7.2f'}}")
