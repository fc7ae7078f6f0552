"""The cached yields of all adaptors, in one trie. An *entry* is a yield of one adaptor."""

from typing import NamedTuple

import numpy as np

from grammars.compiled import compiled, inner, int64, record

ROOT = 0  # no node's child, so it also marks an empty slot and the end of a list of siblings

PREFIX = record(parent="u4", symbol="u4", child="u4", sibling="u4", entry="i4", customers="i4")
ENTRY = record(adaptor="u4", prefix="u4", next="i4", table="i4", tables="i4", customers="i4")


class Lexicon(NamedTuple):
    """Prefixes, each with a list of its entries; each entry has a list of its tables."""

    prefixes: np.ndarray
    slots: np.ndarray  # open addressing: (parent, symbol) to prefix
    entries: np.ndarray
    used: np.ndarray  # prefixes, entries


def empty_lexicon(prefixes: int, entries: int) -> Lexicon:
    """A lexicon with room for this many."""
    lexicon = Lexicon(
        np.empty(prefixes, PREFIX),
        np.zeros(2 << prefixes.bit_length(), np.uint32),
        np.empty(entries, ENTRY),
        np.array([1, 0]),
    )
    lexicon.prefixes[ROOT] = (ROOT, 0, ROOT, ROOT, -1, 0)
    return lexicon


def enlarged_lexicon(lexicon: Lexicon, prefixes: int, entries: int) -> Lexicon:
    """The same lexicon with room for this many."""
    larger = empty_lexicon(prefixes, entries)
    larger.used[:] = used_prefixes, used_entries = lexicon.used
    larger.prefixes[:used_prefixes] = lexicon.prefixes[:used_prefixes]
    larger.entries[:used_entries] = lexicon.entries[:used_entries]
    _fill_slots(larger)
    return larger


@compiled
def _fill_slots(lexicon: Lexicon) -> None:
    for prefix in range(1, lexicon.used[0]):
        row = lexicon.prefixes[prefix]
        lexicon.slots[_slot(lexicon, int64(row.parent), int64(row.symbol))] = prefix


@inner
def _slot(lexicon: Lexicon, parent: int, symbol: int) -> int:
    mask = len(lexicon.slots) - 1
    slot = ((parent * 0x2545F4914F6CDD1D + symbol * 0x61C8864680B583EB) >> 32) & mask
    while lexicon.slots[slot] != ROOT:
        row = lexicon.prefixes[lexicon.slots[slot]]
        if row.parent == parent and row.symbol == symbol:
            break
        slot = (slot + 1) & mask
    return slot


@inner
def extension(lexicon: Lexicon, prefix: int, symbol: int) -> int:
    """`prefix` followed by `symbol`, or ROOT if no yield starts so."""
    return int64(lexicon.slots[_slot(lexicon, prefix, symbol)])


@inner
def intern(lexicon: Lexicon, adaptor: int, symbols: np.ndarray) -> int:
    """The entry of this adaptor with this yield, made if it is new."""
    prefix = int64(ROOT)
    for symbol in symbols:
        slot = _slot(lexicon, prefix, int64(symbol))
        if lexicon.slots[slot] == ROOT:
            new, parent = lexicon.prefixes[lexicon.used[0]], lexicon.prefixes[prefix]
            new.parent, new.symbol, new.child, new.sibling = prefix, symbol, ROOT, parent.child
            new.entry, new.customers = -1, 0
            parent.child = lexicon.slots[slot] = lexicon.used[0]
            lexicon.used[0] += 1
        prefix = int64(lexicon.slots[slot])
    entry = int64(lexicon.prefixes[prefix].entry)
    while entry >= 0 and lexicon.entries[entry].adaptor != adaptor:
        entry = int64(lexicon.entries[entry].next)
    if entry < 0:
        entry = lexicon.used[1]
        lexicon.used[1] += 1
        row = lexicon.entries[entry]
        row.adaptor, row.prefix, row.next = adaptor, prefix, lexicon.prefixes[prefix].entry
        row.table, row.tables, row.customers = -1, 0, 0
        lexicon.prefixes[prefix].entry = entry
    return entry


@inner
def spell(lexicon: Lexicon, entry: int, symbols: np.ndarray) -> int:
    """Write out an entry's yield. Returns its length."""
    length = 0
    prefix = lexicon.entries[entry].prefix
    while prefix != ROOT:
        symbols[length] = lexicon.prefixes[prefix].symbol
        prefix = lexicon.prefixes[prefix].parent
        length += 1
    for i in range(length // 2):
        symbols[i], symbols[length - 1 - i] = symbols[length - 1 - i], symbols[i]
    return length


@inner
def count_prefixes(lexicon: Lexicon, entry: int, change: int) -> None:
    """Keep each prefix's `customers` at the sum over the entries that start with it."""
    prefix = lexicon.entries[entry].prefix
    while prefix != ROOT:
        lexicon.prefixes[prefix].customers += change
        prefix = lexicon.prefixes[prefix].parent
    lexicon.prefixes[ROOT].customers += change
