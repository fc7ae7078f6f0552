"""Which of the default grammar's two levels holds a language's words.

In English or French the smaller pieces are words, and the larger ones are phrases. In Hungarian or
Mboshi the smaller pieces are stems and affixes. An affix is a bound form: a suffix cannot begin an
utterance, and a prefix cannot end one. So the text's own utterance edges tell the two kinds apart.
"""

import logging
import math
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain, pairwise
from statistics import fmean

from ppl_seg.segmenters.adaptor.respacing import Line, Word, boundaries_of, words_of
from ppl_seg.segmenters.base import Boundaries, Utterance

MORPHS, WORDS, COMPLEX_WORDS = ("Morph",), ("Word",), ("ComplexWord",)
AFFIX_THRESHOLD = 4.0  # nats: midway between the scores of French and Hungarian
_PRIOR_COUNT = 0.5  # of edges, seen and expected: a rare piece then says little

logger = logging.getLogger(__name__)


def choose_level(
    utterances: Sequence[Utterance],
    smaller: Sequence[Boundaries],
    larger: Sequence[Boundaries],
    known: Sequence[Line],
    listed: Collection[Word],
) -> tuple[str, ...]:
    """Choose between two segmentations, and say why.

    The `known` lines decide, which the `utterances` must then be. Otherwise the `listed` words
    do, or else the text alone.
    """
    if known:
        low, high = (token_f(known, cuts) for cuts in (smaller, larger))
        reason = f"token F on the known lines: Word {low:.0f}, ComplexWord {high:.0f}"
    elif listed:
        low, high = (lexicon_f(listed, utterances, cuts) for cuts in (smaller, larger))
        reason = f"F against the word list: Word {low:.0f}, ComplexWord {high:.0f}"
    else:
        low, high = AFFIX_THRESHOLD, affix_score(utterances, smaller, larger)
        reason = f"affix score {high:.1f}; over {low:g} means affixes"
    if high > low:
        logger.info("level: ComplexWord (%s); --level Word gives smaller pieces", reason)
        return COMPLEX_WORDS
    logger.info("level: Word (%s); --level ComplexWord gives larger pieces", reason)
    return WORDS


def affix_score(
    utterances: Sequence[Utterance], smaller: Sequence[Boundaries], larger: Sequence[Boundaries]
) -> float:
    """How bound the pieces are that meet inside the larger units, in nats. 0 is not at all.

    At each such boundary, it is -log of the left piece's rate of ending an utterance, and of the
    right piece's rate of beginning one, each relative to the rate of all pieces. The mean is taken.
    """
    lines = [line for line in map(words_of, utterances, smaller) if line]
    tokens = Counter(chain.from_iterable(lines))
    first, last = Counter(line[0] for line in lines), Counter(line[-1] for line in lines)
    rate = len(lines) / max(tokens.total(), 1)

    def rarity(piece: Word, at_edge: Counter[Word]) -> float:
        return math.log((rate * tokens[piece] + _PRIOR_COUNT) / (at_edge[piece] + _PRIOR_COUNT))

    scores = [
        rarity(left, last) + rarity(right, first)
        for utterance, cuts, outer in zip(utterances, smaller, map(set, larger), strict=True)
        for cut, (left, right) in zip(cuts, pairwise(words_of(utterance, cuts)), strict=True)
        if cut not in outer
    ]
    return fmean(scores) if scores else 0.0


def token_f(known: Sequence[Line], found: Sequence[Boundaries]) -> float:
    """The token F of boundaries that were found in the `known` lines, without their spaces."""
    right = total = 0
    for line, cuts in zip(known, found, strict=True):
        length = sum(map(len, line))
        true, ours = (set(pairwise((0, *c, length))) for c in (boundaries_of(line), cuts))
        right, total = right + len(true & ours), total + len(true) + len(ours)
    return 200 * right / total


def lexicon_f(
    listed: Collection[Word], utterances: Sequence[Utterance], found: Sequence[Boundaries]
) -> float:
    """The F, as a percentage, of the words found against a dictionary."""
    lexicon = set(chain.from_iterable(map(words_of, utterances, found)))
    return 200 * len(lexicon.intersection(listed)) / max(len(lexicon) + len(listed), 1)
