"""From users' files to the record of supervision."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from ppl_seg.corpus.annotations.interval import is_blank
from ppl_seg.corpus.annotations.orthography import Orthography
from ppl_seg.corpus.annotations.spacing import check_spacing
from ppl_seg.corpus.decoding import Source, display_name, read_lines, refuse_lost_letters
from ppl_seg.corpus.text.dictionaries import Corpus, read_headwords
from ppl_seg.corpus.text.reading import running_lines
from ppl_seg.errors import InputError
from ppl_seg.supervision.annotated import Annotated, origin_of
from ppl_seg.supervision.record import Statement, Supervision, letter_statements
from ppl_seg.supervision.sources import Sources, as_paths

logger = logging.getLogger(__name__)

_SAMPLED_LINES = 5000  # of the language, by which a word list's columns are told apart


def read_supervision(sources: Sources, durations: Mapping[str, float]) -> Supervision:
    """Read all that `sources` say of the recordings that have these `durations`, by name.

    Transcripts may all be empty annotations, which wait for drafts.

    Raises:
        InputError: If a file cannot be read, is about other recordings, or holds nothing.
    """
    annotated = Annotated(sources, durations)
    statements = letter_statements(sources.letters, sources.keep_case)
    statements += [*annotated.known(), *annotated.transcripts(), *annotated.translations()]
    for path in as_paths(sources.text):
        statements += _text(path, sources.encoding)
    if sources.word_list is not None:
        statements += _headwords(sources.word_list, statements, sources.encoding)
    supervision = Supervision(statements)
    if not supervision.teaches:
        return supervision
    orthography = supervision.orthography
    if sources.transcripts is not None:
        transcripts = supervision.intervals("transcript")
        check_spacing(transcripts, orthography, display_name(sources.transcripts))
    if orthography.signs and not orthography.is_stated:
        note = "%s read as part of the spelling; --letters says otherwise"
        logger.info(
            note, " ".join(orthography.signs) + (" are" if orthography.signs[1:] else " is")
        )
    if orthography.speakers:
        return Supervision([_with_speaker(statement, orthography) for statement in statements])
    return supervision


def _with_speaker(statement: Statement, orthography: Orthography) -> Statement:
    """A name before a transcript says who speaks more exactly than its tier does."""
    name = orthography.split_speaker(statement.text)[0] if statement.kind == "transcript" else ""
    return statement._replace(speaker=name) if name else statement


def _text(path: Path, encoding: str | None) -> Iterator[Statement]:
    name = display_name(path)
    lines = [line for line in running_lines(read_lines(path, encoding), name) if not is_blank(line)]
    refuse_lost_letters(lines, name)
    if not lines:
        raise InputError(f"{name}: has no text")
    file, said = origin_of(path)
    return (Statement("text", line.strip(), file=file, said=said) for line in lines)


def _headwords(path: Source, given: Sequence[Statement], encoding: str | None) -> list[Statement]:
    language = Supervision(given).of("word", "transcript", "text")[:_SAMPLED_LINES]
    headwords = read_headwords(path, Corpus("\n".join(one.text for one in language)), encoding)
    file, said = origin_of(path)
    return [
        Statement("headword", text, file=file, annotation=sense, said=said, gloss=gloss, id=guid)
        for text, gloss, guid, sense in headwords
    ]
