"""The cached yields of all adaptors, in one trie. An *entry* is a yield of one adaptor."""

from typing import NamedTuple

import numpy as np

from grammars.compiled import compiled, inlined, inner, int64, record, uint64
from grammars.jit.references import by_reference

ROOT = 0  # no node's child, so it also marks an empty slot and the end of a list of siblings

# Most prefixes have one extension, which lies next to them in memory. Only the extensions of the
# others are hashed, which spares most cache misses. `only` is that one symbol, or one of these:
_LEAF, _BRANCH = -1, -2

PREFIX = record(
    parent="u4", symbol="u4", child="u4", sibling="u4", entry="i4", customers="i4", only="i4"
)
ENTRY = record(adaptor="u4", prefix="u4", next="i4", table="i4", tables="i4", customers="i4")


@by_reference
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
    lexicon.prefixes[ROOT] = (ROOT, 0, ROOT, ROOT, -1, 0, _LEAF)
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
        if lexicon.prefixes[lexicon.prefixes[prefix].parent].only == _BRANCH:
            _hash(lexicon, prefix)


@inner
def _hash(lexicon: Lexicon, prefix: int) -> None:
    row = lexicon.prefixes[prefix]
    lexicon.slots[_slot(lexicon, int64(row.parent), int64(row.symbol))] = prefix


@inlined
def _first_slot(lexicon: Lexicon, parent: int, symbol: int) -> int:
    mixed = (parent * 0x2545F4914F6CDD1D + symbol * 0x61C8864680B583EB) >> 32
    return uint64(mixed & (len(lexicon.slots) - 1))


@inner
def _slot(lexicon: Lexicon, parent: int, symbol: int) -> int:
    slot, mask = int64(_first_slot(lexicon, parent, symbol)), len(lexicon.slots) - 1
    while lexicon.slots[slot] != ROOT:
        row = lexicon.prefixes[lexicon.slots[slot]]
        if row.parent == parent and row.symbol == symbol:
            break
        slot = (slot + 1) & mask
    return slot


@inlined
def extension(lexicon: Lexicon, prefix: int, symbol: int) -> int:
    """`prefix` followed by `symbol`, or ROOT if no yield starts so."""
    row = lexicon.prefixes[uint64(prefix)]
    # Both places are read, so that only a collision, which is rare, takes a branch.
    is_branch = row.only == _BRANCH
    hashed = lexicon.slots[_first_slot(lexicon, prefix, symbol) * uint64(is_branch)]
    other = lexicon.prefixes[hashed]
    if is_branch & (hashed != ROOT) & ((other.parent != prefix) | (other.symbol != symbol)):
        return int64(lexicon.slots[_slot(lexicon, prefix, symbol)])
    return int64(hashed) * is_branch + int64(row.child) * (row.only == symbol)


@inner
def _extend(lexicon: Lexicon, prefix: int, symbol: int) -> int:
    """Add the extension of `prefix` by `symbol`."""
    made = lexicon.used[0]
    lexicon.used[0] += 1
    new, parent = lexicon.prefixes[made], lexicon.prefixes[prefix]
    new.parent, new.symbol, new.child, new.sibling = prefix, symbol, ROOT, parent.child
    new.entry, new.customers, new.only = -1, 0, _LEAF
    if parent.only >= 0:
        _hash(lexicon, int64(parent.child))
    parent.child, parent.only = made, symbol if parent.only == _LEAF else _BRANCH
    if parent.only == _BRANCH:
        _hash(lexicon, made)
    return made


@inner
def intern(lexicon: Lexicon, adaptor: int, symbols: np.ndarray) -> int:
    """The entry of this adaptor with this yield, made if it is new."""
    prefix = int64(ROOT)
    for symbol in symbols:
        longer = extension(lexicon, prefix, int64(symbol))
        prefix = _extend(lexicon, prefix, int64(symbol)) if longer == ROOT else longer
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
