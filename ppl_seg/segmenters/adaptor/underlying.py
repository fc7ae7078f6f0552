"""What the noisy channel says of a text: its words' underlying forms, and the edits."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from grammars.adaptor.forest import TreeReader
from grammars.adaptor.levels import Levels
from grammars.channel.sampler import Parse
from grammars.rules import BoundGrammar
from ppl_seg.segmenters.adaptor.frozen import Draw
from ppl_seg.segmenters.adaptor.respacing import Line, Word


class EditCount(NamedTuple):
    """How often an `underlying` symbol is `written` otherwise, and the `share` of its uses that is.

    `written` has no symbol for a deletion, and two for an insertion.
    """

    underlying: str
    written: tuple[str, ...]
    tokens: int
    share: float


def count_text_edits(grammar: BoundGrammar, parse: Parse) -> list[EditCount]:
    """The edits of one state, the most frequent first."""
    _, leaves = TreeReader(grammar).constituents(parse.forest, ())
    underlying = [grammar.alphabet[symbol] for symbol in leaves.symbols.tolist()]
    written = (grammar.alphabet[symbol] for symbol in parse.bottom.symbols.tolist())
    outputs = (tuple(islice(written, width)) for width in parse.width.tolist())
    uses, counts = Counter(underlying), Counter(zip(underlying, outputs, strict=True))
    return [
        EditCount(symbol, output, count, count / uses[symbol])
        for (symbol, output), count in counts.most_common()
        if output != (symbol,)
    ]


def underlying_words(
    grammar: BoundGrammar, level: Sequence[str], lines: Sequence[Line], draws: Iterable[Draw]
) -> list[list[Word]]:
    """For each written word of `lines`, the form that most `draws` have under it."""
    written = [word for line in lines for word in line]
    edges = np.cumsum([0, *map(len, written)])
    votes = [Counter[Word]() for _ in written]
    reader = TreeReader(grammar)
    levels = Levels(reader, level)
    for forest, width in draws:
        assert width is not None
        _, leaves = reader.constituents(forest, ())
        underlying = [grammar.alphabet[symbol] for symbol in leaves.symbols.tolist()]
        begins = np.roll(levels.boundaries(forest), 1)
        # A deleted symbol goes with the written one before it, unless it begins its word.
        places = np.maximum.accumulate(np.cumsum(width) - width - ((width == 0) & ~begins))
        spans = pairwise(np.searchsorted(places, edges).tolist())
        for word, vote, (first, last) in zip(written, votes, spans, strict=True):
            vote[tuple(underlying[first:last]) or word] += 1
    winners = (vote.most_common(1)[0][0] for vote in votes)
    return [list(islice(winners, len(line))) for line in lines]
