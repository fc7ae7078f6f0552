"""How edits are numbered. No other module of the samplers knows the order."""

from typing import NamedTuple

import numpy as np

from grammars.compiled import inlined

DELETE = 0


class EditNumbering(NamedTuple):
    """With K `units`, edit 0 deletes, 1 + v gives v, and 1 + K + v·K + w gives v and then w.

    An edit's *width* is the number of bottom units that it gives: 0, 1 or 2.
    """

    units: int

    @property
    def size(self) -> int:
        """How many edits a top unit has."""
        return 1 + self.units + self.units**2

    def encode(self, width: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        """The edit of each top unit, if each owns the next `width` of the `bottom` units."""
        starts = np.cumsum(width) - width
        padded = np.append(bottom, [0, 0]).astype(np.int64)
        first, second = padded[starts], padded[starts + 1]
        return np.choose(width, [DELETE, 1 + first, 1 + self.units * (1 + first) + second])

    def decode(self, edits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The width of each edit, and the bottom units that all of them give."""
        width = (edits > DELETE).astype(np.int8) + (edits > self.units)
        first, second = np.divmod(edits - 1 - self.units, self.units)
        outputs = np.stack([np.where(width == 1, edits - 1, first), second], axis=1)
        return width, outputs[np.arange(2) < width[:, None]].astype(np.int32)

    def by_width(self, table: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Views of an [edit, top] table: delete[top], substitute[v, top] and split[v, w, top]."""
        units = self.units
        return table[DELETE], table[1 : 1 + units], table[1 + units :].reshape(units, units, -1)


@inlined
def substitution(bottom: int) -> int:
    """The edit that gives one bottom unit."""
    return 1 + bottom


@inlined
def split(numbering: EditNumbering, first: int, second: int) -> int:
    """The edit that gives two bottom units."""
    return 1 + numbering.units * (1 + first) + second


@inlined
def width_of(numbering: EditNumbering, edit: int) -> int:
    """How many bottom units an edit gives."""
    return (edit > DELETE) + (edit > numbering.units)
