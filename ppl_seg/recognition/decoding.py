"""From an utterance's evidence to its words: draw many paths, and keep what they agree on.

This is minimum Bayes risk decoding. The paths' cuts are gathered into a few candidates, and the
answer is the chain of spans between them with the most expected right cuts and right words.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ppl_seg.infer.recogniser_settings import Decoding
from ppl_seg.recognition.alphabet import PAUSE, STATES, Alphabet
from ppl_seg.recognition.language import NO_WORD, Language
from ppl_seg.recognition.network import Evidence
from ppl_seg.recognition.ngrams import Ngrams
from ppl_seg.recognition.search import Heard, Hints, sample_paths

_SAME_CUT = 4  # frames between two paths' cuts that are taken for one
_EDGE_RANGE = -12.0, 6.0  # nats
_RANGE = 20.0  # nats below a frame's best state at which the others are floored


class Recognised(NamedTuple):
    """A span of frames, and the share of the paths that take it for each word, the most first."""

    first: int
    end: int
    words: Mapping[str, float]

    @property
    def word(self) -> str:
        """The likeliest."""
        return next(iter(self.words))

    @property
    def confidence(self) -> float:
        """The probability that any word has these edges."""
        return min(sum(self.words.values()), 1.0)

    @property
    def shares(self) -> dict[str, float]:
        """The probability of each word, given the edges."""
        total = sum(self.words.values())
        return {word: probability / total for word, probability in self.words.items()}


class Decoded(NamedTuple):
    """A stretch's words.

    Attributes:
        best: The answer, in order, without its pauses.
        counts: The expected number of tokens of each word that some path has.
    """

    best: list[Recognised]
    counts: Counter[str]


@dataclass(frozen=True)
class Decoder:
    """A language model over HMMs of letters.

    Attributes:
        stay: (states,) the probability that a state lasts another frame.
        familiar: The weights of whole words, by which the n-gram's are multiplied.
    """

    alphabet: Alphabet
    stay: np.ndarray
    language: Language
    ngrams: Ngrams
    familiar: Hints
    settings: Decoding

    def decode(
        self, evidence: Evidence, start: int, hints: Mapping[str, float], rng: np.random.Generator
    ) -> Decoded:
        """Recognise a stretch that begins at frame `start`. `hints` make some words likelier."""
        settings, frames = self.settings, len(evidence.edge)
        weights = {word: hint**settings.translation_scale for word, hint in hints.items()}
        trie = self.language.hints(weights, self.familiar)
        uniforms, limits = (
            rng.random((settings.paths, frames + 1)),
            (settings.beam, settings.hypotheses),
        )
        rows = sample_paths(self.ngrams, trie, self._heard(evidence), uniforms, *limits)
        symbol, first, end, opens = rows.T
        opening = np.flatnonzero(opens)
        closing = np.append(opening[1:], len(rows))
        code, spell = symbol.astype("<u4").tobytes().decode("utf-32-le"), self.language.spell
        words = [spell(code[a:b]) for a, b in zip(opening.tolist(), closing.tolist(), strict=True)]
        best = _consensus(first[opening], end[closing - 1], words, frames, settings)
        counts = Counter({w: n / settings.paths for w, n in Counter(words).items() if w})
        return Decoded([Recognised(start + a, start + b, said) for a, b, said in best], counts)

    @cached_property
    def _columns(self) -> tuple[np.ndarray, np.ndarray]:
        """The state and the marks of each column of the search."""
        base, marks = np.array([self.alphabet.numbers(g) for g in self.language.graphemes]).T
        states = (1 + STATES * base[:, None] + np.arange(STATES)).ravel()
        return np.append(PAUSE, states), np.append(0, np.repeat(marks, STATES))

    def _heard(self, evidence: Evidence) -> Heard:
        """Marks weigh P(marks | frame, state) / P(marks | state)."""
        (state, marks), settings = self._columns, self.settings
        logits = evidence.marks - evidence.marks.max(axis=1, keepdims=True)
        ratio = logits[:, marks] - np.log(np.exp(logits) @ np.exp(evidence.marks_prior).T)[:, state]
        ratio[:, PAUSE] = 0
        scores = settings.acoustic_scale * evidence.state[:, state] + settings.marks_scale * ratio
        scores -= scores.max(axis=1, keepdims=True)
        return Heard(
            np.ascontiguousarray(np.exp(scores.clip(min=-_RANGE)), np.float32),
            np.ascontiguousarray(1 + np.argsort(-scores[:, 1::STATES], axis=1), np.int32),
            np.exp(settings.edge_scale * evidence.edge.clip(*_EDGE_RANGE), dtype=np.float64),
            self.stay[state].astype(np.float64),
            float(np.exp(-settings.word_penalty)),
        )


def _consensus(
    first: np.ndarray, end: np.ndarray, words: list[str], frames: int, settings: Decoding
) -> list[Recognised]:
    """The best chain of spans, from the tokens of all paths."""
    cut = _gathered(np.bincount(first, minlength=frames + 1))
    votes: dict[tuple[int, int], Counter[str]] = defaultdict(Counter)
    for a, b, word in zip(cut[first].tolist(), cut[end].tolist(), words, strict=True):
        if a < b:
            votes[a, b][word] += 1
    spans = [
        Recognised(a, b, {word: count / settings.paths for word, count in said.most_common()})
        for (a, b), said in sorted(votes.items())
    ]
    is_cut = np.zeros(frames + 1)
    for span in spans:
        is_cut[span.first] += sum(span.words.values())
    gain, last = {0: 0.0}, {}
    for span in spans:
        own = is_cut[span.first] + span.words[span.word] / 2 - settings.cut_cost
        if gain[span.first] + own > gain.get(span.end, -np.inf):
            gain[span.end], last[span.end] = gain[span.first] + own, span
    best = [last[frames]]
    while best[-1].first:
        best.append(last[best[-1].first])
    return [
        span._replace(words={word: share for word, share in span.words.items() if word})
        for span in reversed(best)
        if span.word != NO_WORD
    ]


def _gathered(counts: np.ndarray) -> np.ndarray:
    """The candidate cut that each frame's cuts are moved to: the densest places, taken in turn."""
    density = np.convolve(counts, [1, 2, 3, 2, 1])[2:-2]
    peaks = [0, len(counts) - 1]
    for frame in np.argsort(-density, kind="stable")[: np.count_nonzero(density)].tolist():
        if counts[frame] and all(abs(frame - peak) > _SAME_CUT for peak in peaks):
            peaks.append(frame)
    places = np.sort(peaks)
    return places[np.searchsorted((places[1:] + places[:-1]) / 2, np.arange(len(counts)))]
