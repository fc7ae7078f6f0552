"""Entries that were learnt again take the names and ids of those that they continue."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from ppl_seg.corpus.annotations.overlap import PlaceIndex
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import name_entries
from ppl_seg.words.editing import renamed

_OF_THE_OLD, _OF_THE_NEW = (
    0.5,
    0.3,
)  # the shares of their tokens that two entries must have in common


def continued(
    learnt: Lexicon, uncorrected: Lexicon, shown: Lexicon, listed: Collection[str]
) -> Lexicon:
    """`learnt`, under the names and ids of an earlier run. All tokens must have their places.

    An entry continues the one with its spelling, or else the one whose tokens it has.

    Args:
        uncorrected: The earlier run's lexicon before corrections; `shown` is that after them.
        listed: The ids of the user's own dictionary, which go by spelling alone.
    """
    heirs: dict[str, tuple[str, str]] = {}
    names, ids = set(), set()

    def inherit(entry: str, earlier: Lexicon, name: str) -> None:
        if entry not in heirs and name not in names and earlier.ids[name] not in ids:
            heirs[entry] = name, earlier.ids[name]
            names.add(name)
            ids.add(earlier.ids[name])

    for earlier in uncorrected, shown:
        spelt = {e.spelling: e.name for e in reversed(earlier.entries) if e.spelling}
        for entry, spelling in learnt.spellings.items():
            if spelling in spelt:
                inherit(entry, earlier, spelt[spelling])
    had_spelling = {*uncorrected.spellings, *shown.spellings}
    for entry, name in _sharing_tokens(learnt, uncorrected):
        if not (entry in learnt.spellings and name in had_spelling):
            inherit(entry, uncorrected, name)
    fresh = Counter(entry for entry in learnt.labels if entry not in heirs)
    new_names = name_entries(fresh, {*uncorrected.labels, *shown.labels})
    inherited = {entry: key for entry, (_, key) in heirs.items() if key not in listed}
    aliases = {key: entry for entry, key in inherited.items() if entry in learnt.ids}
    learnt = replace(learnt, ids=inherited | dict(learnt.ids), aliases=aliases)
    return renamed(learnt, new_names | {entry: name for entry, (name, _) in heirs.items()})


def _sharing_tokens(learnt: Lexicon, earlier: Lexicon) -> list[tuple[str, str]]:
    """Pairs of a new entry and an old one, those with the most tokens in common first."""
    index, pairs = (
        PlaceIndex(token.interval for token in earlier.tokens),
        Counter[tuple[str, str]](),
    )
    for token in learnt.tokens:
        for number, seconds in index.sharing(token.interval):
            old = earlier.tokens[number]
            if 2 * seconds > max(token.offset - token.onset, old.offset - old.onset):
                pairs[token.entry, old.entry] += 1
    heard = {token.recording for token in earlier.tokens}
    sizes = Counter(token.entry for token in learnt.tokens if token.recording in heard)
    old_sizes = Counter(earlier.labels)
    return [
        (entry, name)
        for (entry, name), count in pairs.most_common()
        if count >= max(_OF_THE_OLD * old_sizes[name], _OF_THE_NEW * sizes[entry])
    ]
