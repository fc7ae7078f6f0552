"""A run's speech, together with all that people have said of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.lexicon.utterances import Utterance
from ppl_seg.progress import Progress
from ppl_seg.recognition.lessons import Lessons, prepare_lessons
from ppl_seg.recognition.recogniser import Stretch, stretches_of
from ppl_seg.supervision.record import Supervision
from ppl_seg.words.sentences import other_speech, sentences_of, spans_of_sentences
from ppl_seg.words.translated import Translations


@dataclass(frozen=True)
class Corpus:
    """What every stage after the front end works on.

    Attributes:
        lessons: The known words and transcripts, aligned with the speech, if any are learnt from.
    """

    speech: Speech
    supervision: Supervision
    lessons: Lessons | None = None

    def aligned(self, progress: Progress) -> "Corpus":
        """Align any known words and transcripts, unless that is done."""
        if self.lessons or not self.supervision.teaches:
            return self
        for _ in progress([None], desc="aligning"):
            lessons = prepare_lessons(self.speech, self.supervision)
        return replace(self, lessons=lessons)

    @cached_property
    def sounds(self) -> Sounds:
        """The features that the word stage and the recogniser hear."""
        return Sounds.of(self.speech)

    @cached_property
    def sentences(self) -> list[Utterance]:
        """The user's annotations, and elsewhere the stretches of speech, with no drafts yet."""
        return sentences_of(self.speech, self.supervision)

    @cached_property
    def sentence_spans(self) -> np.ndarray:
        """(sentences, 2) the first frame and the end of each."""
        return spans_of_sentences(self.speech, self.sentences)

    @cached_property
    def other_speech(self) -> np.ndarray:
        """(frames,) those that the user's tiers give to another language."""
        return other_speech(self.speech, self.supervision)

    @cached_property
    def translations(self) -> Translations:
        """The sentences' translations. It is false if there are none."""
        texts = [sentence.translation for sentence in self.sentences]
        return Translations(self.sentence_spans, texts, len(self.sounds.mfcc))

    def unread(self) -> list[Stretch]:
        """The stretches of the sentences in which no word was given."""
        labelled = self.lessons.labelled if self.lessons else np.zeros(len(self.sounds.mfcc), bool)
        return stretches_of(self.sounds, self.sentence_spans, ~labelled)
