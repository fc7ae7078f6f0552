"""Finding the places that hold a time, or that share time with another place."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from itertools import accumulate

from ppl_seg.corpus.annotations.interval import Interval, Place


class PlaceIndex:
    """Places, which may overlap each other. Answers are their numbers in the order given."""

    def __init__(self, places: Iterable[Place | Interval]) -> None:
        self._rows: dict[str, list[tuple[float, float, int]]] = defaultdict(list)
        for number, place in enumerate(places):
            self._rows[place.recording].append((place.onset, place.offset, number))
        for rows in self._rows.values():
            rows.sort()
        self._reached = {
            name: list(accumulate((row[1] for row in rows), max))
            for name, rows in self._rows.items()
        }

    def sharing(self, place: Place | Interval) -> list[tuple[int, float]]:
        """Each place that shares time with this one, by onset, and the seconds that they share."""
        recording, start, stop = place.recording, place.onset, place.offset
        rows = self._rows.get(recording, [])
        first, end = (
            bisect_right(self._reached.get(recording, []), start),
            bisect_left(rows, (stop,)),
        )
        shared = (
            (n, min(stop, offset) - max(start, onset)) for onset, offset, n in rows[first:end]
        )
        return [(number, seconds) for number, seconds in shared if seconds > 0]

    def holding(self, place: Place | Interval) -> list[int]:
        """The places that hold the middle of this one, by onset."""
        middle = (place.onset + place.offset) / 2
        return [number for number, _ in self.sharing(Place(place.recording, middle, middle + 1e-7))]
