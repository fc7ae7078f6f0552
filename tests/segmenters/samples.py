"""Small corpora that the tests of all segmenters share."""

import random
from itertools import accumulate, combinations

WORDS = ["the", "dog", "cat", "sees", "a", "big", "strand", "runs", "and", "it", "is", "sh"]
VOWELS = "aeiou"


def sentences(count, seed=0):
    """Lists of words, some of them frequent, in which a word depends on the one before."""
    generator, result = random.Random(seed), []
    for _ in range(count):
        indexes = generator.choices(range(len(WORDS)), [1 / (i + 1) for i in range(len(WORDS))])
        while generator.random() < 0.65:
            indexes.append((indexes[-1] + generator.choice([1, 1, 2, 5])) % len(WORDS))
        result.append([WORDS[i] for i in indexes])
    return result


def unspaced(segmented):
    """The utterances and the boundaries of lists of words."""
    boundaries = [tuple(accumulate(map(len, words[:-1]))) for words in segmented]
    return ["".join(words) for words in segmented], boundaries


def segmentations(utterance):
    """All the boundaries that an utterance can have."""
    positions = range(1, len(utterance))
    return [cuts for count in range(len(utterance)) for cuts in combinations(positions, count)]


UTTERANCES, BOUNDARIES = unspaced(sentences(200))
