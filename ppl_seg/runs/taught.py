"""The word stage of a run that is given known words or transcripts."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ppl_seg.corpus.annotations.interval import Interval, format_time
from ppl_seg.corpus.annotations.intervals import write_intervals
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.corpus.tables import write_table
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.tokens import Token, spans_of
from ppl_seg.progress import Progress
from ppl_seg.recognition.lessons import Lessons, prepare_lessons
from ppl_seg.runs.folder import GIVEN, LEFT_OUT, TAUGHT_MODEL
from ppl_seg.runs.given import Given
from ppl_seg.words.correcting.revision import measured
from ppl_seg.words.editing import places_of
from ppl_seg.words.embedding import Embedder
from ppl_seg.words.model import WordModel
from ppl_seg.words.taught.model import Embed
from ppl_seg.words.taught.teacher import (
    PARTS,
    seconds_given,
    seconds_needed,
    teach,
    teach_by_example,
)

logger = logging.getLogger(__name__)


def taught_words(
    folder: Path,
    speech: Speech,
    given: Given,
    untaught: Callable[[], tuple[Lexicon, WordModel | None]],
    seed: int,
    progress: Progress,
) -> tuple[Lexicon, WordModel | None]:
    """A run's words. What was given, what was left out and any recogniser go into `folder`.

    If too little is given for a recogniser, the given tokens are laid over the `untaught` words.
    """
    for _ in progress([None], desc="aligning"):
        lessons = prepare_lessons(speech, given.known, given.transcripts)
    _list_left_out(folder / LEFT_OUT, lessons)
    seconds, needed, model = seconds_given(lessons), seconds_needed(speech), None
    logger.info("learning from %d given words, which last %.0f s", len(lessons.tokens), seconds)
    if seconds >= needed:
        lexicon, taught = teach(speech, lessons, np.random.default_rng([seed, 0, 5]), progress)
        taught.save(folder / TAUGHT_MODEL)
        lexicon = replace(lexicon, similar=taught.entries.similar())
    else:
        note = "with under %d s of given words, only those words are learnt, and not their letters"
        logger.warning(note, needed)
        found, model = untaught()
        tokens = list(found.tokens)
        embed = embedding(speech, tokens, model)
        lexicon = measured(teach_by_example(speech, lessons, tokens, embed), embed)
        model = model and with_lexicon(model, speech, lexicon)
    write_given(folder, speech, lexicon, (token for token in lexicon.tokens if token.fixed))
    return lexicon, model


def embedding(speech: Speech, tokens: list[Token], model: WordModel | None) -> Embed:
    """That of the word stage, or if the run had none, one that is fitted to its tokens."""
    sounds, spans = Sounds.of(speech), spans_of([t for t in tokens if t.first < t.end])
    if not len(spans):
        spans = np.stack([sounds.starts[:-1], sounds.starts[1:]], axis=1)
    embedder = model.embedder if model else Embedder.fit(sounds, spans, PARTS)
    return partial(embedder.embed, sounds)


def with_lexicon(model: WordModel, speech: Speech, lexicon: Lexicon) -> WordModel:
    """The model, with these tokens for `apply` to go by."""
    audible = [token for token in lexicon.tokens if token.first < token.end]
    return model.with_tokens(Sounds.of(speech), Lexicon(audible))


def write_given(folder: Path, speech: Speech, lexicon: Lexicon, given: Iterable[Token]) -> None:
    """List the tokens that are known words or words of transcripts, each with its spelling."""
    tokens = list(given)
    spelt = (lexicon.spellings.get(token.entry, "") for token in tokens)
    rows = zip(places_of(speech, tokens), spelt, strict=True)
    write_intervals(folder / GIVEN, [Interval(*place, word) for place, word in rows])


def _list_left_out(path: Path, lessons: Lessons) -> None:
    rows = [
        (name, format_time(onset), format_time(offset), label, reason)
        for (name, onset, offset, label), reason in lessons.left_out
    ]
    write_table(path, [*Interval._fields, "reason"], rows)
    if rows:
        reasons = Counter(reason for _, reason in lessons.left_out).most_common()
        counts = "; ".join(f"{reason} ({count})" for reason, count in reasons)
        logger.warning("%s: lists what was given and left out: %s", path, counts)
