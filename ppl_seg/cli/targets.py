"""`ppl-seg targets`: the words whose discovery `evaluate words --targets` counts."""

import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

from ppl_seg.cli.text_options import Encoding, Tier
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)


def targets(
    transcript: Annotated[
        Path, typer.Argument(help="Prose, CHAT or word intervals, or a folder of them.")
    ],
    others: Annotated[
        list[Path], typer.Argument(help="Transcripts on other subjects, each one document.")
    ],
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write here.")] = None,
    count: Annotated[int, typer.Option(min=1, help="How many words to pick.")] = 20,
    scores: Annotated[bool, typer.Option("--scores", help="Add a column of TF-IDF.")] = False,
    tier: Tier = None,
    encoding: Encoding = None,
) -> None:
    """Pick the words that best mark a transcript out from others, by TF-IDF."""
    from ppl_seg.corpus.tables import format_rows
    from ppl_seg.corpus.text.transcripts import read_words
    from ppl_seg.evaluate.targets import rank_by_tf_idf
    from ppl_seg.storage.atomic import write_text

    # A wildcard for the others takes in the transcript too.
    documents = {path.resolve(): path for path in others}
    documents.pop(transcript.resolve(), None)
    if not documents:
        raise InputError(f"{transcript}: TF-IDF needs at least one other transcript to compare")
    if output and output.resolve() in (transcript.resolve(), *documents):
        raise InputError(f"{output}: is one of the transcripts, so it was not overwritten")
    words = read_words(transcript, tier, encoding=encoding)
    background = [read_words(path, tier, encoding=encoding) for path in documents.values()]
    ranked = rank_by_tf_idf(words, background)[:count]
    if not ranked:
        raise InputError(f"{transcript}: every other transcript has all of its words")
    if len(ranked) < count:
        logger.warning("%s: only %d of its words are not in every other", transcript, len(ranked))
    rows = [("word", "tf_idf"), *((word, round(weight, 3)) for word, weight in ranked)]
    text = format_rows(rows if scores else [(word,) for word, _ in ranked])
    if output and str(output) != "-":
        write_text(output, text)
    else:
        sys.stdout.buffer.write(text.encode())
