"""Reading float16 states, which are 20 ms apart, at 10 ms frames."""

import numpy as np

from grammars.compiled import compiled, inlined

_REBIAS = np.float32(2.0**112)  # from the bias of a float16's exponent to that of a float32's


def interpolated(states: np.ndarray, halves: np.ndarray, components: int | None) -> np.ndarray:
    """(*halves.shape, components) float32: the mean of the rows before and after each half-step."""
    bits = np.asarray(states).view(np.int16)
    bits.flags.writeable = False  # memory maps and plain arrays then share one compiled signature
    rows = np.empty((halves.size, states[:0, :components].shape[1]), np.float32)
    if halves.size and not 0 <= halves.min() <= halves.max() <= 2 * (len(states) - 1):
        raise IndexError("a frame lies outside the states")
    _interpolate(np.ascontiguousarray(bits), halves.astype(np.int64).ravel(), rows)
    return rows.reshape(*halves.shape, rows.shape[1])


@inlined
def _widened(bits: np.int16) -> np.float32:
    """The value of a finite float16, a type that Numba lacks."""
    shifted = np.int32((np.int32(bits) << 13) & -0x70002000)  # the sign, and 15 bits below a gap
    return shifted.view(np.float32) * _REBIAS


@compiled
def _interpolate(bits: np.ndarray, halves: np.ndarray, rows: np.ndarray) -> None:
    for i in range(len(halves)):
        before, after, row = bits[halves[i] // 2], bits[(halves[i] + 1) // 2], rows[i]
        for k in range(len(row)):
            row[k] = (_widened(before[k]) + _widened(after[k])) * np.float32(0.5)
