"""The generative story of Venkataraman's (2001) unigram, bigram and trigram models."""

from collections.abc import Iterable, Sequence
from typing import Any

import pyro
import pyro.distributions as dist
import torch

from grammars.counts.ngrams.options import PHONEMES, SPELLINGS
from ppl_seg.distributions.ngrams import (
    NGramCounts,
    WittenBellBigram,
    WittenBellTrigram,
    WittenBellUnigram,
)
from ppl_seg.distributions.spelling import Spelling, Word, WordDistribution
from ppl_seg.validation import check_choice, check_range


class NGramModel:
    """A Pyro program for one utterance. Its sites are `more_words`, then `word_0`, `word_1`, ...

    The paper has nothing that ends an utterance, so the number of words is geometric: after
    each word the utterance ends with probability `stop`.

    Args:
        unigram: P(word), with the counts of words and of their n-grams. `estimate` makes it.
        order: 1, 2 or 3: a word depends on `order - 1` words before it.
        stop: The probability that a word is its utterance's last.
    """

    def __init__(self, unigram: WittenBellUnigram, order: int, stop: float) -> None:
        check_range("order", order, 1, 3)
        self.unigram, self.order, self.stop = unigram, order, stop

    @classmethod
    def estimate(
        cls,
        utterances: Iterable[Sequence[Sequence[str]]],
        order: int,
        alphabet: Iterable[str] = (),
        phonemes: str = "lexicon",
        spelling: str = "phone",
    ) -> "NGramModel":
        """The program whose counts are those of segmented utterances.

        Args:
            utterances: Each is a list of words, and a word is a sequence of symbols.
            order: 1, 2 or 3.
            alphabet: Symbols that a new word may have, beside those of `utterances`.
            phonemes: Where symbols are counted, for spelling new words: once in each word type
                (`lexicon`), in each token (`speech`), or nowhere (`uniform`).
            spelling: Whether a symbol depends on none before it (`phone`), on one (`biphone`) or
                on two (`triphone`).
        """
        check_choice("phonemes", phonemes, PHONEMES)
        check_choice("spelling", spelling, SPELLINGS)
        counts = NGramCounts(utterances)
        lexicon = counts.lexicon
        symbols = [*alphabet, *(symbol for word in lexicon for symbol in word)]
        spelt = {"lexicon": list(lexicon), "speech": list(lexicon.elements()), "uniform": []}
        speller = Spelling(symbols, spelt[phonemes], SPELLINGS.index(spelling) + 1)
        stop = (counts.utterances + 1) / (lexicon.total() + 2)
        return cls(WittenBellUnigram(counts, speller), order, stop)

    def __call__(self) -> list[Word]:
        """Generate one utterance: how many words follow the first, then each word in turn."""
        stop = torch.tensor(self.stop, dtype=torch.float64)
        words: list[Word] = []
        for i in range(1 + int(pyro.sample("more_words", dist.Geometric(stop)))):
            distribution: Any = self.next_word(words)  # Pyro's annotations expect tensors
            word: Any = pyro.sample(f"word_{i}", distribution)
            words.append(tuple(word))
        return words

    def next_word(self, history: Sequence[Sequence[str]] = ()) -> WordDistribution:
        """The distribution of the word that follows `history`, the utterance's words so far."""
        known = min(len(history), self.order - 1)
        if known == 0:
            return self.unigram
        bigram = WittenBellBigram(self.unigram, history[-1])
        return bigram if known == 1 else WittenBellTrigram(bigram, history[-2])

    def sites(self, words: Sequence[Sequence[str]]) -> dict[str, Any]:
        """The values that make the program say `words`, for `pyro.condition`."""
        more = torch.tensor(len(words) - 1, dtype=torch.float64)
        return {"more_words": more} | {f"word_{i}": tuple(word) for i, word in enumerate(words)}

    def log_joint(self, words: Sequence[Sequence[str]]) -> float:
        """log P(an utterance is `words`), from the trace of the conditioned program."""
        conditioned = pyro.condition(self, data=self.sites(words))
        return float(pyro.poutine.trace(conditioned).get_trace().log_prob_sum())
