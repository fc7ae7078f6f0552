"""What free translations say of tokens: which belong together, and what their entries mean."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy import sparse
from scipy.stats import hypergeom

from ppl_seg.lexicon.entries import Lexicon, Suggestion
from ppl_seg.lexicon.tokens import Token
from ppl_seg.supervision.translations import stem, stems, translation_words
from ppl_seg.words.embedding import direction
from ppl_seg.words.neighbours import Index

_NEIGHBOURS, _REACH = 10, 3000  # tokens that are asked about each, and those they are sought among
_SURE = 4.0  # nats of surprise at which a token's stem counts for 1 - 1/e
_SHUFFLES, _DEVIATIONS = 8, 4.0  # by which real translations must beat shuffled ones
_SUGGESTIONS = 3  # for an entry, at most
_LEAST_STRENGTH = 2.5  # minus the decimal log of a chance
_TAKEN = 0.4  # what is left of a suggestion's strength, for each stronger entry that has its stem
_FIT_POWER, _SIZE_POWER, _LONG = 0.3, -0.2, 25  # see `_trust`; the last is in frames


class Translations:
    """The translations of a corpus. Sentences that are translated alike count as one.

    Args:
        spans: (sentences, 2) the first frame and the end of each.
        texts: Each one's translation, or nothing.
    """

    def __init__(self, spans: np.ndarray, texts: Sequence[str], frames: int) -> None:
        numbers: dict[tuple[str, ...], int] = {}
        self._texts: list[str] = []
        self._holder = np.full(frames + 1, -1)
        for (first, end), text in zip(spans.tolist(), texts, strict=True):
            if own := tuple(stems(text)):
                self._texts += [text] * (own not in numbers)
                self._holder[first:end] = numbers.setdefault(own, len(numbers))
        self._stems = sorted({s for own in numbers for s in own})
        column = {s: n for n, s in enumerate(self._stems)}
        cells = [(row, column[s]) for own, row in numbers.items() for s in own]
        rows, columns = np.array(cells, np.int64).reshape(-1, 2).T
        shape = len(numbers), len(column)
        self._has = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
        self._counts = np.bincount(columns, minlength=len(column))

    def __bool__(self) -> bool:
        return bool(self._texts)

    def fit(self, spans: np.ndarray, vectors: np.ndarray) -> bool:
        """Whether tokens that sound alike share words of their translations more than by chance."""
        _, holder, near = self._neighbours(spans, vectors)
        rng, size = np.random.default_rng(0), len(self._texts)
        orders = np.arange(size), *(rng.permutation(size) for _ in range(_SHUFFLES))
        real, *shuffled = (self._likeliest(holder, near, order)[1].sum() for order in orders)
        return bool(real > np.mean(shuffled) + _DEVIATIONS * np.std(shuffled))

    def extended(self, spans: np.ndarray, vectors: np.ndarray, weight: float) -> np.ndarray:
        """Extend the vectors, so that two tokens of one stem are up to `weight` more alike."""
        inside, holder, near = self._neighbours(spans, vectors)
        likeliest, surprise = self._likeliest(holder, near, np.arange(len(self._texts)))
        meant = np.zeros((len(spans), len(direction(""))), np.float32)
        for token, column, nats in zip(inside, likeliest, surprise.tolist(), strict=True):
            meant[token] = direction(self._stems[column]) * (1 - math.exp(-nats / _SURE))
        return np.hstack([vectors, weight**0.5 * meant])

    def suggestions(self, lexicon: Lexicon) -> list[Suggestion]:
        """For each entry with no gloss, the words that chance would least put in its sentences."""
        sentences, tokens = defaultdict(set), defaultdict(list)
        holders = self._holder[lexicon.spans.sum(axis=1) // 2].tolist()
        for token, holder in zip(lexicon.tokens, holders, strict=True):
            if holder >= 0 and token.first < token.end:
                sentences[token.entry].add(holder)
                tokens[token.entry].append(token)
        found = sorted(self._associations(sentences), reverse=True)
        taken, suggested = Counter[int](), []
        for strength, entry, column in found:
            strength *= _TAKEN ** taken[column]
            taken[column] += 1
            if strength >= _LEAST_STRENGTH and not lexicon.glosses.get(entry):
                gloss = self._word(self._stems[column], sentences[entry])
                strength *= _trust(tokens[entry])
                suggested.append(Suggestion(entry, gloss, round(strength, 2)))
        return sorted(suggested, key=lambda suggestion: -suggestion.strength)

    def _associations(self, sentences: Mapping[str, set[int]]) -> Iterator[tuple[float, str, int]]:
        """Find each entry's best stem by Fisher's test, then the best in its other sentences."""
        left = {entry: sorted(own) for entry, own in sentences.items()}
        for _ in range(_SUGGESTIONS):
            left = {entry: own for entry, own in left.items() if len(own) > 1}
            if not left:
                return
            sizes = np.array([len(own) for own in left.values()])
            cells = np.repeat(np.arange(len(left)), sizes), np.concatenate(list(left.values()))
            holds = sparse.csr_array((np.ones(sizes.sum()), cells), (len(left), len(self._texts)))
            shared = (holds @ self._has).tocoo()
            rows, columns, both = (
                a[shared.data > 1] for a in (shared.row, shared.col, shared.data)
            )
            chance = hypergeom.sf(both - 1, len(self._texts), self._counts[columns], sizes[rows])
            strengths, names, best = -np.log10(chance.clip(min=1e-300)), list(left), {}
            lengths = [len(self._stems[column]) for column in columns]  # a phrase before its part
            for cell in np.lexsort((lengths, strengths)).tolist():
                best[names[rows[cell]]] = float(strengths[cell]), int(columns[cell])
            best = {entry: own for entry, own in best.items() if own[0] >= _LEAST_STRENGTH}
            yield from ((strength, entry, column) for entry, (strength, column) in best.items())
            left = {
                entry: [n for n in left[entry] if column not in self._stems_of(n)]
                for entry, (_, column) in best.items()
            }

    def _stems_of(self, sentence: int) -> np.ndarray:
        return self._has.indices[self._has.indptr[sentence] : self._has.indptr[sentence + 1]]

    def _word(self, wanted: str, sentences: set[int]) -> str:
        words = (w for n in sorted(sentences) for w in translation_words(self._texts[n]))
        return Counter(word for word in words if stem(word) == wanted).most_common(1)[0][0]

    def _neighbours(
        self, spans: np.ndarray, vectors: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
        """The translated tokens, their sentences, and (tokens, sentences) those of their like."""
        holder = self._holder[spans.sum(axis=1) // 2]
        inside = np.flatnonzero(holder >= 0)
        holder, vectors = holder[inside], vectors[inside]
        keys = Index(vectors, holder, _REACH).nearest(vectors, holder, _NEIGHBOURS).keys
        cells = np.nonzero(keys >= 0)[0], holder[keys[keys >= 0]]
        near = sparse.csr_array((np.ones(len(cells[0])), cells), (len(inside), len(self._texts)))
        return inside, holder, near.minimum(1)

    def _likeliest(
        self, holder: np.ndarray, near: sparse.csr_array, order: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each token's stem that its neighbours most surprisingly share, and that surprise."""
        if not len(holder):
            return holder, np.zeros(0)
        has = self._has[order]
        shared = sparse.csr_array((near @ has).multiply(has[holder]))
        expected = np.minimum(_NEIGHBOURS * self._counts[shared.indices] / len(order), shared.data)
        shared.data = shared.data * np.log(shared.data / expected) - shared.data + expected
        return np.ravel(shared.argmax(axis=1)), shared.max(axis=1).toarray().ravel()


def _trust(tokens: Sequence[Token]) -> float:
    """Weigh down an entry that is loose, large or short: its best stem is often a few tokens'."""
    fit = np.mean(np.nan_to_num([token.fit for token in tokens], nan=1.0))
    length = np.mean([token.end - token.first for token in tokens])
    return float(fit**_FIT_POWER * len(tokens) ** _SIZE_POWER * min(length / _LONG, 1))
