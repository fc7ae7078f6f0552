"""Entries that are words of the user's own dictionary."""

from collections.abc import Collection
from dataclasses import replace

from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.supervision.record import Supervision


def with_headwords(
    lexicon: Lexicon, supervision: Supervision, sure: Collection[str] = ()
) -> Lexicon:
    """Give an entry that is spelt as a headword is that word's id, and its gloss if it has none.

    Of homographs, the first in the dictionary is taken. An id that is replaced becomes an alias.

    Args:
        sure: Entries whose guessed spelling counts too. They take the headword for a spelling.
    """
    listed = reversed(supervision.of("headword"))
    headwords = {supervision.spelling(headword.text): headword for headword in listed}
    if not headwords:
        return lexicon
    spellings, glosses, ids, aliases = (
        dict(own) for own in (lexicon.spellings, lexicon.glosses, lexicon.ids, lexicon.aliases)
    )
    taken = {*ids.values(), *aliases}
    spelt = [(entry.name, entry.spelling) for entry in lexicon.entries if entry.spelling]
    guessed = [(entry.name, entry.guess) for entry in lexicon.entries if entry.name in sure]
    for entry, word in *spelt, *guessed:
        headword = headwords.pop(supervision.spelling(word), None)
        if headword is None or headword.id in taken:
            continue
        spellings[entry] = spellings.get(entry) or headword.text
        glosses[entry] = glosses.get(entry) or headword.gloss
        if headword.id:
            aliases |= {ids[entry]: entry} if entry in ids else {}
            ids[entry] = headword.id
    guesses = {entry: guess for entry, guess in lexicon.guesses.items() if not spellings.get(entry)}
    return replace(
        lexicon, spellings=spellings, glosses=glosses, guesses=guesses, ids=ids, aliases=aliases
    )
