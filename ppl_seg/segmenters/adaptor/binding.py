"""From a text and settings to a grammar over that text's symbols."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from grammars.adaptor.forest import Strings
from grammars.adaptor.levels import can_cut, level_categories
from grammars.adaptor.pieces import in_pieces
from grammars.adaptor.sampler import TooLong, Underivable
from grammars.adaptor.transforms import GIVEN, starts_with_a_list, with_word_draws
from grammars.channel.text import with_bare_lines_adapted
from grammars.notation import library_grammar
from grammars.rules import CONSONANT, VOWEL, BoundGrammar, Grammar
from grammars.vowels import base_letter, has_vowels, infer_vowels
from ppl_seg.errors import InputError
from ppl_seg.segmenters.adaptor.ladder import DEFAULT_LADDER, WORDS, Level, has_default_ladder
from ppl_seg.segmenters.base import Utterance, UtteranceError

WITH_VOWELS, WITHOUT_VOWELS = "colloc3-syll-func", "colloc"
_NO_CONSONANT = "<no consonant>"  # what `<consonant>` stands for in a text of vowels

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Binding:
    """A grammar, the symbols that its wildcards stand for, and the level of its words."""

    grammar: Grammar
    alphabet: tuple[str, ...]
    vowels: tuple[str, ...]
    level: Level
    ladder: tuple[Level, ...] = ()  # the levels to choose among, where they are not the default's

    @classmethod
    def choose(
        cls,
        utterances: Sequence[Utterance],
        grammar: Grammar | None,
        vowels: Sequence[str] | None,
        level: Sequence[str] | None,
        base: str | None = None,
        noisy_channel: bool = False,
    ) -> "Binding":
        """Fill in from the text what is not given, and say what was chosen."""
        alphabet = tuple(sorted(set(chain.from_iterable(utterances))))
        corpus = _numbered(filter(len, utterances), alphabet)
        if grammar is None:
            syllabic = has_vowels(corpus) if vowels is None else bool(vowels)
            grammar = library_grammar(WITH_VOWELS if syllabic else WITHOUT_VOWELS)
            logger.info("grammar: %s", grammar.source)
        if base:
            grammar = grammar.with_base(base, alphabet)
        if noisy_channel:
            grammar = with_bare_lines_adapted(grammar)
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

    @property
    def levels(self) -> list[Level]:
        """Those at which samples are kept, the lowest first: a ladder that has the level, or it."""
        if self.ladder:
            return list(self.ladder)
        on_default = self.level in (WORDS, *DEFAULT_LADDER) and has_default_ladder(self.bound)
        return list(DEFAULT_LADDER) if on_default else [self.level]

    def with_given_words(self) -> "Binding":
        """With a grammar that also generates single words, of the level.

        Where that may be either of the default grammar's lowest two, a word may be of either.
        """
        if GIVEN in self.alphabet:
            raise InputError(f"has the symbol {GIVEN}, which is reserved when words are given")
        is_low = self.level in (WORDS, *DEFAULT_LADDER[:2]) and not self.ladder
        levels = self.levels[:2] if is_low else [self.level]
        numbers = level_categories(self.bound, list(chain.from_iterable(levels)))
        categories = [self.bound.categories[number] for number in sorted(set(numbers))]
        return replace(self, grammar=with_word_draws(self.grammar, categories))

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

    def whole(self, utterances: Sequence[Utterance]) -> Strings:
        """The utterances that are not empty, in numbers."""
        return _numbered(filter(len, utterances), self.bound.alphabet)

    def pieces(
        self, utterances: Sequence[Utterance], evidence: np.ndarray | None = None
    ) -> Strings:
        """What is parsed: the utterances, long ones in pieces where the grammar allows that."""
        corpus = self.whole(utterances)
        return in_pieces(corpus, evidence) if starts_with_a_list(self.bound) else corpus

    def why_uncut(self) -> str | None:
        """What to say of a level that gives no boundary in any tree, if this is one."""
        if can_cut(self.bound, self.categories):
            return None
        others = [c for i, c in enumerate(self.grammar.categories[:30]) if can_cut(self.bound, [i])]
        return (
            f"{self.grammar.source}: the level {','.join(self.level)} always spans a whole line, "
            "so no boundary can be found"
            + (f"; give --level among {', '.join(others)}" if others else "")
        )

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


@contextmanager
def naming_the_utterance(
    binding: Binding, pieces: Strings, utterances: Sequence[Utterance]
) -> Iterator[None]:
    """Turn the sampler's refusal of one of the `pieces` into one of its utterance."""
    try:
        yield
        return
    except Underivable as error:
        piece = error.utterance
        cause = binding.why_underivable(pieces.symbols[slice(*pieces.starts[piece : piece + 2])])
    except TooLong as error:
        piece = int(np.diff(pieces.starts).argmax())
        cause = f"{error}; break it into shorter lines"
    ends = np.cumsum(list(map(len, utterances)))
    raise UtteranceError(int(np.searchsorted(ends, pieces.starts[piece], "right")), cause)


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
