"""The joint model of Lee, O'Donnell and Glass (section 3.5), from trees down to frames."""

from dataclasses import dataclass, field, replace

import numpy as np

from acoustic.hmm import AcousticPrior
from grammars.rules import BoundGrammar, Grammar, GrammarError, Rule
from ppl_seg.models.adaptor import AdaptorModel
from ppl_seg.models.tokens import TokenPrior

SILENCE_NAME = "<silence>"


def unit_name(unit: int) -> str:
    """How a unit is written in grammars and results."""
    return f"u{unit}" if unit else SILENCE_NAME


def speech_grammar(grammar: Grammar, units: int) -> BoundGrammar:
    """Bind `grammar` to the units, of which `<any>` is all but silence.

    Unless it places `<silence>` itself, an utterance becomes its sentences, with pauses between.
    """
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


@dataclass(frozen=True, eq=False)
class SpeechModel:
    lexicon: AdaptorModel
    channel: np.ndarray
    acoustics: AcousticPrior = field(default_factory=AcousticPrior)
    tokens: TokenPrior | None = None
