"""Which tiers are in another language than the one under study."""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence

from ppl_seg.corpus.annotations.contact import (
    contact_language,
    is_contact_code,
    likeness,
    plain_words,
    share_in,
)
from ppl_seg.corpus.annotations.tiers import Tier, split_name

logger = logging.getLogger(__name__)

_ENOUGH_WORDS = 30  # for a tier's language to be told from one file
_LEAST_SAMPLE, _SAMPLE = 200, 2000  # words of a tier that show how it is spelt
_MOST_COMPARED = 20  # tiers
_LEAST_TYPES = 6  # different words that show a tier to be in some other language
_LEAST_SHARE = 0.1  # of the words in a contact language that the language itself must have
_MOST_SHARED = 0.3  # of the different words of one language that a tier in another may have
_LEAST_LIKENESS = 0.45  # of a tier's spelling to the main tier's, in one language
_MOST_COMMONEST = 0.12  # of a tier's tokens that may be the commonest words of another language


def foreign_tiers(files: Collection[Sequence[Tier]]) -> set[Tier]:
    """The tiers that are not in the language under study, by their names or by their words."""
    tiers = [tier for own in files for tier in own]
    foreign: set[Tier] = set()
    tests: list[Callable[[Tier], bool]] = [
        lambda tier: tier.is_researchers,
        lambda tier: is_contact_code(tier.language) or is_contact_code(split_name(tier.name)[0]),
    ]
    for test in tests:  # none may leave the corpus with no tier of its own language
        if any(_may_be_speech(t) and not test(t) and t not in foreign for t in tiers):
            foreign.update(filter(test, tiers))
    foreign -= _in_the_same_language([t for t in foreign if not t.is_prompts], tiers, foreign)
    foreign.update(tier for tier in tiers if tier.is_named_language)
    rivals = (own for own in files if sum(map(_may_be_speech, own)) > 1)
    speech = [tier for own in rivals for tier in own if _may_be_speech(tier)]
    return foreign | _in_a_contact_language([tier for tier in speech if tier not in foreign])


def _in_the_same_language(
    suspects: Sequence[Tier], tiers: Sequence[Tier], foreign: set[Tier]
) -> set[Tier]:
    """The tiers of a researcher whose words are mostly those of the other speakers."""
    if not suspects:
        return set()
    others = (tier for tier in tiers if tier not in foreign and _may_be_speech(tier))
    vocabulary = set(plain_words(label for tier in others for label in tier.labels))
    words: dict[tuple[str, str], list[str]] = defaultdict(list)
    for tier in suspects:
        words[tier.name, tier.participant] += plain_words(tier.labels)
    alike = {
        key
        for key, own in words.items()
        if len(own) >= _ENOUGH_WORDS and 2 * sum(word in vocabulary for word in own) > len(own)
    }
    return {t for t in suspects if t.is_researchers and (t.name, t.participant) in alike}


def _may_be_speech(tier: Tier) -> bool:
    return tier.kind in ("utterances", "words") and bool(tier.annotations or tier.empty)


def _in_a_contact_language(tiers: Sequence[Tier]) -> set[Tier]:
    """The tiers that are in a contact language, provided that another plainly is not."""
    words = {tier: plain_words(tier.labels) for tier in tiers}
    pooled: dict[tuple[str, str], list[str]] = defaultdict(list)
    for tier in tiers:
        pooled[tier.name, tier.participant] += words[tier]
    of_pool = {key: contact_language(own) for key, own in pooled.items()}
    languages = {
        tier: contact_language(own)
        if len(own) >= _ENOUGH_WORDS
        else of_pool[tier.name, tier.participant]
        for tier, own in words.items()
    }
    rest = [word for tier in tiers if not languages[tier] for word in words[tier]]
    types, foreign = set(rest), set[Tier]()
    for language in filter(None, set(languages.values())):
        own = [tier for tier in tiers if languages[tier] == language]
        shared = types.intersection(word for tier in own for word in words[tier])
        differs = len(shared) <= _MOST_SHARED * len(types)
        if len(types) >= _LEAST_TYPES and differs and share_in(language, rest) < _MOST_COMMONEST:
            # Beside a tier that is called a transcription, one that is not decides nothing.
            kinds = {tier.named_kind for tier in tiers if not languages[tier] and words[tier]}
            if len(rest) >= _LEAST_SHARE * sum(len(words[tier]) for tier in own):
                foreign.update(tier for tier in own if tier.named_kind in (None, *kinds))
    return foreign


def warn_of_two_languages(tiers: Sequence[Tier]) -> None:
    """Point out a tier that is spelt unlike the fullest. Only the user knows which is wanted."""
    words: dict[str, list[str]] = defaultdict(list)
    for tier in tiers:
        words[tier.name or tier.participant] += plain_words(tier.labels)
    enough = {name: own[:_SAMPLE] for name, own in words.items() if len(own) >= _ENOUGH_WORDS}
    main = max(enough, key=lambda name: len(words[name]), default="")
    if len(words[main]) >= _LEAST_SAMPLE:
        for name in list(enough)[:_MOST_COMPARED]:
            if likeness(enough[name], enough[main]) < _LEAST_LIKENESS:
                note = "%r and %r are spelt as two languages; if they are, choose with --tier"
                logger.warning(note, main, name)
