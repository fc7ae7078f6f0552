"""The language model, as a graph: a bigram of known words that backs off to spelling a new one.

Both the word bigram and the letter trigram use interpolated absolute discounting. What the
unigram's discounts free is the probability of a new word.

A word's chain is named by its spelling, a letter's by (the letter before, the letter), and a hub
by a tuple of one: what is remembered there.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ppl_seg.recognition.alphabet import PAUSE, STATES, Alphabet
from ppl_seg.recognition.lattice import Graph

NO_WORD = ""
"""A pause, or the edge of an utterance, as one of a pair of words."""
ANY_MARKS = -1
"""The marks of a state that takes no account of them."""

_DISCOUNT = 0.75  # of each count
_PAUSE_STATES = 3  # so a pause lasts at least 30 ms
_EDGE, _ANY = -1, -2  # in a letter's context: the edge of the word, and a letter that is forgotten


class Language(NamedTuple):
    """A graph, and what its parts stand for.

    Attributes:
        words: The spelling of each of the first chains, starting with the pause.
        spelt: The commonest word with these letters, whatever its marks.
        letter: (chains,) the letter of each later chain.
        columns: (columns, 2) the state and the marks of each column of the likelihoods.
    """

    graph: Graph
    words: list[str]
    spelt: dict[tuple[int, ...], str]
    letter: np.ndarray
    columns: np.ndarray


def compile_language(
    alphabet: Alphabet,
    given: Mapping[str, float],
    pairs: Mapping[tuple[str, str], float],
    found: Mapping[str, float],
    stay: np.ndarray,
) -> Language:
    """The graph of all sentences.

    Args:
        given: How often each word, and the pause, was given.
        pairs: How often each of them followed each other one.
        found: How often each word, known or new, was recognised in other speech.
        stay: (states,) the probability that a state lasts another frame.
    """
    counts = {NO_WORD: 1.0, **given}
    for word, count in found.items():
        counts[word] = counts.get(word, _DISCOUNT) + count
    total = sum(counts.values())

    graph = _Builder()
    graph.chain(NO_WORD, [(PAUSE, ANY_MARKS)] * _PAUSE_STATES, opens=True)
    for word in filter(None, counts):
        marks = np.repeat(alphabet.encode(word)[1], STATES).tolist()
        graph.chain(word, list(zip(alphabet.states_of(word).tolist(), marks, strict=True)), True)
    spellings = [alphabet.encode(word)[0] for word in counts if word]
    letters = _add_letters(graph, spellings, len(alphabet.bases), _DISCOUNT * len(counts) / total)

    graph.hub(("unigram",))
    graph.hub(("end",))
    bigram = _Discounted(pairs)
    graph.arc(("spelt",), ("unigram",), 1.0)
    for word, count in counts.items():
        graph.arc(word, ("unigram",), bigram.rest(word))
        graph.arc(("unigram",), word, (count - _DISCOUNT) / total)
        graph.arc(word, ("end",), bigram.own(word, NO_WORD) if word else 1.0)
    for before, word in pairs:
        graph.arc(before, word, bigram.own(before, word))
    graph.arc(("unigram",), ("end",), counts[NO_WORD] / total)
    compiled, columns = graph.compiled(stay)
    spelt = {alphabet.encode(word)[0]: word for word in sorted(counts, key=counts.__getitem__)}
    return Language(compiled, list(counts), spelt, np.array([-1] * len(counts) + letters), columns)


def _add_letters(
    graph: "_Builder", spellings: list[tuple[int, ...]], letters: int, new: float
) -> list[int]:
    """Add a chain for each letter after each other, and return each chain's letter.

    They are reached from the unigram with probability `new`, and lead to the hub `spelt`.
    """
    padded = [(_EDGE, *spelling, _EDGE) for spelling in spellings]
    triples = Counter(((s[i], s[i + 1]), s[i + 2]) for s in padded for i in range(len(s) - 2))
    pairs = Counter((s[i], s[i + 1]) for s in padded for i in range(len(s) - 1))
    singles = Counter(letter for s in padded for letter in s[1:])
    trigram, bigram = _Discounted(triples), _Discounted(pairs)
    unigram = {k: (singles[k] + 1) / (singles.total() + letters + 1) for k in range(-1, letters)}

    inner = [pair for pair in pairs if _EDGE not in pair]
    chains = [(before, k) for before in (_EDGE, _ANY) for k in range(letters)] + inner
    for before, k in chains:
        states = [(1 + STATES * k + state, ANY_MARKS) for state in range(STATES)]
        graph.chain((before, k), states, opens=before == _EDGE)
    for hub in *((k,) for k in range(letters)), (_ANY,), ("spelt",):
        graph.hub(hub)
    for k in range(letters):
        initial = bigram.own(_EDGE, k) + bigram.rest(_EDGE) * unigram[k]
        graph.arc(("unigram",), (_EDGE, k), new * initial)
        graph.arc((k,), (_ANY,), bigram.rest(k))
        graph.arc((_ANY,), (_ANY, k), unigram[k])
        graph.arc((k,), ("spelt",), bigram.own(k, _EDGE) + bigram.rest(k) * unigram[_EDGE])
    for context in chains:
        graph.arc(context, (context[1],), trigram.rest(context))
    for before, k in inner:
        graph.arc((before,), (before, k), bigram.own(before, k))
    for context, k in triples:
        graph.arc(context, ("spelt",) if k == _EDGE else (context[1], k), trigram.own(context, k))
    return [k for _, k in chains]


class _Discounted:
    """P(outcome | context) = own(context, outcome) + rest(context) · P(outcome | less context)."""

    def __init__(self, counts: Mapping[tuple[Any, Any], float]) -> None:
        self._counts = counts
        self._total: dict[Hashable, float] = defaultdict(float)
        self._kinds: Counter[Hashable] = Counter()
        for (context, _), count in counts.items():
            self._total[context] += count
            self._kinds[context] += 1

    def own(self, context: Hashable, outcome: Hashable) -> float:
        count = self._counts.get((context, outcome))
        return (count - _DISCOUNT) / self._total[context] if count else 0.0

    def rest(self, context: Hashable) -> float:
        kinds = self._kinds[context]
        return _DISCOUNT * kinds / self._total[context] if kinds else 1.0


class _Builder:
    """A graph whose nodes have names. All chains are added before any hub."""

    def __init__(self) -> None:
        self._nodes: dict[Hashable, int] = {}
        self._chains: list[list[tuple[int, int]]] = []
        self._opens: list[bool] = []
        self._arcs: list[tuple[Hashable, Hashable, float]] = []

    def chain(self, name: Hashable, states: list[tuple[int, int]], opens: bool) -> None:
        self._nodes[name] = len(self._nodes)
        self._chains.append(states)
        self._opens.append(opens)

    def hub(self, name: Hashable) -> None:
        self._nodes[name] = len(self._nodes)

    def arc(self, source: Hashable, target: Hashable, weight: float) -> None:
        if weight > 0:
            self._arcs.append((source, target, weight))

    def compiled(self, stay: np.ndarray) -> tuple[Graph, np.ndarray]:
        """The graph, and the state and marks of each of its columns."""
        first = np.cumsum([0, *(1 + len(chain) for chain in self._chains)])
        positions = np.array([state for chain in self._chains for state in (chain[0], *chain)])
        columns, column = np.unique(positions, axis=0, return_inverse=True)
        staying = stay[positions[:, 0]].astype(np.float32)
        staying[first[:-1]] = 0
        advance = np.roll(1 - staying, 1)
        advance[first[:-1]] = 0
        arcs = sorted((self._nodes[b], self._nodes[a], weight) for a, b, weight in self._arcs)
        target, source, weight = (np.array(part) for part in zip(*arcs, strict=True))
        graph = Graph(
            first.astype(np.uint32),
            column.ravel().astype(np.uint32),
            staying,
            advance,
            np.array(self._opens),
            np.searchsorted(target, np.arange(len(self._nodes) + 1)).astype(np.uint32),
            source.astype(np.uint32),
            weight.astype(np.float32),
        )
        return graph, columns
