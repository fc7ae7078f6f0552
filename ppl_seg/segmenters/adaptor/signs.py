"""Signs, in a text alone, of how far up the default grammar's levels its words lie.

In child-directed English the smallest pieces are words. In Hungarian they are stems and affixes.
In a short text of long words they are hardly more than syllables. Clear affixes settle the level.
Otherwise three weaker signs are weighed. Most rest on the only boundaries that are certain: the
edges of utterances.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise
from statistics import fmean
from typing import NamedTuple

from grammars.adaptor.forest import Forest, TreeReader
from ppl_seg.segmenters.adaptor.respacing import Word, words_of
from ppl_seg.segmenters.adaptor.samples import Samples

_PRIOR_COUNT = 0.5  # of edges, seen and expected: a rare piece then says little


class Signs(NamedTuple):
    """What the consensus at `Word`, the pieces, and at `ComplexWord` shows.

    Attributes:
        affixes: How bound the pieces are that meet inside a complex word, in nats: -log of the left
            one's rate of ending an utterance and of the right one's of beginning one, each relative
            to the rate of all pieces.
        alone: The share of those pieces that are somewhere a whole utterance.
        function_words: The share of all pieces that are function words inside a complex word.
        first_length: The log ratio of the length of an utterance's first complex word to the mean.
    """

    affixes: float
    alone: float
    function_words: float
    first_length: float


AFFIX_THRESHOLD = 4.0  # nats: midway between the scores of French and Hungarian
# The least-squares fit that `python -m benchmarks.word_levels` prints.
_INTERCEPT, _ALONE, _FUNCTION_WORDS, _FIRST_LENGTH = 1.02, -2.52, 4.06, 2.16


def predicted_depth(signs: Signs) -> float:
    """The threshold of depth (see `ladder`) that is expected to give the best words.

    It is for texts whose `affixes` are under `AFFIX_THRESHOLD`. Others have complex words.
    """
    depth = _INTERCEPT + _ALONE * signs.alone + _FUNCTION_WORDS * signs.function_words
    return depth + _FIRST_LENGTH * signs.first_length


def read_signs(samples: Samples, forests: Sequence[Forest]) -> Signs:
    """The signs of samples of the default grammar, whose chains ended in these `forests`."""
    smaller, larger = (samples.at(level).consensus() for level in (0, 1))
    pieces = list(map(words_of, samples.utterances, smaller))
    joined = [
        pair
        for line, cuts, outer in zip(pieces, smaller, map(set, larger), strict=True)
        for cut, pair in zip(cuts, pairwise(line), strict=True)
        if cut not in outer
    ]
    pieces = list(filter(None, pieces))
    whole = {line[0] for line in pieces if len(line) == 1}
    reader, function = TreeReader(samples.grammar), [samples.grammar.categories.index("FuncWord1")]
    function_words = fmean(len(reader.constituents(forest, function)[0]) for forest in forests)
    words = list(filter(None, map(words_of, samples.utterances, larger)))
    first_length = fmean(len(line[0]) for line in words)
    return Signs(
        affixes=affix_score(pieces, joined),
        alone=fmean(piece in whole for piece in chain.from_iterable(joined)) if joined else 1.0,
        function_words=function_words / sum(map(len, pieces)),
        first_length=math.log(first_length / fmean(map(len, chain.from_iterable(words)))),
    )


def affix_score(lines: Sequence[Sequence[Word]], joined: Sequence[tuple[Word, Word]]) -> float:
    """`Signs.affixes` of the `joined` pairs among the pieces of these lines. 0 is not bound."""
    tokens = Counter(chain.from_iterable(lines))
    first, last = Counter(line[0] for line in lines), Counter(line[-1] for line in lines)
    rate = len(lines) / max(tokens.total(), 1)

    def rarity(piece: Word, at_edge: Counter[Word]) -> float:
        return math.log((rate * tokens[piece] + _PRIOR_COUNT) / (at_edge[piece] + _PRIOR_COUNT))

    scores = [rarity(left, last) + rarity(right, first) for left, right in joined]
    return fmean(scores) if scores else 0.0
