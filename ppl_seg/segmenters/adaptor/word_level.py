"""Choosing which of a grammar's levels holds a language's words, and saying why."""

import logging
from collections.abc import Collection, Sequence
from itertools import chain
from statistics import fmean
from typing import NamedTuple

import numpy as np

from grammars.adaptor.forest import Forest
from ppl_seg.segmenters.adaptor.ladder import Level
from ppl_seg.segmenters.adaptor.respacing import Line, Word, words_of
from ppl_seg.segmenters.adaptor.samples import Samples
from ppl_seg.segmenters.adaptor.signs import AFFIX_THRESHOLD, predicted_depth, read_signs
from ppl_seg.segmenters.base import split_words

# The depths below which a prediction means the first level, and the second. Where words are the
# smallest pieces, any mixture with the next level costs much, so the first takes a wide share.
_FIRST_LEVEL, _SECOND_LEVEL = 1.35, 1.65
_FEWEST_SYMBOLS = 3000  # the signs were fitted on no shorter text
_DEEPEST = 2.6  # no language had its words above it
_DOUBT = 0.45  # of depth: the predictions' standard error on a language that was left out
_LENGTH_AIM = 0.95  # of the words' mean length: joining adds the rest, and cuts too few cost more
_NEAR_ENOUGH = 0.06  # log ratio of lengths, within which a whole level beats a mixture
# Many known lines teach one level their words, and then it beats a mixture from further off.
_TEACHING_LINES, _NEAR_IF_TAUGHT = 50, 0.2
_FAR_OFF = 0.25  # log ratio of lengths, past which a warning is due
_SHOWN_LINES, _SHOWN_SYMBOLS = 3, 30

logger = logging.getLogger(__name__)


class Choice(NamedTuple):
    """A level's place on its ladder, and if the words lie beside it, their threshold of depth."""

    level: int
    depth: float | None = None


def choose_level(
    samples: Samples,
    forests: Sequence[Forest],
    ladder: Sequence[Level],
    word_length: float | None,
    known: Sequence[Line],
    listed: Collection[Word],
) -> Choice:
    """Choose among the levels of `samples`, which `ladder` names, and say why.

    The first of these that is given decides: the `word_length`, that of the `known` lines, the
    `listed` words, or else the signs in the text and in the chains' last `forests`.
    """
    is_sure = True
    if word_length or known:
        length = word_length or fmean(map(len, chain.from_iterable(known)))
        is_taught = not word_length and len(known) >= _TEACHING_LINES
        choice = by_length(samples, length, _NEAR_IF_TAUGHT if is_taught else _NEAR_ENOUGH)
        reason = f"for words of {length:.1f} symbols" + ("" if word_length else ", as those known")
        if abs(np.log(mean_length(samples.at(*choice)) / length)) > _FAR_OFF:
            logger.warning("no level of the grammar has words of about %.1f symbols", length)
    elif listed:
        scores = [lexicon_f(listed, samples.at(level)) for level in range(len(ladder))]
        choice, reason = Choice(int(np.argmax(scores))), f"F {max(scores):.0f} on the word list"
    elif sum(map(len, samples.utterances)) < _FEWEST_SYMBOLS:
        choice, reason = Choice(0), "the text is too short to show another"
    elif (signs := read_signs(samples, forests)).affixes > AFFIX_THRESHOLD:
        choice, reason = (
            Choice(1),
            f"smaller pieces are affixes, with a score of {signs.affixes:.1f}",
        )
    else:
        depth = min(predicted_depth(signs), len(ladder) - 0.5)
        choice, reason = by_depth(depth), "by signs in the text"
        is_sure = by_depth(depth - _DOUBT).level == by_depth(depth + _DOUBT).level
    name = ",".join(ladder[choice.level])
    if choice.depth is not None:
        name += " and some larger" if choice.depth > choice.level + 0.5 else " and some smaller"
    length = mean_length(samples.at(*choice))
    logger.info("level: %s (%s); its words have %.1f symbols", name, reason, length)
    if not is_sure:
        logger.info("%s", _comparison(samples, ladder))
    return choice


def by_depth(depth: float) -> Choice:
    """The choice for a predicted depth."""
    if depth < _SECOND_LEVEL:
        return Choice(int(depth >= _FIRST_LEVEL))
    depth = min(depth, _DEEPEST)
    return Choice(int(depth), depth)


def by_length(samples: Samples, word_length: float, near: float = _NEAR_ENOUGH) -> Choice:
    """The level, or the mixture of two, whose words have about this many symbols.

    A whole level is taken if the log ratio of its words' length to the aim is within `near`.
    """
    aim, levels = _LENGTH_AIM * word_length, len(samples.packed)
    gaps = [abs(np.log(mean_length(samples.at(level)) / aim)) for level in range(levels)]
    depths = np.sort(np.concatenate(samples.depths()))[::-1]
    if min(gaps) < near or not len(depths):
        return Choice(int(np.argmin(gaps)))
    lengths = list(filter(None, map(len, samples.utterances)))
    boundaries = round(sum(lengths) / aim) - len(lengths)
    depth = float(np.clip(depths[np.clip(boundaries, 0, len(depths) - 1)], 0.15, levels - 0.15))
    return Choice(int(depth), depth)


def mean_length(samples: Samples) -> float:
    """The mean number of symbols in the words of the consensus."""
    lengths = list(filter(None, map(len, samples.utterances)))
    return sum(lengths) / (len(lengths) + sum(map(len, samples.consensus())))


def lexicon_f(listed: Collection[Word], samples: Samples) -> float:
    """The F, as a percentage, of the consensus's words against a dictionary."""
    lexicon = set(chain.from_iterable(map(words_of, samples.utterances, samples.consensus())))
    return 200 * len(lexicon.intersection(listed)) / max(len(lexicon) + len(listed), 1)


def _comparison(samples: Samples, ladder: Sequence[Level]) -> str:
    """A few lines of a readable length at each level, for the user to choose by."""
    distinct = {line: index for index, line in enumerate(samples.utterances) if line}
    by_fit = sorted(distinct, key=lambda line: abs(len(line) - _SHOWN_SYMBOLS))
    shown = [distinct[line] for line in by_fit[:_SHOWN_LINES]]
    rows = ["the level is unsure: settle it by --level, --word-length or ten lines as --known"]
    for level, names in enumerate(ladder):
        found, length = samples.at(level).consensus(), mean_length(samples.at(level))
        rows.append(f"  --level {','.join(names)} ({length:.1f} symbols a word)")
        for index in shown:
            words = split_words(samples.utterances[index], found[index])
            rows.append("    " + " ".join(words)[: 3 * _SHOWN_SYMBOLS])
    return "\n".join(rows)
