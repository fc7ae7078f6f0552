"""A file of corrections, checked against the run that is to learn from it."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ppl_seg.corpus.annotations.interval import Interval, Place
from ppl_seg.corpus.annotations.matching import some
from ppl_seg.corpus.decoding import display_name
from ppl_seg.errors import InputError
from ppl_seg.runs.folder import CORRECTIONS
from ppl_seg.supervision.corrections.file import read_corrections
from ppl_seg.supervision.corrections.rules import Corrections, Resolved, resolve

logger = logging.getLogger(__name__)


def corrections_for(
    run: Path,
    path: Path,
    tokens: Sequence[Interval],
    durations: Mapping[str, float],
    encoding: str | None,
) -> tuple[Resolved, dict[str, set[str]]]:
    """The corrections among the run's tokens, and the entries whose spelling or gloss was erased.

    A corrections file holds all that the run has learnt before. A word list adds to that.
    """
    name, corrections = display_name(path), read_corrections(path, encoding)
    if not corrections.words and not corrections.moves:
        raise InputError(f"{name}: holds no correction")
    resolved = resolve(corrections, tokens)
    _check(name, run, corrections, resolved, durations)
    if not corrections.is_word_list:
        return resolved, _erased(resolved, tokens)
    if (run / CORRECTIONS).exists():
        earlier = resolve(read_corrections(run / CORRECTIONS), tokens)
        resolved = resolve(_added(earlier, resolved), tokens)
    return resolved, {"spelling": set(), "gloss": set()}


def _check(
    name: str,
    run: Path,
    corrections: Corrections,
    resolved: Resolved,
    durations: Mapping[str, float],
) -> None:
    """Refuse corrections of other speech, and say which of them this run has no place for."""
    places, strangers = list(_places(resolved)), resolved.unknown_recordings
    for recording, onset, _ in places:
        if onset >= durations[recording]:
            raise InputError(
                f"{name}: has a token at {onset:g} s of {recording!r}, which lasts "
                f"{durations[recording]:g} s; was it made on other recordings?"
            )
    labels = {entry.name for word in resolved.corrections.words for entry in word.entries}
    unknown = [e.name for word in corrections.words for e in word.entries if e.name not in labels]
    if not places:
        lacking = f"recordings {some(strangers)}" if strangers else f"entries {some(unknown)}"
        cause = f"is about the {lacking}, which {run} does not have"
        raise InputError(f"{name}: {cause if strangers or unknown else 'names no token or entry'}")
    if strangers:
        note = "%s: %s has no token in %d of its recordings, so it learns nothing from those: %s"
        logger.warning(note, name, run, len(strangers), some(strangers))
    if unknown:
        logger.warning("%s: %s lacks %d of its entries: %s", name, run, len(unknown), some(unknown))


def _places(resolved: Resolved) -> Iterator[Place]:
    for word in resolved.words:
        yield from (place for place, _ in (*word.examples, *word.confirmed, *word.rejected))
    yield from (move.applied(move.place) for move, _ in resolved.moves)


def _erased(resolved: Resolved, tokens: Sequence[Interval]) -> dict[str, set[str]]:
    """An empty cell erases only on the run on which it was written: another may know more."""
    own = set(tokens)
    erased: dict[str, set[str]] = {"spelling": set(), "gloss": set()}
    for word in resolved.corrections.words:
        entries = {
            name for name, places in word.entries if all((*place, name) in own for place in places)
        }
        for field, names in erased.items():
            names.update(() if getattr(word, field) else entries)
    return erased


def _added(earlier: Resolved, listed: Resolved) -> Corrections:
    """The earlier corrections, with the spellings and glosses of a word list."""
    words = list(earlier.corrections.words)
    number_of = {entry: n for n, word in enumerate(earlier.words) for entry in word.entries}
    for word, found in zip(listed.corrections.words, listed.words, strict=True):
        if found.entries and (number := number_of.get(found.entries[0])) is not None:
            before = words[number]
            spelling, gloss = word.spelling or before.spelling, word.gloss or before.gloss
            words[number] = replace(before, spelling=spelling, gloss=gloss)
        else:
            words.append(word)
    return Corrections(tuple(words), earlier.corrections.moves)
