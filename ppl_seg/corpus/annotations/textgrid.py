"""Praat's TextGrid files."""

import re
from collections.abc import Iterator, Mapping, Sequence

from ppl_seg.corpus.annotations.interval import Interval, checked, format_time
from ppl_seg.corpus.annotations.tiers import Tier
from ppl_seg.errors import InputError

# Praat reads only strings, flags and free-standing numbers. The rest, which is all that sets the
# long form apart from the short, is comment. Going by that rule, no label can pass for structure,
# and a time may have an exponent; praatio fails on both.
PRAAT_TOKEN = re.compile(
    r'"(?P<string>[^"]*(?:""[^"]*)*)"'
    r"|(?<![^\s=])(?P<number>[+-]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][+-]?\d+)?)(?![^\s!])"
    r"|(?P<flag><exists>|<absent>)"
    r"|\[[^\]\n]*\]|![^\n]*"
)

_CHRONOLOGICAL = "Praat chronological TextGrid"


def is_textgrid(head: str) -> bool:
    """Whether a file that starts with `head` is one of Praat's."""
    return bool(re.match(rf'\s*(File\s+type\s*=\s*)?"(ooTextFile|{_CHRONOLOGICAL})', head))


class _Values:
    """The values of a Praat text file, in order."""

    def __init__(self, text: str, name: str) -> None:
        self._text, self._name = text, name
        self._tokens = (match for match in PRAAT_TOKEN.finditer(text) if match.lastgroup)
        self._next = next(self._tokens, None)
        self._at, self._line = 0, 1

    @property
    def ended(self) -> bool:
        return self._next is None

    @property
    def where(self) -> str:
        return f"{self._name}: line {self._line}"

    def take(self, kind: str) -> str:
        token, self._next = self._next, next(self._tokens, None)
        if token is None:
            raise InputError(f"{self.where}: the TextGrid ends too early")
        self._line += self._text.count("\n", self._at, token.start())
        self._at = token.start()
        if token.lastgroup != kind:
            raise InputError(f"{self.where}: expected a {kind}, but found {token[0][:30]!r}")
        return token[kind].replace('""', '"')

    def number(self) -> float:
        return float(self.take("number").replace(",", "."))

    def count(self) -> int:
        count = self.take("number")
        if not re.fullmatch(r"\d{1,9}", count):
            raise InputError(f"{self.where}: {count[:30]} is not a count")
        return int(count)

    def finish(self) -> None:
        if not self.ended:
            raise InputError(f"{self.where}: the TextGrid goes on past the size that it states")


def textgrid_tiers(text: str, recording: str, name: str) -> list[Tier]:
    """The interval tiers of a long, short or chronological TextGrid."""
    values = _Values(text, name)
    if values.take("string").startswith(_CHRONOLOGICAL):
        return _chronological_tiers(values, recording)
    if (kind := values.take("string")) != "TextGrid":
        raise InputError(f"{name}: is a Praat {kind[:30]!r}, not a TextGrid")
    values.number(), values.number()
    tiers = []
    for _ in range(values.count() if values.take("flag") == "<exists>" else 0):
        tier, has_intervals = _tier_heading(values)
        if has_intervals:
            tiers.append(_tier(tier, [_interval(values, recording) for _ in range(values.count())]))
        else:
            for _ in range(values.count()):
                values.number(), values.take("string")
    values.finish()
    return tiers


def _chronological_tiers(values: _Values, recording: str) -> list[Tier]:
    """The tiers' headings come first, and then every interval or point after its tier's number."""
    values.number(), values.number()
    headings = [_tier_heading(values) for _ in range(values.count())]
    intervals: list[list[Interval]] = [[] for _ in headings]
    while not values.ended:
        number = values.count()
        if not 1 <= number <= len(headings):
            raise InputError(f"{values.where}: the TextGrid has no tier {number}")
        if headings[number - 1][1]:
            intervals[number - 1].append(_interval(values, recording))
        else:
            values.number(), values.take("string")
    return [
        _tier(tier, own)
        for (tier, has_intervals), own in zip(headings, intervals, strict=True)
        if has_intervals
    ]


def _tier_heading(values: _Values) -> tuple[str, bool]:
    """A tier's name, and whether it has intervals rather than points."""
    kind, tier = values.take("string"), values.take("string")
    values.number(), values.number()
    return tier.strip(), kind == "IntervalTier"


def _interval(values: _Values, recording: str) -> Interval:
    interval = Interval(recording, values.number(), values.number(), values.take("string").strip())
    return checked(interval, values.where) if interval.label else interval


def _tier(name: str, intervals: Sequence[Interval]) -> Tier:
    numbers = {(one.onset, one.offset): str(n) for n, one in enumerate(intervals, 1)}
    usable = [one for one in intervals if one.label or 0 <= one.onset < one.offset]
    return Tier(name, usable, ids=numbers, gapless=True)


def format_textgrid(duration: float, tiers: Mapping[str, Sequence[Interval]]) -> str:
    """A long TextGrid. Each tier is sorted, has no overlap, and lies within `duration`."""
    end = format_time(duration)
    parts = [
        f'File type = "ooTextFile"\nObject class = "TextGrid"\n\nxmin = 0\nxmax = {end}\n'
        f"tiers? <exists>\nsize = {len(tiers)}\nitem []:\n"
    ]
    for t, (tier, intervals) in enumerate(tiers.items(), 1):
        filled = list(_with_pauses(intervals, duration))
        parts.append(
            f'    item [{t}]:\n        class = "IntervalTier"\n        name = {_quoted(tier)}\n'
            f"        xmin = 0\n        xmax = {end}\n        intervals: size = {len(filled)}\n"
        )
        parts += (
            f"        intervals [{i}]:\n            xmin = {format_time(onset)}\n"
            f"            xmax = {format_time(offset)}\n            text = {_quoted(label)}\n"
            for i, (onset, offset, label) in enumerate(filled, 1)
        )
    return "".join(parts)


def _with_pauses(
    intervals: Sequence[Interval], duration: float
) -> Iterator[tuple[float, float, str]]:
    """Praat wants every moment of a tier in an interval."""
    reached = 0.0
    for _, onset, offset, label in intervals:
        if onset > reached:
            yield reached, onset, ""
        yield onset, offset, label
        reached = offset
    if duration > reached:
        yield reached, duration, ""


def _quoted(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""'))
