"""Spellings that nobody gave: of tokens, from rough letters, and of entries, from their tokens."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cdist

from acoustic.segments import SILENCE, Segments
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import Token

_CANDIDATES = 50  # of an entry's commonest spellings, among which its guess is chosen


def rough_spellings(lexicon: Lexicon, letters: Segments, names: Sequence[str]) -> list[Token]:
    """Copy the tokens, each with the letters whose middles it holds in place of its entry.

    A token's confidence is scaled by its fit, since a word that recurs is likelier to be one.
    """
    spoken = letters.unit != SILENCE
    middles = (letters.edges[:-1] + letters.edges[1:] - 1)[spoken] // 2
    written = [names[unit] for unit in letters.unit[spoken].tolist()]
    spelt = []
    for token, (first, end) in zip(
        lexicon.tokens, np.searchsorted(middles, lexicon.spans).tolist(), strict=True
    ):
        if token.fixed:
            spelt.append(token._replace(entry=lexicon.spellings[token.entry]))
        elif first < end:
            sure = token.confidence * (0.5 + np.nan_to_num(token.fit) / 2)
            spelt.append(token._replace(entry="".join(written[first:end]), confidence=float(sure)))
    return spelt


def with_guesses(lexicon: Lexicon, spelt: Sequence[Token]) -> Lexicon:
    """Give each entry that has no guess the spelling that is nearest to all of its tokens'."""
    spelling_at = {token[:2]: token.entry for token in spelt}
    said = defaultdict[str, Counter[str]](Counter)
    for token in lexicon.tokens:
        if token[:2] in spelling_at and token.entry not in lexicon.spellings:
            said[token.entry][spelling_at[token[:2]]] += 1
    guesses = {entry: _median(counts) for entry, counts in said.items()}
    return replace(lexicon, guesses=guesses | dict(lexicon.guesses))


def _median(counts: Counter[str]) -> str:
    spellings, weights = zip(*counts.most_common(_CANDIDATES), strict=True)
    distances = cdist(spellings, spellings, scorer=Levenshtein.distance)
    return str(spellings[int(np.argmin(distances @ np.array(weights)))])
