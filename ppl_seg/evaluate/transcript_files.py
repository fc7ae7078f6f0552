"""Error rates straight from users' files."""

import logging
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from ppl_seg.corpus.annotations.formats import utterances_of
from ppl_seg.corpus.annotations.interval import DRAFT_MARK, TO_THE_END, Interval
from ppl_seg.corpus.annotations.intervals import read_tiers
from ppl_seg.corpus.annotations.matching import match_recordings
from ppl_seg.corpus.annotations.orthography import Orthography
from ppl_seg.corpus.annotations.spacing import unspaced_example
from ppl_seg.corpus.annotations.tiers import TierNames
from ppl_seg.corpus.decoding import Source, display_name, read_lines
from ppl_seg.corpus.tables import read_table
from ppl_seg.errors import InputError
from ppl_seg.evaluate.files import check_one_stream, paths_of, warn_of_misfits
from ppl_seg.evaluate.transcripts import error_rates, pair_utterances
from ppl_seg.lexicon.files import intervals_of
from ppl_seg.supervision.annotated import read_transcripts
from ppl_seg.supervision.record import Statement, Supervision, letter_statements
from ppl_seg.supervision.stored import stored_supervision

logger = logging.getLogger(__name__)

_OWN_COLUMNS = ["recording", "onset", "offset", "label", "source"]


def evaluate_transcripts(
    found: Source,
    reference: Source,
    *,
    known: Source | Sequence[Source] | None = None,
    tier: TierNames = None,
    known_tier: TierNames = None,
    letters: str | None = None,
    keep_case: bool = False,
    encoding: str | None = None,
) -> dict[str, float]:
    """Score drafts against a person's transcripts.

    Args:
        found: A run, its transcripts.tsv, or intervals in any format. If some open with the
            mark of a draft, the others count as given.
        reference: The true transcripts.
        known: The transcripts that the learner was given. Their utterances are left out, as are
            those that a run's own table calls `given`.
        tier, known_tier: The tiers of `reference` and of `known` to read.
        letters, keep_case: The signs that are letters, and whether capitals differ. By default
            they are as the run was told, or else as the reference shows.
        encoding: The code page of files that are not Unicode.

    Returns:
        `wer` and `ler`: the word and letter error rates, in percent.
    """
    taught = paths_of(known)
    check_one_stream(found, reference, *taught)
    drafts, given = _read_drafts(found, encoding)
    recordings = {row.recording for row in (*drafts, *given)}
    true = _read_utterances(reference, tier, encoding, recordings)
    ends = _ends([*drafts, *given, *true])
    drafts, given, true = (_ending(rows, ends) for rows in (drafts, given, true))
    warn_of_misfits([*drafts, *given], true, found, reference)
    recordings |= {row.recording for row in true}
    for path in taught:
        utterances = _read_utterances(path, known_tier, encoding, recordings)
        if recordings.isdisjoint(row.recording for row in utterances):
            note = "%s: names none of the recordings, so nothing is left out"
            logger.warning(note, display_name(path))
        given += _ending(utterances, ends)
    stated = stored_supervision(Path(found)).of("letters") if Path(found).is_dir() else []
    told = Supervision(stated).updated(Supervision(letter_statements(letters, keep_case)))
    written = [Statement("transcript", row.label) for row in true]
    orthography = Supervision([*told.statements, *written]).orthography
    _warn_of_unwritten(true, orthography, display_name(reference))
    pairing = pair_utterances(drafts, true, given, orthography)
    if pairing.outside:
        note = "%s: %d of its rows lie in no utterance of the reference, and are not scored"
        logger.warning(note, display_name(found), len(pairing.outside))
    try:
        return error_rates(pairing)
    except InputError:
        cause = "that was not given" if given else "to score"
        raise InputError(f"{display_name(reference)}: has no word {cause}") from None


def _ends(rows: Sequence[Interval]) -> dict[str, float]:
    """The latest time that any of these rows states in each recording."""
    timed = sorted((row for row in rows if row.offset != TO_THE_END), key=lambda row: row.offset)
    return {row.recording: row.offset for row in timed}


def _ending(rows: Sequence[Interval], ends: Mapping[str, float]) -> list[Interval]:
    """The rows, with an end for each that is of a whole clip."""
    return [
        row._replace(offset=ends.get(row.recording, row.onset + 1))
        if row.offset == TO_THE_END
        else row
        for row in rows
    ]


def _warn_of_unwritten(true: Sequence[Interval], orthography: Orthography, name: str) -> None:
    """Point out a reference whose own gaps count as errors of the drafts."""
    if partial := sum(orthography.is_partial(row.label) for row in true):
        note = "%s: %d of its utterances have a part such as xxx, where any word found is an error"
        logger.warning(note, name, partial)
    if example := unspaced_example(true, orthography):
        note = "%s: has no spaces between words, as in %r, so only `ler` means anything"
        logger.warning(note, name, example[:30])


def _read_drafts(source: Source, encoding: str | None) -> tuple[list[Interval], list[Interval]]:
    """The rows to score, and those that a run's own table says were given."""
    path = Path(source)
    if (path / "run.json").is_file():
        path /= "transcripts.tsv"
        if not path.is_file():
            raise InputError(f"{source}: has no drafts; give discover --transcripts or --hear-as")
    if not _is_own_table(path, encoding):
        files = read_tiers(source, None, "utterances", encoding, ())
        tiers = [tier for own in files.values() for tier in own]
        typed = sorted(row for tier in tiers for row in utterances_of(tier))
        drafts = sorted(row for tier in tiers for row in tier.drafts)
        unmarked = [row._replace(label=row.label.removeprefix(DRAFT_MARK[0])) for row in drafts]
        return (unmarked, typed) if drafts else (typed, [])
    rows = read_table(path, encoding)
    marked = list(zip(intervals_of(path, rows), rows, strict=True))
    return (
        [interval for interval, row in marked if row["source"] != "given"],
        [interval for interval, row in marked if row["source"] == "given"],
    )


def _is_own_table(path: Path, encoding: str | None) -> bool:
    header = read_lines(path, encoding)[:1] if path.is_file() else []
    return "".join(header).split("\t")[: len(_OWN_COLUMNS)] == _OWN_COLUMNS


def _read_utterances(
    path: Source, tier: TierNames, encoding: str | None, recordings: Collection[str]
) -> list[Interval]:
    """A person's transcripts, under the names that `recordings` give theirs."""
    rows = read_transcripts(path, tier, encoding, recordings)
    names = match_recordings({row.recording for row in rows}, recordings)
    return sorted(row._replace(recording=names.get(row.recording, row.recording)) for row in rows)
