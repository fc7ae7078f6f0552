"""The stage that decides a run's words and drafts: by a recogniser, or else by the word stage."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import torch

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.overlap import PlaceIndex
from ppl_seg.infer.presets import Preset
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import NO_ENTRY, Token, spans_of
from ppl_seg.progress import Progress
from ppl_seg.recognition.held_out import ExpectedErrors
from ppl_seg.recognition.learning import Unread, learn_recogniser
from ppl_seg.recognition.lessons import Lessons
from ppl_seg.recognition.letters import Letters
from ppl_seg.runs.corpus import Corpus
from ppl_seg.runs.folder import TAUGHT_MODEL, WORD_MODEL
from ppl_seg.runs.results import joint_words, named_by_pronunciation
from ppl_seg.runs.settings import Settings, preset_of
from ppl_seg.runs.word_stage import JointSamples, discovered_words, labelled_words
from ppl_seg.words.correcting.revision import measured
from ppl_seg.words.editing import placed
from ppl_seg.words.embedding import Embed, Embedder, letter_embedding, side_by_side
from ppl_seg.words.model import WordModel
from ppl_seg.words.spelling import rough_spellings, with_guesses
from ppl_seg.words.taught.model import TaughtModel
from ppl_seg.words.taught.teacher import PARTS, teach, teach_by_example

logger = logging.getLogger(__name__)

Model = TaughtModel | WordModel | None
"""What decided a run's words. With None, they are the joint model's own."""


@dataclass(frozen=True)
class Words:
    """A run's words, and what decided them.

    Attributes:
        joint: The joint model's own.
        drafts: The words of the drafts, each with its spelling for an entry. None without letters.
    """

    lexicon: Lexicon
    joint: Lexicon
    model: Model = None
    drafts: Sequence[Token] | None = None
    expected: ExpectedErrors | None = None


def load_model(run: Path) -> Model:
    """Read what decided the words of a run."""
    if (run / TAUGHT_MODEL).exists():
        return TaughtModel.load(run / TAUGHT_MODEL)
    return WordModel.load(run / WORD_MODEL) if (run / WORD_MODEL).exists() else None


def save_model(folder: Path, model: Model) -> None:
    """Write it into a run."""
    if model:
        model.save(folder / (TAUGHT_MODEL if isinstance(model, TaughtModel) else WORD_MODEL))


def learn_words(
    settings: Settings,
    corpus: Corpus,
    joint: JointSamples,
    letters: Letters | None,
    device: torch.device,
    progress: Progress,
) -> Words:
    """Find the words of a corpus whose chain has run."""
    preset, own = preset_of(settings), joint_words(joint, corpus.other_speech)
    if letters and corpus.lessons and not letters.heard_as:
        if settings.ablate:
            note = "--ablate changes no word of a taught run, only joint-words.tsv and the units"
            logger.warning(note)
        return _recognised(preset, corpus, corpus.lessons, letters, own, progress)
    extend = _Evidence(preset, corpus, letters)
    lexicon, model = discovered_words(settings, corpus, joint, own, extend, device, progress)
    if settings.ablate and model:
        logger.warning(
            "the word stage hides most of what --ablate does: score joint-words.tsv, "
            "or give --no-word-stage"
        )
    words = Words(lexicon, own, model)
    if corpus.lessons and corpus.lessons.tokens:
        embed, found = embedding(corpus, lexicon, model), list(lexicon.tokens)
        lexicon = teach_by_example(corpus.speech, corpus.lessons, found, embed, preset.revising)
        lexicon = measured(lexicon, embed, lexicon.labels)
        words = Words(lexicon, own, with_lexicon(model, corpus, lexicon, embed))
    words = _spelt_roughly(words, preset, corpus, joint, letters, device) if letters else words
    return _with_suggestions(words, corpus, extend.uses_translations)


def decode_words(
    model: Model,
    learnt: Lexicon,
    preset: Preset,
    corpus: Corpus,
    joint: JointSamples,
    letters: Letters | None,
    device: torch.device,
    progress: Progress,
) -> Words:
    """Find the words of new speech, under the entries that a run has `learnt`."""
    own = joint_words(joint, corpus.other_speech)
    found, drafts = replace(own, tokens=[t._replace(entry=NO_ENTRY) for t in own.tokens]), None
    if isinstance(model, TaughtModel):
        model.recogniser.listeners.to(device)
        read = list(model.recogniser.read(corpus.sounds, corpus.unread(), progress=progress))
        recognised = [token for stretch in read for token in stretch.best]
        found, drafts = model.label(corpus.sounds, recognised), model.recogniser.drafts(read)
    elif model and own.tokens:
        found = labelled_words(model, corpus, joint, own, device)
    tokens = named_by_pronunciation(found.tokens, corpus.speech, joint, learnt, reuse=not model)
    words = Words(replace(learnt, tokens=tokens, similar=found.similar), own, model, drafts)
    if drafts is not None:
        return replace(words, lexicon=with_guesses(words.lexicon, drafts))
    return _spelt_roughly(words, preset, corpus, joint, letters, device) if letters else words


def embedding(corpus: Corpus, lexicon: Lexicon, model: Model) -> Embed:
    """Embed spans as the model does, or if there is none, in a way that is fitted to the tokens."""
    sounds = corpus.sounds
    if isinstance(model, TaughtModel):
        return model.embedding(sounds)
    if model:
        return partial(model.embedder.embed, sounds)
    spans = spans_of([token for token in lexicon.tokens if token.first < token.end])
    spans = spans if len(spans) else np.stack([sounds.starts[:-1], sounds.starts[1:]], axis=1)
    return partial(Embedder.fit(sounds, spans, PARTS).embed, sounds)


def with_lexicon(model: Model, corpus: Corpus, lexicon: Lexicon, embed: Embed) -> Model:
    """Give the model these tokens and entries, for `apply` to go by."""
    if isinstance(model, TaughtModel):
        return model.with_lexicon(lexicon, embed, corpus.supervision.spelling)
    return model and model.with_tokens(corpus.sounds, lexicon)


class _Evidence:
    """Adds to tokens' embeddings what their letters and their translations say, for grouping."""

    def __init__(self, preset: Preset, corpus: Corpus, letters: Letters | None = None) -> None:
        self._naming, self._corpus, self._letters = preset.naming, corpus, letters
        self.uses_translations = bool(corpus.translations)

    def __call__(self, spans: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        sounds, translations = self._corpus.sounds, self._corpus.translations
        if self._letters and self._letters.reliable:
            heard = np.sqrt(self._letters.listeners.posteriors(sounds)[:, 1:])
            mean = heard.mean(axis=0, dtype=np.float64).astype(np.float32)
            spelt = letter_embedding(heard, mean, sounds.starts)(spans)
            vectors = side_by_side(vectors, spelt, self._naming.rough_letters)
        if translations and not translations.fit(spans, vectors):
            self.uses_translations = False
            logger.warning(
                "the translations are not used, as they fit the speech no better than shuffled ones"
                " do; are they too few, shifted, or of other recordings?"
            )
        if not self.uses_translations:
            return vectors
        return translations.extended(spans, vectors, self._naming.translations)


def _recognised(
    preset: Preset,
    corpus: Corpus,
    lessons: Lessons,
    letters: Letters,
    own: Lexicon,
    progress: Progress,
) -> Words:
    """Learn a recogniser's language model, read the speech that is left, and make entries."""
    sounds, sentences = corpus.sounds, corpus.sentences
    unread = Unread(corpus.unread(), [sentence.translation for sentence in sentences])
    recogniser, hints, expected = learn_recogniser(
        sounds,
        lessons,
        letters.listeners,
        corpus.supervision,
        _translations_of(corpus, lessons),
        unread,
        preset.recognition,
        progress,
    )
    read = list(recogniser.read(sounds, unread.stretches, hints, progress))
    found = [token for stretch in read for token in stretch.best]
    extend = _Evidence(preset, corpus)
    for _ in progress([None], desc="entries"):
        lexicon, model = teach(sounds, lessons, recogniser, found, preset.naming, extend)
    drafts = [*recogniser.drafts(read), *(token for token in lessons.tokens if token.place)]
    if expected:
        logger.info("by the held-out transcripts, expect the drafts to get wrong %s", expected)
    words = Words(lexicon, own, model, drafts, expected)
    return _with_suggestions(words, corpus, extend.uses_translations)


def _translations_of(corpus: Corpus, lessons: Lessons) -> list[str]:
    """The translation of the sentence that holds the middle of each of the lessons' passages."""
    middles = [(passage.first + passage.end) // 2 for passage in lessons.sentences]
    tokens = placed(corpus.speech, [Token(frame, frame + 1, NO_ENTRY) for frame in middles])
    index = PlaceIndex(sentence.place for sentence in corpus.sentences)
    holders = (index.holding(Place.of(token.interval))[:1] for token in tokens)
    return ["".join(corpus.sentences[number].translation for number in own) for own in holders]


def _spelt_roughly(
    words: Words,
    preset: Preset,
    corpus: Corpus,
    joint: JointSamples,
    letters: Letters,
    device: torch.device,
) -> Words:
    """Spell each token with the letters that are heard in it, and guess each entry's spelling."""
    segments = letters.units(corpus.speech, preset.letters, device).segments
    drafts = rough_spellings(words.lexicon, segments, letters.names)
    return replace(words, lexicon=with_guesses(words.lexicon, drafts), drafts=drafts)


def _with_suggestions(words: Words, corpus: Corpus, uses_translations: bool) -> Words:
    if not uses_translations:
        return words
    suggestions = corpus.translations.suggestions(words.lexicon)
    return replace(words, lexicon=replace(words.lexicon, suggestions=suggestions))
