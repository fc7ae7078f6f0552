"""Which tokens a listener should check next."""

from collections import Counter

import numpy as np

from ppl_seg.lexicon.entries import Lexicon

_LONGEST_QUEUE = 200
_UNNAMED = 0.3  # the worth of an entry that has no spelling or gloss, beside one that has
_MATCHED = 3.0  # the doubt in a token that was added by its sound alone; any other has 1 - fit


def worth_checking(lexicon: Lexicon) -> list[int]:
    """The indices of the tokens to check, the most useful first.

    The tokens that a revision added come first. An answer teaches most where a token fits worst,
    where the listener cares about the entry, and
    where little else has been asked about that entry.
    """
    tokens = lexicon.tokens
    sizes = Counter(token.entry for token in tokens)
    asked = Counter(token.entry for token in tokens if token.fixed)
    doubt = {
        index: 1 - token.fit + _MATCHED * (token.source == "matched")
        for index, token in enumerate(tokens)
        if not token.fixed and sizes[token.entry] > 1 and np.isfinite(token.fit)
    }
    worth = {}
    for index in sorted(doubt, key=lambda index: -doubt[index]):
        entry = tokens[index].entry
        asked[entry] += 1
        is_named = entry in lexicon.spellings or entry in lexicon.glosses
        care = 1.0 if is_named else _UNNAMED * (1 - 1 / sizes[entry])
        worth[index] = care * doubt[index] / asked[entry] ** 0.5
    return sorted(worth, key=lambda index: -worth[index])[:_LONGEST_QUEUE]
