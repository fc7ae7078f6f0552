"""A trie of counts in flat arrays, whose edges are kept in one hash table.

Compiled code never allocates: its caller makes room with `reserve`. Nothing requires a parent
to be a node of the same trie, so a trie also serves to number and count pairs of integers.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

in_place = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)  # type: ignore[call-overload]
"""Compiles a function that allocates nothing, and so needs no reference counts."""

ROOT = 0
"""The empty string. It is nobody's child, so it also stands for a string that is absent."""


class Trie(NamedTuple):
    """Nodes are numbered in order of arrival."""

    slots: np.ndarray  # [2 * capacity] nodes by hash, with linear probing
    key: np.ndarray  # [node] parent * 2^32 + symbol
    frequency: np.ndarray  # [node]
    size: np.ndarray  # [1] the nodes in use, with the root

    @classmethod
    def empty(cls, capacity: int = 2) -> "Trie":
        """A trie with only its root, and room for at least `capacity` nodes."""
        capacity = 1 << (int(capacity) - 1).bit_length()
        slots = np.zeros(2 * capacity, np.int32)
        key, frequency = np.zeros(capacity, np.int64), np.zeros(capacity, np.int64)
        return cls(slots, key, frequency, np.ones(1, np.int64))

    @property
    def capacity(self) -> int:
        """The nodes that it has room for."""
        return len(self.key)

    def reserve(self, extra: int) -> "Trie":
        """This trie, or a larger copy, with room for `extra` more nodes."""
        size = int(self.size[0])
        if size + extra <= self.capacity:
            return self
        larger = Trie.empty(size + extra)
        larger.key[:size], larger.frequency[:size] = self.key[:size], self.frequency[:size]
        larger.size[0] = size
        _rehash(larger)
        return larger

    def edges(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The parent, the symbol and the frequency of each node in use."""
        key = self.key[: self.size[0]]
        return key >> 32, key & 0xFFFFFFFF, self.frequency[: self.size[0]]


def extended(array: np.ndarray, length: int, fill: float = 0) -> np.ndarray:
    """`array`, or a copy of it that `fill` pads to `length` rows."""
    if len(array) >= length:
        return array
    longer = np.zeros((length, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    if fill:
        longer[len(array) :] = fill
    return longer


@in_place
def _slot(trie: Trie, key: int) -> int:
    """Where `key` is, or else the free slot where it belongs."""
    mask = len(trie.slots) - 1
    mixed = (np.uint64(key) ^ (np.uint64(key) >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
    slot = np.int64(mixed >> np.uint64(32)) & mask
    while trie.slots[slot] != ROOT and trie.key[trie.slots[slot]] != key:
        slot = (slot + 1) & mask
    return slot  # type: ignore[return-value]


@in_place
def _rehash(trie: Trie) -> None:
    for node in range(1, trie.size[0]):
        trie.slots[_slot(trie, trie.key[node])] = node


@in_place
def clear(trie: Trie) -> None:
    """Remove all nodes. The newest go first, so that each is still found by probing."""
    for node in range(trie.size[0] - 1, 0, -1):
        trie.slots[_slot(trie, trie.key[node])] = ROOT
        trie.frequency[node] = 0
    trie.size[0] = 1
    trie.frequency[ROOT] = 0


@in_place
def child(trie: Trie, parent: int, symbol: int) -> int:
    """The node that `symbol` leads to from `parent`, or ROOT if there is none."""
    return np.int64(trie.slots[_slot(trie, (parent << 32) + symbol)])  # type: ignore[return-value]


@in_place
def insert(trie: Trie, parent: int, symbol: int) -> int:
    """The node that `symbol` leads to from `parent`, made if need be."""
    key = (parent << 32) + symbol
    slot = _slot(trie, key)
    if trie.slots[slot] == ROOT:
        trie.slots[slot] = trie.size[0]
        trie.key[trie.size[0]] = key
        trie.size[0] += 1
    return np.int64(trie.slots[slot])  # type: ignore[return-value]


@in_place
def find_string(trie: Trie, symbols: np.ndarray) -> int:
    """The node of a string, or ROOT if it is absent."""
    node = np.int64(ROOT)
    for symbol in symbols:
        node = child(trie, node, symbol)
        if node == ROOT:
            break
    return node  # type: ignore[return-value]


@in_place
def insert_string(trie: Trie, symbols: np.ndarray) -> int:
    """The node of a string, made if need be."""
    node = np.int64(ROOT)
    for symbol in symbols:
        node = insert(trie, node, symbol)
    return node  # type: ignore[return-value]
