"""The corpus in sentences: a person's own annotations, and elsewhere the stretches of speech."""

import numpy as np

from ppl_seg.corpus.annotations.interval import Place
from ppl_seg.corpus.annotations.overlap import PlaceIndex
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.timeline import covered, frames_at, free_parts
from ppl_seg.lexicon.tokens import Token
from ppl_seg.lexicon.utterances import Utterance, with_translations
from ppl_seg.supervision.record import Statement, Supervision
from ppl_seg.words.editing import placed

_SHORTEST_LEFT = 50  # frames of speech beside an annotation that make a sentence of their own
_SHORTEST_SPEECH = 15  # frames
_SEGMENTED = 0.7  # of a recording's speech in annotations, beyond which the rest was passed over
_ANNOTATED = 0.3  # of a translation's time in annotations, beyond which it is theirs


def sentences_of(speech: Speech, supervision: Supervision) -> list[Utterance]:
    """Every sentence in order, with any transcript and translation, and as yet no draft."""
    sentences = [
        Utterance(s.place, s.text, "given", 1.0, speaker=s.speaker)
        if s.kind == "transcript"
        else Utterance(s.place, speaker=s.speaker)
        for s in dict.fromkeys(supervision.of("transcript", "empty"))
        if s.place and not _is_pause(speech, s)
    ]
    index = PlaceIndex(sentence.place for sentence in sentences)
    for place in dict.fromkeys(map(Place.of, supervision.intervals("translation"))):
        shared = sum(seconds for _, seconds in index.sharing(place))
        if shared < _ANNOTATED * (place.offset - place.onset):
            sentences.append(Utterance(place))
    starts = speech.frames.starts
    whole = np.stack([starts[:-1], starts[1:]], axis=1)
    taken = covered(spans_of_sentences(speech, sentences), starts[-1]) > 0
    parts, sources = free_parts(whole, taken | other_speech(speech, supervision))
    kept = (np.diff(parts)[:, 0] >= _SHORTEST_LEFT) | (parts == whole[sources]).all(axis=1)
    kept &= ~_is_segmented(speech, supervision, taken)[speech.utterance_recording[sources]]
    left = placed(speech, [Token(first, end, "") for first, end in parts[kept].tolist()])
    sentences += [Utterance(token.place) for token in left if token.place]
    return with_translations(sorted(sentences), supervision)


def _is_pause(speech: Speech, statement: Statement) -> bool:
    """Praat has no gaps between intervals, so an empty one with no speech in it is a pause."""
    if statement.kind != "empty" or not statement.file.lower().endswith(".textgrid"):
        return False
    [(first, end)], quiet = frames_at(speech, [statement.interval]), speech.frames.quiet
    return bool((end - first if quiet is None else np.sum(~quiet[first:end])) < _SHORTEST_SPEECH)


def _is_segmented(speech: Speech, supervision: Supervision, taken: np.ndarray) -> np.ndarray:
    """(recordings,) those that a person has divided into utterances, to transcribe later."""
    waiting = {statement.interval.recording for statement in supervision.of("empty")}
    starts, count = speech.frames.starts, len(speech.recordings)
    inside, all_frames = (
        np.bincount(speech.utterance_recording, frames, count)
        for frames in (np.add.reduceat(taken, starts[:-1], dtype=np.int64), np.diff(starts))
    )
    return (inside > _SEGMENTED * all_frames) & [r.name in waiting for r in speech.recordings]


def spans_of_sentences(speech: Speech, sentences: list[Utterance]) -> np.ndarray:
    """(sentences, 2) the first frame and the end of each."""
    return frames_at(speech, [sentence.place for sentence in sentences])


def other_speech(speech: Speech, supervision: Supervision) -> np.ndarray:
    """(frames,) those that lie in a tier of other speech, and in none of the language's."""
    other, own = (
        covered(frames_at(speech, supervision.intervals(*kinds)), len(speech.frames.features)) > 0
        for kinds in (("other speech",), ("word", "transcript", "empty"))
    )
    return other & ~own
