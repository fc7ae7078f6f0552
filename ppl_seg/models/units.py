"""Units as the symbols of a grammar, and how alike they sound."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from acoustic.hmm.parameters import UnitHMMs, unit_distances
from grammars.rules import BoundGrammar, Grammar, GrammarError, PitmanYor, Rule

SILENCE_NAME = "<silence>"
_VOWELLESS = "<vowelless>"


def unit_name(unit: int) -> str:
    """How a unit is written in grammars and results."""
    return f"u{unit}" if unit else SILENCE_NAME


def are_letters(names: Sequence[str]) -> bool:
    """Whether units with these names are letters, and not discovered ones."""
    return list(names[1:2]) != [unit_name(1)]


def speech_grammar(
    grammar: Grammar, units: int | Sequence[str], vowels: Collection[str] = ()
) -> BoundGrammar:
    """Bind `grammar` to the units, or to their names. `<any>` is all but the first, silence.

    Unless it places `<silence>` itself, an utterance becomes its sentences, with pauses between.
    """
    if grammar.mentions("<vowel>", "<consonant>") and not vowels:
        cause = "no unit is known to be a vowel; give --hear-as or --transcripts"
        raise GrammarError(f"{grammar.source}: for speech, {cause}")
    grammar = _with_vowelless_token(grammar)
    if not grammar.mentions(SILENCE_NAME):
        sentence = grammar.categories[0]
        pauses = [
            Rule("<utterance>", [sentence]),
            Rule("<utterance>", [sentence, "<pause>"]),
            Rule("<utterance>", ["<pause>"]),
            Rule("<pause>", [SILENCE_NAME]),
            Rule("<pause>", [SILENCE_NAME, "<utterance>"]),
        ]
        grammar = replace(grammar, rules=[*pauses, *grammar.rules])
    names = [unit_name(unit) for unit in range(units)] if isinstance(units, int) else list(units)
    bound = grammar.bind(names[1:], vowels)
    if unknown := [symbol for symbol in bound.alphabet if symbol not in names]:
        raise GrammarError(f"{grammar.source}: {unknown[0]} is neither a category nor a unit")
    number = {~i: ~names.index(symbol) for i, symbol in enumerate(bound.alphabet)}
    productions = tuple(
        rule._replace(children=tuple(number.get(child, child) for child in rule.children))
        for rule in bound.productions
    )
    return replace(bound, alphabet=tuple(names), productions=productions)


def _with_vowelless_token(grammar: Grammar) -> Grammar:
    """A syllable grammar leaves a line with no vowel bare, but in speech all must be in a token."""
    bare = grammar.categories[0], ["<consonant>+"]
    rules = [
        replace(rule, children=[_VOWELLESS]) if (rule.parent, list(rule.children)) == bare else rule
        for rule in grammar.rules
    ]
    if rules == list(grammar.rules):
        return grammar
    adaptors = {**grammar.adaptors, _VOWELLESS: PitmanYor()}
    return replace(grammar, rules=[*rules, Rule(_VOWELLESS, bare[1])], adaptors=adaptors)


def similarity(hmms: UnitHMMs, sharpness: float = 2.0) -> np.ndarray:
    """(K, K): 1 for a unit's nearest neighbour, and falling with the distance beyond it."""
    distances = unit_distances(hmms)
    nearest = np.sort(distances, axis=1)[:, 1:2]
    beyond = np.maximum(distances - nearest, 0) / (np.median(nearest) + 1e-9)
    return np.exp(-sharpness * beyond) + 1e-4
