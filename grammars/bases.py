"""Base distributions of words, by name: how a word that is new to the lexicon is spelt.

Each is a set of unadapted rules, so the program and every kernel follow it as they do any grammar.
"""

from collections.abc import Iterator, Sequence

BASES = "phone", "uniform", "length", "syllable", "biphone"
MOST_BIPHONE_SYMBOLS = 100  # their rules grow with the square
_FIXED = 1e9  # a pseudo-count that no corpus outweighs
_FREE_LENGTHS = 12  # symbols; the lengths past it are geometric

BaseRule = tuple[str, list[str], float]
"""A parent, its children, and the rule's pseudo-count."""


def base_rules(base: str, word: str, alphabet: Sequence[str]) -> Iterator[BaseRule]:
    """The rules of one of the `BASES` for the category `word`. Other parents are `word/...`."""
    if base == "phone":
        yield word, [f"{word}/Phone+"], 1
        yield f"{word}/Phone", ["<any>"], 1
    elif base == "uniform":
        yield word, [f"{word}/Phone+"], 1
        yield f"{word}/Phone", ["<any>"], _FIXED
    elif base == "length":
        yield from _learnt_lengths(word)
    elif base == "syllable":
        yield from _syllables(word)
    else:
        yield from _biphones(word, alphabet)


def _learnt_lengths(word: str) -> Iterator[BaseRule]:
    """`word/3` spells the third symbol and the rest, so each place has its own chance to end."""
    phone = f"{word}/Phone"
    places = [word, *(f"{word}/{place}" for place in range(2, _FREE_LENGTHS + 1))]
    for place, following in zip(places, [*places[1:], f"{phone}+"], strict=True):
        yield place, [phone], 1
        yield place, [phone, following], 1
    yield phone, ["<any>"], 1


def _syllables(word: str) -> Iterator[BaseRule]:
    syllable, onset, rhyme, coda = (f"{word}/{x}" for x in ("Syllable", "Onset", "Rhyme", "Coda"))
    yield word, [f"{syllable}+"], 1
    yield word, [f"{coda}+"], 1  # as in "hmm"
    yield syllable, [f"{onset}+", rhyme], 1
    yield syllable, [rhyme], 1
    yield rhyme, ["<vowel>+", f"{coda}+"], 1
    yield rhyme, ["<vowel>+"], 1
    yield onset, ["<consonant>"], 1
    yield coda, ["<consonant>"], 1


def _biphones(word: str, alphabet: Sequence[str]) -> Iterator[BaseRule]:
    """A Markov chain: `word/a` spells an a and the rest, and chooses what follows the a.

    `word/<any>` is one more state, which spells any symbol, even one outside `alphabet`.
    """
    symbols = [*(f'"{symbol}"' for symbol in alphabet), "<any>"]
    states = [f"{word}/{symbol}".replace("-->", "→") for symbol in symbols]  # no parent has one
    weight = 1 / len(states)  # all that may follow weigh as much as the word's end
    for state, symbol in zip(states, symbols, strict=True):
        yield word, [state], 1
        yield state, [symbol], 1 if symbol != "<any>" else weight
        yield from ((state, [symbol, following], weight) for following in states)
