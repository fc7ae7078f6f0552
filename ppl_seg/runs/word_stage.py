"""From the joint model's analysis to a run's words, when it learns and when it is applied."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.infer.consensus import Analysis
from ppl_seg.progress import Progress
from ppl_seg.runs.folder import TAUGHT_MODEL, WORD_MODEL
from ppl_seg.runs.lexicon import optional_table
from ppl_seg.runs.results import joint_words, pronunciations, read_entries, read_entry_texts
from ppl_seg.runs.settings import Settings, preset_of
from ppl_seg.words.model import WordModel
from ppl_seg.words.sounds import Sounds
from ppl_seg.words.stage import find_words, label_words
from ppl_seg.words.teaching.model import TaughtModel
from ppl_seg.words.tokens import NO_ENTRY, Words, name_entries


def discovered_words(
    settings: Settings,
    speech: Speech,
    analysis: Analysis,
    confidence: np.ndarray,
    progress: Progress,
) -> tuple[Words, WordModel | None]:
    """The word stage's tokens and its model, or the joint model's own if the preset has none."""
    joint, stage = joint_words(analysis, confidence), preset_of(settings).words
    if stage is None or not len(joint.spans):
        return joint, None
    rng = np.random.default_rng([settings.seed, 0, 4])
    length = 100 * settings.word_length if settings.word_length else 30.0
    sounds = Sounds.of(speech)
    return find_words(sounds, joint.spans, analysis.edges(), length, stage, rng, progress)


def applied_words(run: Path, speech: Speech, analysis: Analysis, confidence: np.ndarray) -> Words:
    """New speech under the entries of `run`. Other tokens get an entry for each pronunciation."""
    known = read_entries(run)
    words = joint_words(analysis, confidence, {units: entry for entry, units in known.items()})
    if labelled := _labelled(run, Sounds.of(speech), words.spans, analysis):
        words = labelled
        pairs = list(zip(words.entries, pronunciations(speech, analysis, words.spans), strict=True))
        new = name_entries(Counter(units for entry, units in pairs if entry == NO_ENTRY), known)
        words = replace(words, entries=[entry or new[units] for entry, units in pairs])
    heard, guesses = set(words.entries), optional_table(run / "guesses.tsv", ["entry", "guess"])
    return replace(
        words,
        spellings=read_entry_texts(run, "spelling"),
        glosses=read_entry_texts(run, "gloss"),
        guesses={row["entry"]: row["guess"] for row in guesses if row["entry"] in heard},
        similar=[row for row in words.similar if row[0] in heard and row[1] in heard],
    )


def _labelled(run: Path, sounds: Sounds, tokens: np.ndarray, analysis: Analysis) -> Words | None:
    """The words that the run's recogniser or word stage finds, if it has either."""
    if (run / TAUGHT_MODEL).exists():
        return TaughtModel.load(run / TAUGHT_MODEL).label(sounds, np.random.default_rng(0))
    if (run / WORD_MODEL).exists() and len(tokens):
        return label_words(WordModel.load(run / WORD_MODEL), sounds, tokens, analysis.edges())
    return None
