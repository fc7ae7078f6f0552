"""From lessons to a lexicon of the whole corpus, in which the given tokens stay as they are."""

from bisect import bisect_right
from collections import Counter, defaultdict

import numpy as np

from acoustic.frames import FRAME_RATE
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import Token, in_order
from ppl_seg.progress import Progress, silent
from ppl_seg.recognition.lessons import Lessons
from ppl_seg.recognition.recogniser import Recogniser
from ppl_seg.words.correcting.examples import learn_from_examples
from ppl_seg.words.editing import overlaid, with_names
from ppl_seg.words.embedding import Embedder
from ppl_seg.words.entries import Entries
from ppl_seg.words.taught.model import Embed, TaughtModel
from ppl_seg.words.taught.naming import votes, with_words, word_entry

PARTS = 3
"""Of a span's embedding."""

_SAME_TOKEN = 0.7  # of the longer of two tokens, that they must share
_LEAST_WITH_ENCODER, _LEAST_WITHOUT = 30, 90  # seconds; from less, the word stage does better


def seconds_needed(speech: Speech) -> int:
    """How long the given words must last for a recogniser to be learnt from them."""
    return _LEAST_WITH_ENCODER if speech.encoded else _LEAST_WITHOUT


def seconds_given(lessons: Lessons) -> float:
    """How long the words last that can be learnt from."""
    return sum(int(np.diff(aligned.spans).sum()) for aligned in lessons.alignments) / FRAME_RATE


def teach(
    speech: Speech, lessons: Lessons, rng: np.random.Generator, progress: Progress = silent
) -> tuple[Lexicon, TaughtModel]:
    """Learn a recogniser from the lessons, and read the rest of the speech with it."""
    sounds, free = Sounds.of(speech), ~lessons.labelled
    recogniser = Recogniser.learn(
        sounds, lessons.alphabet, lessons.alignments, lessons.pauses, rng, progress
    ).with_new_words(sounds, free, rng, progress)
    found = recogniser.recognise(sounds, free, rng, progress)
    given = [token for token in lessons.tokens if token.first < token.end]
    spans = np.array([token[:2] for token in (*found, *given)])
    words = [token.shares for token in found] + [{token.entry: 1.0} for token in given]

    letters = recogniser.letter_frames(sounds)
    mean_letters = letters.mean(axis=0, dtype=np.float64).astype(np.float32)
    no_entries = Entries([], np.zeros((0, 0)), np.zeros(0))
    model = TaughtModel(
        recogniser, Embedder.fit(sounds, spans, PARTS), mean_letters, no_entries, {}
    )
    embed = model.embedding(sounds, letters)
    vectors = with_words(embed(spans), words)
    outcomes = votes(vectors, words)[: len(found)]
    labels = [vote.entry for vote in outcomes] + [word_entry(token.entry) for token in given]
    fits = Entries.of(vectors, labels).fit(vectors, labels).tolist()
    tokens = [
        Token(token.first, token.end, label, token.confidence, fit)
        for token, label, fit in zip(found, labels, fits, strict=False)
    ]
    guesses = {vote.entry: vote.word for vote in outcomes}
    lexicon = Lexicon(in_order([*tokens, *_given(lessons)]), _spellings(lessons), {}, guesses)
    lexicon = with_names(lexicon, ())
    return lexicon, model.with_lexicon(lexicon, embed)


def teach_by_example(speech: Speech, lessons: Lessons, found: list[Token], embed: Embed) -> Lexicon:
    """Lay a few given tokens over those that were `found`, and look for more of their words.

    An entry becomes a given word if most of the given tokens that coincide with its own are that.
    """
    given, spellings = _given(lessons), _spellings(lessons)
    words = _coinciding(found, given)
    found = [token._replace(entry=words.get(token.entry, token.entry)) for token in found]
    tokens = overlaid(speech, found, given, lessons.labelled)
    tokens = learn_from_examples(speech, tokens, spellings.keys(), {}, embed, lessons.labelled)
    return with_names(Lexicon(tokens, spellings, {}, {}), ())


def _coinciding(found: list[Token], given: list[Token]) -> dict[str, str]:
    """The given word's entry, for each found entry that has one."""
    ends, tallies = [token.end for token in found], defaultdict[str, Counter[str]](Counter)
    for first, end, word, *_ in given:
        at = bisect_right(ends, (first + end) // 2)
        for token in found[at : at + 1]:
            shared = min(end, token.end) - max(first, token.first)
            if shared > _SAME_TOKEN * max(end - first, token.end - token.first):
                tallies[token.entry][word] += 1
    return {
        entry: word
        for entry, tally in tallies.items()
        for word, count in tally.most_common(1)
        if 2 * count > tally.total()
    }


def _given(lessons: Lessons) -> list[Token]:
    return [token._replace(entry=word_entry(token.entry)) for token in lessons.tokens]


def _spellings(lessons: Lessons) -> dict[str, str]:
    return {word_entry(word): written for word, written in lessons.written.items()}
