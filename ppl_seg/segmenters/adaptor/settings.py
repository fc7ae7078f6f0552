"""The adaptor grammar segmenter's settings."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike

from grammars.notation import ARROW, format_grammar, library_grammar, library_names, parse_grammar
from grammars.rules import Grammar, GrammarError
from ppl_seg.corpus.text.grammar_files import read_grammar
from ppl_seg.errors import InputError
from ppl_seg.validation import check_range


@dataclass(frozen=True)
class AdaptorSettings:
    """How an adaptor grammar learns.

    Attributes:
        grammar: A name from the library, a file, a `Grammar`, or the text of its rules. A name is
            kept, and the others become that text. None chooses from the data.
        level: The categories at both of whose edges boundaries fall. By default `Word`, or the
            only adapted category.
        vowels: The symbols that `<vowel>` stands for. By default they are inferred.
        sweeps: Of each chain. The samples come from the second half.
        chains: Independent chains, whose samples are pooled.
        anneal: The first sweeps, over which the temperature falls from `temperature` to 1.
        fixed_adaptors: Keep the grammar's discounts and concentrations, instead of sampling them.
        threads: How many chains run at once; by default one a core. It changes no result.
    """

    grammar: str | PathLike[str] | Grammar | None = None
    level: Sequence[str] | None = None
    vowels: Sequence[str] | None = None
    sweeps: int = 200
    chains: int = 2
    anneal: int = 0
    temperature: float = 2.0
    fixed_adaptors: bool = False
    seed: int = 0
    threads: int | None = None

    def __post_init__(self) -> None:
        check_range("sweeps", self.sweeps, 1, 1_000_000)
        check_range("chains", self.chains, 1, 256)
        check_range("anneal, as later sweeps are the samples,", self.anneal, 0, self.sweeps // 2)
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
