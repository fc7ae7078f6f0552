"""Units as the symbols of a grammar, and how alike they sound."""

from dataclasses import replace

import numpy as np

from acoustic.hmm.parameters import UnitHMMs, unit_distances
from grammars.rules import BoundGrammar, Grammar, GrammarError, Rule

SILENCE_NAME = "<silence>"


def unit_name(unit: int) -> str:
    """How a unit is written in grammars and results."""
    return f"u{unit}" if unit else SILENCE_NAME


def speech_grammar(grammar: Grammar, units: int) -> BoundGrammar:
    """Bind `grammar` to the units, of which `<any>` is all but silence.

    Unless it places `<silence>` itself, an utterance becomes its sentences, with pauses between.
    """
    if grammar.mentions("<vowel>", "<consonant>"):
        raise GrammarError(f"{grammar.source}: for speech, no unit is known to be a vowel")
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
    names = [unit_name(unit) for unit in range(units)]
    bound = grammar.bind(names[1:])
    if unknown := [symbol for symbol in bound.alphabet if symbol not in names]:
        raise GrammarError(f"{grammar.source}: {unknown[0]} is neither a category nor a unit")
    number = {~i: ~names.index(symbol) for i, symbol in enumerate(bound.alphabet)}
    productions = tuple(
        rule._replace(children=tuple(number.get(child, child) for child in rule.children))
        for rule in bound.productions
    )
    return replace(bound, alphabet=tuple(names), productions=productions)


def similarity(hmms: UnitHMMs, sharpness: float = 2.0) -> np.ndarray:
    """(K, K): 1 for a unit's nearest neighbour, and falling with the distance beyond it."""
    distances = unit_distances(hmms)
    nearest = np.sort(distances, axis=1)[:, 1:2]
    beyond = np.maximum(distances - nearest, 0) / (np.median(nearest) + 1e-9)
    return np.exp(-sharpness * beyond) + 1e-4
