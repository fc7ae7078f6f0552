"""From lessons to a recogniser: its networks first, and then its language model and weights."""

import logging
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch

from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.corpus.speech.timeline import covered
from ppl_seg.infer.recogniser_settings import Recognition
from ppl_seg.progress import Progress, silent
from ppl_seg.recognition.aligner import Alignment, aligned_by
from ppl_seg.recognition.decoding import Decoder
from ppl_seg.recognition.held_out import ExpectedErrors, Fold, HeldOut, folds_of
from ppl_seg.recognition.hints import hinted_words
from ppl_seg.recognition.labels import frame_labels, staying
from ppl_seg.recognition.language import Language, Text
from ppl_seg.recognition.lessons import Lessons
from ppl_seg.recognition.network import Labels, LetterNetwork, evidence_of, train
from ppl_seg.recognition.recogniser import Listeners, Recogniser, Stretch, stretches_of
from ppl_seg.recognition.texts import weighed_texts
from ppl_seg.supervision.record import Supervision

logger = logging.getLogger(__name__)

_MOST_FRAMES = 3 * 3600 * FRAME_RATE  # that a network learns from
_USUAL_FRAMES = 300 * FRAME_RATE  # for which `Training.width` is given
_MOST_STRETCHES = 4000  # in which new words are looked for, to bound the lexicon
_LEAST_FOUND = 0.15  # expected tokens, beside the likeliest, that put a word in the lexicon


class Unread(NamedTuple):
    """The speech that nobody has transcribed, and the translation of each of its sentences."""

    stretches: Sequence[Stretch]
    translations: Sequence[str]


class Learnt(NamedTuple):
    """A recogniser, and what it found on the way.

    Attributes:
        hints: For each sentence that is unread, the words that its translation speaks for.
        expected: None if there were too few transcripts to hold any out.
    """

    recogniser: Recogniser
    hints: Sequence[Mapping[str, float]]
    expected: ExpectedErrors | None


def _labels_without(sounds: Sounds, lessons: Lessons, settings: Recognition, fold: int) -> Labels:
    """The frames' labels, but for the sentences of one fold."""
    spans = np.array([sentence[:2] for sentence in lessons.sentences])
    left_out = covered(spans[folds_of(lessons.sentences, settings) == fold], len(sounds.mfcc))
    kept = [aligned for aligned in lessons.alignments if not left_out[aligned.passage.first]]
    frames = sum(len(aligned.state) for aligned in kept)
    kept = kept[:: 1 + frames // _MOST_FRAMES] or list(lessons.alignments)
    return frame_labels(sounds, kept, lessons.pauses)


def train_networks(
    sounds: Sounds,
    lessons: Lessons,
    settings: Recognition,
    rng: np.random.Generator,
    device: torch.device | str = "cpu",
    progress: Progress = silent,
) -> tuple[list[LetterNetwork], Labels]:
    """Train a network for each fold, which it never hears, and label all the lessons by them.

    Where there are few transcripts, a last network learns from all of those labels.
    """
    frames = min(sum(len(aligned.state) for aligned in lessons.alignments), _MOST_FRAMES)
    width = settings.training.width * max(frames / _USUAL_FRAMES, 1) ** (1 / 3)
    training = replace(settings.training, width=16 * max(round(width / 16), 1))
    sizes = lessons.alphabet.states, len(lessons.alphabet.marks)
    folds = range(max(folds_of(lessons.sentences, settings).max(), 0) + 1)
    labels = (_labels_without(sounds, lessons, settings, fold) for fold in folds)
    networks = [train(sounds, own, *sizes, rng, training, progress, device) for own in labels]
    whole = frame_labels(sounds, _realigned(sounds, lessons, networks, settings), lessons.pauses)
    if len(networks) == 1:
        return networks, whole
    longer = replace(training, epochs=settings.last_epochs)
    return [*networks, train(sounds, whole, *sizes, rng, longer, progress, device)], whole


def _realigned(
    sounds: Sounds, lessons: Lessons, networks: Sequence[LetterNetwork], settings: Recognition
) -> list[Alignment]:
    """Align each passage by the network that has not learnt it by heart, if there is one."""
    firsts, folds = [own.first for own in lessons.sentences], folds_of(lessons.sentences, settings)
    again = []
    for aligned in lessons.alignments:
        first, end = aligned.passage[:2]
        network = networks[max(folds[bisect_right(firsts, first) - 1], 0)]
        low, high = sounds.utterance_of(np.array([first, end - 1]))
        heard = np.vstack(
            [own.state for own in evidence_of([network], sounds, np.arange(low, high + 1))]
        )
        scores = (
            settings.decoding.acoustic_scale * heard[first - sounds.starts[low] :][: end - first]
        )
        again.append(aligned_by(sounds, aligned.passage, lessons.alphabet, scores) or aligned)
    return again


def learn_recogniser(
    sounds: Sounds,
    lessons: Lessons,
    listeners: Listeners,
    supervision: Supervision,
    translations: Sequence[str],
    unread: Unread,
    settings: Recognition,
    progress: Progress = silent,
) -> Learnt:
    """Give the networks a language model. `translations` are those of the lessons' sentences."""
    alphabet, sentences = lessons.alphabet, lessons.sentences
    folds = folds_of(sentences, settings)
    transcripts = [" ".join(sentence.words) for sentence in sentences]
    texts = weighed_texts(supervision, transcripts, folds, alphabet, settings)
    stay = staying(frame_labels(sounds, lessons.alignments, lessons.pauses).state, alphabet.states)
    recogniser = Recogniser(
        alphabet, listeners, stay, Text.joined([Text.of(transcripts), texts]), settings
    )
    for _ in progress([None], desc="weighing"):
        if held_out := _held_out(recogniser, sounds, lessons, folds):
            decoding = held_out.tuned(settings.decoding, ["word_penalty", "acoustic_scale"])
            recogniser = replace(recogniser, settings=replace(settings, decoding=decoding))

    expected_words = _first_reading(recogniser, sounds, unread, progress)
    found = _recurring(expected_words, settings.found)
    recogniser = replace(recogniser, text=Text.joined([recogniser.text, found]))
    hints = hinted_words(
        [*(Counter(sentence.words) for sentence in sentences), *expected_words],
        [*translations, *unread.translations],
        [*(-2 - folds), *np.arange(len(expected_words)) % settings.hinting.folds],
        settings.hinting,
    )
    if not (held_out := _held_out(recogniser, sounds, lessons, folds)):
        return Learnt(recogniser, hints[len(sentences) :], None)
    for _ in progress([None], desc="measuring"):
        held_out, decoding = replace(held_out, hints=hints), recogniser.settings.decoding
        if any(hints[: len(sentences)]):
            decoding = held_out.tuned(decoding, ["translation_scale", "word_penalty"])
        expected, calibration = held_out.measured(decoding)
    settings = replace(settings, decoding=decoding)
    recogniser = replace(recogniser, settings=settings, calibration=calibration)
    return Learnt(recogniser, hints[len(sentences) :], expected)


def _held_out(
    recogniser: Recogniser, sounds: Sounds, lessons: Lessons, folds: np.ndarray
) -> HeldOut | None:
    """The recogniser's text begins with the lessons' sentences."""
    text, spans = recogniser.text, np.array([sentence[:2] for sentence in lessons.sentences])
    stretches = stretches_of(sounds, spans, np.ones(len(sounds.mfcc), bool))
    language, held = Language(text, recogniser.alphabet, recogniser.settings), []
    for fold in range(folds.max() + 1):
        own = [stretch for stretch in stretches if folds[stretch.sentence] == fold]
        weights, counts = np.array(text.weights), language.counts.copy()
        for number in np.flatnonzero(folds == fold).tolist():
            weights[number] = 0
            counts.subtract(lessons.sentences[number].words)
        listeners = Listeners([recogniser.listeners.networks[fold]])  # a tuned encoder heard it all
        parts = recogniser.alphabet, recogniser.stay, language, language.ngrams(weights)
        familiar = language.familiar(counts, recogniser.settings.familiar)
        decoder = Decoder(*parts, familiar, recogniser.settings.decoding)
        held += [Fold(own, list(listeners.evidence(sounds, own)), decoder, counts)] if own else []
    return HeldOut(held, lessons.sentences) if held else None


def _first_reading(
    recogniser: Recogniser, sounds: Sounds, unread: Unread, progress: Progress
) -> list[Counter[str]]:
    """The expected words of each sentence. In a large corpus, most are left without."""
    step = 1 + len(unread.stretches) // _MOST_STRETCHES
    stretches = [stretch for stretch in unread.stretches if stretch.sentence % step == 0]
    counts = [Counter[str]() for _ in unread.translations]
    for stretch, read in zip(
        stretches, recogniser.read(sounds, stretches, (), progress), strict=True
    ):
        counts[stretch.sentence].update(read.counts)
    return counts


def _recurring(sentences: Sequence[Mapping[str, float]], weight: float) -> Text:
    """Words with their counts, less each one's likeliest sentence, so none vouches for itself."""
    counts = defaultdict(list)
    for own in sentences:
        for word, count in own.items():
            counts[word].append(count)
    others = {word: sum(each) - max(each) for word, each in counts.items()}
    found = {word: weight * count for word, count in others.items() if count >= _LEAST_FOUND}
    return Text(list(found), list(found.values()))
