"""The annotations of transcription tiers that wait for a transcript."""

from collections.abc import Collection, Sequence
from statistics import median
from typing import NamedTuple

from ppl_seg.corpus.annotations.formats import list_tiers
from ppl_seg.corpus.annotations.interval import Interval
from ppl_seg.corpus.annotations.overlap import PlaceIndex
from ppl_seg.corpus.annotations.roles import Roles, assign_roles
from ppl_seg.corpus.annotations.tiers import Tier
from ppl_seg.corpus.decoding import Source

# In seconds, for the empty intervals of a TextGrid.
_SHORTEST_UTTERANCE = 0.2
_LONGEST_UTTERANCE = 30.0
_LONGEST_PAUSE = 1.0  # between two transcripts; a longer gap may be an utterance that was skipped
_SAME_EDGE = 0.05


class Blank(NamedTuple):
    """An annotation that is empty, or that still holds a draft.

    Attributes:
        annotation: Its id in an ELAN file, or its number in a TextGrid's tier, from 1. It is
            empty where a dependent ELAN tier has no annotation yet below `parent`.
        parent: The id of the ELAN annotation above it, if there is one.
        onset, offset: In seconds from the start of the sound.
        text: Empty, or the draft with its mark.
        is_utterance: False for a TextGrid's interval that looks like a pause, another speaker's
            turn, or a stretch that is not yet cut into utterances.
    """

    tier: str
    annotation: str
    parent: str
    onset: float
    offset: float
    text: str
    is_utterance: bool


def blank_annotations(
    path: Source, tiers: Collection[str] | None = None, encoding: str | None = None
) -> list[Blank]:
    """List the empty and drafted annotations of an ELAN or TextGrid file, as it is now.

    Args:
        path: The file.
        tiers: The names of its transcription tiers. Those that it no longer has are passed over.
            By default they are chosen as a run chooses them.
        encoding: The code page of a file that is not Unicode.
    """
    every = list_tiers(path, encoding)
    named = {tier.name: tier for tier in every}
    wanted = [name for name in tiers or () if name in named]
    if tiers and not wanted:
        return []
    roles = assign_roles({path: every}, wanted)[path]
    waiting = waiting_utterances(roles)
    return [
        Blank(
            tier.name,
            tier.id_of(blank),
            named[tier.parent].id_of(blank) if tier.depth and tier.parent in named else "",
            blank.onset,
            blank.offset,
            blank.label,
            blank in waiting[tier],
        )
        for tier in roles.transcription
        for blank in tier.empty
    ]


def waiting_utterances(roles: Roles) -> dict[Tier, set[Interval]]:
    """The empty annotations of each transcription tier that stand for utterances.

    In ELAN all do. In a TextGrid the pauses are empty intervals too, and the likely ones are
    left out; only the sound can tell of the rest.
    """
    waiting = {
        tier: set(tier.drafts if tier.gapless else tier.empty) for tier in roles.transcription
    }
    gapless = [tier for tier in roles.transcription if tier.gapless]
    taken = [one for tier in (*roles.transcription, *roles.other_speech) for one in tier.extent]
    spoken = PlaceIndex(taken)
    translated = [one for tier in roles.translation for one in tier.annotations]
    gaps = [
        (tier, gap)
        for tier in sorted(gapless, key=lambda tier: not tier.annotations)
        for gap in _long_enough(tier, translated)
        if not any(2 * both > _length(taken[n]) for n, both in spoken.sharing(gap))
        and 2 * sum(both for _, both in spoken.sharing(gap)) < _length(gap)
    ]
    # One speaker's pause holds the other's utterance, which is the shorter of the two.
    index = PlaceIndex(gap for _, gap in gaps)
    for number, (tier, gap) in enumerate(gaps):
        inner = (n for n, both in index.sharing(gap) if both > _length(gaps[n][1]) - _SAME_EDGE)
        if not any((_length(gaps[n][1]), n) < (_length(gap), number) for n in inner):
            waiting[tier].add(gap)
    return waiting


def _long_enough(tier: Tier, translated: Sequence[Interval]) -> list[Interval]:
    """The empty intervals of a TextGrid's tier that could be utterances, by that tier alone.

    Where translations go on, they show which are. Elsewhere an interval is one if somebody put a
    boundary between it and another empty one, or if it is too long for a pause.
    """
    gaps = [gap for gap in tier.empty if not gap.label]
    onsets, offsets = {gap.onset for gap in gaps}, {gap.offset for gap in gaps}
    usual = median([_length(one) for one in tier.extent] or [0.0])
    guide = PlaceIndex(translated)
    shares = {
        gap: [both / _length(gap) for _, both in guide.sharing(gap) if both > _SAME_EDGE]
        for gap in gaps
    }
    reach = max((one.offset for one in translated), default=0.0)
    is_guided = any(sum(own) > 0.5 for own in shares.values())

    def is_utterance(gap: Interval) -> bool:
        if not _SHORTEST_UTTERANCE <= _length(gap) <= _LONGEST_UTTERANCE:
            return False
        if sum(shares[gap]) > 0.5:
            return max(shares[gap]) > 0.5
        is_long = _length(gap) > max(_LONGEST_PAUSE, usual / 2)
        is_cut = gap.onset in offsets or gap.offset in onsets
        return is_long or (is_cut and not (is_guided and gap.onset < reach))

    return list(filter(is_utterance, gaps))


def _length(interval: Interval) -> float:
    return interval.offset - interval.onset
