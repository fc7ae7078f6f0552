"""From an utterance's evidence to its words: draw many paths, and keep what they agree on.

This is minimum Bayes risk decoding. The paths' cuts are gathered into a few candidates, and the
answer is the chain of spans between them with the most expected right cuts and right words.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppl_seg.recognition.alphabet import STATES
from ppl_seg.recognition.language import ANY_MARKS, NO_WORD, Language
from ppl_seg.recognition.lattice import sample_paths
from ppl_seg.recognition.network import Evidence

Letters = tuple[int, ...]
Word = str | Letters
"""The spelling of a word of the language model, or the letters of a new one."""

_SAME_CUT = 4  # frames between two paths' cuts that are taken for one
_EDGE_RANGE = -12.0, 6.0  # nats; with these limits some path always fits in a float32
_RANGE = 20.0  # nats below a frame's best state at which the others are floored


@dataclass(frozen=True)
class Decoding:
    """The weights of the evidence.

    Attributes:
        acoustic_scale: Of the states' log likelihood ratios; frames are far from independent.
        marks_scale: Of those of tones and other marks.
        edge_scale: Of the log likelihood ratio of a word's edge.
        word_penalty: In nats, for each word.
        paths: Drawn for each utterance.
        cut_cost: What a token must gain: the probability of its cut, plus half that of its word.
    """

    acoustic_scale: float = 0.3
    marks_scale: float = 0.25
    edge_scale: float = 1.5
    word_penalty: float = 0.7
    paths: int = 30
    cut_cost: float = 0.7


class Hypothesis(NamedTuple):
    """A span of an utterance, and the share of the paths that take it for each word."""

    first: int
    end: int
    words: dict[Word, float]


class Decoded(NamedTuple):
    """An utterance's words.

    Attributes:
        best: The answer, in order, without its pauses.
        spans: Every span that some path takes for a word.
        marks: For each new word that some path spells, the marks that it gave to the letters.
    """

    best: list[Hypothesis]
    spans: list[Hypothesis]
    marks: dict[Letters, Letters]


def decode(
    language: Language,
    evidence: Evidence,
    marks_prior: np.ndarray,
    rng: np.random.Generator,
    settings: Decoding,
) -> Decoded:
    """Recognise an utterance."""
    edge = np.exp(settings.edge_scale * evidence.edge.clip(*_EDGE_RANGE) - settings.word_penalty)
    likelihoods = _likelihoods(language.columns, evidence, marks_prior, settings)
    rows = sample_paths(language.graph, likelihoods, edge, settings.paths, rng)
    _, chain, first, end = rows.T
    letters = language.letter[chain]
    summed = np.vstack([np.zeros(evidence.marks.shape[1]), evidence.marks.cumsum(axis=0)])
    heard = (summed[end] - summed[first]) / (end - first)[:, None]
    marks = (heard + marks_prior[1 + STATES * letters]).argmax(axis=1).tolist()

    opening = np.flatnonzero(language.graph.opens[chain])
    closing = np.append(opening[1:], len(rows))
    words: list[Word] = []
    written, spelt = {}, letters.tolist()
    for a, b, number in zip(
        opening.tolist(), closing.tolist(), chain[opening].tolist(), strict=True
    ):
        if number < len(language.words):
            words.append(language.words[number])
        elif (new := tuple(spelt[a:b])) in language.spelt:
            words.append(language.spelt[new])
        else:
            words.append(new)
            written[new] = tuple(marks[a:b])
    best, spans = _consensus(first[opening], end[closing - 1], words, len(edge), settings)
    return Decoded(best, spans, written)


def _likelihoods(
    columns: np.ndarray, evidence: Evidence, marks_prior: np.ndarray, settings: Decoding
) -> np.ndarray:
    """(frames, columns). Marks weigh P(marks | frame, state) / P(marks | state)."""
    state, marks = columns.T
    logits = evidence.marks - evidence.marks.max(axis=1, keepdims=True)
    ratio = logits[:, marks] - np.log(np.exp(logits) @ np.exp(marks_prior).T)[:, state]
    ratio[:, marks == ANY_MARKS] = 0
    scores = settings.acoustic_scale * evidence.state[:, state] + settings.marks_scale * ratio
    scores -= scores.max(axis=1, keepdims=True)
    return np.ascontiguousarray(np.exp(scores.clip(min=-_RANGE)), np.float32)


def _consensus(
    first: np.ndarray, end: np.ndarray, words: list[Word], frames: int, settings: Decoding
) -> tuple[list[Hypothesis], list[Hypothesis]]:
    """The best chain of spans, and all spans, from the tokens of all paths."""
    cut = _gathered(np.bincount(first, minlength=frames + 1))
    votes: dict[tuple[int, int], Counter[Word]] = defaultdict(Counter)
    for a, b, word in zip(cut[first].tolist(), cut[end].tolist(), words, strict=True):
        if a < b:
            votes[a, b][word] += 1
    spans = [
        Hypothesis(a, b, {word: count / settings.paths for word, count in said.most_common()})
        for (a, b), said in sorted(votes.items())
    ]
    is_cut = np.zeros(frames + 1)
    for span in spans:
        is_cut[span.first] += sum(span.words.values())
    gain, last = {0: 0.0}, {}
    for span in spans:
        own = is_cut[span.first] + next(iter(span.words.values())) / 2 - settings.cut_cost
        if gain[span.first] + own > gain.get(span.end, -np.inf):
            gain[span.end], last[span.end] = gain[span.first] + own, span
    best = [last[frames]]
    while best[-1].first:
        best.append(last[best[-1].first])
    return [span for span in reversed(best) if next(iter(span.words)) != NO_WORD], spans


def _gathered(counts: np.ndarray) -> np.ndarray:
    """The candidate cut that each frame's cuts are moved to: the densest places, taken in turn."""
    density = np.convolve(counts, [1, 2, 3, 2, 1])[2:-2]
    peaks = [0, len(counts) - 1]
    for frame in np.argsort(-density, kind="stable")[: np.count_nonzero(density)].tolist():
        if counts[frame] and all(abs(frame - peak) > _SAME_CUT for peak in peaks):
            peaks.append(frame)
    places = np.sort(peaks)
    return places[np.searchsorted((places[1:] + places[:-1]) / 2, np.arange(len(counts)))]
