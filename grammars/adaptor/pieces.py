"""Cutting long lines where a word most surely ends.

A whole line is one Metropolis-Hastings proposal, which is seldom accepted if the line is long.
"""

from itertools import pairwise

import numpy as np

from grammars.adaptor.forest import Strings

LONGEST_WHOLE = 300
_SHORTEST_PIECE, _LONGEST_PIECE = 10, 100
_CONTEXT = 5


def in_pieces(corpus: Strings, evidence: np.ndarray | None = None) -> Strings:
    """The same symbols, with lines over `LONGEST_WHOLE` cut where the `evidence` peaks.

    That is a score for a boundary before each symbol: by default, the branching entropy.
    """
    if corpus.longest <= LONGEST_WHOLE:
        return corpus
    if evidence is None:
        symbols = corpus.symbols.astype(np.int64)
        evidence = _branching(symbols) + np.roll(_branching(symbols[::-1])[::-1], 1)
    starts = [0]
    for start, end in pairwise(corpus.starts.tolist()):
        while end - start > LONGEST_WHOLE and end - starts[-1] > _LONGEST_PIECE + _SHORTEST_PIECE:
            first = starts[-1] + _SHORTEST_PIECE
            starts.append(first + int(evidence[first : starts[-1] + _LONGEST_PIECE].argmax()))
        starts.append(end)
    return Strings(corpus.symbols, np.array(starts))


def _branching(symbols: np.ndarray) -> np.ndarray:
    """H(symbol | the k before it) at each position, summed over k up to `_CONTEXT`."""
    total = np.zeros(len(symbols))
    context, size = np.roll(symbols, 1), symbols.max() + 1
    for _ in range(_CONTEXT):
        _, longer, counts = np.unique(context * size + symbols, False, True, True)
        seen = np.bincount(context)[context]
        total += np.bincount(context, np.log(seen / counts[longer]))[context] / seen
        context = np.roll(longer, 1)
    return total
