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
_MOST_FAMILIAR = 5000  # words; their trie is copied for each utterance that has a translation
_ONCE = 0.999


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

    def hints(self, weights: Mapping[str, float], base: Hints | None = None) -> Hints:
        """Make the trie in which these words weigh so many times more than in `base`, or than 1."""
        if base is None:
            base = Hints(np.zeros((2, 1 + len(self.graphemes)), np.int32), np.ones(2))
        if not weights:
            return base
        spelt = [[self._symbols.get(letter, "") for letter in letters_of(word)] for word in weights]
        size, room = len(base.weight), sum(map(len, spelt))
        following = np.pad(base.following, ((0, room), (0, 0)))
        ends = np.append(base.weight, np.ones(room))
        for symbols, weight in zip(spelt, weights.values(), strict=True):
            if all(symbols):
                node = 1
                for column in map(ord, symbols):
                    if not following[node, column]:
                        following[node, column], size = size, size + 1
                    node = following[node, column]
                ends[node] *= weight
        return Hints(following[:size], ends[:size])

    def familiar(self, counts: Counter[str], weight: float) -> Hints:
        """Make the trie in which the commonest words that count at least once have this weight."""
        common = counts.most_common(_MOST_FAMILIAR)
        return self.hints({word: weight for word, count in common if count > _ONCE})
