"""Choosing the words that mark one transcript out from others."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence


def rank_by_tf_idf(
    words: Sequence[str], others: Iterable[Iterable[str]]
) -> list[tuple[str, float]]:
    """The distinct `words` by falling count × ln(documents / documents with the word).

    The documents are `words` and each of `others`. A word that all of them have is left out.
    """
    vocabularies = [set(other) for other in others]
    weighted = []
    for word, count in Counter(words).items():
        having = 1 + sum(word in vocabulary for vocabulary in vocabularies)
        if having <= len(vocabularies):
            weighted.append((word, count * math.log((1 + len(vocabularies)) / having)))
    return sorted(weighted, key=lambda item: (-round(item[1], 9), item[0]))
