"""Which symbols are vowels, without labels: vowels and consonants alternate."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from grammars.adaptor.forest import Strings

_MOST_SYMBOLS = 200  # the commonest are classed by the search, and the rest as one
_LEAST_COVERED = 0.98  # of the text by those; else the script is no alphabet
_LEAST_ALTERNATION = 0.22
_MOST_HIATUS = 0.65
_ENOUGH_LINES = 20
_LETTERS = frozenset("aeiouαεηιοωаеиоу")
_IPA_AND_CYRILLIC = frozenset("ɑɐæɛəɪɨɔɯʊʌøœыэ")
_SURE_SHARE, _SURE_LETTERS = 0.6, 3  # one class's lead in vowel letters; how many different ones
_EDGE = 2  # the class of an utterance's edge


def infer_vowels(corpus: Strings, alphabet: Sequence[str]) -> list[str]:
    """The vowels among `alphabet`, whose places `corpus` holds. There is at least one."""
    symbols, size = corpus.symbols, len(alphabet)
    classes = _two_classes(corpus, size)
    is_vowel = classes == _vowel_class(corpus, classes, alphabet)
    # The second consonant of a cluster such as "ng" alternates too, but a vowel follows it.
    before_vowel = is_vowel[np.roll(symbols, -1)]
    before_vowel[corpus.starts[1:] - 1] = False
    counts = np.bincount(symbols, minlength=size)
    is_vowel &= np.bincount(symbols, before_vowel, size) < _MOST_HIATUS * counts
    return [alphabet[i] for i in np.flatnonzero(is_vowel).tolist() or [int(counts.argmax())]]


def has_vowels(corpus: Strings) -> bool:
    """Whether two classes found in one half of the text alternate in the other half."""
    counts = np.sort(np.bincount(corpus.symbols))[::-1]
    if len(counts) < 2 or counts[:_MOST_SYMBOLS].sum() < _LEAST_COVERED * counts.sum():
        return False
    return alternation(corpus) > _LEAST_ALTERNATION


def alternation(corpus: Strings) -> float:
    """Minus the correlation between neighbours' classes, on text that did not choose them."""
    half = len(corpus.symbols) // 2
    first = Strings(corpus.symbols[:half], np.append(corpus.starts[corpus.starts < half], half))
    found = _two_classes(first, int(corpus.symbols.max()) + 1)[corpus.symbols[half:]]
    if len(found) < 3 or not (found[1:].std() and found[:-1].std()):
        return 0.0
    return -float(np.corrcoef(found[:-1], found[1:])[0, 1])


def _two_classes(corpus: Strings, size: int) -> np.ndarray:
    """0 or 1 for each symbol: a spectral cut, refined by a class trigram model's likelihood."""
    counts = np.bincount(corpus.symbols, minlength=size)
    common = np.argsort(-counts, kind="stable")[:_MOST_SYMBOLS]
    edge = len(common)  # rare symbols say as little as an edge does
    rank = np.full(size, edge)
    rank[common] = np.arange(edge)
    text = np.insert(rank[corpus.symbols], corpus.starts, edge)
    pairs = np.zeros((edge + 1, edge + 1))
    np.add.at(pairs, (text[:-1], text[1:]), 1)
    pairs = (pairs + pairs.T)[:edge, :edge] * (1 - np.eye(edge))
    scale = (pairs.sum(0) + pairs.sum() / edge / 10 + 1) ** -0.5
    lowest = np.linalg.eigh(pairs * np.outer(scale, scale))[1][:, 0]
    classes = np.append((lowest * np.sign(lowest[0]) > 0).astype(int), _EDGE)

    shape = (edge + 1,) * 3
    windows = np.ravel_multi_index((text[:-2], text[1:-1], text[2:]), shape)
    windows, tokens = np.unique(windows, return_counts=True)
    triples = np.array(np.unravel_index(windows, shape))
    best, improved = _log_likelihood(classes[triples], tokens), True
    while improved:
        improved = False
        for symbol in range(edge):
            classes[symbol] ^= 1
            if (score := _log_likelihood(classes[triples], tokens)) > best + 1e-6:
                best, improved = score, True
            else:
                classes[symbol] ^= 1
    return np.where(rank < edge, classes[rank], 1 - classes[0])


def _log_likelihood(triples: np.ndarray, tokens: np.ndarray) -> float:
    """Σ log P(class | the two before) P(symbol | class), less the part that no class changes."""
    counts = np.bincount(np.array([9, 3, 1]) @ triples, tokens, 27).reshape(9, 3)
    parts = counts, counts.sum(1), counts.sum(0)
    joint, histories, classes = (np.sum(n * np.log(np.maximum(n, 1))) for n in parts)
    return float(joint - histories - classes)


def _vowel_class(corpus: Strings, classes: np.ndarray, alphabet: Sequence[str]) -> int:
    """A vote: vowels are less varied, rarer, rarer still at a line's start, and spelt a e i o u."""
    found = classes[corpus.symbols]
    counts = np.bincount(corpus.symbols, minlength=len(classes))
    if (spelt_so := _spelt_as_vowels(classes, counts, alphabet)) is not None:
        return spelt_so
    shares = [part / max(part.sum(), 1) for part in (counts[classes == 0], counts[classes == 1])]
    vote = np.sign(np.sum(shares[1] ** 2) - np.sum(shares[0] ** 2)) + np.sign(0.5 - found.mean())
    if len(corpus.starts) > _ENOUGH_LINES:
        vote += 2.5 * np.sign(found.mean() - found[corpus.starts[:-1]].mean())
    spelt = counts * np.array([base_letter(symbol) in _LETTERS for symbol in alphabet])
    return int(vote + 2.2 * spelt @ (2 * classes - 1) / max(spelt.sum(), 1) > 0)


def _spelt_as_vowels(
    classes: np.ndarray, counts: np.ndarray, alphabet: Sequence[str]
) -> int | None:
    """The class that is mostly vowel letters, if only one is. That outweighs the other signs.

    Those can mislead: in many Polynesian and Bantu languages, most lines start with a vowel.
    """
    letters = np.array([base_letter(symbol).lower() for symbol in alphabet])
    is_vowel = np.isin(letters, list(_LETTERS | _IPA_AND_CYRILLIC))
    shares = np.bincount(classes, counts * is_vowel, 2) / np.bincount(classes, counts, 2).clip(1)
    best = int(shares.argmax())
    is_varied = len(set(letters[is_vowel & (classes == best)])) >= _SURE_LETTERS
    return best if is_varied and shares[best] - shares[1 - best] >= _SURE_SHARE else None


def base_letter(symbol: str) -> str:
    """A symbol's first character, without accents."""
    return unicodedata.normalize("NFD", symbol)[:1]
