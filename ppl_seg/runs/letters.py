"""The stage that learns to hear letters: from transcripts, or else roughly, from Whisper."""

import logging
from dataclasses import dataclass
from itertools import compress
from pathlib import Path

import numpy as np
import torch

from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.speech.cache import cache_key
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.errors import InputError
from ppl_seg.infer.serialising import to_json
from ppl_seg.progress import Progress
from ppl_seg.recognition.labels import letter_bigram
from ppl_seg.recognition.learning import train_networks
from ppl_seg.recognition.lessons import Lessons
from ppl_seg.recognition.letters import Letters
from ppl_seg.recognition.recogniser import Listeners
from ppl_seg.recognition.rough import rough_lessons, rough_networks
from ppl_seg.recognition.tuning import TunedEncoder, fine_tune
from ppl_seg.runs.corpus import Corpus
from ppl_seg.runs.folder import LETTER_MODEL, TUNED_ENCODER
from ppl_seg.runs.settings import Settings, preset_of

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class LetterModels:
    """A run's letter networks, if it has any, and any fine-tuned encoder beside them."""

    letters: Letters | None = None
    tuned: TunedEncoder | None = None

    @classmethod
    def load(cls, folder: Path) -> "LetterModels":
        """Read those that the run in `folder` has."""
        letters, tuned = folder / LETTER_MODEL, folder / TUNED_ENCODER
        found = Letters.load(letters) if letters.exists() else None
        return cls(
            found, TunedEncoder.load(tuned) if found and found.listeners.tuned_share else None
        )

    @property
    def are_rough(self) -> bool:
        """Whether the letters are another language's, which no transcript taught."""
        return bool(self.letters and self.letters.heard_as)

    def save(self, folder: Path) -> None:
        """Write them into a run."""
        for model, name in (self.letters, LETTER_MODEL), (self.tuned, TUNED_ENCODER):
            if model:
                model.save(folder / name)

    def prepared(
        self,
        speech: Speech,
        channel: int | None,
        cache: Path | None,
        device: torch.device,
        progress: Progress,
    ) -> Speech:
        """Move the networks to the device, and let any fine-tuned encoder hear the speech."""
        if self.letters:
            self.letters.listeners.to(device)
        return self.tuned.hear(speech, channel, cache, device, progress) if self.tuned else speech


def learn_letters(
    settings: Settings,
    corpus: Corpus,
    work: Path,
    device: torch.device,
    progress: Progress,
    earlier: LetterModels = LetterModels(),
) -> LetterModels:
    """Learn the letters of the aligned corpus, or rough ones, or none.

    Args:
        work: A folder for the checkpoints of fine-tuning.
        earlier: Those of the run that is being revised. They stay if they had the same lessons.
    """
    is_taught = _is_enough(settings, corpus)
    if not (is_taught or settings.hear_as):
        return LetterModels()
    key = _key(settings, corpus, is_taught)
    if earlier.letters and earlier.letters.key == key:
        return earlier
    if is_taught:
        assert corpus.lessons
        return _taught(settings, corpus, corpus.lessons, key, work, device, progress)
    return LetterModels(_rough(settings, corpus, key, device, progress))


def _is_enough(settings: Settings, corpus: Corpus) -> bool:
    """Whether enough words are given for a recogniser. Says what cannot be used otherwise."""
    tokens = corpus.lessons.tokens if corpus.lessons else ()
    seconds = sum(token.end - token.first for token in tokens) / FRAME_RATE
    needed = preset_of(settings).recognition.enough[corpus.speech.encoded is None]
    if tokens:
        logger.info("learning from %d given words, which last %.0f s", len(tokens), seconds)
    if seconds >= needed:
        if settings.hear_as:
            logger.info("--hear-as is not used, as the transcripts give the true letters")
        return True
    if tokens:
        note = "with under %d s of given words, only those words are learnt, and not their letters"
        logger.warning(note, needed)
    asked = settings.fine_tune, corpus.supervision.of("text"), corpus.supervision.of("headword")
    for option in compress(("--fine-tune", "--text", "--word-list"), asked):
        logger.warning("%s teaches nothing without %d s of transcribed words", option, needed)
    return False


def _key(settings: Settings, corpus: Corpus, is_taught: bool) -> str:
    """A digest of all that the letters are learnt from."""
    speech, recognition = corpus.speech, to_json(preset_of(settings).recognition)
    voices = {file.name: (file.digest, file.speaker) for file in speech.recordings}
    if not is_taught:
        return cache_key(voices, settings.hear_as, settings.seed, recognition)
    said = corpus.supervision.intervals("word", "transcript")
    lessons = [
        (voices[i.recording], i.onset, i.offset, corpus.supervision.words(i.label)) for i in said
    ]
    return cache_key(lessons, settings.fine_tune, settings.seed, recognition)


def _taught(
    settings: Settings,
    corpus: Corpus,
    lessons: Lessons,
    key: str,
    work: Path,
    device: torch.device,
    progress: Progress,
) -> LetterModels:
    recognition, rng = preset_of(settings).recognition, np.random.default_rng([settings.seed, 0, 5])
    networks, labels = train_networks(corpus.sounds, lessons, recognition, rng, device, progress)
    tuned, share = None, 0.0
    if settings.fine_tune:
        tuning, checkpoint = recognition.fine_tuning, work / key[:16]
        share = tuning.share
        learnt_from = corpus.speech, labels, lessons.alphabet, settings.channel
        tuned = fine_tune(*learnt_from, tuning, checkpoint, device, progress)
    letters = Letters(
        lessons.alphabet,
        Listeners(networks, share),
        letter_bigram(lessons.alignments, len(lessons.alphabet.bases)),
        reliable=True,
        heard_as="",
        fit=float(np.median([aligned.fit for aligned in lessons.alignments])),
        key=key,
    )
    return LetterModels(letters, tuned)


def _rough(
    settings: Settings, corpus: Corpus, key: str, device: torch.device, progress: Progress
) -> Letters:
    assert settings.hear_as
    recognition, rng = preset_of(settings).recognition, np.random.default_rng([settings.seed, 0, 6])
    hearing, speech = recognition.hearing, corpus.speech
    lessons = rough_lessons(speech, settings.hear_as, settings.channel, hearing, device, progress)
    if not lessons.alignments:
        cause = "Whisper wrote no letters that fit this speech; leave out --hear-as"
        raise InputError(f"{speech.recordings[0].path}: {cause}")
    if not (reliable := lessons.fit >= hearing.least_fit):
        logger.warning(
            "the rough letters fit the sound badly (%.2f, where %.2f is needed), so the words are "
            "found without them, and the drafts and guessed spellings will be poor",
            lessons.fit,
            hearing.least_fit,
        )
    return Letters(
        lessons.alphabet,
        Listeners(rough_networks(corpus.sounds, lessons, recognition, rng, device, progress)),
        letter_bigram(lessons.alignments, len(lessons.alphabet.bases)),
        reliable=reliable,
        heard_as=lessons.language,
        fit=lessons.fit,
        key=key,
    )
