"""The probability that a draft's word is right, calibrated on held-out transcripts."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from ppl_seg.lexicon.tokens import Token
from ppl_seg.recognition.decoding import Recognised

_PRIOR_PRECISION = 1.0  # that holds the weights near those of `UNCALIBRATED`
_NEWTON_STEPS = 12


class Calibration(NamedTuple):
    """A logistic regression on `signs`."""

    weights: tuple[float, ...]

    def of(self, signs: np.ndarray) -> np.ndarray:
        """The probability of each word."""
        return np.asarray(expit(signs @ self.weights))

    @classmethod
    def fit(cls, signs: np.ndarray, right: np.ndarray) -> "Calibration":
        """Learn from words of which it is known whether they are `right`."""
        weights = prior = np.array(UNCALIBRATED.weights)
        for _ in range(_NEWTON_STEPS):
            sure = expit(signs @ weights)
            slope = signs.T @ (right - sure) - _PRIOR_PRECISION * (weights - prior)
            curve = (signs.T * sure * (1 - sure)) @ signs + _PRIOR_PRECISION * np.eye(len(prior))
            weights = weights + np.linalg.solve(curve, slope)
        return cls(tuple(weights.tolist()))


UNCALIBRATED = Calibration((-0.7, 0.6, 0.0, 0.0, 0.0))


def signs(tokens: Sequence[Recognised], counts: Mapping[str, float]) -> np.ndarray:
    """(tokens, 5): 1; the log odds of the word and of its edges; its count; and its length."""
    rows = [(t.words[t.word], t.confidence, counts.get(t.word, 0), len(t.word)) for t in tokens]
    word, edges, count, letters = np.array(rows, float).reshape(-1, 4).T
    odds = logit(np.clip([word, edges], 0.02, 0.98))
    return np.stack([np.ones(len(rows)), *odds, count.clip(max=1), np.log(letters)], axis=1)


def drafted(found: Sequence[Recognised], right: np.ndarray, least_apart: float) -> list[Token]:
    """Make a draft's words, with their probabilities of being `right`. Doubtful pairs join."""
    words: list[Token] = []
    is_pair = False
    for token, sure in zip(found, right.tolist(), strict=True):
        touches = bool(words) and not is_pair and words[-1].end == token.first
        if is_pair := touches and words[-1].confidence + sure < least_apart:
            last = words.pop()
            words.append(
                Token(last.first, token.end, last.entry + token.word, min(last.confidence, sure))
            )
        else:
            words.append(Token(token.first, token.end, token.word, sure))
    return words
