"""Error rates straight from users' files."""

import logging
from collections.abc import Collection, Sequence
from pathlib import Path

from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.intervals import read_found, read_intervals
from ppl_seg.corpus.annotations.matching import match_recordings
from ppl_seg.corpus.annotations.tiers import TierNames
from ppl_seg.corpus.decoding import Source, display_name, read_lines
from ppl_seg.corpus.tables import read_table
from ppl_seg.errors import InputError
from ppl_seg.evaluate.files import check_one_stream, paths_of, warn_of_misfits
from ppl_seg.evaluate.transcripts import error_rates, pair_utterances
from ppl_seg.lexicon.files import intervals_of

logger = logging.getLogger(__name__)

_OWN_COLUMNS = ["recording", "onset", "offset", "label", "source"]


def evaluate_transcripts(
    found: Source,
    reference: Source,
    *,
    known: Source | Sequence[Source] | None = None,
    tier: TierNames = None,
    known_tier: TierNames = None,
    encoding: str | None = None,
) -> dict[str, float]:
    """Score drafts against a person's transcripts.

    Args:
        found: A run, its transcripts.tsv, or intervals in any format.
        reference: The true transcripts.
        known: The transcripts that the learner was given. Their utterances are left out, as are
            those that a run's own table calls `given`.
        tier, known_tier: The tiers of `reference` and of `known` to read.
        encoding: The code page of files that are not Unicode.

    Returns:
        `wer` and `ler`: the word and letter error rates, in percent.
    """
    taught = paths_of(known)
    check_one_stream(found, reference, *taught)
    drafts, given = _read_drafts(found, encoding)
    recordings = {row.recording for row in (*drafts, *given)}
    true = _read_utterances(reference, tier, encoding, recordings)
    warn_of_misfits([*drafts, *given], true, found, reference)
    recordings |= {row.recording for row in true}
    for path in taught:
        utterances = _read_utterances(path, known_tier, encoding, recordings)
        if recordings.isdisjoint(row.recording for row in utterances):
            note = "%s: names none of the recordings, so nothing is left out"
            logger.warning(note, display_name(path))
        given += utterances
    pairing = pair_utterances(drafts, true, given)
    if pairing.outside:
        note = "%s: %d of its rows lie in no utterance of the reference, and are not scored"
        logger.warning(note, display_name(found), len(pairing.outside))
    try:
        return error_rates(pairing)
    except InputError:
        cause = "that was not given" if given else "to score"
        raise InputError(f"{display_name(reference)}: has no word {cause}") from None


def _read_drafts(source: Source, encoding: str | None) -> tuple[list[Interval], list[Interval]]:
    """The rows to score, and those that a run's own table says were given."""
    path = Path(source)
    if (path / "run.json").is_file():
        path /= "transcripts.tsv"
        if not path.is_file():
            raise InputError(f"{source}: has no drafts; give discover --transcripts or --hear-as")
    if not _is_own_table(path, encoding):
        return read_found(source, "utterances", encoding), []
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
    rows = read_intervals(path, tier, level="utterances", encoding=encoding, recordings=recordings)
    names = match_recordings({row.recording for row in rows}, recordings)
    return sorted(row._replace(recording=names.get(row.recording, row.recording)) for row in rows)
