"""Laying annotations over recordings, and noticing when they do not fit."""

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from ppl_seg.corpus.annotations.interval import TO_THE_END, Interval, is_speech
from ppl_seg.corpus.decoding import Source, display_name, match_key
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

_OVERHANG = 0.1  # seconds by which decoders and editors may disagree on a recording's length
_EXTENSION = re.compile(r"\.(?=\d?[a-z])[a-z\d]{2,4}$|\.textgrid$", re.IGNORECASE)


def on_recordings(
    intervals: Sequence[Interval], durations: Mapping[str, float], path: Source
) -> list[Interval]:
    """The intervals that lie in these recordings, under the recordings' own names, sorted.

    Args:
        intervals: As read from `path`, which is for the messages.
        durations: Each recording's length in seconds.

    Raises:
        InputError: If they name none of the recordings, or most lie past the recordings' ends.
    """
    return sorted(filter(None, laid_on_recordings(intervals, durations, path)))


def laid_on_recordings(
    intervals: Sequence[Interval], durations: Mapping[str, float], path: Source
) -> list[Interval | None]:
    """Each interval as `on_recordings` gives it, in order, or None if it is left out."""
    file = display_name(path)
    names = match_recordings({interval.recording for interval in intervals}, durations)
    strangers = sorted({interval.recording for interval in intervals} - names.keys())
    if strangers and not names:
        raise InputError(
            f"{file}: is about {some(strangers)}, but the recordings are {some(list(durations))}; "
            "name each annotation file after its recording, or add a column `recording`"
        )
    if strangers:
        note = "%s: %d of its recordings are not among those given, and were left out: %s"
        logger.warning(note, file, len(strangers), some(strangers))
    laid: list[Interval | None] = []
    late = []
    for recording, onset, offset, label in intervals:
        name = names.get(recording, "")
        end = durations.get(name, 0.0)
        fits = onset < end and (offset <= end + _OVERHANG or offset == TO_THE_END)
        laid.append(Interval(name, onset, min(offset, end), label) if fits else None)
        if name and label and not fits and is_speech(label):
            late.append((name, offset))
    if late:
        name, offset = late[0]
        problem = (
            f"{file}: {len(late)} of its intervals end after their recording does "
            f"(one at {offset:g} s of {name!r}, which lasts {durations[name]:g} s)"
        )
        if len(late) > sum(is_speech(interval.label) for interval in laid if interval):
            raise InputError(f"{problem}; are the times in seconds, and of these recordings?")
        logger.warning("%s, and were left out", problem)
    return laid


def match_recordings(names: Iterable[str], recordings: Collection[str]) -> dict[str, str]:
    """The recording that each name stands for, where there is just one.

    A name may differ from its recording's in case, by an extension, or by leading folders.
    """
    exact = {match_key(recording): recording for recording in recordings}
    by_stem = defaultdict(list)
    for recording in recordings:
        by_stem[_parts(recording)[-1]].append(recording)
    matched, guessed = {}, defaultdict(list)
    for name in names:
        if match_key(name) in exact:
            matched[name] = exact[match_key(name)]
            continue
        for parts in _parts(name), _parts(_EXTENSION.sub("", name)):
            alike = [r for r in by_stem.get(parts[-1], ()) if _same_ending(parts, _parts(r))]
            if len(alike) == 1:
                guessed[alike[0]].append(name)
                break
    # Of `ann/story` and `bob/story`, nothing tells which is `story`.
    taken = set(matched.values())
    return matched | {
        claims[0]: recording
        for recording, claims in guessed.items()
        if len(claims) == 1 and recording not in taken
    }


def total_seconds(intervals: Iterable[Interval]) -> float:
    """The time that at least one of the intervals covers."""
    seconds, recording, reached = 0.0, None, 0.0
    for name, onset, offset in sorted((match_key(i.recording), *i[1:3]) for i in intervals):
        if name != recording:
            recording, reached = name, 0.0
        seconds += max(offset - max(onset, reached), 0)
        reached = max(reached, offset)
    return seconds


def shared_seconds(ours: Sequence[Interval], theirs: Sequence[Interval]) -> float:
    """The time that both sets of intervals cover."""
    return total_seconds(ours) + total_seconds(theirs) - total_seconds([*ours, *theirs])


def some(names: Sequence[str]) -> str:
    """The first few names, for a message."""
    return ", ".join(map(repr, names[:3])) + (", ..." if len(names) > 3 else "")


def _parts(name: str) -> list[str]:
    return re.split(r"[/\\]", match_key(name).casefold())


def _same_ending(ours: list[str], theirs: list[str]) -> bool:
    return all(a == b for a, b in zip(reversed(ours), reversed(theirs), strict=False))
