"""From the joint model's samples to the word stage's tokens, in a run that learns or is applied."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch

from acoustic.boundaries.onsets import OnsetCue, OnsetWeights
from acoustic.frames import FRAME_RATE
from acoustic.segments import Segments
from ppl_seg.corpus.speech.reading import Speech
from ppl_seg.infer.consensus import Analysis, consensus, cut_shares
from ppl_seg.lexicon.entries import Lexicon
from ppl_seg.models.units import are_letters
from ppl_seg.progress import Progress
from ppl_seg.runs.corpus import Corpus
from ppl_seg.runs.settings import Settings, preset_of
from ppl_seg.words.model import WordModel
from ppl_seg.words.pauses import trimmed, with_faint_ends, without_noise
from ppl_seg.words.stage import Extension, JointResult, find_words, label_words


@dataclass(frozen=True)
class JointSamples:
    """The last few states of the joint chain, and the name of each unit."""

    samples: Sequence[Analysis]
    names: Sequence[str]

    @cached_property
    def consensus(self) -> tuple[Analysis, np.ndarray]:
        """The analysis that they agree on most, and the confidence of each of its words."""
        return consensus(self.samples)

    @property
    def analysis(self) -> Analysis:
        """That of the `consensus`."""
        return self.consensus[0]

    @property
    def cuts(self) -> np.ndarray | None:
        """(frames,) the probability that a word starts. Only a chain on letters knows it well."""
        return cut_shares(self.samples) if are_letters(self.names) else None


def discovered_words(
    settings: Settings,
    corpus: Corpus,
    joint: JointSamples,
    own: Lexicon,
    extend: Extension,
    device: torch.device,
    progress: Progress,
) -> tuple[Lexicon, WordModel | None]:
    """Cut and group the joint model's `own` words again, if the run has a word stage."""
    preset, speech, analysis = preset_of(settings), corpus.speech, joint.analysis
    if preset.words is None or not settings.word_stage or not own.tokens:
        return own, None
    rng = np.random.default_rng([settings.seed, 0, 4])
    length = settings.word_length and settings.word_length * FRAME_RATE
    spoken, source = _spoken(speech, analysis, own.spans)
    tokens, kept = trimmed(spoken, speech.frames.level, speech.frames.starts)
    entries = np.unique(own.labels, return_inverse=True)[1][source[kept]]
    onsets = None if are_letters(joint.names) else _onsets(speech, analysis, preset.onsets)
    start = JointResult(tokens, entries, _states(analysis), onsets, joint.cuts)
    words, model = find_words(
        corpus.sounds, start, length, preset.words, rng, progress, extend, device
    )
    return _with_faint_ends(words, spoken, corpus.sounds.starts), model


def labelled_words(
    model: WordModel, corpus: Corpus, joint: JointSamples, own: Lexicon, device: torch.device
) -> Lexicon:
    """Cut new speech as `discovered_words` did the run's, and give its tokens the run's entries."""
    speech = corpus.speech
    spoken, _ = _spoken(speech, joint.analysis, own.spans)
    loud, _ = trimmed(spoken, speech.frames.level, speech.frames.starts)
    words = label_words(model, corpus.sounds, loud, joint.cuts, device)
    return _with_faint_ends(words, spoken, speech.frames.starts)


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
