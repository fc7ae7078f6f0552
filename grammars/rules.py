"""Adaptor grammars as people write them, and bound to the symbols of a corpus."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from grammars.bases import BASES, MOST_BIPHONE_SYMBOLS, base_rules

ANY, VOWEL, CONSONANT = "<any>", "<vowel>", "<consonant>"
WILDCARDS = (ANY, VOWEL, CONSONANT)
MAX_RULES = 200_000  # with wildcards written out
MAX_CATEGORIES = 2_000
MAX_ADAPTORS = 100


class GrammarError(ValueError):
    """A grammar cannot be used. The message names its source, the line and the cause."""


@dataclass(frozen=True)
class PitmanYor:
    """An adaptor's discount a and concentration b, or their start if they are resampled."""

    discount: float = 1e-4
    concentration: float = 1e4


@dataclass(frozen=True)
class Hyperprior:
    """The priors of every adaptor: a ~ Beta(alpha, beta) and b ~ Gamma(shape, scale)."""

    alpha: float = 1.0
    beta: float = 1.0
    shape: float = 0.01
    scale: float = 100.0


@dataclass(frozen=True)
class Rule:
    """`parent --> children`, with its Dirichlet pseudo-count.

    A child is a category if it is some rule's parent. `<any>`, `<vowel>` and `<consonant>` stand
    for symbols of the corpus, and `X+` for one or more of a category or of one of those three.
    Any other child is a symbol, as is whatever stands in double quotes.
    """

    parent: str
    children: Sequence[str]
    weight: float = 1.0
    line: int = field(default=0, compare=False)

    def __post_init__(self) -> None:
        children = self.children.split() if isinstance(self.children, str) else self.children
        object.__setattr__(self, "children", tuple(children))


class Production(NamedTuple):
    """A rule in numbers. A child c ≥ 0 is a category; c < 0 is the symbol ~c."""

    parent: int
    children: tuple[int, ...]
    weight: float


@dataclass(frozen=True)
class BoundGrammar:
    """A grammar with its shorthand written out. Category 0 is the start."""

    categories: tuple[str, ...]
    alphabet: tuple[str, ...]
    productions: tuple[Production, ...]
    adaptors: Mapping[int, PitmanYor]
    source: str
    shorthand: frozenset[int] = frozenset()  # the categories that `X+` and wildcards stand for
    levels: Mapping[str, Sequence[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Grammar:
    """Rules, and the categories among their parents that are adapted. The first parent starts.

    `levels` gives names to sets of categories, for cutting text at all of them at once.
    """

    rules: Sequence[Rule]
    adaptors: Mapping[str, PitmanYor] = field(default_factory=dict)
    source: str = field(default="grammar", compare=False)
    levels: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rules", tuple(self.rules))
        if not self.rules:
            raise GrammarError(f"{self.source}: has no rules")
        self._check_size(len(self.rules), MAX_RULES, "rules")
        self._check_size(len(self.categories), MAX_CATEGORIES, "categories")
        self._check_size(len(self.adaptors), MAX_ADAPTORS, "adapted categories")
        for rule in self.rules:
            if any(name.split() != [name] for name in (rule.parent, *rule.children)):
                raise self._error(rule, "a name is empty or has white space")
            if not rule.children:
                raise self._error(rule, f"{rule.parent} has no children")
            if not 0 < rule.weight < math.inf:
                raise self._error(rule, f"the weight must be above 0, not {rule.weight:g}")
        for level, members in self.levels.items():
            if not members or not set(members) <= set(self.categories):
                raise GrammarError(f"{self.source}: level {level} must list categories")
        self._check_unary_cycles()
        self._check_adaptors()
        self._check_endings()

    @property
    def categories(self) -> tuple[str, ...]:
        """The parents, the start first."""
        return tuple(dict.fromkeys(rule.parent for rule in self.rules))

    def mentions(self, *children: str) -> bool:
        """Whether a rule has one of these children, alone or repeated."""
        return any(
            child in children or child.removesuffix("+") in children
            for rule in self.rules
            for child in rule.children
        )

    def with_base(self, base: str, alphabet: Iterable[str] = (), word: str = "Word") -> "Grammar":
        """This grammar with another base distribution, which spells the words that are new.

        Args:
            base: `phone`, independent symbols with learnt probabilities; `uniform`, equally likely
                symbols; `length`, as `phone` but with a learnt distribution of lengths, not a
                geometric one; `syllable`, onsets, vowels and codas; or `biphone`, in which each
                symbol depends on the one before.
            alphabet: The symbols of the text, which `biphone` needs.
            word: The category whose rules are replaced. What only they led to is dropped.

        Example:
            >>> from grammars import parse_grammar
            >>> grammar = parse_grammar("1 1 Sentence --> Word+ \\n Word --> <any>+")
            >>> grammar.with_base("uniform").categories
            ('Sentence', 'Word', 'Word/Phone')
        """
        symbols = list(dict.fromkeys(alphabet))
        if base not in BASES:
            raise GrammarError(f"{base}: not one of the base distributions {', '.join(BASES)}")
        if word not in self.categories:
            raise GrammarError(f"{self.source}: has no category {word} to give a base distribution")
        if base == "biphone" and not 0 < len(symbols) <= MOST_BIPHONE_SYMBOLS:
            cause = f"needs an alphabet of 1 to {MOST_BIPHONE_SYMBOLS} symbols, not {len(symbols)}"
            raise GrammarError(f"the base distribution biphone {cause}")
        below = self._below()
        below[word] = {}
        reached, waiting = set(), [self.categories[0]]
        while waiting:
            reached.add(name := waiting.pop())
            waiting += below[name].keys() - reached
        kept = [rule for rule in self.rules if rule.parent in reached - {word}]
        rules = [*kept, *(Rule(*rule) for rule in base_rules(base, word, symbols))]
        parents = {rule.parent for rule in rules}
        adaptors = {name: adaptor for name, adaptor in self.adaptors.items() if name in parents}
        levels = {name: own for name, own in self.levels.items() if parents.issuperset(own)}
        return replace(self, rules=rules, adaptors=adaptors, levels=levels)

    def bind(self, alphabet: Iterable[str], vowels: Collection[str] = ()) -> BoundGrammar:
        """Number the rules. Symbols that only the grammar names follow those of `alphabet`."""
        symbols = {symbol: i for i, symbol in enumerate(dict.fromkeys(alphabet))}
        corpus = frozenset(symbols)
        members = {
            ANY: list(symbols.values()),
            VOWEL: [i for symbol, i in symbols.items() if symbol in vowels],
            CONSONANT: [i for symbol, i in symbols.items() if symbol not in vowels],
        }
        categories = {name: i for i, name in enumerate(self.categories)}
        special = {*categories, *members}
        productions: list[Production] = []

        def spell_out(parent: int, wildcard: str, weight: float, rule: Rule) -> None:
            if not members[wildcard]:
                raise self._error(rule, f"no symbol of the corpus is a {wildcard}")
            productions.extend(Production(parent, (~i,), weight) for i in members[wildcard])
            self._check_size(len(productions), MAX_RULES, "rules with its wildcards written out")

        def is_special(child: str) -> bool:
            return not special.isdisjoint((child, child.removesuffix("+")))

        def number(child: str, rule: Rule) -> int:
            if child in categories:
                return categories[child]
            if child in members:
                categories[child] = len(categories)
                spell_out(categories[child], child, 1.0, rule)
            elif is_special(child):
                item = number(child[:-1], rule)
                repeat = categories[child] = len(categories)
                productions.append(Production(repeat, (item,), 1.0))
                productions.append(Production(repeat, (item, repeat), 1.0))
            else:
                quoted = len(child) > 2 and child[0] == child[-1] == '"'
                if quoted and child in corpus and not is_special(child[1:-1]):
                    quoted = child[1:-1] in corpus  # otherwise the quotes are a part of the symbol
                return ~symbols.setdefault(child[1:-1] if quoted else child, len(symbols))
            return categories[child]

        for rule in self.rules:
            parent = categories[rule.parent]
            if len(rule.children) == 1 and rule.children[0] in members:
                spell_out(parent, rule.children[0], rule.weight, rule)
            else:
                children = tuple(number(child, rule) for child in rule.children)
                productions.append(Production(parent, children, rule.weight))
        adaptors = {categories[name]: adaptor for name, adaptor in self.adaptors.items()}
        shorthand = frozenset(range(len(self.categories), len(categories)))
        return BoundGrammar(
            tuple(categories),
            tuple(symbols),
            tuple(productions),
            adaptors,
            self.source,
            shorthand,
            self.levels,
        )

    def _check_size(self, size: int, most: int, what: str) -> None:
        if size > most:
            raise GrammarError(f"{self.source}: has more than {most:,} {what}")

    def _error(self, rule: Rule, cause: str) -> GrammarError:
        place = f"line {rule.line}" if rule.line else f"rule {self.rules.index(rule) + 1}"
        return GrammarError(f"{self.source}, {place}: {cause}")

    def _below(self, unary: bool = False) -> dict[str, dict[str, Rule]]:
        """For each category, the categories among its children, with a rule that has each."""
        below: dict[str, dict[str, Rule]] = {name: {} for name in self.categories}
        for rule in self.rules:
            if len(rule.children) == 1 or not unary:
                for child in rule.children:
                    name = child if child in below else child.removesuffix("+")
                    if name in below:
                        below[rule.parent].setdefault(name, rule)
        return below

    def _check_adaptors(self) -> None:
        below = self._below()
        for name, adaptor in self.adaptors.items():
            if name not in below:
                raise GrammarError(f"{self.source}: {name} is adapted but has no rule")
            if not (0 <= adaptor.discount < 1 and 0 < adaptor.concentration < math.inf):
                first = next(rule for rule in self.rules if rule.parent == name)
                raise self._error(first, f"{name} needs 0 ≤ a < 1 and b > 0")
            reached, waiting = {name}, [name]
            while waiting:
                children = below[waiting.pop()]
                if name in children:
                    raise self._error(
                        children[name],
                        f"{name} is adapted and recursive, which this sampler does not support; "
                        "give it a = 1 to leave it unadapted",
                    )
                waiting.extend(children.keys() - reached)
                reached.update(children)

    def _check_endings(self) -> None:
        """Refuse a category all of whose derivations are infinite."""
        endless = set(self.categories)
        lacking = [
            {child if child in endless else child.removesuffix("+") for child in rule.children}
            & endless
            for rule in self.rules
        ]
        users = defaultdict(list)
        for index, names in enumerate(lacking):
            for name in names:
                users[name].append(index)
        ready = [index for index, names in enumerate(lacking) if not names]
        while ready:
            endless.discard(name := self.rules[ready.pop()].parent)
            for index in users.pop(name, ()):
                lacking[index].remove(name)
                ready += [] if lacking[index] else [index]
        for rule in reversed(self.rules):
            if rule.parent in endless:
                raise self._error(rule, f"{rule.parent} derives nothing: no rule lets it end")

    def _check_unary_cycles(self) -> None:
        below = self._below(unary=True)
        try:
            TopologicalSorter(below).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            cause = "unary cycle " + " --> ".join(cycle)
            raise self._error(below[cycle[0]][cycle[1]], cause) from None
