"""From lessons to a lexicon of the whole corpus, in which the given tokens stay as they are."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.infer.word_settings import Naming, Revising
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import Token, in_order
from ppl_seg.recognition.decoding import Recognised
from ppl_seg.recognition.lessons import Lessons
from ppl_seg.recognition.recogniser import Recogniser
from ppl_seg.words.correcting.examples import learn_from_examples
from ppl_seg.words.editing import overlaid, with_names
from ppl_seg.words.embedding import Embed, Embedder
from ppl_seg.words.entries import Entries
from ppl_seg.words.stage import Extension
from ppl_seg.words.taught.model import TaughtModel
from ppl_seg.words.taught.naming import votes, with_words, word_entry

PARTS = 3
"""Of a span's embedding."""

_SAME_TOKEN = 0.7  # of the longer of two tokens, that they must share


def teach(
    sounds: Sounds,
    lessons: Lessons,
    recogniser: Recogniser,
    found: Sequence[Recognised],
    settings: Naming,
    extend: Extension,
) -> tuple[Lexicon, TaughtModel]:
    """Make entries of the given tokens, and of the words that the recogniser `found` elsewhere."""
    given = [token for token in lessons.tokens if token.first < token.end]
    spans = np.array([token[:2] for token in (*found, *given)])
    words = [token.shares for token in found] + [{token.entry: 1.0} for token in given]

    letters = recogniser.letter_frames(sounds)
    mean_letters = letters.mean(axis=0, dtype=np.float64).astype(np.float32)
    embedder, no_entries = Embedder.fit(sounds, spans, PARTS), Entries([], spans[:0], spans[:0, 0])
    model = TaughtModel(recogniser, embedder, mean_letters, no_entries, {}, settings)
    embed = model.embedding(sounds, letters)
    vectors = with_words(embed(spans), words, settings.words)
    outcomes = votes(extend(spans, vectors), words, settings)[: len(found)]
    labels = [vote.entry for vote in outcomes] + [word_entry(token.entry) for token in given]
    fits = Entries.of(vectors, labels).fit(vectors, labels).tolist()
    tokens = [
        Token(token.first, token.end, label, token.confidence, fit)
        for token, label, fit in zip(found, labels, fits, strict=False)
    ]
    guesses = {vote.entry: vote.word for vote in outcomes}
    lexicon = Lexicon(in_order([*tokens, *_given(lessons)]), _spellings(lessons), {}, guesses)
    lexicon = with_names(lexicon, ())
    word_of = {written: word for word, written in lessons.written.items()}
    model = model.with_lexicon(lexicon, embed, lambda written: word_of.get(written, written))
    return replace(lexicon, similar=model.entries.similar()), model


def teach_by_example(
    speech: Speech, lessons: Lessons, found: list[Token], embed: Embed, settings: Revising
) -> Lexicon:
    """Lay a few given tokens over those that were `found`, and look for more of their words.

    An entry becomes a given word if most of the given tokens that coincide with its own are that.
    """
    given, spellings = _given(lessons), _spellings(lessons)
    words = _coinciding(found, given)
    found = [token._replace(entry=words.get(token.entry, token.entry)) for token in found]
    tokens = overlaid(speech, found, given, lessons.labelled)
    tokens = learn_from_examples(
        speech, tokens, spellings.keys(), {}, embed, settings, lessons.labelled
    )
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
