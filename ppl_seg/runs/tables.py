"""The last stage of every run: writing its words, its drafts and its account of what was given."""

import logging
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from ppl_seg.corpus.annotations.interval import Interval, format_time
from ppl_seg.corpus.annotations.intervals import write_intervals
from ppl_seg.corpus.tables import write_table
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.headwords import with_headwords
from ppl_seg.lexicon.priorities import write_priorities
from ppl_seg.lexicon.utterances import Utterance, with_drafts, write_utterances
from ppl_seg.recognition.lessons import Lessons
from ppl_seg.recognition.letters import Letters
from ppl_seg.runs.corpus import Corpus
from ppl_seg.runs.folder import GIVEN, JOINT_WORDS, LEFT_OUT, TRANSCRIBE_NEXT
from ppl_seg.runs.words import Words
from ppl_seg.words.editing import placed
from ppl_seg.words.taught.model import TaughtModel

logger = logging.getLogger(__name__)


def listed(corpus: Corpus, words: Words) -> Lexicon:
    """Give the tokens their places, and the entries what the user's word list says of them."""
    lexicon = replace(words.lexicon, tokens=placed(corpus.speech, words.lexicon.tokens))
    if not isinstance(words.model, TaughtModel):
        return with_headwords(lexicon, corpus.supervision)
    drafted, least = {word[:2]: word for word in words.drafts or ()}, words.model.naming.headword
    right = Counter[str]()
    for token in lexicon.tokens:
        if (word := drafted.get(token[:2])) and word.entry == lexicon.guesses.get(token.entry):
            right[token.entry] += word.confidence  # type: ignore[assignment]
    sure = {
        entry.name for entry in lexicon.entries if right[entry.name] >= least * len(entry.tokens)
    }
    return with_headwords(lexicon, corpus.supervision, sure)


def write_drafts(folder: Path, corpus: Corpus, words: Words) -> list[Utterance]:
    """Write the joint model's words, and any transcripts and drafts. Returns the utterances."""
    speech, supervision = corpus.speech, corpus.supervision
    write_intervals(folder / JOINT_WORDS, [t.interval for t in placed(speech, words.joint.tokens)])
    if words.drafts is None and not supervision.of("transcript", "empty"):
        return []
    utterances = with_drafts(corpus.sentences, placed(speech, words.drafts or ()))
    write_utterances(folder, utterances)
    if words.drafts is not None:
        known = corpus.lessons.written if corpus.lessons else ()
        write_priorities(folder / TRANSCRIBE_NEXT, utterances, known)
    return utterances


def write_given(folder: Path, lexicon: Lexicon) -> None:
    """List the tokens that are known words or words of transcripts, each with its spelling."""
    given = [token.interval for token in lexicon.tokens if token.source == "given"]
    write_intervals(
        folder / GIVEN, [i._replace(label=lexicon.spellings.get(i.label, "")) for i in given]
    )


def write_left_out(folder: Path, lessons: Lessons, shown_as: Path) -> None:
    """List what was given and not learnt from. `shown_as` is where the user will find the run."""
    rows = [
        (name, format_time(onset), format_time(offset), label, reason)
        for (name, onset, offset, label), reason in lessons.left_out
    ]
    write_table(folder / LEFT_OUT, [*Interval._fields, "reason"], rows)
    if rows:
        reasons = Counter(reason for _, reason in lessons.left_out).most_common()
        counts = "; ".join(f"{reason} ({count})" for reason, count in reasons)
        logger.warning(
            "%s: lists what was given and not learnt from: %s", shown_as / LEFT_OUT, counts
        )


def summary(words: Words, letters: Letters | None) -> dict[str, Any]:
    """What run.json says of how the words were found."""
    by = "recogniser" if isinstance(words.model, TaughtModel) else "word stage"
    return {
        "words_by": by if words.model else "joint model",
        "expected_errors": words.expected and words.expected._asdict(),
        "letters": letters
        and {
            "heard_as": letters.heard_as or None,
            "reliable": letters.reliable,
            "fit": round(letters.fit, 3),
        },
    }
