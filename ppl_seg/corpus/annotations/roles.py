"""Which tiers of a linguist's files transcribe the language, which translate it, and which hold
speech that is not in it, such as prompts in the contact language."""

import logging
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ppl_seg.corpus.annotations.languages import foreign_tiers, warn_of_two_languages
from ppl_seg.corpus.annotations.matching import shared_seconds, total_seconds
from ppl_seg.corpus.annotations.tier_choice import (
    choose_tiers,
    no_such_tier,
    same_speech,
    tier_names,
    tiers_called,
)
from ppl_seg.corpus.annotations.tiers import Level, Tier, TierNames, has_spaces, split_name
from ppl_seg.corpus.decoding import Source, display_name
from ppl_seg.errors import InputError

logger = logging.getLogger(__name__)

Files = Mapping[Source, Sequence[Tier]]


class Roles(NamedTuple):
    """One file's tiers by what they hold. A tier of glosses or notes is in none of the lists."""

    transcription: list[Tier]
    other_speech: list[Tier]
    translation: list[Tier]


def assign_roles(
    files: Files, wanted: TierNames = None, level: Level = "utterances"
) -> dict[Source, Roles]:
    """Tell each file's tiers apart, in the light of the other files.

    Args:
        files: Each file's tiers.
        wanted: The tiers of the language. By default they are told by their names and labels.
        level: Whether those tiers hold utterances or words.

    Raises:
        InputError: If no tier is known to hold the language, or two hold the same speech.
    """
    foreign = foreign_tiers(files.values())
    begun = {tier.name for tiers in files.values() for tier in tiers if tier.annotations}
    names = _names_among(files, wanted, "--tier")
    roles, refusals = {}, []
    for file, tiers in files.items():
        own = [tier for tier in tiers if tier not in foreign or (names and tier.name)]
        if names and not any(tier.name for tier in tiers):  # a table's speakers stand for tiers
            own = [tier for tier in tiers if _is_speaker_among(tier, names)] or own
        try:
            chosen = choose_tiers(own or tiers, wanted, [level], display_name(file), begun)
        except InputError as error:
            if not names and any(tier.kind != "other" for tier in own):
                raise
            chosen = []
            refusals.append(error)
        chosen = [tier for tier in chosen if tier in own]
        translation = _translation_tiers(tiers, chosen, foreign)
        rest = [tier for tier in tiers if tier not in chosen and tier not in translation]
        speech = [tier for tier in rest if _is_other_speech(tier, chosen, foreign)]
        roles[file] = Roles(chosen, speech, translation)
    if not names:
        warn_of_two_languages([tier for own in roles.values() for tier in own.transcription])
    if refusals and len(refusals) == len(files):
        raise refusals[0]
    for refusal in refusals:
        logger.warning("%s; none of its tiers was read as the language", refusal)
    return roles


def translation_tiers(files: Files, wanted: TierNames, alone: bool) -> dict[Source, list[Tier]]:
    """Each file's tiers of free translations: those `wanted`, or else those that look so.

    Files that are `alone`, and so not the transcripts too, may hold them under any name.
    """
    foreign, found = foreign_tiers(files.values()), {}
    names = _names_among(files, wanted, "--translation-tier")
    for file, tiers in files.items():
        filled = [tier for tier in tiers if tier.annotations]
        if not any(tier.name for tier in tiers):
            found[file] = filled if alone else []
        elif names:
            found[file] = [tier for name in names for tier in tiers_called(name, tiers)]
        else:
            spoken = [tier for tier in tiers if tier.kind == "utterances" and tier not in foreign]
            top = min((tier.depth for tier in spoken), default=0)
            named = [tier for tier in spoken if tier.named_kind]
            spoken = named or [tier for tier in spoken if tier.depth == top]
            found[file] = _translation_tiers(tiers, spoken, foreign)
            if alone and not found[file] and len(filled) == 1 and not _transcribes(filled[0]):
                found[file] = filled
    return found


def describe_roles(roles: Mapping[Source, Roles], level: Level = "utterances") -> str:
    """Which tiers were taken as what, for a message."""
    titles = ["transcripts", "other speech, which is left out"]
    titles = titles if level == "utterances" else [level]
    parts = []
    for number, title in enumerate(titles):
        tiers = (tier for own in roles.values() for tier in own[number])
        if names := [name for name in dict.fromkeys(t.name or t.speaker for t in tiers) if name]:
            more = f" and {len(names) - 8} more" if len(names) > 8 else ""
            parts.append(f"{', '.join(map(repr, names[:8]))}{more} as {title}")
    return "; ".join(parts)


def speaker_of(tier: Tier) -> str:
    """A tier's participant, or else its name, unless that is a mere `transcription`."""
    is_generic = tier.name.lower() == "default" or tier.is_named_for_its_kind
    return tier.speaker or ("" if is_generic else tier.name)


def _names_among(files: Files, wanted: TierNames, flag: str) -> list[str]:
    """The names that the option `flag` gives. One that no file has is refused."""
    every = [tier for tiers in files.values() for tier in tiers if tier.name]
    names = tier_names(wanted, every)
    for name in names:
        if every and not tiers_called(name, every):
            refusal = no_such_tier(name, every, display_name(next(iter(files))))
            raise InputError(str(refusal).removesuffix("--tier") + flag)
    return names


def _is_speaker_among(tier: Tier, names: Sequence[str]) -> bool:
    return any(tiers_called(name, [Tier(tier.participant, [])]) for name in names)


def _transcribes(tier: Tier) -> bool:
    return split_name(tier.name)[0].startswith(("transcri", "transkri", "tx"))


def _translation_tiers(
    tiers: Sequence[Tier], spoken: Sequence[Tier], foreign: set[Tier]
) -> list[Tier]:
    """The translations of the `spoken` tiers. Of two of the same speech, the fuller is kept."""

    def doubt(tier: Tier) -> int | None:
        if tier in spoken or not tier.annotations or tier.is_researchers:
            return None
        if tier.is_named_translation:
            return 0
        is_prose = (
            bool(tier.name)
            and (tier.timed or not tier.depth)
            and (tier.kind != "other" or tier.is_named_language)
        )
        if is_prose and tier in foreign and (tier.depth or not spoken or _follows(tier, spoken)):
            return 1
        # In a table of sentences, `gloss` heads their translations.
        is_gloss = tier.timed and split_name(tier.name)[0] in ("gloss", "gls", "glosa", "glose")
        return 2 if is_gloss and not tier.depth and has_spaces(tier.annotations) else None

    doubts = {tier: own for tier in tiers if (own := doubt(tier)) is not None}
    kept: list[Tier] = []
    for tier in sorted(doubts, key=lambda tier: (doubts[tier], -len(tier.annotations))):
        if not any(_overlap(tier, other) for other in kept):
            kept.append(tier)
    return kept


def _follows(tier: Tier, spoken: Sequence[Tier]) -> bool:
    """Whether a tier lies over the transcribed speech, as a translation does and a prompt not."""
    extent = [interval for other in spoken for interval in other.extent]
    if not extent:  # a TextGrid that has only boundaries so far
        places = {interval[:3] for other in spoken for interval in other.empty}
        return 2 * sum(one[:3] in places for one in tier.annotations) > len(tier.annotations)
    least = min(total_seconds(extent), total_seconds(tier.annotations))
    return 2 * shared_seconds(extent, tier.annotations) > least


def _overlap(one: Tier, other: Tier) -> bool:
    """Whether two tiers have labels for the same speech."""
    if one.speaker and other.speaker and one.speaker != other.speaker:
        return False
    return _follows(one, [other]) and not (one.parent and other.parent not in ("", one.parent))


def _is_other_speech(tier: Tier, chosen: Sequence[Tier], foreign: set[Tier]) -> bool:
    """Whether a tier that was not chosen marks speech that the chosen ones do not cover."""
    holds_speech = tier.kind in ("utterances", "words") or tier.is_named_language
    is_shown = bool(tier.annotations) or tier in foreign or bool(tier.speaker)
    is_below = any(tier.parent and tier.parent in (own.name, own.parent) for own in chosen)
    if not (holds_speech and is_shown and (tier.timed or not tier.name)) or is_below:
        return False
    return (
        (tier.is_researchers and tier in foreign)
        or not tier.name
        or not any(same_speech(tier, own) for own in chosen)
    )
