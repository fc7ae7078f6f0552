"""Grammar files: `[weight [a [b]]] Parent --> Child ...`, a rule a line, as py-cfg reads them."""

import math
import re
from collections.abc import Iterable
from importlib.resources import files

from grammars.rules import MAX_RULES, Grammar, GrammarError, PitmanYor, Rule

ARROW = "-->"
_LIBRARY = files("grammars") / "library"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_LEVEL = re.compile(r"#\s*level\s+(\S+)\s*=(.*)")
_FORM = f"'[weight [a [b]]] Parent {ARROW} Child ...'"


def parse_grammar(lines: str | Iterable[str], source: str = "grammar") -> Grammar:
    """Read rules. A parent is adapted unless a = 1, and the last a and b that it is given hold.

    A line that starts with `#` is a comment, and `# level Name = A B` names a set of categories.
    """
    lines = [line.strip() for line in (lines.split("\n") if isinstance(lines, str) else lines)]
    if sum(ARROW in line and line[:1] != "#" for line in lines) > MAX_RULES:
        raise GrammarError(f"{source}: has more than {MAX_RULES:,} rules")
    children = {c for line in lines if line[:1] != "#" for c in line.partition(ARROW)[2].split()}
    rules, levels = [], {}
    parameters: dict[str, list[float]] = {}
    for number, line in enumerate(lines, 1):
        left, arrow, right = line.partition(ARROW)
        if level := _LEVEL.fullmatch(line):
            levels[level[1]] = tuple(level[2].split())
        # A category's name may start with #, but then some rule has it as a child.
        elif line and (line[0] != "#" or (arrow and left.strip() in children)):
            try:
                parent, (weight, *given) = _left_side(left.split(), arrow, right.split())
            except ValueError as error:
                raise GrammarError(f"{source}, line {number}: {error}") from None
            rules.append(Rule(parent, right.split(), weight or 1.0, number))
            parameters.setdefault(parent, [])[: len(given)] = given
    adaptors = {name: PitmanYor(*given) for name, given in parameters.items() if given[:1] != [1]}
    return Grammar(rules, adaptors, source, levels)


def _left_side(fields: list[str], arrow: str, children: list[str]) -> tuple[str, list[float]]:
    """The parent, and its weight with as many of a and b as are given."""
    if not arrow:
        raise ValueError(f"has no {ARROW}; a rule is {_FORM}")
    if ARROW in children[1:-1]:
        raise ValueError(f"has a second {ARROW}; give each rule a line of its own")
    if not fields or _NUMBER.fullmatch(fields[-1]):
        raise ValueError(f"has no parent; a rule is {_FORM}")
    for text in fields[:-1]:
        if not _NUMBER.fullmatch(text):
            raise ValueError(f"{text!r} is not a number such as 0.5; a rule is {_FORM}")
    numbers = [float(text) for text in fields[:-1]]
    if len(numbers) > 3:
        raise ValueError(f"has {len(numbers)} numbers; a rule is {_FORM}")
    if len(numbers) > 1 and not 0 <= numbers[1] <= 1:
        raise ValueError(f"a must be from 0 to 1, not {fields[1]}")
    if len(numbers) > 2 and not 0 < numbers[2] < math.inf:
        raise ValueError(f"b must be above 0, not {fields[2]}")
    return fields[-1], numbers or [1.0]


def format_grammar(grammar: Grammar) -> str:
    """The text that `parse_grammar` reads as `grammar`."""
    lines = [f"# level {name} = {' '.join(members)}" for name, members in grammar.levels.items()]
    for rule in grammar.rules:
        adaptor = grammar.adaptors.get(rule.parent)
        numbers = [adaptor.discount, adaptor.concentration] if adaptor else [1]
        left = [repr(float(number)).removesuffix(".0") for number in (rule.weight, *numbers)]
        lines.append(" ".join([*left, rule.parent, ARROW, *rule.children]))
    return "\n".join(lines) + "\n"


def library_names() -> list[str]:
    """The grammars that ship with the package."""
    return sorted(path.name[:-3] for path in _LIBRARY.iterdir() if path.name.endswith(".lt"))


def library_grammar(name: str) -> Grammar:
    """One of `library_names()`."""
    if name not in library_names():
        raise GrammarError(f"{name}: not one of the grammars {', '.join(library_names())}")
    return parse_grammar((_LIBRARY / f"{name}.lt").read_text(encoding="utf-8"), name)
