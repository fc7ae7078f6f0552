"""How given words enter the adaptor grammar's program. Each way is a change of the grammar."""

import logging
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from grammars.adaptor.forest import Strings
from grammars.adaptor.sampler import TreeSampler, Underivable
from grammars.adaptor.transforms import GIVEN, with_end_marks
from grammars.rules import BoundGrammar
from ppl_seg.errors import InputError
from ppl_seg.segmenters.adaptor.binding import Binding, naming_the_utterance
from ppl_seg.segmenters.adaptor.respacing import Line, Word
from ppl_seg.segmenters.base import Boundaries, Utterance

_MARK = " "
_LONGEST_WORD = 100  # symbols; a longer item of a list is a phrase or a slip
_MOST_FOREIGN = 0.05  # of the known lines' symbols; a few may just be rare

logger = logging.getLogger(__name__)


def occurring(words: Iterable[Word], utterances: Sequence[Utterance]) -> list[Word]:
    """Those of `words` that occur inside an utterance. The others could never be found."""
    words = [word for word in words if len(word) <= _LONGEST_WORD]
    prefixes = {word[:end] for word in words for end in range(1, len(word) + 1)}
    seen = set()
    for utterance in set(map(tuple, utterances)) if words else ():
        for start in range(len(utterance)):
            for end in range(start + 1, len(utterance) + 1):
                if utterance[start:end] not in prefixes:
                    break
                seen.add(utterance[start:end])
    return [word for word in words if word in seen]


def warn_if_spelt_otherwise(known: Sequence[Line], text: Sequence[Utterance]) -> None:
    """Known lines in another spelling, as with capitals or tones, would silently not help."""
    symbols = list(chain.from_iterable(chain.from_iterable(known)))
    foreign = set(symbols).difference(chain.from_iterable(text))
    if sum(map(foreign.__contains__, symbols)) > _MOST_FOREIGN * len(symbols):
        examples = " ".join(sorted(foreign)[:10])
        logger.warning("the known lines have symbols that the text lacks: %s", examples)


def word_draws(binding: Binding, words: Sequence[Word]) -> list[Word]:
    """For each of these tokens, the string that observes it as one draw of a word.

    Words that the grammar cannot derive, as one with no vowel, are left out.
    """
    types = [(GIVEN, *word) for word in dict.fromkeys(words) if len(word) <= _LONGEST_WORD]
    if not types:
        return []
    corpus, derivable = binding.pieces(types), set(types)
    try:
        TreeSampler(binding.bound, corpus.longest, None).draw(corpus, np.random.default_rng(0))
    except Underivable as error:
        derivable -= {types[index] for index in error.utterances}
        if 2 * len(derivable) < len(types):
            raise InputError(
                f"{binding.grammar.source} cannot derive most of the given words; "
                "are they spelt as the text is?"
            ) from None
    return [draw for word in words if (draw := (GIVEN, *word)) in derivable]


def marked(
    binding: Binding, utterances: Sequence[Utterance], boundaries: Sequence[Boundaries]
) -> tuple[BoundGrammar, Strings]:
    """The grammar and the text with a mark after each word, less the lines that have no tree."""
    grammar = with_end_marks(binding.bound, binding.categories, _MARK)
    edges = np.cumsum([0, *map(len, utterances)])
    begins = np.zeros(edges[-1] + 1, bool)
    begins[[edge + cut for edge, cuts in zip(edges, boundaries, strict=False) for cut in cuts]] = 1
    plain = binding.pieces(utterances, evidence=begins)
    begins[plain.starts] = True
    ends = np.flatnonzero(begins)[1:]
    symbols = np.insert(plain.symbols, ends, len(grammar.alphabet) - 1)
    corpus = Strings(symbols, plain.starts + np.searchsorted(ends, plain.starts, "right"))
    with naming_the_utterance(binding, plain, utterances):
        sampler = TreeSampler(grammar, corpus.longest, None)
    try:
        sampler.draw(corpus, np.random.default_rng(0))
    except Underivable as error:
        lines = np.split(symbols, corpus.starts[1:-1])
        left_out = set(error.utterances)
        cause = f"{binding.grammar.source} cannot derive the given words"
        if 2 * len(left_out) > len(lines):
            raise InputError(f"{cause} of most lines at level {' '.join(binding.level)}") from None
        logger.warning("%s of %d utterances, which are left out", cause, len(left_out))
        corpus = Strings.join(line.tolist() for i, line in enumerate(lines) if i not in left_out)
    return grammar, corpus
