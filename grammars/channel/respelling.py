"""A Gibbs move on one underlying symbol of a table's label, for all of its tokens at once.

Say a table spells "tog", and four in five of its tokens are edited to "dog". Moves of one line
cannot turn that round, as the first token to leave would pay for a new word. This move redraws the
rule that gave the t among its parent's rules of one symbol. Each token keeps what is written, so
its edit becomes one of the new symbol.
"""

import math
from typing import NamedTuple

import numpy as np

from grammars.adaptor.forest import Forest, TreeReader
from grammars.channel.edits import Channel
from grammars.compiled import Rng, compiled


class _Spellings(NamedTuple):
    """The grammar's rules of one symbol."""

    parent: np.ndarray  # (rules,)
    symbol: np.ndarray  # (rules,) or -1 for any other rule
    weight: np.ndarray  # (rules,) pseudo-count plus count
    by_parent: np.ndarray  # those rules, sorted by parent
    starts: np.ndarray  # (categories + 1,) into `by_parent`


def respelt(
    reader: TreeReader, forest: Forest, edits: np.ndarray, channel: Channel, rng: Rng
) -> Forest:
    """Redraw each shared symbol of each label. `channel` counts the leaves' `edits`; it changes."""
    spellings = _spellings(reader, forest)
    is_spelling = spellings.symbol >= 0
    nodes, _ = reader.constituents(forest, np.unique(spellings.parent[is_spelling]).tolist())
    leaves = nodes["first"][is_spelling[nodes["rule"]]]
    sources = _sources(forest.starts, forest.events, forest.utterances, is_spelling, len(leaves))
    shared = np.bincount(sources)[sources] > 1  # the others are redrawn with their line
    keys = sources[shared] * len(channel.weights) + edits[leaves[shared]]
    keys, tokens = np.unique(keys, return_counts=True)
    places, their_edits = np.divmod(keys, len(channel.weights))
    starts = np.append(np.flatnonzero(np.diff(places, prepend=-1)), len(places))
    order = rng.permutation(len(starts) - 1)  # places follow the labels, so the order must not
    events = forest.events.copy()
    _respell_all(events, spellings, channel, places, their_edits, tokens, starts, order, rng)
    return forest._replace(events=events)


def _spellings(reader: TreeReader, forest: Forest) -> _Spellings:
    rules = reader.grammar.productions
    parent = np.array([rule.parent for rule in rules])
    symbol = np.array([max(~r.children[0], -1) if len(r.children) == 1 else -1 for r in rules])
    counts = np.bincount(forest.events[forest.events >= 0], minlength=len(rules))
    own = np.flatnonzero(symbol >= 0)
    own = own[np.argsort(parent[own], kind="stable")]
    starts = np.searchsorted(parent[own], np.arange(len(reader.grammar.categories) + 1))
    return _Spellings(parent, symbol, counts + [float(rule.weight) for rule in rules], own, starts)


@compiled
def _sources(
    starts: np.ndarray, events: np.ndarray, utterances: int, is_spelling: np.ndarray, leaves: int
) -> np.ndarray:
    """For each leaf that a rule of one symbol gave, that rule's place among the `events`."""
    sources, found = np.empty(leaves, np.int64), 0
    waiting = np.empty(len(events), np.int64)
    for utterance in range(utterances):
        table, size = utterance, 0
        while table >= 0 or size:
            if table >= 0:
                for place in range(starts[table + 1] - 1, starts[table] - 1, -1):
                    waiting[size], size = place, size + 1
            size -= 1
            event = events[waiting[size]]
            table = ~event
            if event >= 0 and is_spelling[event]:
                sources[found], found = waiting[size], found + 1
    return sources


@compiled
def _respell_all(
    events: np.ndarray,
    spellings: _Spellings,
    channel: Channel,
    places: np.ndarray,
    edits: np.ndarray,
    tokens: np.ndarray,
    starts: np.ndarray,
    order: np.ndarray,
    rng: Rng,
) -> None:
    """Rows `starts[g]` to `starts[g + 1]` say how many `tokens` of one place have each edit."""
    for group in order:
        first, last = starts[group], starts[group + 1]
        rule = np.int64(events[places[first]])
        total = 0
        for row in range(first, last):
            channel.weights[edits[row], spellings.symbol[rule]] -= tokens[row]
            total += tokens[row]
        channel.totals[spellings.symbol[rule]] -= total
        spellings.weight[rule] -= 1

        parent, best = spellings.parent[rule], -math.inf
        for index in range(spellings.starts[parent], spellings.starts[parent + 1]):
            rival = spellings.by_parent[index]
            symbol = spellings.symbol[rival]
            # The Dirichlet-multinomial of the tokens' edits, with Gumbel noise to draw by maximum.
            score = math.log(spellings.weight[rival] / rng.standard_exponential())
            score += math.lgamma(channel.totals[symbol]) - math.lgamma(
                channel.totals[symbol] + total
            )
            for row in range(first, last):
                weight = channel.weights[edits[row], symbol]
                score += (
                    math.lgamma(weight + tokens[row]) - math.lgamma(weight)
                    if weight > 0
                    else -math.inf
                )
            if score > best:
                rule, best = rival, score

        events[places[first]] = rule
        for row in range(first, last):
            channel.weights[edits[row], spellings.symbol[rule]] += tokens[row]
        channel.totals[spellings.symbol[rule]] += total
        spellings.weight[rule] += 1
