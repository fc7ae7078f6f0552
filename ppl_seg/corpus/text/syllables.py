"""Syllables by the maximal onset principle."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, pairwise, takewhile

from grammars.adaptor.forest import Strings
from grammars.vowels import infer_vowels
from ppl_seg.corpus.text.reading import Text
from ppl_seg.corpus.text.symbols import Symbols
from ppl_seg.errors import InputError

# A cluster is an onset if it begins at least this share of the different words: a few loans and
# slips would otherwise allow almost any.
_LEAST_ONSET_SHARE = 0.001


def syllabify(
    text: Text, vowels: Collection[str] | None = None, onsets: Iterable[str] | None = None
) -> list[list[list[Symbols]]]:
    """Cut each word of a text into syllables, each with one vowel and the longest possible onset.

    A word with no vowel is one syllable. An unspaced utterance is cut as one word would be.

    Args:
        text: From `read_text`.
        vowels: The symbols that are a syllable's nucleus. By default they are inferred.
        onsets: The clusters that may begin a syllable, each with its symbols joined, as `str`. By
            default those that begin the text's words.

    Returns:
        For each utterance, for each of its words, the symbols of each syllable.

    Example:
        >>> syllabify(Text.from_lines(["extra"]), "aeiou", ["t", "tr"])
        [[[('e', 'x'), ('t', 'r', 'a')]]]
    """
    nuclei = frozenset(vowels_of(text) if vowels is None else vowels)
    if text.utterances and nuclei.isdisjoint(chain.from_iterable(text.utterances)):
        raise InputError(f"{text.name}: has none of the vowels {' '.join(sorted(nuclei))!r}")
    allowed = frozenset(onsets_of(text, nuclei) if onsets is None else onsets)
    longest = max(map(len, allowed), default=0)
    return [[_syllables(word, nuclei, allowed, longest) for word in line] for line in text.tokens()]


def vowels_of(text: Text) -> list[str]:
    """The symbols that behave as vowels, as `segment` infers them."""
    alphabet = sorted(set(chain.from_iterable(text.utterances)))
    numbers = {symbol: i for i, symbol in enumerate(alphabet)}
    corpus = Strings.join([numbers[symbol] for symbol in line] for line in text.utterances)
    return infer_vowels(corpus, alphabet) if alphabet else []


def onsets_of(text: Text, vowels: Collection[str]) -> list[str]:
    """The clusters before the first vowel of a text's words."""
    words = set(chain.from_iterable(text.tokens()))
    clusters = Counter(
        "".join(takewhile(lambda symbol: symbol not in vowels, word))
        for word in words
        if any(symbol in vowels for symbol in word)
    )
    return sorted(
        c for c, count in clusters.items() if c and count >= _LEAST_ONSET_SHARE * len(words)
    )


def _syllables(
    word: Sequence[str], vowels: Collection[str], onsets: Collection[str], longest: int
) -> list[Symbols]:
    starts = [0]
    for before, nucleus in pairwise(i for i, symbol in enumerate(word) if symbol in vowels):
        places = range(max(before + 1, nucleus - longest), nucleus)
        starts.append(next((i for i in places if "".join(word[i:nucleus]) in onsets), nucleus))
    return [tuple(word[start:end]) for start, end in pairwise([*starts, len(word)])]
