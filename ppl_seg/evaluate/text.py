"""Scores of a segmented text."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain, groupby, pairwise, zip_longest
from os.path import commonprefix

import numpy as np
from numpy.typing import NDArray

from ppl_seg.corpus.decoding import normalise
from ppl_seg.corpus.text.reading import Text
from ppl_seg.errors import InputError
from ppl_seg.evaluate.counts import precision_recall_f

Boundaries = Sequence[Sequence[int]]


class TextScorer:
    """Scores many segmentations of the same utterances against one reference."""

    def __init__(self, utterances: Sequence[Sequence[str]], reference: Boundaries) -> None:
        self._lengths = _integers(map(len, utterances))
        self._starts = np.cumsum(self._lengths) - self._lengths
        symbols = list(chain.from_iterable(utterances))
        self._spelling = "".join(symbols)
        self._offsets = np.cumsum(_integers(chain([0], map(len, symbols))))
        true = self._edges(reference)
        self._true_count = len(true)
        self._rank = np.full(len(symbols) + 1, -2)  # which of the reference's edges is here
        self._rank[true] = np.arange(len(true))
        self._lexicon = self._types(true)

    def __call__(self, hypothesis: Boundaries) -> dict[str, float]:
        """Token, boundary and lexicon scores, as percentages."""
        edges = self._edges(hypothesis)
        rank = self._rank[edges]
        lexicon = self._types(edges)
        # Laid end to end, n utterances have n + 1 edges, where taken apart they have 2n.
        n = len(self._lengths)
        inner = [k - n - 1 for k in (int((rank >= 0).sum()), len(edges), self._true_count)]
        tokens = int(((rank[:-1] >= 0) & (np.diff(rank) == 1)).sum())
        types = len(lexicon & self._lexicon)
        return (
            precision_recall_f("token", tokens, len(edges) - 1, self._true_count - 1)
            | precision_recall_f("boundary", *inner)
            | precision_recall_f("boundary_all", *(k + 2 * n for k in inner))
            | precision_recall_f("lexicon", types, len(lexicon), len(self._lexicon))
        )

    def _edges(self, boundaries: Boundaries) -> NDArray[np.intp]:
        """The sorted positions of all word edges, with the utterances laid end to end."""
        if len(boundaries) != len(self._lengths):
            raise ValueError(f"{len(boundaries)} segmentations for {len(self._lengths)} utterances")
        counts = _integers(map(len, boundaries))
        cuts = _integers(chain.from_iterable(boundaries))
        if ((cuts < 1) | (cuts >= self._lengths.repeat(counts))).any():
            raise ValueError("a boundary is not inside its utterance")
        is_edge = np.zeros(len(self._offsets), bool)
        is_edge[self._starts] = is_edge[-1] = is_edge[cuts + self._starts.repeat(counts)] = True
        return np.flatnonzero(is_edge)

    def _types(self, edges: NDArray[np.intp]) -> set[str]:
        spelling = self._spelling
        return {spelling[start:end] for start, end in pairwise(self._offsets[edges].tolist())}


def score_boundaries(
    utterances: Sequence[Sequence[str]], hypothesis: Boundaries, reference: Boundaries
) -> dict[str, float]:
    """The scores of one segmentation of `utterances`. For many, keep a `TextScorer`."""
    return TextScorer(utterances, reference)(hypothesis)


def score_text(hypothesis: Text, reference: Text) -> dict[str, float]:
    """The scores of one text's words against another's, which must spell the same lines.

    The texts are compared by their characters, so it does not matter how each was cut into
    symbols. Blank lines are passed over.

    Returns:
        Percentages: the `_precision`, `_recall` and `_f` of `token`, `boundary`, `boundary_all` and
        `lexicon`, and the `adjusted_rand_index` of the reference's symbols, grouped into words.
    """
    if not reference.utterances:
        raise InputError(f"{reference.name}: has no words")
    found, true = _spelt_words(hypothesis), _spelt_words(reference)
    _check_same_lines(hypothesis, found, reference, true)
    scores = score_boundaries(["".join(words) for words in true], _cuts(found), _cuts(true))
    return scores | {"adjusted_rand_index": _adjusted_rand_index(found, true, reference)}


def summarise_errors(hypothesis: Text, reference: Text) -> dict[str, dict[str, int]]:
    """What became of each word of the reference.

    Returns:
        For `correct`, `over` (cut into pieces), `under` (joined whole to its neighbours) and `mis`
        (both), the tokens of each word, the commonest first.
    """
    found, true = _spelt_words(hypothesis), _spelt_words(reference)
    _check_same_lines(hypothesis, found, reference, true)
    found_ends, words = _ends(chain.from_iterable(found)), list(chain.from_iterable(true))
    _, *shared = np.intersect1d(found_ends, _ends(words), return_indices=True)
    kinds = {kind: Counter[str]() for kind in ("over", "under", "mis", "correct")}
    for (ours, first), (ours_last, last) in pairwise([(-1, -1), *zip(*shared, strict=True)]):
        if ours_last - ours == 1:
            kind = "correct" if last - first == 1 else "under"
        else:
            kind = "over" if last - first == 1 else "mis"
        kinds[kind].update(map(normalise, words[first + 1 : last + 1]))
    return {
        kind: dict(sorted(counts.items(), key=lambda item: (-item[1], item[0])))
        for kind, counts in kinds.items()
    }


def _adjusted_rand_index(found: list[list[str]], true: list[list[str]], reference: Text) -> float:
    """Hubert and Arabie's (1985). Words are runs of symbols, so the cells of its table are too."""
    symbols = (unicodedata.normalize("NFD", s) for s in chain.from_iterable(reference.utterances))
    symbol_ends = _ends(symbols)
    ours, theirs = (
        np.searchsorted(symbol_ends, _ends(chain.from_iterable(words)), "right")
        for words in (found, true)
    )
    in_ours, in_theirs, in_both, in_all = (
        float(np.sum((sizes := np.diff(ends, prepend=0.0)) * (sizes - 1)))
        for ends in (ours, theirs, np.union1d(ours, theirs), theirs[-1:])
    )
    if in_ours == in_theirs == in_both:
        return 100.0
    chance = in_ours * in_theirs / in_all
    return 100 * (in_both - chance) / ((in_ours + in_theirs) / 2 - chance)


def _ends(strings: Iterable[str]) -> NDArray[np.intp]:
    return np.cumsum(_integers(map(len, strings)))


def _integers(values: Iterable[int]) -> NDArray[np.intp]:
    return np.fromiter(values, np.intp)


def _spelt_words(text: Text) -> list[list[str]]:
    """Decomposed, as joining two symbols can compose them."""
    return [
        [unicodedata.normalize("NFD", word) for word in words]
        for words in text.words(text.boundaries)
    ]


def _cuts(utterances: list[list[str]]) -> Boundaries:
    return [tuple(accumulate(map(len, words[:-1]))) for words in utterances]


def _check_same_lines(
    hypothesis: Text, found: list[list[str]], reference: Text, true: list[list[str]]
) -> None:
    for i, (ours, theirs) in enumerate(zip_longest(found, true)):
        if ours is None or theirs is None:
            longer, shorter = (reference, hypothesis) if ours is None else (hypothesis, reference)
            lines = sum(1 for _ in groupby(shorter.line_numbers))
            raise InputError(
                f"{longer.name}: line {longer.line_numbers[i]}: has no counterpart in "
                f"{shorter.name}, which ends after {lines} lines of text"
            )
        said, meant = "".join(ours), "".join(theirs)
        if said != meant:
            said, meant = normalise(said), normalise(meant)
            start = max(len(commonprefix([said, meant])) - 10, 0)  # noqa: RUF071
            raise InputError(
                f"{hypothesis.name}: line {hypothesis.line_numbers[i]}: the symbols differ from "
                f"line {reference.line_numbers[i]} of {reference.name}: "
                f"{said[start : start + 30]!r} against {meant[start : start + 30]!r}"
            )
