"""`ppl-seg stats`, `syllabify` and `prepare`: what a text needs besides its segmentation."""

import json
import logging
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ppl_seg.cli.text.files import check_files, write_lines
from ppl_seg.cli.text_options import with_text_options
from ppl_seg.corpus.decoding import display_name, read_lines
from ppl_seg.corpus.text.reading import Text, read_text, split_symbols
from ppl_seg.corpus.text.slips import separator_for
from ppl_seg.corpus.text.statistics import text_statistics
from ppl_seg.corpus.text.symbols import TextFormat, clean
from ppl_seg.corpus.text.tagged import is_tagged, tagged_line
from ppl_seg.errors import InputError

Source = Annotated[Path, typer.Argument(metavar="TEXT", help="One utterance a line, or -.")]
Output = Annotated[
    Path | None,
    typer.Option(
        "-o", "--output", metavar="FILE", help="Where it goes.", show_default="standard output"
    ),
]

logger = logging.getLogger(__name__)


@with_text_options
def stats(
    path: Source,
    text_format: TextFormat,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, unrounded.")] = False,
) -> None:
    """Count a segmented text's utterances, words, syllables and symbols."""
    lines, name = read_lines(path, text_format.encoding), display_name(path)
    text, syllables = Text.from_lines(lines, text_format, name), None
    tag = text_format.syllable_tag
    if is_tagged(lines, text_format) and all(tag in line for line in lines if line.strip()):
        syllables = Text.from_lines(lines, replace(text_format, units="syllable"), name)
    found = text_statistics(text, syllables)
    if as_json:
        print(json.dumps(found, indent=2))
        return
    for measure, value in found.items():
        print(f"{measure:25} {value:{'7d' if isinstance(value, int) else '12.4f'}}")


@with_text_options
def syllabify(
    path: Source,
    text_format: TextFormat,
    output: Output = None,
    vowels: Annotated[
        str | None,
        typer.Option(
            metavar="SYMBOLS|FILE", help="The vowels, or a list of them.", show_default="inferred"
        ),
    ] = None,
    onsets: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The clusters that may begin a syllable, one a line.",
            show_default="those that begin words",
        ),
    ] = None,
) -> None:
    """Cut a text's words into syllables, and write it tagged, for --units syllable."""
    from ppl_seg.corpus.text import syllables

    listed = (
        Path(vowels) if vowels and len(vowels.encode()) < 250 and Path(vowels).is_file() else None
    )
    check_files([path, onsets, listed], [output])
    nuclei = _listed(listed, text_format) if listed else None
    if nuclei:  # a vowel of several letters, such as a diphthong, is one symbol
        text_format = replace(text_format, multigraphs=(*text_format.multigraphs, *nuclei))
    elif vowels:
        if "/" in vowels or vowels.endswith(".txt"):
            raise InputError(f"{vowels}: no such file")
        nuclei = [*split_symbols(vowels, text_format), *clean(vowels, text_format).split()]
    text = read_text(path, text_format)
    if nuclei is None:
        nuclei = syllables.vowels_of(text)
        logger.info("vowels, inferred (--vowels sets them): %s", " ".join(nuclei))
    if onsets:
        clusters = _listed(onsets, text_format)
    else:
        clusters = syllables.onsets_of(text, nuclei)
        logger.info("onsets, inferred (--onsets sets them): %s", " ".join(clusters))
    utterances = syllables.syllabify(text, nuclei, clusters)
    write_lines((tagged_line(words, text_format) for words in utterances), output)


@with_text_options
def prepare(
    path: Source,
    text_format: TextFormat,
    output: Output = None,
    gold: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the text's own words.")
    ] = None,
) -> None:
    """Write a text's symbols with spaces between them, as wordseg and py-cfg read them."""
    check_files([path], [output, gold])
    text = read_text(path, text_format)
    write_lines(map(" ".join, text.utterances), output)
    if gold:
        separator = text_format.separator or separator_for(text, text.boundaries)
        write_lines(map(" ".join, text.words(text.boundaries, separator)), gold)


def _listed(path: Path, text_format: TextFormat) -> list[str]:
    """One item a line, with its symbols joined."""
    lines = (clean(line, text_format) for line in read_lines(path, text_format.encoding))
    items = list(filter(None, ("".join(line.split()) for line in lines)))
    if not items:
        raise InputError(f"{display_name(path)}: lists nothing")
    return items
