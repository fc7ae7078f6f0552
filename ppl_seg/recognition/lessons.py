"""Known words and transcripts, laid on the frames and aligned."""

import logging
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ppl_seg.corpus.annotations.interval import SILENCE, Interval, Place, is_speech
from ppl_seg.corpus.annotations.orthography import usual_apostrophes
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.corpus.speech.timeline import covered, frames_at, free_parts, within_one_utterance
from ppl_seg.lexicon.tokens import Token
from ppl_seg.recognition.aligner import Alignment, Passage, align, fit_by_chance, well_aligned
from ppl_seg.recognition.alphabet import Alphabet
from ppl_seg.supervision.record import Supervision

logger = logging.getLogger(__name__)

NO_SPEECH = "no speech was detected there"
NO_LENGTH = "it has no length"
OVERLAPS = "it overlaps another"
TOO_SHORT = "too many letters for its length"
BADLY_ALIGNED = "its letters do not fit the sound"
PARTIAL = "a part of it was not understood"
SHIFTED = "most of the transcripts fit no better than shuffled ones"

_MOST_OVERLAP = 0.3  # of a word or an utterance that another may share
_SHORTEST_WORD = 0.003  # seconds; ELAN counts in milliseconds
_TOUCHING = 20  # frames between known words that still follow each other
_LONGEST_PAUSE = 100  # frames; a longer SIL inside utterances marks speech that was not annotated


@dataclass(frozen=True)
class Lessons:
    """What a linguist has said of the speech.

    Attributes:
        tokens: The known words, and those of the transcripts that were aligned. Each has its
            word for an entry.
        written: Each word as it was most often written.
        alignments: Of the known words and the transcripts that can be learnt from.
        sentences: The transcripts, even those that fit badly, and the runs of known words.
        pauses: (frames,) those that were labelled as silence.
        labelled: (frames,) those where no other token may lie.
        left_out: The words and transcripts that are not used, each with the reason.
    """

    tokens: Sequence[Token]
    written: dict[str, str]
    alphabet: Alphabet
    alignments: Sequence[Alignment]
    sentences: Sequence[Passage]
    pauses: np.ndarray
    labelled: np.ndarray
    left_out: Sequence[tuple[Interval, str]]


def prepare_lessons(speech: Speech, supervision: Supervision) -> Lessons:
    """Align what was given. Where a known word and a transcript disagree, the known word holds."""
    frames, starts = len(speech.frames.features), speech.frames.starts
    known = supervision.intervals("word")
    words, unusable = _in_one_tier(known, supervision)
    spans = frames_at(speech, words)
    utterances, passages, left_out = _passages(speech, supervision, spans.mean(axis=1))
    spelt = [supervision.spelling(word.label) for word in words]
    usual = usual_apostrophes([*spelt, *(word for passage in passages for word in passage.words)])
    passages = [p._replace(words=tuple(usual[word] for word in p.words)) for p in passages]
    tokens = [
        Token(first, end, usual[spelling], place=Place.of(word), source="given")
        for (first, end), word, spelling in zip(spans.tolist(), words, spelt, strict=True)
    ]
    exact = [
        Passage(first, end, (word,), exact=True) for first, end, word, *_ in tokens if first < end
    ]
    alphabet = Alphabet.of(word for passage in [*passages, *exact] for word in passage.words)
    alignments = align(Sounds.of(speech), [*passages, *exact], alphabet) if alphabet.bases else []
    if fit_by_chance(Sounds.of(speech), alignments[: len(passages)], alphabet):
        files = ", ".join(sorted({s.file for s in supervision.of("transcript")})[:3])
        logger.warning(
            "%s: most transcripts fit the sound no better than shuffled ones do, so no spelling is "
            "taken from them; they are probably shifted, or of other recordings",
            files,
        )
        left_out += [(utterance, SHIFTED) for utterance in utterances]
        utterances, passages = [], []
        alphabet = Alphabet.of(passage.words[0] for passage in exact)
        alignments = align(Sounds.of(speech), exact, alphabet) if exact else []
    good = well_aligned(alignments)
    for utterance, aligned, is_good in zip(utterances, alignments, good, strict=False):
        if not is_good:
            left_out.append((utterance, BADLY_ALIGNED if aligned else TOO_SHORT))
    kept = [
        aligned for aligned, is_good in zip(alignments, good, strict=True) if aligned and is_good
    ]

    labelled = covered(frames_at(speech, words, outward=True), frames) > 0
    transcribed = [aligned for aligned in kept if not aligned.passage.exact]
    tokens += _aligned_tokens(transcribed, labelled, starts)
    silences = frames_at(speech, [i for i in known if i.label == SILENCE])
    pauses = covered(silences[np.diff(silences)[:, 0] <= _LONGEST_PAUSE], frames) > 0
    for aligned in transcribed:
        labelled[aligned.passage.first : aligned.passage.end] = True
    pauses &= ~labelled
    written = {token.entry: token.entry for token in tokens} | _commonest_forms(words, spelt)
    sentences, left_out = sorted([*passages, *_runs(exact, starts)]), sorted(unusable + left_out)
    return Lessons(tokens, written, alphabet, kept, sentences, pauses, labelled | pauses, left_out)


def _runs(words: Sequence[Passage], starts: np.ndarray) -> list[Passage]:
    """Known words that follow each other in one utterance, as one passage."""
    runs: list[Passage] = []
    for word in words:
        begun = starts[np.searchsorted(starts, word.first, "right") - 1]
        if runs and runs[-1].end > begun and word.first - runs[-1].end <= _TOUCHING:
            runs[-1] = Passage(runs[-1].first, word.end, runs[-1].words + word.words)
        else:
            runs.append(word)
    return runs


def _in_one_tier(
    known: Sequence[Interval], supervision: Supervision
) -> tuple[list[Interval], list[tuple[Interval, str]]]:
    """The known words that fit in one tier, and the others. In a small overlap the later yields."""
    words: list[Interval] = []
    left_out = []
    for word in sorted(set(known)):
        if not (is_speech(word.label) and supervision.spelling(word.label)):
            continue
        reached = words[-1].offset if words and words[-1].recording == word.recording else 0.0
        if word.offset - word.onset < _SHORTEST_WORD:
            left_out.append((word, NO_LENGTH))
        elif reached - word.onset > _MOST_OVERLAP * (word.offset - word.onset):
            left_out.append((word, OVERLAPS))
        else:
            words.append(word._replace(onset=max(word.onset, reached)))
    return words, left_out


def _passages(
    speech: Speech, supervision: Supervision, known: np.ndarray
) -> tuple[list[Interval], list[Passage], list[tuple[Interval, str]]]:
    """The transcripts to align, their passages, and those that cannot be aligned.

    One whose words are all known already is passed over. `known` are those words' middle frames.
    """
    transcripts = sorted(set(supervision.intervals("transcript")))
    worded = [(i, tuple(supervision.words(i.label))) for i in transcripts]
    worded = [(utterance, words) for utterance, words in worded if words]
    spans = frames_at(speech, [utterance for utterance, _ in worded])
    shared = covered(spans, len(speech.frames.features)) > 1
    utterances, left_out = [], []
    passages: list[Passage] = []
    for (utterance, words), (first, end) in zip(worded, spans.tolist(), strict=True):
        if supervision.is_partial(utterance.label):
            left_out.append((utterance, PARTIAL))
        elif first == end:
            left_out.append((utterance, NO_SPEECH))
        elif np.searchsorted(known, end) - np.searchsorted(known, first) >= len(words):
            continue
        elif shared[first:end].mean() > _MOST_OVERLAP:
            left_out.append((utterance, OVERLAPS))
        else:
            if passages and passages[-1].end > first:
                first = (first + passages[-1].end) // 2
                passages[-1] = passages[-1]._replace(end=first)
            utterances.append(utterance)
            passages.append(Passage(first, end, words))
    return utterances, passages, left_out


def _aligned_tokens(
    alignments: Sequence[Alignment], known: np.ndarray, starts: np.ndarray
) -> list[Token]:
    """The transcripts' words, but for those that lie mostly in the `known` frames."""
    if not alignments:
        return []
    spans = within_one_utterance(np.vstack([aligned.spans for aligned in alignments]), starts)
    words = [word for aligned in alignments for word in aligned.passage.words]
    parts, source = free_parts(spans, known)
    return [
        Token(first, end, words[own], source="given")
        for (first, end), own in zip(parts.tolist(), source.tolist(), strict=True)
        if 2 * (end - first) > spans[own, 1] - spans[own, 0]
    ]


def _commonest_forms(words: Sequence[Interval], spelt: Sequence[str]) -> dict[str, str]:
    forms: dict[str, Counter[str]] = defaultdict(Counter)
    for word, spelling in zip(words, spelt, strict=True):
        forms[spelling][word.label.strip()] += 1
    return {word: counts.most_common(1)[0][0] for word, counts in forms.items()}
