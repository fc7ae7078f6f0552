"""Forced alignment of letters from a flat start, with no pronouncing dictionary.

Each state of a letter is one Gaussian, and all share a covariance. So few parameters cannot learn
an utterance by heart, and a transcript that is wrong still fits badly after training.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.recognition.alphabet import PAUSE, STATES, Alphabet
from ppl_seg.recognition.trellis import StatePosterior, forward_backward

_ROUNDS = 9  # of Baum-Welch; with many more, states drift into their neighbours' sounds
_ACOUSTIC_SCALE = 0.25  # neighbouring frames are far from independent
_COMPONENTS = 16  # of the encoder, beside the MFCCs; with more, its context blurs the edges
_PRIOR_FRAMES = 10.0  # that pull a state's mean to its letter's, and that to the mean of all
_ACROSS_UTTERANCES = 1e-3  # the weight of a word that holds the end of an utterance
_LOUD_PAUSE = 1.5  # nats a frame, against a pause that would swallow the closure of a stop
_NEVER = 1e3  # nats a frame
_MOST_FRAMES = 120_000  # that the Gaussians learn from: 20 minutes
_LEAST_FIT = 0.4  # most transcripts of some other utterance fall below this
_SHARE_OF_USUAL_FIT = 0.65  # and, where letters are heard clearly, the rest below this
_CLEAR_FIT = 0.6  # a median that no shuffled transcripts reach
_BEST_BY_CHANCE, _FEWEST_SHUFFLED = 0.85, 6


class Passage(NamedTuple):
    """Frames `first` to `end` say these words. If `exact`, they hold no pause."""

    first: int
    end: int
    words: tuple[str, ...]
    exact: bool = False


class Alignment(NamedTuple):
    """A passage, frame by frame.

    Attributes:
        state: (frames,) the state of each.
        marks: (frames,) the number of its letter's marks.
        spans: (words, 2) each word's first frame and end, in the corpus.
        fit: How well the letters fit the sound: 0 if no better than they would backwards, and 1
            if every frame is in its likeliest state.
    """

    passage: Passage
    state: np.ndarray
    marks: np.ndarray
    spans: np.ndarray
    fit: float


class _Gaussians(NamedTuple):
    """Scaled log likelihoods, up to a constant for each frame: features @ weights + biases."""

    weights: np.ndarray
    biases: np.ndarray


def align(
    sounds: Sounds, passages: Sequence[Passage], alphabet: Alphabet
) -> list[Alignment | None]:
    """Learn the letters' sounds from the passages, and align each. None where no path fits."""
    frames = sum(passage.end - passage.first for passage in passages)
    gaussians = _train(sounds, passages[:: 1 + frames // _MOST_FRAMES], alphabet)
    scores = (_features(sounds, p) @ gaussians.weights + gaussians.biases for p in passages)
    return [aligned_by(sounds, p, alphabet, own) for p, own in zip(passages, scores, strict=True)]


def well_aligned(alignments: Sequence[Alignment | None]) -> list[bool]:
    """Whether each fits well, both in itself and beside the other transcripts."""
    fits = [aligned.fit for aligned in alignments if aligned and not aligned.passage.exact]
    least = max(_LEAST_FIT, _SHARE_OF_USUAL_FIT * float(np.median(fits))) if fits else 0.0
    return [bool(a and (a.passage.exact or a.fit >= least)) for a in alignments]


def fit_by_chance(
    sounds: Sounds, alignments: Sequence[Alignment | None], alphabet: Alphabet
) -> bool:
    """Whether most transcripts fit no better than they do when each is given another's sound.

    Letters are learnt afresh from the shuffled ones, as even wrong texts come to fit a little.
    """
    fits = [aligned.fit if aligned else 0.0 for aligned in alignments]
    if len(fits) < _FEWEST_SHUFFLED or np.median(fits) >= _CLEAR_FIT:
        return False
    passages = sorted((a.passage for a in alignments if a), key=lambda p: len("".join(p.words)))
    shuffled = [p._replace(words=passages[n - 1].words) for n, p in enumerate(passages)]
    chance = [a.fit for a in align(sounds, shuffled, alphabet) if a] if shuffled else []
    return not chance or bool(np.median(fits) <= np.quantile(chance, _BEST_BY_CHANCE))


def _train(sounds: Sounds, passages: Sequence[Passage], alphabet: Alphabet) -> _Gaussians:
    """Baum-Welch, starting from an even pace through each passage."""
    features = np.vstack([_features(sounds, passage) for passage in passages])
    centre, spread = features.mean(axis=0), features.std(axis=0) + 1e-6
    features = (features - centre) / spread
    moments = (features.T @ features).astype(np.float64)
    edges = np.cumsum([passage.end - passage.first for passage in passages])[:-1]
    chains = [_chain(passage.words, alphabet) for passage in passages]

    scores = np.zeros((len(features), alphabet.states), np.float32)
    if sounds.quiet is not None:
        scores[:, PAUSE] = np.concatenate([sounds.quiet[p.first : p.end] for p in passages])
    for _ in range(_ROUNDS):
        occupancy = [
            _posterior(sounds, passage, chain, own).occupancy.astype(np.float32)
            for passage, chain, own in zip(passages, chains, np.split(scores, edges), strict=True)
        ]
        weights, biases = _estimate(features, moments, np.vstack(occupancy))
        scores = features @ weights + biases
    return _Gaussians(weights / spread[:, None], biases - (centre / spread) @ weights)


def _features(sounds: Sounds, passage: Passage) -> np.ndarray:
    return sounds.at(np.arange(passage.first, passage.end), _COMPONENTS)


def _posterior(
    sounds: Sounds, passage: Passage, chain: np.ndarray, scores: np.ndarray
) -> StatePosterior:
    """Forward-backward, with what is known of the pauses beforehand."""
    first, end, _, exact = passage
    scores = scores.copy()
    if exact:
        scores[:, PAUSE] -= _NEVER
    elif sounds.quiet is not None:
        scores[:, PAUSE] -= _LOUD_PAUSE * ~sounds.quiet[first:end]
    joined = np.ones(end - first)
    inside = slice(*np.searchsorted(sounds.starts, [first + 1, end]))
    joined[sounds.starts[inside] - first] = _ACROSS_UTTERANCES
    return forward_backward(chain, scores, joined)


def _chain(words: Sequence[str], alphabet: Alphabet) -> np.ndarray:
    """The states of the words in order, with a pause around each."""
    return np.concatenate([[PAUSE], *(np.append(alphabet.states_of(w), PAUSE) for w in words)])


def _estimate(features: np.ndarray, moments: np.ndarray, occupancy: np.ndarray) -> _Gaussians:
    """The Gaussians that fit standardised features, given the (frames, states) `occupancy`."""
    counts, sums = occupancy.sum(axis=0)[:, None], occupancy.T @ features
    letter_counts = counts[1:].reshape(-1, STATES, 1).sum(axis=1)
    letter_sums = sums[1:].reshape(len(letter_counts), STATES, -1).sum(axis=1)
    prior = np.zeros_like(sums)
    prior[1:] = np.repeat(letter_sums / (letter_counts + _PRIOR_FRAMES), STATES, axis=0)
    means = (sums + _PRIOR_FRAMES * prior) / (counts + _PRIOR_FRAMES)
    scatter = moments - means.T @ sums - sums.T @ means + means.T @ (counts * means)
    prior_frames = _PRIOR_FRAMES * len(scatter)
    covariance = (scatter + prior_frames * np.eye(len(scatter))) / (len(features) + prior_frames)
    weights = np.linalg.solve(covariance, means.T).astype(np.float32)
    weights *= _ACOUSTIC_SCALE
    return _Gaussians(weights, -(means.T * weights).sum(axis=0) / 2)


def aligned_by(
    sounds: Sounds, passage: Passage, alphabet: Alphabet, scores: np.ndarray
) -> Alignment | None:
    """Align a passage by its (frames, states) log likelihoods. None if no path fits."""
    chain = _chain(passage.words, alphabet)
    evidence, _, position = _posterior(sounds, passage, chain, scores)
    if not np.isfinite(evidence):
        return None
    marks = np.zeros(len(chain), np.int64)
    written = [mark for word in passage.words for mark in alphabet.encode(word)[1]]
    marks[chain != PAUSE] = np.repeat(written, STATES)
    pauses = np.flatnonzero(chain == PAUSE)
    first, end = np.searchsorted(position, pauses[:-1] + 1), np.searchsorted(position, pauses[1:])

    state = chain[position]
    backwards = _posterior(sounds, passage, chain[::-1].copy(), scores).evidence
    gain = float(np.clip(evidence - backwards, 0, _NEVER * len(scores)))
    lack = float((scores.max(axis=1) - scores[np.arange(len(scores)), state]).sum())
    spans = passage.first + np.stack([first, end], axis=1)
    return Alignment(passage, state, marks[position], spans, gain / (gain + lack + 1e-9))
