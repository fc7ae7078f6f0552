"""Counts of rules and of customers at Pitman-Yor tables, and the probabilities that they give.

Rule probabilities and the adaptors' random measures are integrated out. Events are exchangeable,
so a list of them may be counted and scored in any order.
"""

import math
from typing import NamedTuple

import numpy as np

from grammars.adaptor.forest import UTTERANCE, Forest, TreeReader, Trees, walk
from grammars.adaptor.lexicon import (
    Lexicon,
    count_prefixes,
    empty_lexicon,
    enlarged_lexicon,
    intern,
)
from grammars.compiled import Rng, compiled, inlined, inner, int64, record, times, uint64, view
from grammars.jit.references import by_reference

CATEGORY = record(
    weight="f8", count="i8", discount="f8", concentration="f8", customers="i8", tables="i8"
)


@by_reference
class Restaurant(NamedTuple):
    """A forest with its counts. Tables and labels are only ever added; `pack` drops dead ones."""

    trees: Trees
    categories: np.ndarray
    lexicon: Lexicon
    used: np.ndarray  # tables, events
    reserve: tuple[int, int]  # the most tables and events that one move can add
    counts_prefixes: bool


def open_restaurant(
    reader: TreeReader,
    forest: Forest,
    nodes: np.ndarray,
    leaves: np.ndarray,
    counts_prefixes: bool = False,
) -> Restaurant:
    """Count `forest`. `nodes` and `leaves` are buffers that hold the largest tree to come."""
    reserve = len(leaves) * len(reader.grammar.adaptors) + 1, 2 * len(nodes)
    tables, events = len(forest.adaptor), len(forest.events)
    trees = reader.trees(forest, tables + 2 * reserve[0], 2 * events + 2 * reserve[1])
    categories = np.zeros(len(forest.discount), CATEGORY)
    categories["weight"] = np.bincount(trees.rules["parent"], trees.rules["weight"])
    categories["discount"], categories["concentration"] = forest.discount, forest.concentration
    lexicon = empty_lexicon(6 * (tables - forest.utterances) + 2 * reserve[0], len(trees.tables))
    used = np.array([tables, events])
    restaurant = Restaurant(trees, categories, lexicon, used, reserve, counts_prefixes)
    done = 0
    while (done := _seat_all(restaurant, done, nodes, leaves)) < tables:
        restaurant = enlarged(restaurant)
    return restaurant


def enlarged(restaurant: Restaurant) -> Restaurant:
    """The same restaurant, at most half full after one more move."""
    tables, events = 2 * (restaurant.used + restaurant.reserve)
    prefixes = 2 * int(restaurant.lexicon.used[0] + restaurant.reserve[0])
    trees = restaurant.trees
    trees = trees._replace(
        tables=_lengthened(trees.tables, tables), events=_lengthened(trees.events, events)
    )
    lexicon = enlarged_lexicon(restaurant.lexicon, prefixes, len(trees.tables))
    return restaurant._replace(trees=trees, lexicon=lexicon)


def _lengthened(array: np.ndarray, length: int) -> np.ndarray:
    longer = np.empty(max(length, len(array)), array.dtype)
    longer.view(np.uint8)[: array.nbytes] = array.view(np.uint8)
    return longer


def pack(restaurant: Restaurant, utterances: np.ndarray) -> Forest:
    """The trees of these utterances, and the tables below them in order of first use."""
    categories = restaurant.categories
    packed = _pack(restaurant.trees, restaurant.used, utterances)
    return Forest(*packed, categories["discount"].copy(), categories["concentration"].copy())


@compiled
def _pack(
    trees: Trees, used: np.ndarray, utterances: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    number = np.zeros(used[0], np.int32)
    kept = np.empty(used[0], np.int32)
    adaptor = np.empty(used[0], np.int32)
    starts = np.zeros(used[0] + 1, np.int64)
    events = np.empty(used[1], np.int32)
    count, done, size = len(utterances), 0, 0
    while done < count:
        table = trees.tables[utterances[done] if done < len(utterances) else kept[done]]
        for i in range(table.first, table.last):
            event = trees.events[i]
            if event < 0 and number[~event] == 0:
                number[~event], kept[count] = count, ~event
                count += 1
            events[size] = ~number[~event] if event < 0 else event
            size += 1
        adaptor[done], starts[done + 1] = table.adaptor, size
        done += 1
    return adaptor[:count], starts[: count + 1], events[:size]


@compiled
def _seat_all(restaurant: Restaurant, start: int, nodes: np.ndarray, leaves: np.ndarray) -> int:
    trees = restaurant.trees
    for table in range(start, restaurant.used[0]):
        if not has_room(restaurant):
            return table
        adaptor = int64(trees.tables[table].adaptor)
        if adaptor != UTTERANCE:
            _, length = walk(trees, table, nodes, leaves)
            _file(restaurant, table, intern(restaurant.lexicon, adaptor, leaves[:length]))
    add(restaurant, trees.events[: restaurant.used[1]])
    return restaurant.used[0]


@inner
def has_room(restaurant: Restaurant) -> bool:
    """Whether one more move is sure to fit."""
    tables, events = restaurant.reserve
    return (
        restaurant.used[0] + tables <= len(restaurant.trees.tables)
        and restaurant.used[1] + events <= len(restaurant.trees.events)
        and restaurant.lexicon.used[0] + tables <= len(restaurant.lexicon.prefixes)
    )


@view
def label(restaurant: Restaurant, table: int) -> np.ndarray:
    """A view of a table's events."""
    row = restaurant.trees.tables[table]
    return restaurant.trees.events[row.first : row.last]


@inner
def set_label(restaurant: Restaurant, table: int, events: np.ndarray) -> None:
    """Give a table a copy of `events`. No count changes."""
    row = restaurant.trees.tables[table]
    row.first, row.last = restaurant.used[1], restaurant.used[1] + len(events)
    for i in range(len(events)):
        restaurant.trees.events[row.first + i] = events[i]
    restaurant.used[1] = row.last


@inner
def new_table(restaurant: Restaurant, entry: int, events: np.ndarray) -> int:
    """An empty table of `entry`, or an utterance's tree if that is UTTERANCE."""
    table = restaurant.used[0]
    restaurant.used[0] += 1
    row = restaurant.trees.tables[table]
    row.adaptor, row.customers = UTTERANCE, 0
    set_label(restaurant, table, events)
    if entry != UTTERANCE:
        _file(restaurant, table, entry)
    return table


@inner
def _file(restaurant: Restaurant, table: int, entry: int) -> None:
    row, listed = restaurant.trees.tables[table], restaurant.lexicon.entries[entry]
    row.adaptor, row.entry, row.next, listed.table = listed.adaptor, entry, listed.table, table


@inner
def rule_probability(restaurant: Restaurant, rule: int) -> float:
    """P(rule | its parent) = (count + weight) / the same summed over the parent's rules."""
    row = restaurant.trees.rules[uint64(rule)]
    parent = restaurant.categories[row.parent]
    return (row.count + row.weight) / (parent.count + parent.weight)


@inner
def open_probability(restaurant: Restaurant, adaptor: int) -> float:
    """P(the next customer opens a table) = (b + a m) / (n + b), with m tables."""
    row = restaurant.categories[adaptor]
    return (row.concentration + row.discount * row.tables) / (row.customers + row.concentration)


@inner
def reuse_probability(restaurant: Restaurant, entry: int) -> float:
    """P(the next customer joins a table of `entry`) = (n_entry - a m_entry) / (n + b)."""
    listed = restaurant.lexicon.entries[uint64(entry)]
    row = restaurant.categories[listed.adaptor]
    return (listed.customers - row.discount * listed.tables) / (row.customers + row.concentration)


@inlined
def probability(restaurant: Restaurant, event: int) -> float:
    """P(the next event is this one). Sitting at an empty table is opening one."""
    if event >= 0:
        return rule_probability(restaurant, event)
    table = restaurant.trees.tables[~event]
    if table.customers == 0:
        return open_probability(restaurant, int64(table.adaptor))
    row = restaurant.categories[table.adaptor]
    return (table.customers - row.discount) / (row.customers + row.concentration)


@inlined
def count(restaurant: Restaurant, event: int, change: int) -> None:
    """Count an event once more (+1) or once less (-1)."""
    if event >= 0:
        rule = restaurant.trees.rules[event]
        rule.count += change
        restaurant.categories[rule.parent].count += change
        return
    table = restaurant.trees.tables[~event]
    adaptor = restaurant.categories[np.uint32(table.adaptor)]
    entry = restaurant.lexicon.entries[np.uint32(table.entry)]
    tables = change * ((table.customers == 0) | (table.customers + change == 0))
    table.customers += change
    entry.customers += change
    adaptor.customers += change
    entry.tables += tables
    adaptor.tables += tables
    if restaurant.counts_prefixes:
        count_prefixes(restaurant.lexicon, int64(table.entry), change)


@inner
def add(restaurant: Restaurant, events: np.ndarray) -> float:
    """Count `events`. Returns their exact log probability given what was counted before."""
    product, logged = 1.0, 0.0
    for event in events:
        product, logged = times(product, logged, probability(restaurant, int64(event)))
        count(restaurant, int64(event), int64(1))
    return logged + math.log(product)


@inner
def count_all(restaurant: Restaurant, events: np.ndarray, change: int) -> None:
    """Count each of `events` once more (+1) or once less (-1)."""
    for event in events:
        count(restaurant, int64(event), change)


@inner
def sample_table(restaurant: Restaurant, entry: int, rng: Rng) -> int:
    """One of an entry's occupied tables, in proportion to n_table - a."""
    listed = restaurant.lexicon.entries[entry]
    discount = restaurant.categories[listed.adaptor].discount
    left = (listed.customers - discount * listed.tables) * rng.random() if listed.tables > 1 else 0
    chosen = table = listed.table
    while table >= 0 and left >= 0:
        row = restaurant.trees.tables[table]
        if row.customers > 0:
            chosen, left = table, left - (row.customers - discount)
        table = row.next
    return int64(chosen)
