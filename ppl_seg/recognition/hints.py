"""The words that an utterance's translation makes likelier."""

from collections.abc import Mapping, Sequence

import numpy as np

from ppl_seg.infer.recogniser_settings import Hinting
from ppl_seg.infer.translation import TranslationTable
from ppl_seg.supervision.translations import stems


def hinted_words(
    said: Sequence[Mapping[str, float]],
    translations: Sequence[str],
    folds: Sequence[int],
    settings: Hinting,
) -> list[dict[str, float]]:
    """For each utterance, the weights of the words that its translation speaks for.

    Each fold's table is learnt from the other folds, so that no word vouches for itself.

    Args:
        said: Each utterance's given words, or the expected counts of its recognised ones.
    """
    stemmed = [stems(translation) for translation in translations]
    said = [{w: n for w, n in counts.items() if n >= settings.least_count} for counts in said]
    hints: list[dict[str, float]] = [{} for _ in said]
    for fold in sorted({fold for fold, own in zip(folds, stemmed, strict=True) if own}):
        others = [n for n, own in enumerate(stemmed) if own and said[n] and folds[n] != fold]
        if not others:
            continue
        table = TranslationTable.fit(
            [said[n] for n in others], [stemmed[n] for n in others], settings.concentration
        )
        for n in (n for n, own in enumerate(stemmed) if own and folds[n] == fold):
            ratio = table.probabilities(stemmed[n]) / table.base
            weights = 1 - settings.share + settings.share * ratio
            likeliest = np.argsort(-table.base * (ratio - 1), kind="stable")[: settings.words]
            hints[n] = {table.words[w]: float(weights[w]) for w in likeliest if weights[w] > 1}
    return hints
