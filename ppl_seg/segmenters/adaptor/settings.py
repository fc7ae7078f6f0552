"""The adaptor grammar segmenter's settings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike

from grammars.bases import BASES
from grammars.notation import ARROW, format_grammar, library_grammar, library_names, parse_grammar
from grammars.rules import Grammar, GrammarError
from ppl_seg.corpus.text.grammar_files import read_grammar
from ppl_seg.errors import InputError
from ppl_seg.validation import check_choice, check_number, check_range

_SWEEPS = 200
_SYMBOL_VISITS = 8_000_000  # by each chain of the default; English loses 1 point of F at 6 million
_FEWEST_SWEEPS = 60  # affixes take about 40 to settle below the words
_MOST_WARM_UP = 50  # sweeps; with none, token F on varied English is about 4 points lower


@dataclass(frozen=True)
class AdaptorSettings:
    """How an adaptor grammar learns.

    Attributes:
        grammar: A name from the library, a file, a `Grammar`, or the text of its rules. A name is
            kept, and the others become that text. None chooses from the data.
        level: The categories at both of whose edges boundaries fall. With no `grammar`, the text
            chooses among the grammar's levels. Otherwise it is `Word`, or the only adapted
            category.
        vowels: The symbols that `<vowel>` stands for. By default they are inferred.
        sweeps: Of each chain. The samples come from the second half. By default 200; with no
            `grammar`, fewer on a long text, down to 60.
        chains: Independent chains, whose samples are pooled. By default 2; with no `grammar`, 3.
        anneal: The first sweeps, over which the temperature falls from `temperature` to 1.
        fixed_adaptors: Keep the grammar's discounts and concentrations, instead of sampling them.
        threads: How many chains run at once; by default one a core. It changes no result.
        known: Segmented lines to learn from together with the text: each a string with spaces,
            or a list of words. They also choose the level.
        word_list: A dictionary. Each word that occurs in the text counts as heard once.
        join: Join neighbouring words that hardly occur apart. By default, if no `grammar` is given.
        word_length: The mean number of symbols in a word token. It chooses among the levels of any
            grammar, or between two of them.
        base: How a word that is new to the lexicon is spelt, in place of the grammar's own rules
            for `Word`: see `Grammar.with_base`.
        noisy_channel: Let a word's symbols be substituted, deleted or joined by an inserted one,
            so that its variants share one underlying form.
    """

    grammar: str | PathLike[str] | Grammar | None = None
    level: Sequence[str] | None = None
    vowels: Sequence[str] | None = None
    sweeps: int | None = None
    chains: int | None = None
    anneal: int = 0
    temperature: float = 2.0
    fixed_adaptors: bool = False
    seed: int = 0
    threads: int | None = None
    known: Sequence[str | Sequence[Sequence[str]]] = field(default=(), repr=False)
    word_list: Sequence[Sequence[str]] = field(default=(), repr=False)
    join: bool | None = None
    word_length: float | None = None
    base: str | None = None
    noisy_channel: bool = False

    def __post_init__(self) -> None:
        if self.word_length is not None:
            check_number("word_length", self.word_length, 1, 100)
        if self.base is not None:
            check_choice("base", self.base, BASES)
        if self.noisy_channel and (self.anneal or len(self.known) or len(self.word_list)):
            raise InputError("the noisy channel takes no known lines, word list or annealing")
        if self.sweeps is not None:
            check_range("sweeps", self.sweeps, 1, 1_000_000)
        if self.chains is not None:
            check_range("chains", self.chains, 1, 256)
        most = (self.sweeps or _SWEEPS) // 2
        check_range("anneal, as later sweeps are the samples,", self.anneal, 0, most)
        check_range("seed", self.seed, 0, 2**64 - 1)
        if self.threads is not None:
            check_range("threads", self.threads, 1, 100_000)
        if not (math.isfinite(self.temperature) and 1 <= self.temperature <= 100):
            raise InputError(f"temperature must be from 1 to 100, not {self.temperature}")
        if self.level is not None:
            names = [self.level] if isinstance(self.level, str) else self.level
            object.__setattr__(self, "level", tuple(" ".join(names).replace(",", " ").split()))
            if not self.level:
                raise InputError("level names no category")
        if self.vowels is not None:
            object.__setattr__(self, "vowels", tuple(sorted(set(self.vowels))))
        if self.grammar is not None and self.grammar not in library_names():
            object.__setattr__(self, "grammar", _text_of(as_grammar(self.grammar)))
        if isinstance(self.known, str) or isinstance(self.word_list, str):
            raise InputError("known and word_list are lists, not one string")
        lines = (line.split() if isinstance(line, str) else line for line in self.known)
        known = (tuple(map(tuple, filter(len, line))) for line in lines)
        object.__setattr__(self, "known", tuple(filter(len, known)))
        listed = dict.fromkeys(map(tuple, filter(len, self.word_list)))
        object.__setattr__(self, "word_list", tuple(listed))

    def default_sweeps(self, symbols: int) -> int:
        """The sweeps on a text of this many symbols, if `sweeps` is not given."""
        if self.grammar is not None:
            return _SWEEPS
        affordable = round(_SYMBOL_VISITS // max(symbols, 1), -1)
        return min(max(affordable, _FEWEST_SWEEPS, 2 * self.anneal), _SWEEPS)

    def warm_up(self, sweeps: int) -> int | None:
        """The sweeps before the noisy channel makes its first edit. None if there is no channel."""
        return min(sweeps // 4, _MOST_WARM_UP) if self.noisy_channel else None

    def default_chains(self) -> int:
        """The chains, if `chains` is not given. Three outvote the words that one has got wrong."""
        return 3 if self.grammar is None else 2


def as_grammar(given: str | PathLike[str] | Grammar) -> Grammar:
    """The grammar that a value of the setting stands for."""
    if isinstance(given, Grammar):
        return given
    if not isinstance(given, str) or ARROW not in given:
        return read_grammar(given)
    try:
        return parse_grammar(given)
    except GrammarError as error:
        raise InputError(str(error)) from None


def _text_of(grammar: Grammar) -> str:
    if grammar.source in library_names() and grammar == library_grammar(grammar.source):
        return grammar.source
    return format_grammar(grammar)
