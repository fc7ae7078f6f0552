"""Descriptive statistics of a segmented text."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from statistics import fmean

from ppl_seg.corpus.text.reading import Text
from ppl_seg.errors import InputError

_WINDOW = 10  # words, of the moving-average type-token ratio


def text_statistics(text: Text, syllables: Text | None = None) -> dict[str, float]:
    """Counts of a text's utterances, words and symbols, and measures of their variety.

    Args:
        text: From `read_text`, with its true spaces.
        syllables: The same text with syllables as its symbols, if it marks them.

    Returns:
        `utterances` and `single_word_utterances`; for `word`, `syllable` and `symbol`, the
        `_tokens`, `_types`, `_hapaxes` and `_type_token_ratio`; `mattr`, the mean ratio in windows
        of ten words; and `segmentation_entropy`, which is wordseg's: -Σ p(w) log₂ p(w) over the
        tokens w, divided by one less than the symbols.
    """
    if not text.utterances:
        raise InputError(f"{text.name}: has no words")
    lines = text.words(text.boundaries)
    words = list(chain.from_iterable(lines))
    symbols = list(chain.from_iterable(text.utterances))
    found: dict[str, float] = {
        "utterances": len(lines),
        "single_word_utterances": sum(len(line) == 1 for line in lines),
    }
    found |= _counts("word", words)
    if syllables:
        found |= _counts("syllable", list(chain.from_iterable(syllables.utterances)))
    found |= _counts("symbol", symbols)
    windows = (words[start : start + _WINDOW] for start in range(max(len(words) - _WINDOW, 1)))
    found["mattr"] = fmean(len(set(window)) / len(window) for window in windows)
    total = len(words)
    bits = sum(n * n / total * math.log2(total / n) for n in Counter(words).values())
    return found | {"segmentation_entropy": bits / max(len(symbols) - 1, 1)}


def _counts(kind: str, tokens: Sequence[str]) -> dict[str, float]:
    counts = Counter(tokens)
    return {
        f"{kind}_tokens": len(tokens),
        f"{kind}_types": len(counts),
        f"{kind}_hapaxes": sum(count == 1 for count in counts.values()),
        f"{kind}_type_token_ratio": len(counts) / len(tokens),
    }
