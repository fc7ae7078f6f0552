"""From a text and settings to a grammar over that text's symbols."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from grammars.adaptor.forest import Strings
from grammars.adaptor.levels import level_categories
from grammars.adaptor.pieces import in_pieces
from grammars.adaptor.transforms import starts_with_a_list
from grammars.notation import library_grammar
from grammars.rules import CONSONANT, VOWEL, BoundGrammar, Grammar
from grammars.vowels import base_letter, has_vowels, infer_vowels
from ppl_seg.errors import InputError
from ppl_seg.segmenters.base import Utterance

WITH_VOWELS, WITHOUT_VOWELS = "colloc3-syll-func", "colloc"
_NO_CONSONANT = "<no consonant>"  # what `<consonant>` stands for in a text of vowels

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Binding:
    """A grammar, the symbols that its wildcards stand for, and the level of its words."""

    grammar: Grammar
    alphabet: tuple[str, ...]
    vowels: tuple[str, ...]
    level: tuple[str, ...]

    @classmethod
    def choose(
        cls,
        utterances: Sequence[Utterance],
        grammar: Grammar | None,
        vowels: Sequence[str] | None,
        level: Sequence[str] | None,
    ) -> "Binding":
        """Fill in from the text what is not given, and say what was chosen."""
        alphabet = tuple(sorted(set(chain.from_iterable(utterances))))
        corpus = _numbered(filter(len, utterances), alphabet)
        if grammar is None:
            syllabic = has_vowels(corpus) if vowels is None else bool(vowels)
            grammar = library_grammar(WITH_VOWELS if syllabic else WITHOUT_VOWELS)
            logger.info("grammar: %s", grammar.source)
        if not grammar.mentions(VOWEL, CONSONANT):
            vowels = ()
        elif vowels is None:
            vowels = infer_vowels(corpus, alphabet)
            logger.info("vowels, inferred (--vowels sets them): %s", " ".join(vowels))
        elif set(vowels).isdisjoint(alphabet):
            raise InputError(f"has none of the vowels {' '.join(vowels)!r}")
        if grammar.mentions(CONSONANT) and set(alphabet) <= set(vowels):
            alphabet += (_NO_CONSONANT,)
        binding = cls(grammar, alphabet, tuple(vowels), tuple(level or _default_level(grammar)))
        binding._warn_of_slips()
        return binding

    @cached_property
    def bound(self) -> BoundGrammar:
        """The grammar in numbers."""
        return self.grammar.bind(self.alphabet, frozenset(self.vowels))

    @cached_property
    def categories(self) -> list[int]:
        """The level's categories."""
        return level_categories(self.bound, self.level)

    def extended(self, utterances: Sequence[Utterance]) -> "Binding":
        """With the new symbols of `utterances` too. A known vowel with a new accent is a vowel."""
        unseen = sorted(set(chain.from_iterable(utterances)).difference(self.alphabet))
        letters = set(map(base_letter, self.vowels))
        vowels = [symbol for symbol in unseen if base_letter(symbol) in letters]
        return replace(self, alphabet=(*self.alphabet, *unseen), vowels=(*self.vowels, *vowels))

    def pieces(
        self, utterances: Sequence[Utterance], evidence: np.ndarray | None = None
    ) -> Strings:
        """What is parsed: the utterances, long ones in pieces where the grammar allows that."""
        corpus = _numbered(filter(len, utterances), self.bound.alphabet)
        return in_pieces(corpus, evidence) if starts_with_a_list(self.bound) else corpus

    def why_underivable(self, symbols: np.ndarray) -> str:
        """What to say of a piece that has no tree."""
        written = {~child for rule in self.bound.productions for child in rule.children}
        cause = f"{self.grammar.source} cannot derive it"
        for symbol in symbols.tolist():
            if symbol not in written:
                return f"{cause}: no rule has the symbol {self.bound.alphabet[symbol]!r}"
        return cause

    def _warn_of_slips(self) -> None:
        """A misspelt category reads as a symbol, and silently disables its rule."""
        absent = set(self.bound.alphabet[len(self.alphabet) :])
        for rule in self.grammar.rules:
            for child in absent.intersection(rule.children):
                if child.endswith("+") or (len(child) > 2 and not child.islower()):
                    where = f", line {rule.line}" if rule.line else ""
                    logger.warning(
                        "%s%s: %s is neither a category nor a symbol of the text",
                        *(self.grammar.source, where, child),
                    )
                    return


def _numbered(utterances: Iterable[Utterance], alphabet: Sequence[str]) -> Strings:
    numbers = {symbol: i for i, symbol in enumerate(alphabet)}
    return Strings.join([numbers[symbol] for symbol in utterance] for utterance in utterances)


def _default_level(grammar: Grammar) -> list[str]:
    if "Word" in (*grammar.categories, *grammar.levels):
        return ["Word"]
    if len(grammar.adaptors) == 1:
        return list(grammar.adaptors)
    raise InputError(
        f"{grammar.source} has no category Word, so --level must name those to cut at, among "
        + ", ".join(grammar.categories[:30])
    )
