"""Choosing among a file's tiers: those that the user names, or every speaker's of one kind."""

import re
from collections.abc import Collection, Sequence
from itertools import combinations

from ppl_seg.corpus.annotations.matching import shared_seconds, total_seconds
from ppl_seg.corpus.annotations.tiers import (
    Level,
    Tier,
    TierNames,
    has_spaces,
    is_usual_name,
    kind_of_name,
    split_name,
)
from ppl_seg.corpus.decoding import match_key
from ppl_seg.errors import InputError


def choose_tiers(
    tiers: Sequence[Tier],
    wanted: TierNames,
    levels: Sequence[Level],
    file: str,
    begun: Collection[str] = (),
) -> list[Tier]:
    """The tiers called `wanted`, or else every speaker's tier of the first level that has any.

    A lone tier is taken whatever it holds, except that a translation or a tier of phones is never
    taken for a transcription. `begun` names tiers that have labels in other files, and so are
    not passed over here for being empty.
    """
    if not tiers:
        raise InputError(f"{file}: has no tier of intervals")
    if not any(tier.name for tier in tiers):
        return list(tiers)
    if names := tier_names(wanted, tiers):
        called = [tier for tier in tiers if any(tier in tiers_called(n, tiers) for n in names)]
        if not called:
            raise no_such_tier(names[0], tiers, file)
        return called
    found = [_of_level(tiers, level, file, begun) for level in levels]
    for chosen in found:
        if any(tier.annotations for tier in chosen):
            return chosen
    filled = [tier for tier in tiers if tier.annotations]
    if any(found) or not filled:
        return next(filter(None, found), [])
    if len(filled) == 1 and not (
        levels[0] == "utterances" and filled[0].kind in ("other", "units")
    ):
        return filled
    raise InputError(f"{file}: no tier is known to hold the {levels[0]}; {_choose_among(tiers)}")


def tier_names(wanted: TierNames, tiers: Sequence[Tier] = ()) -> list[str]:
    """The names in `wanted`. Commas part them, unless one of `tiers` has that very name."""
    whole = {tier.name for tier in tiers}
    given = [wanted] if isinstance(wanted, str) else wanted or []
    parts = (part for name in given for part in ([name] if name in whole else name.split(",")))
    return [part.strip() for part in parts if part.strip()]


def tiers_called(name: str, tiers: Sequence[Tier]) -> list[Tier]:
    """The tiers with just this name; or else in any case, with `*` for anything, or any speaker."""
    key = match_key(name)
    pattern = re.compile(".*".join(map(re.escape, key.split("*"))), re.IGNORECASE)
    return (
        [tier for tier in tiers if match_key(tier.name) == key]
        or [tier for tier in tiers if pattern.fullmatch(match_key(tier.name))]
        or [tier for tier in tiers if split_name(tier.name)[0] == key.lower()]
    )


def no_such_tier(name: str, tiers: Sequence[Tier], file: str) -> InputError:
    """The refusal of a name that none of `tiers` has."""
    return InputError(f"{file}: no tier is called {name!r}; {_choose_among(tiers)}")


def _choose_among(tiers: Sequence[Tier]) -> str:
    names = dict.fromkeys(repr(tier.name) for tier in tiers)
    return f"choose among {', '.join(names)} with --tier"


def _of_level(tiers: Sequence[Tier], level: Level, file: str, begun: Collection[str]) -> list[Tier]:
    """One tier for each speaker. Of two that describe the same speech, the likelier is kept."""
    named = [tier for tier in tiers if tier.named_kind == level]
    candidates = named or _by_labels(tiers, level)
    if level == "utterances" and not any(_is_begun(tier, begun) for tier in candidates):
        candidates = [tier for tier in tiers if _stands_for_utterances(tier)] or candidates
    kept: list[Tier] = []
    for rank in sorted({_rank(tier, level, begun) for tier in candidates}):
        peers = [
            tier
            for tier in candidates
            if _rank(tier, level, begun) == rank and not any(same_speech(tier, k) for k in kept)
        ]
        for one, other in combinations(peers, 2):
            if same_speech(one, other):
                raise InputError(
                    f"{file}: the tiers {one.name!r} and {other.name!r} cover the same speech, "
                    f"so no single one has the {level}; {_choose_among(tiers)}"
                )
        kept += peers
    return [tier for tier in tiers if tier in kept]


def _by_labels(tiers: Sequence[Tier], level: Level) -> list[Tier]:
    """The tiers of this level among those whose names tell nothing, such as speakers' names."""
    unnamed = [tier for tier in tiers if tier.named_kind is None]
    fitting = [tier for tier in unnamed if tier.kind == level]
    if level == "utterances":
        # A listener's transcription may be all single words.
        listeners = [t for t in unnamed if t.kind == "words" and t.timed and not t.depth]
        has_words = any(tier.named_kind == "words" for tier in tiers)
        return fitting + listeners if fitting or has_words else []
    # For the same reason, single words are an alignment only if they cover the phrases.
    phrases = [tier for tier in tiers if tier.kind == "utterances" and tier.annotations]
    covered = all(any(_share(tier, other) > 0.5 for other in fitting) for tier in phrases)
    return fitting if covered else []


def _stands_for_utterances(tier: Tier) -> bool:
    """A word tier that holds phrases, or that only divides them, as FLEx's does."""
    return tier.named_kind == "words" and (not tier.timed or has_spaces(tier.annotations))


def _is_begun(tier: Tier, begun: Collection[str]) -> bool:
    return bool(tier.annotations or tier.drafts) or tier.name in begun


def _rank(tier: Tier, level: Level, begun: Collection[str]) -> tuple[int, ...]:
    """Lower for a likelier tier. ELAN's translations hang below what they translate."""
    by_type_alone = kind_of_name(tier.name) is None
    return (
        not _is_begun(tier, begun),
        tier.kind != level,
        not tier.timed,
        by_type_alone,
        not is_usual_name(tier.name),
        tier.depth,
    )


def same_speech(one: Tier, other: Tier) -> bool:
    """Whether two tiers are accounts of the same speech. Two speakers mostly take turns."""
    if one.speaker and other.speaker and one.speaker != other.speaker:
        return False
    return max(_share(one, other), _share(other, one)) > 0.5


def _share(tier: Tier, other: Tier) -> float:
    """The share of the speech of `tier` during which `other` has speech too."""
    return shared_seconds(tier.extent, other.extent) / (total_seconds(tier.extent) or 1)
