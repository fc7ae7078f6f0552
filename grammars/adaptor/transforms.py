"""Changes to a grammar that let words be observed, or new symbols be read."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from grammars.adaptor.forest import Forest
from grammars.rules import BoundGrammar, Grammar, Rule

GIVEN = "<given>"
"""The symbol that opens the string of a word that is observed by itself."""
OBSERVATION = "<observation>"
"""The start of a grammar that generates such strings too."""


def with_word_draws(grammar: Grammar, categories: Iterable[str]) -> Grammar:
    """`grammar` with a new start: an utterance, or `GIVEN` and one node of these categories.

    A given word is then a draw from the adaptors that generate the utterances' words, and its
    leaves are observed as theirs are. Which of the categories it has is latent.
    """
    rules = [Rule(OBSERVATION, [grammar.categories[0]])]
    rules += [Rule(OBSERVATION, [GIVEN, category]) for category in categories]
    return replace(grammar, rules=(*rules, *grammar.rules))


def with_end_marks(grammar: BoundGrammar, categories: Collection[int], mark: str) -> BoundGrammar:
    """`grammar` with the new symbol `mark` at the end of every rule of these categories.

    Rules keep their numbers. So on text with a mark after each word, its posterior is that of
    `grammar` given those words.
    """
    end = ~len(grammar.alphabet)
    productions = tuple(
        p._replace(children=(*p.children, end)) if p.parent in categories else p
        for p in grammar.productions
    )
    return replace(grammar, alphabet=(*grammar.alphabet, mark), productions=productions)


def renumbered(forest: Forest, old: BoundGrammar, new: BoundGrammar) -> Forest:
    """A forest of `old` as one of `new`, which is the same grammar bound to more symbols."""
    numbers = {key: rule for rule, key in enumerate(_rule_keys(new))}
    rules = np.array([numbers[key] for key in _rule_keys(old)], np.int32)
    events = forest.events
    return forest._replace(events=np.where(events < 0, events, rules[np.maximum(events, 0)]))


def _rule_keys(grammar: BoundGrammar) -> Iterator[Hashable]:
    copies: Counter[Hashable] = Counter()
    for parent, children, weight in grammar.productions:
        key = parent, weight, *(c if c >= 0 else grammar.alphabet[~c] for c in children)
        copies[key] += 1
        yield key, copies[key]


def starts_with_a_list(grammar: BoundGrammar) -> bool:
    """Whether an utterance can be any number of some category, so that its parts are utterances."""
    rules = {(parent, *children) for parent, children, _ in grammar.productions}
    unary = [rule for rule in rules if len(rule) == 2 and rule[1] >= 0]
    reached, waiting = set(), [0]
    while waiting:
        if (category := waiting.pop()) not in reached and category not in grammar.adaptors:
            reached.add(category)
            waiting += [child for parent, child in unary if parent == category]
    return any(
        parent in reached and not rules.isdisjoint([(parent, item, parent), (parent, parent, item)])
        for parent, item in unary
    )
