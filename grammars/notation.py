"""Grammar files: `[weight [a [b]]] Parent --> Child ...`, a rule a line, as py-cfg reads them."""

from collections.abc import Iterable
from importlib.resources import files

from grammars.rules import Grammar, GrammarError, PitmanYor, Rule

_LIBRARY = files("grammars") / "library"


def parse_grammar(lines: str | Iterable[str], source: str = "grammar") -> Grammar:
    """Read rules. A parent is adapted unless one of its rules gives a = 1."""
    rules = []
    parameters: dict[str, list[float]] = {}
    for number, line in enumerate(lines.splitlines() if isinstance(lines, str) else lines, 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        left, arrow, right = line.partition("-->")
        fields = left.split()
        try:
            numbers = [float(text) for text in fields[:-1]]
        except ValueError:
            fields = []
        if not arrow or not 1 <= len(fields) <= 4:
            raise GrammarError(
                f"{source}, line {number}: expected '[weight [a [b]]] Parent --> Child ...'"
            )
        rules.append(Rule(fields[-1], right.split(), numbers[0] if numbers else 1.0, number))
        given = parameters.setdefault(fields[-1], [])
        given[: len(numbers[1:])] = numbers[1:]
    adaptors = {name: PitmanYor(*given) for name, given in parameters.items() if given[:1] != [1]}
    return Grammar(rules, adaptors, source)


def library_names() -> list[str]:
    """The grammars that ship with the package."""
    return sorted(path.name.removesuffix(".lt") for path in _LIBRARY.iterdir())


def library_grammar(name: str) -> Grammar:
    """One of `library_names()`."""
    return parse_grammar((_LIBRARY / f"{name}.lt").read_text(encoding="utf-8"), name)
