"""Transcripts that a network never heard: they choose the weights, and say what to expect."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.annotations.orthography import letters_of
from ppl_seg.infer.recogniser_settings import Decoding, Recognition
from ppl_seg.recognition.aligner import Passage
from ppl_seg.recognition.confidence import Calibration, drafted, signs
from ppl_seg.recognition.decoding import Decoder, Recognised
from ppl_seg.recognition.network import Evidence
from ppl_seg.recognition.recogniser import Stretch, read

NEVER = -1
"""The fold of a sentence that every network learns from."""

_RUNS = 2  # of neighbouring sentences, in a fold
_NEIGHBOURS = 5  # sentences that are drawn together for an interval
_DRAWS = 1000
_LETTER_WEIGHT = 0.5  # of the letter error rate, beside that of words, in choosing weights
_STEPS = {"word_penalty": 0.75, "acoustic_scale": 0.06, "translation_scale": 1.0}
_LIMITS = {"word_penalty": (-3, 6), "acoustic_scale": (0.1, 0.6), "translation_scale": (0, 1)}
_LEAST_GAIN = 0.25  # for which a weight is moved, over the root of the words: less is chance


class ExpectedErrors(NamedTuple):
    """Error rates of held-out transcripts in percent, with 95% intervals."""

    wer: float
    ler: float
    wer_interval: tuple[float, float]
    ler_interval: tuple[float, float]

    def __str__(self) -> str:
        words, letters = (f"{low:.0f} to {high:.0f}" for low, high in self[2:])
        return f"{self.wer:.0f}% of words ({words}) and {self.ler:.0f}% of letters ({letters})"


def folds_of(sentences: Sequence[Passage], settings: Recognition) -> np.ndarray:
    """The network that leaves out each sentence. Neighbours share words, so they go together."""
    seconds = np.array([sentence.end - sentence.first for sentence in sentences]) / FRAME_RATE
    networks = int(np.clip(settings.trained // seconds.sum(), 1, settings.networks))
    parts = max(settings.networks, 2, round(seconds.sum() / settings.held_out))
    middle = (np.cumsum(seconds) - seconds / 2) / seconds.sum()
    fold = (middle * parts * _RUNS).astype(int) % parts
    if len(set(fold)) < 2:
        return np.full(len(fold), NEVER)
    rank = np.unique(fold, return_inverse=True)[1]
    return np.where(rank < networks, rank, NEVER)


class Fold(NamedTuple):
    """Held-out stretches, and a decoder and evidence that owe nothing to their transcripts."""

    stretches: Sequence[Stretch]
    evidence: Sequence[Evidence]
    decoder: Decoder
    counts: Mapping[str, float]


@dataclass(frozen=True)
class HeldOut:
    """All folds. `sentences` and `hints` are indexed by a stretch's `sentence`."""

    folds: Sequence[Fold]
    sentences: Sequence[Passage]
    hints: Sequence[Mapping[str, float]] = ()

    def tuned(self, start: Decoding, names: Sequence[str]) -> Decoding:
        """Move each of these weights in turn, for as long as the errors fall."""
        best, least = start, self._loss(start)
        held = {stretch.sentence for fold in self.folds for stretch in fold.stretches}
        enough = _LEAST_GAIN / sum(len(self.sentences[number].words) for number in held) ** 0.5
        for name in names:
            for step in _STEPS[name], -_STEPS[name]:
                before, (low, high) = best, _LIMITS[name]
                while low <= (value := round(getattr(best, name) + step, 3)) <= high:
                    tried = replace(best, **{name: value})
                    if (loss := self._loss(tried)) > least - enough:
                        break
                    best, least = tried, loss
                if best != before:
                    break
        return best

    def measured(self, settings: Decoding) -> tuple[ExpectedErrors, Calibration]:
        """The error rates under these weights, and how sure a word may then be."""
        drafts = self._drafts(settings)
        shown = [signs(tokens, counts) for tokens, counts in drafts.values()]
        right = [_right(tokens, self.sentences[n].words) for n, (tokens, _) in drafts.items()]
        calibration = Calibration.fit(np.vstack(shown), np.concatenate(right))
        errors = self._errors(
            {
                number: [
                    w.entry for w in drafted(tokens, calibration.of(own), settings.least_apart)
                ]
                for (number, (tokens, _)), own in zip(drafts.items(), shown, strict=True)
            }
        )
        runs = np.add.reduceat(
            errors, np.arange(0, len(errors), min(_NEIGHBOURS, 1 + len(errors) // 8))
        )
        drawn = runs[np.random.default_rng(0).integers(len(runs), size=(_DRAWS, len(runs)))]
        low, high = np.quantile(_rates(drawn.sum(axis=1)), [0.025, 0.975], axis=0).round(1).tolist()
        wer, ler = _rates(errors.sum(axis=0)).round(1).tolist()
        return ExpectedErrors(wer, ler, (low[0], high[0]), (low[1], high[1])), calibration

    def _loss(self, settings: Decoding) -> float:
        drafts = {n: [t.word for t in tokens] for n, (tokens, _) in self._drafts(settings).items()}
        wer, ler = _rates(self._errors(drafts).sum(axis=0))
        return float(wer + _LETTER_WEIGHT * ler) / 100

    def _drafts(
        self, settings: Decoding
    ) -> dict[int, tuple[list[Recognised], Mapping[str, float]]]:
        drafts: dict[int, tuple[list[Recognised], Mapping[str, float]]] = {}
        for stretches, evidence, decoder, counts in self.folds:
            decoded = read(replace(decoder, settings=settings), stretches, evidence, self.hints, 0)
            for stretch, words in zip(stretches, decoded, strict=True):
                drafts.setdefault(stretch.sentence, ([], counts))[0].extend(words.best)
        return dict(sorted(drafts.items()))

    def _errors(self, drafts: Mapping[int, list[str]]) -> np.ndarray:
        """(sentences, 4): word errors, letter errors, words and letters."""
        rows = []
        for number, draft in drafts.items():
            words = draft, list(self.sentences[number].words)
            letters = [[letter.base for w in side for letter in letters_of(w)] for side in words]
            distances = Levenshtein.distance(*words), Levenshtein.distance(*letters)
            rows.append((*distances, len(words[1]), len(letters[1])))
        return np.array(rows)


def _rates(errors: np.ndarray) -> np.ndarray:
    return np.asarray(100 * errors[..., :2] / errors[..., 2:].clip(min=1))


def _right(tokens: Sequence[Recognised], words: Sequence[str]) -> np.ndarray:
    right = np.zeros(len(tokens))
    for step in Levenshtein.opcodes([token.word for token in tokens], list(words)):
        right[step.src_start : step.src_end] = step.tag == "equal"
    return right
