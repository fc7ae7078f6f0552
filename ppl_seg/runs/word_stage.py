"""From the joint model's analysis to a run's words, when it learns and when it is applied."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from acoustic.boundaries.onsets import OnsetCue, OnsetWeights
from acoustic.frames import FRAME_RATE
from acoustic.segments import Segments
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.corpus.speech.sounds import Sounds
from ppl_seg.infer.consensus import Analysis
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.lexicon.files import read_lexicon
from ppl_seg.lexicon.tokens import NO_ENTRY, name_entries
from ppl_seg.progress import Progress
from ppl_seg.runs.folder import TAUGHT_MODEL, WORD_MODEL
from ppl_seg.runs.results import joint_words, pronunciations, usual_pronunciations
from ppl_seg.runs.settings import Settings, preset_of
from ppl_seg.words.model import WordModel
from ppl_seg.words.pauses import trimmed, with_faint_ends, without_noise
from ppl_seg.words.stage import JointResult, find_words, label_words
from ppl_seg.words.taught.model import TaughtModel


def discovered_words(
    settings: Settings,
    speech: Speech,
    analysis: Analysis,
    confidence: np.ndarray,
    progress: Progress,
) -> tuple[Lexicon, WordModel | None]:
    """The word stage's tokens and its model, or the joint model's own if the preset has none."""
    joint, preset = joint_words(analysis, confidence), preset_of(settings)
    if preset.words is None or not len(joint.spans):
        return joint, None
    rng = np.random.default_rng([settings.seed, 0, 4])
    length = settings.word_length and settings.word_length * FRAME_RATE
    spoken, source = _spoken(speech, analysis, joint.spans)
    tokens, kept = trimmed(spoken, speech.frames.level, speech.frames.starts)
    entries = np.unique(joint.labels, return_inverse=True)[1][source[kept]]
    onsets = _onsets(speech, analysis, preset.onsets)
    sounds, start = Sounds.of(speech), JointResult(tokens, entries, _states(analysis), onsets)
    words, model = find_words(sounds, start, length, preset.words, rng, progress)
    return _with_faint_ends(words, spoken, sounds.starts), model


def applied_words(run: Path, speech: Speech, analysis: Analysis, confidence: np.ndarray) -> Lexicon:
    """New speech under the entries of `run`. Other tokens get an entry for each pronunciation."""
    learnt = read_lexicon(run)
    known = usual_pronunciations(learnt)
    words = joint_words(analysis, confidence, {units: entry for entry, units in known.items()})
    if labelled := _labelled(run, speech, _spoken(speech, analysis, words.spans)[0]):
        pairs = list(
            zip(labelled.tokens, pronunciations(speech, analysis, labelled.spans), strict=True)
        )
        new = name_entries(Counter(units for t, units in pairs if t.entry == NO_ENTRY), known)
        tokens = [token._replace(entry=token.entry or new[units]) for token, units in pairs]
        words = replace(labelled, tokens=tokens)
    return replace(learnt, tokens=words.tokens, similar=words.similar)


def _with_faint_ends(words: Lexicon, spoken: np.ndarray, starts: np.ndarray) -> Lexicon:
    rows = zip(words.tokens, with_faint_ends(words.spans, spoken, starts).tolist(), strict=True)
    return replace(words, tokens=[t._replace(first=first, end=end) for t, (first, end) in rows])


def _spoken(
    speech: Speech, analysis: Analysis, tokens: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The joint model's tokens less any noise, and the token that each was."""
    if speech.frames.level is not None:
        return tokens, np.arange(len(tokens))
    pauses = np.repeat(analysis.pauses(), analysis.length)
    return without_noise(tokens, speech.frames.features, pauses)


def _states(analysis: Analysis) -> np.ndarray:
    """(frames,) a number for each third of each bottom unit."""
    segment = np.repeat(np.arange(len(analysis.unit)), analysis.length)
    third = 3 * (np.arange(len(segment)) - analysis.edges()[segment]) // analysis.length[segment]
    return 3 * analysis.unit[segment].astype(int) + third


def _onsets(speech: Speech, analysis: Analysis, weights: OnsetWeights) -> np.ndarray | None:
    """(frames,) the onset cue's evidence, unless there is too little speech to learn one."""
    cue = OnsetCue.learn(speech.frames, Segments(analysis.unit, analysis.edges()), weights)
    return cue.evidence(speech.frames)[:-1] if cue else None


def _labelled(run: Path, speech: Speech, tokens: np.ndarray) -> Lexicon | None:
    """The words that the run's recogniser or word stage finds, if it has either."""
    sounds = Sounds.of(speech)
    if (run / TAUGHT_MODEL).exists():
        return TaughtModel.load(run / TAUGHT_MODEL).label(sounds, np.random.default_rng(0))
    if (run / WORD_MODEL).exists() and len(tokens):
        loud, _ = trimmed(tokens, speech.frames.level, sounds.starts)
        words = label_words(WordModel.load(run / WORD_MODEL), sounds, loud)
        return _with_faint_ends(words, tokens, sounds.starts)
    return None
