"""Rough letters with no transcript: what Whisper writes of a sample, aligned like transcripts."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import torch

from acoustic.encoders.spelling import LONGEST, Speller
from acoustic.encoders.wav2vec import STEP
from acoustic.encoders.windows import CONTEXT
from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.speech.encoded import encoder_errors
from ppl_seg.corpus.speech.encoding import CorpusWindows
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.infer.recogniser_settings import Hearing, Recognition
from ppl_seg.progress import Progress, silent
from ppl_seg.recognition.aligner import Alignment, Passage, align, aligned_by
from ppl_seg.recognition.alphabet import Alphabet
from ppl_seg.recognition.labels import frame_labels
from ppl_seg.recognition.network import LetterNetwork, evidence_of, train

logger = logging.getLogger(__name__)

_GAP = 10  # frames of silence between the utterances of a window
_BATCH = 8  # windows that are decoded at once
_SHORTEST = 50  # frames of a window; Whisper makes up a text for less


class RoughLessons(NamedTuple):
    """Utterances with Whisper's letters, and the median of how well those fit the sound."""

    language: str
    alphabet: Alphabet
    alignments: Sequence[Alignment]
    fit: float


def rough_lessons(
    speech: Speech,
    language: str,
    channel: int | None,
    settings: Hearing,
    device: torch.device,
    progress: Progress = silent,
) -> RoughLessons:
    """Hear a sample of the speech as `language`, or with `auto` as the one that fits it best."""
    assert speech.encoded
    windows, sounds = _sample(speech.frames.starts, settings), Sounds.of(speech)
    with encoder_errors():
        speller = Speller(speech.encoded.fitted.encoder, device)
    corpus = CorpusWindows(speech, channel)

    def heard(some: Sequence[range], languages: Sequence[str]) -> list[RoughLessons]:
        texts: list[list[str]] = [[] for _ in languages]
        for at in progress(range(0, len(some), _BATCH), desc="rough letters"):
            batch = [_sound(corpus, window) for window in some[at : at + _BATCH]]
            for own, more in zip(texts, speller.spell(batch, languages), strict=True):
                own += more
        return [_aligned(sounds, some, *pair) for pair in zip(languages, texts, strict=True)]

    if language == "auto":
        tried = heard(windows[:: 1 + len(windows) // (settings.tried + 1)], settings.languages)
        language = max(tried, key=lambda lessons: lessons.fit).language
        fits = ", ".join(f"{lessons.language} {lessons.fit:.2f}" for lessons in tried)
        logger.info("hearing the speech as %s, whose letters fit it best: %s", language, fits)
    return heard(windows, [language])[0]


def rough_networks(
    sounds: Sounds,
    lessons: RoughLessons,
    settings: Recognition,
    rng: np.random.Generator,
    device: torch.device,
    progress: Progress = silent,
) -> list[LetterNetwork]:
    """Learn from the utterances that were heard best, align all by that network, and so on."""
    alphabet, alignments, hearing = lessons.alphabet, lessons.alignments, settings.hearing
    passages, no_pauses = [a.passage for a in alignments], np.zeros(len(sounds.mfcc), bool)
    utterances = sounds.utterance_of(np.array([passage.first for passage in passages]))
    sizes, networks = (alphabet.states, len(alphabet.marks)), list[LetterNetwork]()
    for _ in range(hearing.rounds):
        if networks:
            scale = settings.decoding.acoustic_scale
            pairs = zip(passages, evidence_of(networks[-1:], sounds, utterances), strict=True)
            again = (aligned_by(sounds, p, alphabet, scale * own.state) for p, own in pairs)
            alignments = [aligned for aligned in again if aligned] or alignments
        labels = frame_labels(sounds, _heard_best(sounds, alignments, hearing), no_pauses)
        networks.append(train(sounds, labels, *sizes, rng, hearing.training, progress, device))
    return networks


def _heard_best(
    sounds: Sounds, alignments: Sequence[Alignment], settings: Hearing
) -> list[Alignment]:
    """Leave out those that fit worst, and those with few letters, of which Whisper skipped some."""
    assert sounds.quiet is not None
    fits, rates = np.array([aligned.fit for aligned in alignments]), []
    for first, end, words, _ in (aligned.passage for aligned in alignments):
        rates.append(len("".join(words)) / max(np.sum(~sounds.quiet[first:end]), 1))
    kept = (fits >= np.quantile(fits, settings.dropped)) & (
        rates >= np.quantile(rates, settings.sparse)
    )
    return list(compress(alignments, kept)) or list(alignments)


def _sample(starts: np.ndarray, settings: Hearing) -> list[range]:
    """Runs of utterances that each fill a window, evenly spread over the corpus."""
    ends = np.append(0, np.cumsum(np.diff(starts) + _GAP))
    windows, first = [], 0
    while first < len(starts) - 1:
        end = int(np.searchsorted(ends, ends[first] + settings.window * FRAME_RATE, "right")) - 1
        end = max(end, first + 1)
        if _SHORTEST <= ends[end] - ends[first] <= LONGEST // (STEP // 2):
            windows.append(range(first, end))
        first = end
    count = min(len(windows), settings.windows)
    return [windows[n] for n in np.linspace(0, len(windows) - 1, count).round().astype(int)]


def _sound(corpus: CorpusWindows, utterances: range) -> np.ndarray:
    parts, opening = [], set(corpus.first_steps[utterances].tolist())
    for window, samples in corpus.sounds(corpus.of_utterances(np.array(utterances))):
        parts += [np.zeros(_GAP * STEP // 2, np.float32)] * (window.row in opening)
        parts.append(samples[CONTEXT * STEP : -CONTEXT * STEP])
    return np.concatenate(parts)[:LONGEST]


def _aligned(
    sounds: Sounds, windows: Sequence[range], language: str, texts: Sequence[str]
) -> RoughLessons:
    """Align each window's text, and then each utterance's share of it, which can fail alone."""
    starts = sounds.starts.tolist()
    passages = [
        Passage(starts[window.start], starts[window.stop], tuple(text.split()))
        for window, text in zip(windows, texts, strict=True)
        if text
    ]
    alphabet, said = Alphabet.of(word for p in passages for word in p.words), defaultdict(list)
    for aligned in filter(None, align(sounds, passages, alphabet) if passages else ()):
        holders = sounds.utterance_of(aligned.spans.sum(axis=1) // 2).tolist()
        for holder, word in zip(holders, aligned.passage.words, strict=True):
            said[holder].append(word)
    passages = [Passage(starts[u], starts[u + 1], tuple(words)) for u, words in said.items()]
    alignments = list(filter(None, align(sounds, passages, alphabet) if passages else ()))
    fit = float(np.median([aligned.fit for aligned in alignments] or [0]))
    return RoughLessons(language, alphabet, alignments, fit)
