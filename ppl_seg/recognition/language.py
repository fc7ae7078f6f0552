"""The language model: weighted lines of words, spelt in graphemes and counted as n-grams."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ppl_seg.corpus.annotations.orthography import Letter, letters_of
from ppl_seg.infer.recogniser_settings import Recognition
from ppl_seg.recognition.alphabet import Alphabet, written
from ppl_seg.recognition.ngrams import SPACE, Counted, Ngrams
from ppl_seg.recognition.search import Hints

NO_WORD = ""
"""A pause, in place of a word."""

_GAP = chr(SPACE)


class Text(NamedTuple):
    """Lines of words with spaces between them, and how much each counts beside a transcript."""

    lines: Sequence[str]
    weights: Sequence[float]

    @classmethod
    def of(cls, lines: Iterable[str], weight: float = 1.0) -> "Text":
        """Lines that all count the same."""
        lines = list(lines)
        return cls(lines, [weight] * len(lines))

    @classmethod
    def joined(cls, texts: Iterable["Text"]) -> "Text":
        """The lines of all that count for anything."""
        pairs = [pair for text in texts for pair in zip(*text, strict=True) if pair[1] > 0]
        return cls([line for line, _ in pairs], [weight for _, weight in pairs])


class Language:
    """The graphemes of some lines, and their n-grams.

    Attributes:
        graphemes: Symbol s is the grapheme s - 1.
        counts: How often each word occurs, by weight.
    """

    def __init__(self, text: Text, alphabet: Alphabet, settings: Recognition) -> None:
        self.counts = Counter[str]()
        for line, weight in zip(*text, strict=True):
            for word in line.split():
                self.counts[word] += weight  # type: ignore[assignment]
        letters = {word: letters_of(word) for word in self.counts}
        seen = {letter for own in letters.values() for letter in own}
        self.graphemes = sorted(seen | {Letter(base) for base in alphabet.bases})
        self._symbols = {letter: chr(1 + n) for n, letter in enumerate(self.graphemes)}
        codes = {
            word: "".join(map(self._symbols.__getitem__, own)) for word, own in letters.items()
        }
        self._spelt = {codes[word]: word for word, _ in reversed(self.counts.most_common())}
        lines = [_GAP.join(["", *(codes[w] for w in line.split()), ""]) for line in text.lines]
        self._counted = Counted(lines, 1 + len(self.graphemes), settings.order)
        self._smoothing = settings.discount, settings.growth

    def ngrams(self, weights: Sequence[float] | np.ndarray) -> Ngrams:
        """The model in which the lines count this much."""
        return self._counted.estimate(np.asarray(weights, float), *self._smoothing)

    def log_probabilities(self, weights: np.ndarray) -> np.ndarray:
        """(lines,) that of each line, under the model with these weights."""
        return self._counted.log_probabilities(self.ngrams(weights))

    def spell(self, code: str) -> str:
        """The word with these symbols. A known one has its hyphens and apostrophes too."""
        if code not in self._spelt:
            letters = [self.graphemes[ord(symbol) - 1] for symbol in code if symbol != _GAP]
            self._spelt[code] = written(letters)
        return self._spelt[code]

    def hints(self, weights: Mapping[str, float]) -> Hints:
        """The trie of words that have these weights. Any other has 1."""
        arcs: dict[tuple[int, str], int] = {}
        ends = {}
        for word, weight in weights.items():
            symbols, node = [self._symbols.get(letter, "") for letter in letters_of(word)], 1
            if all(symbols):
                for symbol in symbols:
                    node = arcs.setdefault((node, symbol), len(arcs) + 2)
                ends[node] = weight
        size = len(arcs) + 2
        hints = Hints(np.zeros((size, 1 + len(self.graphemes)), np.int32), np.ones(size))
        for (node, symbol), following in arcs.items():
            hints.following[node, ord(symbol)] = following
        hints.weight[list(ends)] = list(ends.values())
        return hints
