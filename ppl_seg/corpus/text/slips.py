"""Signs that a text's symbols are not what the user means them to be."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice

from ppl_seg.corpus.text.reading import Text
from ppl_seg.corpus.text.symbols import BETWEEN_NUMBERS, TextFormat

_UTTERANCES = 2000  # enough to tell
_MOST_PHONES = 150  # different items; a text of words has more
_LONGEST_PHONE, _MEAN_PHONE = 5, 2.3  # letters, as in ARPAbet with its stress digits
_LEAST_REPETITION = 2  # tokens of each item

logger = logging.getLogger(__name__)


def warn_if_prepared(text: Text, format: TextFormat) -> None:
    """Warn if what was read as words looks like phones or numbered units with spaces between."""
    if format.units != "char" or format.separator:
        return
    start = replace(text, utterances=text.utterances[:_UTTERANCES])
    start = replace(start, boundaries=text.boundaries[:_UTTERANCES])
    items = Counter(map("".join, chain.from_iterable(start.tokens())))
    if not any(start.boundaries) or items.total() < _LEAST_REPETITION * len(items):
        return
    letters = sum(len(item) * count for item, count in items.items())
    are_phones = len(items) <= _MOST_PHONES and max(map(len, items)) <= _LONGEST_PHONE
    if (are_phones and letters <= _MEAN_PHONE * items.total()) or all(map(str.isdigit, items)):
        logger.warning(
            "%s: looks like symbols with spaces between them (%s); if so, give --units space",
            *(text.name, " ".join(islice(items, 5))),
        )


def separator_for(text: Text, boundaries: Sequence[Sequence[int]]) -> str:
    """What to write between a word's symbols: `_` between numbers, which would run together.

    Other symbols are joined, with a warning if two different words then look the same.
    """
    alphabet = set(chain.from_iterable(text.utterances))
    if all(len(symbol) == 1 for symbol in alphabet):
        return ""
    if all(map(str.isdigit, alphabet)):
        logger.info("the symbols are numbers, so _ parts them; --separator sets another mark")
        return BETWEEN_NUMBERS
    spelt: dict[str, tuple[str, ...]] = {}
    for word in chain.from_iterable(
        replace(text, boundaries=list(map(tuple, boundaries))).tokens()
    ):
        if (other := spelt.setdefault("".join(word), word)) != word:
            logger.warning(
                "%r and %r are both written %s; --separator _ keeps symbols apart",
                *(" ".join(other), " ".join(word), "".join(word)),
            )
            break
    return ""
