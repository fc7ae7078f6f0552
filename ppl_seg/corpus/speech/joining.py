"""One cache of features from those of several parts of a corpus, without decoding them again."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from acoustic.frames import steps_for
from ppl_seg.corpus.speech.cache import ENCODER_STATES, FEATURES, TUNED, CachedRows, cache_key
from ppl_seg.storage.archive import Archive


class _Place(NamedTuple):
    """A recording's utterances, from `first` to before `end`, in one of the parts."""

    name: str
    part: int
    first: int
    end: int

    def rows(self, starts: Sequence[np.ndarray]) -> slice:
        """Its rows in its part, given each part's first row of each utterance."""
        return slice(starts[self.part][self.first], starts[self.part][self.end])


def join_caches(parts: Sequence[Path], whole: Path) -> None:
    """Write the cache of all the parts' recordings, in order of name.

    The parts were read for one model, and share no recording or speaker.
    """
    indices = [FEATURES.open(part)[1] for part in parts]
    places = sorted(
        _Place(name, part, *np.searchsorted(index.arrays["recording"], [number, number + 1]))
        for part, index in enumerate(indices)
        for number, name in enumerate(index.header["durations"])
    )
    starts = [index.arrays["starts"] for index in indices]
    header = {
        key: dict(sorted(item for index in indices for item in index.header[key].items()))
        for key in ("durations", "skipped")
    }
    whole.mkdir(exist_ok=True)
    _join(FEATURES, parts, indices, places, starts, whole, header, _arrays(indices, places, starts))
    if ENCODER_STATES.is_in(parts[0]):
        indices = [ENCODER_STATES.open(part)[1] for part in parts]
        steps = [np.append(0, steps_for(np.diff(own)).cumsum()) for own in starts]
        header = {"encoder": indices[0].header["encoder"]}
        _join(ENCODER_STATES, parts, indices, places, steps, whole, header, indices[0].arrays)
    if TUNED.is_in(parts[0]):
        _join(TUNED, parts, [TUNED.open(part)[1] for part in parts], places, starts, whole, {}, {})


def joined_normalisation(parts: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The model's statistics, as JSON, with those of every part's speakers."""
    speakers = {name: scale for part in parts for name, scale in part["speakers"].items()}
    return {**parts[0], "speakers": speakers}


def _join(
    kind: CachedRows,
    parts: Sequence[Path],
    indices: Sequence[Archive],
    places: Sequence[_Place],
    starts: Sequence[np.ndarray],
    whole: Path,
    header: Mapping[str, Any],
    arrays: Mapping[str, np.ndarray],
) -> None:
    width = indices[0].header["width"]
    blocks = (kind.read(parts[place.part], width, place.rows(starts)) for place in places)
    kind.save_rows(whole, blocks, width)
    key = cache_key([index.header["key"] for index in indices])
    if "normalisation" in indices[0].header:
        scales = [index.header["normalisation"] for index in indices]
        header = {**header, "normalisation": joined_normalisation(scales)}
    kind.save_index(whole, key, width, header, arrays)


def _arrays(
    indices: Sequence[Archive], places: Sequence[_Place], starts: Sequence[np.ndarray]
) -> dict[str, np.ndarray]:
    """What the index of features holds of each utterance and each frame."""

    def joined(name: str, stretch: Callable[[_Place], slice]) -> np.ndarray:
        return np.concatenate([indices[p.part].arrays[name][stretch(p)] for p in places])

    lengths = np.concatenate([np.diff(starts[p.part][p.first : p.end + 1]) for p in places])
    of_frames = {
        name: joined(name, lambda place: place.rows(starts))
        for name in ("landmark", "level", "quiet")
        if name in indices[0].arrays
    }
    return of_frames | {
        "landmark": np.append(of_frames["landmark"], True),
        "starts": np.append(0, lengths.cumsum()),
        "recording": np.repeat(np.arange(len(places)), [p.end - p.first for p in places]),
        "offset": joined("offset", lambda place: slice(place.first, place.end)),
    }
