"""Scores straight from users' files, with a warning wherever the files fit each other badly."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

from ppl_seg.corpus.annotations.interval import SILENCE, Interval, is_speech
from ppl_seg.corpus.annotations.intervals import Level, read_intervals
from ppl_seg.corpus.annotations.tiers import TierNames
from ppl_seg.corpus.annotations.words import read_targets
from ppl_seg.corpus.decoding import Source, display_name, match_key, read_lines
from ppl_seg.corpus.text.chat import is_chat
from ppl_seg.corpus.text.reading import Text, read_text
from ppl_seg.corpus.text.symbols import PLAIN, TextFormat
from ppl_seg.errors import InputError
from ppl_seg.evaluate.speech import score_units, score_words

logger = logging.getLogger(__name__)

_ALIGNERS_PAUSES = frozenset(["sil", "sp", "pau", "h#", "!sil", "[sil]"])


def evaluate_text(
    hypothesis: Source, reference: Source, format: TextFormat = PLAIN
) -> dict[str, float]:
    """Score a segmented text. `format` is the one that the text was segmented with."""
    from ppl_seg.evaluate.text import score_text  # the only scores that need NumPy

    _check_one_stream(hypothesis, reference)
    # Whatever the symbols were, spaces now part words.
    format = replace(format, units="char")
    lines = read_lines(hypothesis, format.encoding)
    as_written = replace(
        PLAIN,
        ipa=format.ipa,
        multigraphs=format.multigraphs,
        fold_case=format.fold_case,
        punctuation=format.punctuation,
        markup="plain" if format.markup == "plain" else "auto",
    )
    found = Text.from_lines(
        lines, format if is_chat(lines) else as_written, display_name(hypothesis)
    )
    return score_text(found, read_text(reference, format))


def evaluate_words(
    hypothesis: Source,
    reference: Source,
    targets: Source | None = None,
    *,
    tier: TierNames = None,
    silence: Collection[str] = (),
    encoding: str | None = None,
) -> dict[str, float]:
    """Score words. `tier` is the reference's, and `silence` has more labels that are not speech."""
    return score_words(
        *read_words_to_score(hypothesis, reference, targets, tier, silence, encoding)
    )


def read_words_to_score(
    hypothesis: Source,
    reference: Source,
    targets: Source | None,
    tier: TierNames,
    silence: Collection[str],
    encoding: str | None,
) -> tuple[list[Interval], list[Interval], list[str] | None]:
    """The words found, the true words and the targets, as `evaluate_words` reads them."""
    _check_one_stream(hypothesis, reference, targets)
    found, true = _read_pair(hypothesis, reference, "words", tier, silence, encoding)
    if targets is None:
        return found, true, None
    wanted = read_targets(targets, encoding=encoding)
    spoken = {match_key(interval.label.lower()) for interval in true}
    if unspoken := [word for word in wanted if match_key(word.lower()) not in spoken]:
        note = "%s: the reference never says %d of the %d targets: %s"
        logger.warning(note, display_name(targets), len(unspoken), len(wanted), _some(unspoken))
    return found, true, wanted


def evaluate_units(
    hypothesis: Source,
    reference: Source,
    *,
    tier: TierNames = None,
    silence: Collection[str] = (),
    encoding: str | None = None,
) -> dict[str, float]:
    """Score units against phones. The options are those of `evaluate_words`."""
    _check_one_stream(hypothesis, reference)
    return score_units(*_read_pair(hypothesis, reference, "units", tier, silence, encoding))


def _check_one_stream(*paths: Source | None) -> None:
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
    found, true = (
        [
            interval._replace(label=SILENCE) if interval.label in silence else interval
            for interval in read_intervals(path, chosen, level=level, encoding=encoding)
        ]
        for path, chosen in ((hypothesis, None), (reference, tier))
    )
    name = display_name(reference)
    labels = {interval.label for interval in true}
    if not any(map(is_speech, labels)):
        raise InputError(f"{name}: has no interval of speech")
    if pauses := sorted(
        label for label in labels if label != SILENCE and label.lower() in _ALIGNERS_PAUSES
    ):
        note = "%s: %s counted as speech; if that is wrong, give --silence %s"
        logger.warning(note, name, _some(pauses), ",".join(pauses))
    for path, side in ((hypothesis, found), (reference, true)):
        if repeats := [a for a, b in pairwise(side) if a == b]:
            note = "%s: repeats %d of its intervals, and each copy counts; the first is %s at %g s"
            logger.warning(note, display_name(path), len(repeats), *repeats[0][:2])
    ours, theirs = ({match_key(i.recording) for i in side} for side in (found, true))
    if missed := sorted(theirs - ours):
        note = "%s: lacks %d of the reference's %d recordings, which count as missed: %s"
        logger.warning(note, display_name(hypothesis), len(missed), len(theirs), _some(missed))
    if unscored := sorted(ours - theirs):
        note = "%s: lacks %d of the hypothesis's %d recordings, which are not scored: %s"
        logger.warning(note, name, len(unscored), len(ours), _some(unscored))
    return found, true


def _some(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:3])) + (", ..." if len(names) > 3 else "")
