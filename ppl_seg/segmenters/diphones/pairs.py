"""Values that are kept for each different pair of neighbouring symbols."""

from typing import NamedTuple

import numpy as np


class PairTypes(NamedTuple):
    """The different pairs among some tokens, in ascending order."""

    keys: np.ndarray  # [pair] left symbol * 2^32 + right symbol
    counts: np.ndarray  # [pair]
    of_token: np.ndarray  # [token] its pair

    @classmethod
    def of(cls, left: np.ndarray, right: np.ndarray) -> "PairTypes":
        """Those of the tokens (left[i], right[i])."""
        keys, of_token, counts = np.unique(left << 32 | right, False, True, True)
        return cls(keys, counts, of_token)

    @property
    def left(self) -> np.ndarray:
        """Each pair's first symbol."""
        return self.keys >> 32

    @property
    def right(self) -> np.ndarray:
        """Each pair's second symbol."""
        return self.keys & 0xFFFFFFFF

    def look_up(self, values: np.ndarray, symbols: np.ndarray, unseen: float) -> np.ndarray:
        """The value of each pair of neighbours in `symbols`, given one for each known pair."""
        keys = symbols[:-1] << 32 | symbols[1:]
        places = np.searchsorted(self.keys, keys)
        found = np.append(self.keys, -1)[places] == keys
        return np.where(found, np.append(values, unseen)[places], unseen)
