"""Scores straight from users' files, with a warning wherever the files fit each other badly."""

import logging
import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from ppl_seg.corpus.annotations.interval import SILENCE, Interval, is_speech
from ppl_seg.corpus.annotations.intervals import read_found, read_intervals
from ppl_seg.corpus.annotations.markup import ALIGNERS_PAUSES
from ppl_seg.corpus.annotations.matching import (
    match_recordings,
    shared_seconds,
    some,
    total_seconds,
)
from ppl_seg.corpus.annotations.tiers import Level, TierNames, has_spaces
from ppl_seg.corpus.annotations.words import read_given_words, read_targets
from ppl_seg.corpus.decoding import Source, display_name, match_key, read_lines
from ppl_seg.corpus.tables import read_table
from ppl_seg.corpus.text.chat import is_chat
from ppl_seg.corpus.text.reading import Text, read_text
from ppl_seg.corpus.text.symbols import BETWEEN_NUMBERS, PLAIN, TextFormat, are_numbered_units
from ppl_seg.errors import InputError
from ppl_seg.evaluate.speech import score_names, score_units, score_words

logger = logging.getLogger(__name__)

# The least share of a reference's speech that a hypothesis of the same recordings overlaps.
# Every run overlaps far more, as it labels all that it takes for speech.
_FIT = 1 / 3


def evaluate_text(
    hypothesis: Source, reference: Source, format: TextFormat = PLAIN
) -> dict[str, float]:
    """Score a segmented text. `format` is the one that the text was segmented with."""
    from ppl_seg.evaluate.text import score_text  # the only scores that need NumPy

    return score_text(*read_texts(hypothesis, reference, format))


def read_texts(hypothesis: Source, reference: Source, format: TextFormat) -> tuple[Text, Text]:
    """A segmented text and its reference, read alike."""
    check_one_stream(hypothesis, reference)
    # Whatever the symbols were, spaces now part words.
    format = replace(format, units="char")
    lines = read_lines(hypothesis, format.encoding)
    if not format.separator and are_numbered_units(lines):
        format = replace(format, separator=BETWEEN_NUMBERS)
    as_written = replace(
        PLAIN,
        ipa=format.ipa,
        multigraphs=format.multigraphs,
        fold_case=format.fold_case,
        punctuation=format.punctuation,
        letters=format.letters,
        separator=format.separator,
        markup="plain" if format.markup == "plain" else "auto",
    )
    true = read_text(reference, format)
    found_format = format if is_chat(lines) else as_written
    return Text.from_lines(lines, found_format, display_name(hypothesis), like=true), true


def evaluate_words(
    hypothesis: Source,
    reference: Source,
    targets: Source | Iterable[str] | None = None,
    *,
    known: Source | Sequence[Source] | None = None,
    tier: TierNames = None,
    known_tier: TierNames = None,
    silence: Collection[str] = (),
    encoding: str | None = None,
) -> dict[str, float]:
    """Score the words found in speech.

    Args:
        hypothesis: A run, or intervals in any format.
        reference: The true words.
        targets: The words whose `coverage` to count, or a file of them.
        known: The known words or transcripts that the learner was given. Their recordings are
            left out, and `named_f` is added.
        tier, known_tier: The tiers of `reference` and of `known` to read.
        silence: More labels that are not speech.
        encoding: The code page of files that are not Unicode.
    """
    taught = paths_of(known)
    check_one_stream(hypothesis, reference, targets, *taught)
    found, true = _read_pair(hypothesis, reference, "words", tier, silence, encoding)
    for path, side in (hypothesis, found), (reference, true):
        if has_spaces([interval for interval in side if is_speech(interval.label)]):
            note = "%s: holds phrases; `ppl-seg evaluate transcripts` gives their error rates"
            logger.warning(note, display_name(path))
            break
    given: set[str] = set()
    for path in taught:
        found, true, words = leave_out(found, true, path, known_tier, encoding)
        given |= words
    warn_of_misfits(found, true, hypothesis, reference)
    scores = score_words(found, true, _targets(targets, true, encoding))
    if taught:
        spellings = _spellings(hypothesis, given)
        scores["named_f"] = score_names(found, true, spellings, given)
    return scores


def read_words_to_score(
    hypothesis: Source,
    reference: Source,
    targets: Source | None,
    tier: TierNames,
    silence: Collection[str],
    encoding: str | None,
) -> tuple[list[Interval], list[Interval], list[str] | None]:
    """The words found, the true words and the targets, as `evaluate_words` reads them."""
    check_one_stream(hypothesis, reference, targets)
    found, true = _read_pair(hypothesis, reference, "words", tier, silence, encoding)
    warn_of_misfits(found, true, hypothesis, reference)
    return found, true, _targets(targets, true, encoding)


def leave_out(
    found: Sequence[Interval],
    true: Sequence[Interval],
    known: Source,
    tier: TierNames,
    encoding: str | None,
) -> tuple[list[Interval], list[Interval], set[str]]:
    """Both sides without the recordings of `known`, and the words that it gives."""
    name = display_name(known)
    recordings = {match_key(interval.recording) for interval in (*found, *true)}
    given = read_given_words(known, tier, encoding=encoding, recordings=recordings)
    taught = set(match_recordings(given, recordings).values())
    if found and not taught:
        logger.warning("%s: names none of the recordings, so none is left out", name)
    found, true = (
        [interval for interval in side if match_key(interval.recording) not in taught]
        for side in (found, true)
    )
    if not any(is_speech(interval.label) for interval in true):
        raise InputError(
            f"{name}: has words of every recording of the reference, so none is left to score"
        )
    return found, true, set().union(*given.values())


def evaluate_units(
    hypothesis: Source,
    reference: Source,
    *,
    known: Source | Sequence[Source] | None = None,
    tier: TierNames = None,
    known_tier: TierNames = None,
    silence: Collection[str] = (),
    encoding: str | None = None,
) -> dict[str, float]:
    """Score units against phones. The options are those of `evaluate_words`."""
    check_one_stream(hypothesis, reference)
    found, true = _read_pair(hypothesis, reference, "units", tier, silence, encoding)
    for path in paths_of(known):
        found, true, _ = leave_out(found, true, path, known_tier, encoding)
    warn_of_misfits(found, true, hypothesis, reference)
    return score_units(found, true)


def paths_of(known: Source | Sequence[Source] | None) -> Sequence[Source]:
    """One path, several or none, as a list."""
    return [known] if isinstance(known, str | os.PathLike) else known or []


def check_one_stream(*paths: object) -> None:
    """Refuse to read standard input twice."""
    if sum(str(path) == "-" for path in paths) > 1:
        raise InputError("only one file can be standard input")


def _read_pair(
    hypothesis: Source,
    reference: Source,
    level: Level,
    tier: TierNames,
    silence: Collection[str],
    encoding: str | None,
) -> tuple[list[Interval], list[Interval]]:
    found = read_found(hypothesis, level, encoding)
    recordings = {interval.recording for interval in found}
    true = read_intervals(reference, tier, level=level, encoding=encoding, recordings=recordings)
    names = match_recordings({interval.recording for interval in true}, recordings)
    true = sorted(i._replace(recording=names.get(i.recording, i.recording)) for i in true)
    found, true = (
        [i._replace(label=SILENCE) if i.label in silence else i for i in side]
        for side in (found, true)
    )
    name = display_name(reference)
    labels = {interval.label for interval in true}
    if not any(map(is_speech, labels)):
        raise InputError(f"{name}: has no interval of speech")
    if pauses := sorted(
        label for label in labels if label != SILENCE and label.lower() in ALIGNERS_PAUSES
    ):
        note = "%s: %s counted as speech; if that is wrong, give --silence %s"
        logger.warning(note, name, some(pauses), ",".join(pauses))
    return found, true


def warn_of_misfits(
    found: Sequence[Interval], true: Sequence[Interval], hypothesis: Source, reference: Source
) -> None:
    """Point out repeated rows, recordings that one side lacks, and times that hardly overlap."""
    name = display_name(reference)
    for path, side in ((hypothesis, found), (reference, true)):
        if repeats := [a for a, b in pairwise(side) if a == b]:
            note = "%s: repeats %d of its intervals, and each copy counts; the first is %s at %g s"
            logger.warning(note, display_name(path), len(repeats), *repeats[0][:2])
    ours, theirs = ({match_key(i.recording) for i in side} for side in (found, true))
    if missed := sorted(theirs - ours):
        note = "%s: lacks %d of the reference's %d recordings, which count as missed: %s"
        logger.warning(note, display_name(hypothesis), len(missed), len(theirs), some(missed))
    if unscored := sorted(ours - theirs):
        note = "%s: lacks %d of the hypothesis's %d recordings, which are not scored: %s"
        logger.warning(note, name, len(unscored), len(ours), some(unscored))
    both = ours & theirs
    found, true = (
        [i for i in side if is_speech(i.label) and match_key(i.recording) in both]
        for side in (found, true)
    )
    share = shared_seconds(found, true) / (total_seconds(true) or 1)
    if found and true and share < _FIT:
        logger.warning(
            "%s: hardly overlaps the hypothesis (%.0f%% of its speech does; it ends at %g s, and "
            "the hypothesis at %g s); are both in seconds from the start of the same recordings?",
            name,
            100 * share,
            *(max(interval.offset for interval in side) for side in (true, found)),
        )


def _targets(
    targets: Source | Iterable[str] | None, true: Sequence[Interval], encoding: str | None
) -> list[str] | None:
    if not isinstance(targets, str | os.PathLike):
        return None if targets is None else list(targets)
    wanted = read_targets(targets, encoding=encoding)
    spoken = {match_key(interval.label.lower()) for interval in true}
    if unspoken := [word for word in wanted if match_key(word.lower()) not in spoken]:
        note = "%s: the reference never says %d of the %d targets: %s"
        logger.warning(note, display_name(targets), len(unspoken), len(wanted), some(unspoken))
    return wanted


def _spellings(hypothesis: Source, given: Collection[str]) -> dict[str, str]:
    """Each entry's spelling, from the lexicon in the run, or beside the hypothesis."""
    path = Path(hypothesis)
    lexicon = (path if path.is_dir() else path.parent) / "lexicon.tsv"
    if str(hypothesis) == "-" or not lexicon.is_file():
        note = "%s: has no lexicon.tsv, so only a label that is a known word counts as spelt"
        logger.warning(note, display_name(hypothesis))
        return {word: word for word in given}
    rows = read_table(lexicon)
    return {row.get("entry", ""): row.get("spelling", "") for row in rows}
